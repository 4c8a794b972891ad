#include "cli/ensemble/measure_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/reproduction.hpp"
#include "cli/ensemble/row_stream.hpp"
#include "cli/output/terminal.hpp"
#include "compiler/check/counts.hpp"
#include "compiler/jit/code_cache.hpp"

namespace epic::cli {
namespace {

// Counts all that went wrong, and keeps the first few.
class Remarks {
 public:
  explicit Remarks(const MeasureTable& table) : table_(table), varied_(table.design.varied()) {}

  void add(Outcomes::Remark remark) {
    constexpr std::uint64_t most_listed = 1000;
    const bool is_failure = remark.diagnostic.severity == Severity::Error;
    const std::uint64_t count = ++(is_failure ? failed_ : warned_);
    if (is_failure && count <= most_listed) {
      failures_.push_back({{"set", remark.member / table_.replication.runs + 1},
                           {"run", remark.member % table_.replication.runs + 1},
                           {"message", remark.diagnostic.message}});
    }
    if (count > (is_failure ? most_shown : 1)) return;
    remark.diagnostic.message = member_name(remark.member) + remark.diagnostic.message;
    shown_.push_back(std::move(remark.diagnostic));
  }

  std::vector<Diagnostic> messages(std::uint64_t members) const {
    std::vector<Diagnostic> all = shown_;
    const char* const kind = table_.replication.runs > 1 || varied_.empty() ? "runs" : "sets";
    if (warned_ > 1) {
      all.push_back({Severity::Warning,
                     {},
                     fmt::format("{} more {} have warnings", warned_ - 1, kind),
                     "'epic run' with --set shows those of any one"});
    }
    if (failed_ == 0) return all;
    all.push_back(
        {Severity::Error,
         {},
         fmt::format("{} of {} {} failed{}", failed_, members, kind,
                     failed_ > most_shown ? fmt::format("; the first {} are above", most_shown) : ""),
         "their measures are NaN, and any other rows are sound"});
    return all;
  }

  std::uint64_t failed() const { return failed_; }
  const Json& failures() const { return failures_; }

 private:
  static constexpr std::uint64_t most_shown = 5;

  std::string member_name(std::uint64_t member) const {
    std::vector<double> values(varied_.size());
    table_.design.fill(member / table_.replication.runs, values);
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < values.size(); ++i) {
      parts.push_back(varied_[i].name + " = " + exact(values[i]));
    }
    const std::string run =
        table_.replication.runs > 1 ? fmt::format("in run {}", member % table_.replication.runs + 1) : "";
    if (parts.empty()) return run.empty() ? "" : run + ": ";
    return fmt::format("{}{}with {}: ", run, run.empty() ? "" : " ", join_words(parts));
  }

  const MeasureTable& table_;
  std::vector<Varied> varied_;
  std::vector<Diagnostic> shown_;
  Json failures_ = Json::array();
  std::uint64_t failed_ = 0;
  std::uint64_t warned_ = 0;
};

class TableWriter {
 public:
  TableWriter(const MeasureTable& table, RowStream& stream)
      : table_(table),
        stream_(stream),
        runs_(table.replication.runs),
        varied_(table.design.varied().size()) {}

  Portion work(const EnsembleWorker& worker, Stretch members) const {
    const std::size_t width = varied_.size();
    std::vector<double> values(members.count * width);
    const auto values_of = [&](std::size_t i) { return std::span(values).subspan(i * width, width); };
    for (std::size_t i = 0; i < members.count; ++i) {
      table_.design.fill((members.first + i) / runs_, values_of(i));
    }
    Portion portion{{}, worker(members.first, members.count, values)};
    if (!table_.replication.statistics.empty()) return portion;
    for (std::size_t i = 0; i < members.count; ++i) {
      const auto run = static_cast<double>((members.first + i) % runs_ + 1);
      stream_.add_cells(portion.text, values_of(i));
      if (table_.replication.is_numbered) stream_.add_cells(portion.text, {&run, 1});
      stream_.add_cells(portion.text, measures_of(portion, i));
      stream_.end_row(portion.text);
    }
    if (!table_.watch) portion.outcomes.values = {};
    return portion;
  }

  void take(Stretch members, const Portion& portion) {
    stream_.write(portion.text);
    for (std::size_t i = 0; i < members.count && !portion.outcomes.values.empty(); ++i) {
      const std::uint64_t member = members.first + i;
      if (table_.replication.statistics.empty()) {
        show(member / runs_, measures_of(portion, i));
      } else {
        add_to_statistics(member, measures_of(portion, i));
      }
    }
  }

