#include "data/records/strata.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "data/tables/headings.hpp"

namespace epic {
namespace {

// The label as the model writes it goes before one that only agrees with it.
std::vector<std::string> labels_of_members(const std::vector<std::string>& labels, const Axis& index) {
  const MemberFinder find(index);
  std::vector<std::string> own(index.members.size());
  for (const std::string& label : labels) {
    const auto member = find(label);
    if (member && (own[*member].empty() || label == index.members[*member])) own[*member] = label;
  }
  return own;
}

}  // namespace

StratumLabels find_strata(const DataFile& file, const Axis& index, const RowList& rows,
                          const std::vector<std::size_t>& taken, std::vector<Diagnostic>& warnings) {
  // A stratum that has no case among these rows counts 0.
  const RowList searched = file.layout().counts_rows ? file.all_rows() : rows;
  const bool has_codes = !index.is_range && std::ranges::any_of(index.members, looks_like_number);
  StratumLabels best;
  std::size_t most = 0;
  for (std::size_t column = 0; column < file.columns().headings().size(); ++column) {
    const bool is_named = bare_label(file.heading(column)) == bare_label(index.name);
    if (file.is_date_column(column) || std::ranges::count(taken, column) > 0) continue;
    const bool is_likely = is_named || file.kind_of(column) == ColumnKind::Text;
    if (!is_likely && !has_codes) continue;
    const std::vector<std::string> labels = file.labels(column, searched);
    std::vector<std::string> own = labels_of_members(labels, index);
    const std::size_t count = own.size() - static_cast<std::size_t>(std::ranges::count(own, ""));
    // Counts may equal some codes by chance, but they do not repeat as codes do.
    const bool are_numbers =
        std::ranges::all_of(own, [](const std::string& it) { return it.empty() || looks_like_number(it); });
    const bool is_chance =
        !is_likely && are_numbers && (count < own.size() || 2 * labels.size() > searched.size());
    if (count < most + (is_named ? 0 : 1) || count == 0 || is_chance) continue;
    best = {column, std::move(own)};
    most = count;
  }
  if (most == 0) {
    throw TableFault(
        file.columns().header_span(),
        fmt::format("no column holds the members of index {}, such as {}", index.name, index.members.front()),
        file.layout().model_calendar
            ? "give the index the file's own labels"
            : "give the index the file's own labels, or pair each stratum, as in ⟨observe "
              "'cases[child]=cases where group=0-14'⟩");
  }
  std::vector<std::string> others = file.labels(best.column, rows);
  std::erase_if(
      others, [&](const std::string& it) { return !it.empty() && std::ranges::count(best.labels, it) > 0; });
  if (!others.empty()) {
    const std::string heading = file.columns().name_of(best.column);
    warnings.push_back(
        {Severity::Warning, file.table().span(file.columns().heading_cell(best.column)),
         fmt::format("the rows with {} {} are left out, as index {} has no such member", heading,
                     join_words(others, "or"), index.name),
         fmt::format("add it to the index, or say so with ⟨where '{}!={}'⟩", heading, others.front())});
  }
  return best;
}

}  // namespace epic
