#include "report/law_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/show/law_families.hpp"

namespace epic::report {

std::string LawList::text(const Screen& screen) const {
  std::string all = rows.empty() ? "" : aligned_table(rows, screen);
  for (const std::string& remark : remarks) all += spell(remark, screen.dialect) + '\n';
  return all;
}

LawList list_laws(Model model, const Laws& laws, std::span<const double> drifts) {
  constexpr std::size_t max_lines = 20;
  std::vector<std::string> remarks;
  if (!laws.complete) {
    remarks.emplace_back("The search was cut short by the model's size, so there may be more laws.");
  }
  if (laws.list.empty()) {
    return {{}, laws.complete ? std::vector<std::string>{"No conservation law."} : remarks};
  }

  std::vector<Row> rows{{"conservation law", "total", "kind"}};
  if (!drifts.empty()) rows[0].emplace_back("drift");
  std::size_t unlisted = laws.list.size();
  std::vector<LawFamily> families = group_laws(model, laws.list);
  // Rates given as plain numbers can add a law with odd weights for every stratum. Plain totals matter more.
  const auto weighted = std::ranges::stable_partition(families, [](const LawFamily& family) {
    return std::ranges::all_of(family.terms, [](const Amount& term) { return term.count == 1; });
  });
  if (families.size() > max_lines && weighted.size() < families.size()) {
    families.resize(families.size() - weighted.size());
  }
  for (const LawFamily& family : families) {
    if (rows.size() > max_lines) break;
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    double drift = 0;
    for (const std::size_t member : family.members) {
      const double total = laws.list[member].total(model.initial_state);
      lowest = std::min(lowest, total);
      highest = std::max(highest, total);
      if (!drifts.empty()) drift = std::max(drift, drifts[member]);
    }
    rows.push_back({describe(model, family),
                    rounded(lowest) + (rounded(lowest) == rounded(highest) ? "" : " to " + rounded(highest)),
                    std::string(name_of(laws.list[family.members.front()].kind))});
    if (!drifts.empty()) rows.back().push_back(fmt::format("{:.1g}", drift));
    unlisted -= family.members.size();
  }
  if (unlisted > 0) remarks.insert(remarks.begin(), fmt::format("and {} more, which ⟨json⟩ lists", unlisted));
  return {rows, remarks};
}

}  // namespace epic::report
