#include "data/tables/labels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "data/tables/headings.hpp"
#include "data/tables/numbers.hpp"
#include "support/spelling.hpp"

namespace epic {

MemberFinder::MemberFinder(const Axis& axis) : axis_(axis) {
  for (std::size_t i = 0; i < axis.members.size(); ++i) {
    exact_[axis.members[i]] = i;
    // Without its punctuation, the band 0-4 would pass for the number 4.
    if (!axis.is_range) bare_.emplace(bare_label(axis.members[i]), i);
    if (const auto number = parse_number(axis.members[i], '.')) numbered_.emplace(*number, i);
  }
}

std::optional<std::size_t> MemberFinder::operator()(std::string_view label) const {
  if (const auto found = exact_.find(label); found != exact_.end()) return found->second;
  // R puts an X before a heading that starts with a digit or a sign.
  const std::string_view unprefixed =
      label.substr(label.find_first_of("0123456789.") == 1 && label[0] == 'X' ? 1 : 0);
  std::set<std::size_t> alike;
  for (const std::string_view text : {label, unprefixed}) {
    const auto [first, end] = bare_.equal_range(bare_label(text));
    for (auto it = first; it != end; ++it) {
      if (labels_agree(axis_.members[it->second], label)) alike.insert(it->second);
    }
    // A spreadsheet drops the 0 of the code 06.
    if (const auto number =
            text.find_first_of(", ") == std::string_view::npos ? parse_number(text, '.') : std::nullopt) {
      const auto [low, high] = numbered_.equal_range(*number);
      for (auto it = low; it != high; ++it) alike.insert(it->second);
    }
    if (!alike.empty()) break;
  }
  return alike.size() == 1 ? std::optional(*alike.begin()) : std::nullopt;
}

std::vector<std::size_t> match_labels(const Table& table, Cells labels, const Axis& axis) {
  const MemberFinder find(axis);
  std::vector<std::size_t> positions;
  for (const Cell& label : labels) {
    const auto position = find(table.text(label));
    if (!position) {
      const std::string text = table.span(label).quoted();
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

namespace {

bool is_headed_by(const Table& table, Cells labels, const Axis& axis) {
  for (std::size_t row = 0; row < table.row_count() && table.row(row).back().begin < labels[0].begin; ++row) {
    if (labels_agree(axis.name, table.text(table.cell(row, 0))) && table.width(row) > 1) return true;
  }
  return false;
}

}  // namespace

std::vector<std::size_t> order_of_labels(const Table& table, Cells labels, const Axis& axis,
                                         std::vector<Diagnostic>& warnings) {
  const MemberFinder find(axis);
  const bool all_known =
      std::ranges::all_of(labels, [&](const Cell& label) { return find(table.text(label)).has_value(); });
  const bool are_words = std::ranges::none_of(
      labels, [&](const Cell& label) { return label.empty() || looks_like_number(table.text(label)); });
  const bool counted = is_mere_count(table, labels);
  if (!all_known && labels.size() == axis.members.size() && (counted || (axis.is_range && are_words))) {
    // The labels 1, 2, 3 may only count the rows, but they may also be codes, of which one is wrong.
    bool has_stray_code = false;
    for (std::size_t i = 0; i < labels.size() && (!axis.is_range || is_headed_by(table, labels, axis)); ++i) {
      has_stray_code = has_stray_code || find(table.text(labels[i])).value_or(i) != i;
    }
    if (has_stray_code) {
      warnings.push_back(
          {Severity::Warning, table.span(labels.front()),
           fmt::format("only some of these are members of index {}, so they are taken to count the rows",
                       axis.name),
           "if they are codes, make them agree with the index; if not, delete them"});
    } else if (!counted) {
      warnings.push_back(
          {Severity::Warning, table.span(labels.front()),
           fmt::format("index {} has no labels to match these, so they are taken in the file's order",
                       axis.name),
           fmt::format("to match by label, declare them: index {} = \"{}\", ...", axis.name,
                       table.span(labels.front()).quoted())});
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
                       fmt::format("the label '{}' comes twice", table.span(labels[i]).quoted()),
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
