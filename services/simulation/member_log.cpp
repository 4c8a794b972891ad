#include "services/simulation/member_log.hpp"

#include <fmt/core.h>

#include "compiler/model/path.hpp"
#include "support/number_text.hpp"

namespace epic::services {

void MemberLog::add(Outcomes::Message message) {
  constexpr std::uint64_t max_listed = 1000;
  const bool is_failure = message.diagnostic.severity == Severity::Error;
  const std::uint64_t count = ++(is_failure ? failures_.count : warned_);
  if (is_failure && count <= max_listed) {
    failures_.listed.push_back({message.member / table_.replication.runs + 1,
                                message.member % table_.replication.runs + 1,
                                spell(message.diagnostic.message, dialect_)});
  }
  if (count > (is_failure ? max_shown : 1)) return;
  message.diagnostic.message = member_name(message.member) + message.diagnostic.message;
  shown_.push_back(std::move(message.diagnostic));
}

std::vector<Diagnostic> MemberLog::messages(std::uint64_t members) const {
  std::vector<Diagnostic> all = shown_;
  const char* const kind = table_.replication.runs > 1 || varied_.empty() ? "runs" : "sets";
  if (warned_ > 1) {
    all.push_back({Severity::Warning,
                   {},
                   fmt::format("{} more {} have warnings", warned_ - 1, kind),
                   "⟨run()⟩ with ⟨set⟩ shows those of any one"});
  }
  if (failures_.count == 0) return all;
  all.push_back(
      {Severity::Error,
       {},
       fmt::format("{} of {} {} failed{}", failures_.count, members, kind,
                   failures_.count > max_shown ? fmt::format("; the first {} are above", max_shown) : ""),
       table_.model.measures.empty() ? "their rows are NaN, and so are any statistics over them"
                                     : "their measures are NaN, and any other rows are sound"});
  return all;
}

std::string MemberLog::member_name(std::uint64_t member) const {
  std::vector<double> values(varied_.size());
  table_.design.fill(member / table_.replication.runs, values);
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values.size() > 1 && parts_of_path_name(varied_[i].name)) continue;
    parts.push_back(varied_[i].name + " = " + exact(values[i]));
  }
  const std::string run =
      table_.replication.runs > 1 ? fmt::format("in run {}", member % table_.replication.runs + 1) : "";
  if (parts.empty()) return run.empty() ? "" : run + ": ";
  return fmt::format("{}{}with {}: ", run, run.empty() ? "" : " ", join_words(parts));
}

}  // namespace epic::services
