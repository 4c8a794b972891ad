#include "services/inference/mixture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "services/context.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

std::vector<double> as_shares(std::vector<double> weights) {
  const double total = std::reduce(weights.begin(), weights.end());
  for (double& it : weights) it /= total;
  return weights;
}

}  // namespace

Weighting weighting_from(const std::optional<std::string>& text, std::size_t models) {
  constexpr std::string_view keyword = "backtest:";
  if (text && models == 1) throw usage_error("⟨weights⟩ needs several models", "name the others too");
  Weighting weighting{as_shares(std::vector<double>(models, 1))};
  if (text.value_or("equal") == "equal") return weighting;
  if (const auto count =
          text->starts_with(keyword) ? parse_number(text->substr(keyword.size()), '.') : std::nullopt) {
    weighting.training_dates = count_in("⟨weights⟩", *count);
    return weighting;
  }
  std::vector<double> numbers;
  for (const std::string& it : split_outside_brackets(*text, ',')) {
    numbers.push_back(parse_number(trim(it), '.').value_or(NAN));
  }
  const auto is_weight = [](double it) { return it >= 0 && it < 1e300; };
  if (numbers.size() != models || !std::ranges::all_of(numbers, is_weight) ||
      std::ranges::max(numbers) == 0) {
    throw usage_error(
        fmt::format("⟨weights⟩ cannot be '{}'", *text),
        fmt::format("give {} numbers that are not negative, equal, or backtest:N for N past dates", models));
  }
  return {as_shares(std::move(numbers))};
}

std::vector<double> weights_from(const std::vector<ForecastScores>& scores) {
  std::vector<double> logarithms;
  for (const ForecastScores& model : scores) {
    double sum = 0;
    for (const auto& [series, it] : model.by_series) {
      sum += std::log(std::max(it.model.interval_score(), 1e-300));
    }
    logarithms.push_back(sum / static_cast<double>(std::max<std::size_t>(model.by_series.size(), 1)));
  }
  const double best = std::ranges::min(logarithms);
  for (double& it : logarithms) it = std::exp(2 * (best - it));
  return as_shares(std::move(logarithms));
}

}  // namespace epic::services
