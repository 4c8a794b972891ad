#include "tables/labels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>

#include "grammar/spelling.hpp"
#include "tables/numbers.hpp"

namespace epic {
namespace {

class MemberFinder {
 public:
  explicit MemberFinder(const Axis& axis) {
    for (std::size_t i = 0; i < axis.members.size(); ++i) {
      exact_[axis.members[i]] = i;
      const auto [entry, is_new] = bare_.emplace(bare_label(axis.members[i]), i);
      if (!is_new) entry->second.reset();
    }
    // Without its punctuation, the band 0-4 would pass for the number 4.
    if (axis.is_range) bare_.clear();
  }

  std::optional<std::size_t> operator()(std::string_view label) const {
    if (const auto found = exact_.find(label); found != exact_.end()) return found->second;
    // R puts an X before a heading that starts with a digit.
    const bool prefixed = label.size() > 1 && label[0] == 'X' && label[1] >= '0' && label[1] <= '9';
    if (const auto found = bare_.find(bare_label(label)); found != bare_.end()) return found->second;
    return prefixed ? (*this)(label.substr(1)) : std::nullopt;
  }

 private:
  std::map<std::string, std::size_t, std::less<>> exact_;
  /// Empty where two members look alike.
  std::map<std::string, std::optional<std::size_t>> bare_;
};

}  // namespace

std::vector<std::size_t> match_labels(const Table& table, Cells labels, const Axis& axis) {
  const MemberFinder find(axis);
  std::vector<std::size_t> positions;
  for (const Cell& label : labels) {
    const auto position = find(table.text(label));
    if (!position) {
      const std::string text = table.span(label).excerpt();
      throw TableFault(table.span(label), fmt::format("unknown label '{}' for index {}", text, axis.name),
                       suggest(text, axis.is_range ? std::vector<std::string>{} : axis.members,
                               fmt::format("its members are {}", join_words(axis.members))));
    }
    positions.push_back(*position);
  }
  return positions;
}

bool is_mere_count(const Table& table, Cells labels) {
  for (const char* form : {"{}", "V{}", "X{}", "[{},]", "[,{}]", "Column{}"}) {
    for (const std::size_t start : {0, 1}) {
      std::size_t next = start;
      if (std::ranges::all_of(labels, [&](const Cell& label) {
            return table.text(label) == fmt::format(fmt::runtime(form), next++);
          })) {
        return true;
      }
    }
  }
  return false;
}

std::vector<std::size_t> order_of_labels(const Table& table, Cells labels, const Axis& axis,
                                         std::vector<Diagnostic>& warnings) {
  const MemberFinder find(axis);
  const bool all_known =
      std::ranges::all_of(labels, [&](const Cell& label) { return find(table.text(label)).has_value(); });
  const bool are_words = std::ranges::none_of(
      labels, [&](const Cell& label) { return label.empty() || looks_like_number(table.text(label)); });
  const bool counted = is_mere_count(table, labels);
  if (!all_known && labels.size() == axis.members.size() && (counted || (axis.is_range && are_words))) {
    if (!counted) {
      warnings.push_back(
          {Severity::Warning, table.span(labels.front()),
           fmt::format("index {} has no labels to match these, so they are taken in the file's order",
                       axis.name),
           fmt::format("to match by label, declare them: index {} = \"{}\", ...", axis.name,
                       table.span(labels.front()).excerpt())});
    }
    std::vector<std::size_t> in_order(labels.size());
    std::iota(in_order.begin(), in_order.end(), 0);
    return in_order;
  }

  std::vector<std::size_t> positions = match_labels(table, labels, axis);
  std::vector<bool> seen(axis.members.size());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (seen[positions[i]]) {
      throw TableFault(table.span(labels[i]),
                       fmt::format("the label '{}' comes twice", table.span(labels[i]).excerpt()),
                       "give each member once");
    }
    seen[positions[i]] = true;
  }
  const auto absent = std::ranges::find(seen, false);
  if (absent == seen.end()) return positions;
  throw TableFault(table.span(labels.back()),
                   fmt::format("the table has the wrong shape: '{}' of index {} is missing",
                               axis.members[static_cast<std::size_t>(absent - seen.begin())], axis.name),
                   fmt::format("give all {} members", axis.members.size()));
}

}  // namespace epic