 private:
  std::span<const double> measures_of(const Portion& portion, std::size_t member) const {
    return std::span(portion.outcomes.values)
        .subspan(member * table_.measures.size(), table_.measures.size());
  }

  void show(std::uint64_t set, std::span<const double> measured) {
    table_.design.fill(set, varied_);
    if (table_.watch) table_.watch(set, varied_, measured);
  }

  void add_to_statistics(std::uint64_t member, std::span<const double> measured) {
    if (member % runs_ == 0) {
      samples_.assign(measured.size(), Sample(needs_values(table_.replication.statistics)));
    }
    for (std::size_t i = 0; i < measured.size(); ++i) samples_[i].add(measured[i]);
    if (member % runs_ + 1 < runs_) return;
    const std::vector<double> figures = statistics_of(samples_, table_.replication.statistics);
    show(member / runs_, figures);
    std::string text;
    stream_.add_cells(text, varied_);
    stream_.add_cells(text, figures);
    stream_.end_row(text);
    stream_.write(text);
  }

  const MeasureTable& table_;
  RowStream& stream_;
  std::uint64_t runs_;
  std::vector<double> varied_;
  std::vector<Sample> samples_;
};

// A set's runs stay together, unless there is only the one set and its runs are what is asked for.
Stretch members_of(const MeasureTable& table, const Arguments& arguments) {
  const std::uint64_t runs = table.replication.runs;
  if (table.design.size() * static_cast<double>(runs) > 1e15) {
    throw Refusal(Status::Usage,
                  fmt::format("{:.3g} runs are over the limit of 1e15",
                              table.design.size() * static_cast<double>(runs)),
                  "use fewer values, or --sample");
  }
  if (table.design.factors.empty()) return shard_of_runs(arguments, table.replication);
  const Stretch sets = shard_of(arguments, static_cast<std::uint64_t>(table.design.size()));
  return {sets.first * runs, sets.count * runs};
}

}  // namespace

Status MeasureTable::write(const Arguments& arguments, const LoadedModel& loaded, ResultFile& result) const {
  const Stretch members = members_of(*this, arguments);
  Row headings;
  for (const Varied& it : design.varied()) headings.push_back(it.name);
  if (replication.is_numbered) headings.emplace_back("run");
  std::ranges::copy(replication.headings_for(measures), std::back_inserter(headings));
  const std::uint64_t most = std::min<std::uint64_t>(4096, 200'000 / headings.size());
  RowStream stream(arguments, result, loaded.model->name, std::move(headings));

  TableWriter writer(*this, stream);
  Remarks remarks(*this);
  const auto new_writer = [&] {
    return [&writer, worker = new_worker()](Stretch stretch) { return writer.work(worker, stretch); };
  };
  share_out(arguments, {members, uses_lanes ? 256U : 1U, most, new_writer},
            [&](Stretch stretch, Portion portion) {
              writer.take(stretch, portion);
              for (Outcomes::Remark& remark : portion.outcomes.remarks) remarks.add(std::move(remark));
            });

  const std::vector<Diagnostic> messages = remarks.messages(members.count);
  std::vector<Diagnostic> all = loaded.diagnostics;
  all.insert(all.end(), messages.begin(), messages.end());
  stream.finish({{"seed", seed ? Json(*seed) : Json()},
                 {"failed", remarks.failed()},
                 {"failures", remarks.failures()},
                 {"diagnostics", diagnostics_json(all)}});
  result.flush();
  print_diagnostics(messages);
  return remarks.failed() > 0 ? Status::Numerical : Status::Done;
}

void require_counts(const Model& model) {
  for (const auto& fault : {check_reactions_count(model), check_initial_counts(model)}) {
    if (fault) throw Refusal(Status::Fault, {*fault});
  }
}

void check_for_jumps(LoadedModel& loaded) {
  require_counts(*loaded.model);
  const std::vector<Diagnostic> warnings = warn_of_compounding_events(*loaded.model);
  print_diagnostics(warnings);
  loaded.diagnostics.insert(loaded.diagnostics.end(), warnings.begin(), warnings.end());
}

void supply_to_members(const Model& model, EnsembleOptions& options) {
  if (!uses_reproduction_numbers(model)) return;
  reuse_compiled_code();
  options.supply = supply_reproduction_numbers;
}

}  // namespace epic::cli
