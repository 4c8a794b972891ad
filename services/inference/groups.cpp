#include "services/inference/groups.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "data/records/row_filter.hpp"
#include "services/parallel.hpp"

namespace epic::services {
namespace {

// Codes such as 2 and 10 come in the order of their numbers.
void sort_labels(std::vector<std::string>& labels) {
  std::ranges::sort(labels, {}, [](const std::string& it) {
    return std::pair<double, std::string_view>(parse_number(it, '.').value_or(HUGE_VAL), it);
  });
}

// Warnings that differ only in their figures are of one kind.
std::string kind_of(const Diagnostic& diagnostic) {
  if (diagnostic.severity == Severity::Error) return diagnostic.span.location() + diagnostic.message;
  std::string words = diagnostic.message;
  std::erase_if(words, [](char c) { return (c >= '0' && c <= '9') || c == '.'; });
  return words;
}

DataFile open_groups(const TableSource& source, const std::string& column, Context& context) {
  try {
    return open_table(source, column, context);
  } catch (const UnreadableText& fault) {
    throw unreadable_data(source.path, fault);
  }
}

}  // namespace

RowGroups::RowGroups(const ProblemRequest& request, const GroupRequest& groups, Context& context)
    : request_(request), column_(groups.column.value()) {
  const DataFile file = open_data(request, context);
  request_.data.table = request.data.table.reopening(file);
  std::vector<Diagnostic> warnings;
  labels_ = labels_in(file, column_, rows_where(file, selection_from(request.data).filters, warnings));
  context.report(warnings);
  sort_labels(labels_);
  all_labels_ = labels_;
  if (!groups.values.is_given()) return;
  const DataFile table = open_groups(groups.values, column_, context);
  static_cast<void>(table.columns().find(column_));
  values_ = groups.values.reopening(table);
}

void RowGroups::narrow(const std::optional<std::string>& shard) {
  const MemberRange own = own_part(shard, labels_.size(), "groups");
  labels_.resize(own.first + own.count);
  labels_.erase(labels_.begin(), labels_.begin() + static_cast<std::ptrdiff_t>(own.first));
}

Values RowGroups::values_of(const std::string& label) const {
  DataLayout layout = layout_from({.decimal_mark = request_.data.table.reading.decimal_mark}, column_);
  layout.is_timeless = true;
  const DataFile table(values_.opened, std::move(layout));
  std::vector<Diagnostic> unheard;
  const RowList rows = rows_where(table, {{column_, label}}, unheard);
  const std::size_t key = table.columns().find(column_);
  if (rows.size() > 1) {
    throw TableFault(table.span(rows[1], key), fmt::format("the table of ⟨groups⟩ has {} twice", label),
                     "give each group one row");
  }
  Values values;
  for (std::size_t column = 0; column < table.columns().headings().size(); ++column) {
    if (column == key) continue;
    values[table.heading(column)] =
        looks_like_number(table.text(rows[0], column)) ? table.numbers(column, rows, unheard).front() : NAN;
  }
  return values;
}

ProblemRequest RowGroups::request_for(const std::string& label) const {
  ProblemRequest own = request_;
  own.group = {{column_, label}, values_.opened ? std::optional(values_of(label)) : std::nullopt};
  return own;
}

void report_by_group(const std::string& column, const std::vector<std::string>& labels,
                     const std::vector<std::vector<Diagnostic>>& messages, Context& context) {
  struct Merged {
    Diagnostic first;
    std::vector<std::string> labels{};
    /// Of the groups whose warning has other figures.
    std::vector<std::string> others{};
  };
  std::vector<Merged> merged;
  std::map<std::string, std::size_t> places;
  for (std::size_t group = 0; group < labels.size(); ++group) {
    for (const Diagnostic& it : messages[group]) {
      const auto [place, is_new] = places.try_emplace(kind_of(it), merged.size());
      if (is_new) merged.push_back({it});
      Merged& own = merged[place->second];
      std::vector<std::string>& list = it.message == own.first.message ? own.labels : own.others;
      if (list.empty() || list.back() != labels[group]) list.push_back(labels[group]);
    }
  }
  for (auto& [diagnostic, own, others] : merged) {
    if (!others.empty()) {
      diagnostic.message += fmt::format("; likewise for {} {}", column, join_words(others));
    }
    const bool is_of_all = own.size() == labels.size() && labels.size() > 1;
    context.report({diagnostic}, is_of_all ? "" : fmt::format("{} {}: ", column, join_words(own)));
  }
}

}  // namespace epic::services
