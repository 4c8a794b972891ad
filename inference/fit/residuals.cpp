#include "inference/fit/residuals.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace epic {
namespace {

// Poisson and binomial errors have no spread of their own to widen when the data scatter more.
void warn_of_scatter(const Problem& problem, std::span<const Pair> arguments,
                     std::vector<Diagnostic>& warnings) {
  double squares = 0;
  double count = 0;
  for (std::size_t i = 0; i < problem.fitted_count; ++i) {
    const Family family = problem.family_of(problem.data[i]);
    if (family != Family::Poisson && family != Family::Binomial) continue;
    squares += std::pow(residual_of(family, problem.data[i].value, arguments[i]), 2);
    ++count;
  }
  const double freedom = count - static_cast<double>(problem.estimated.size());
  if (freedom < 5 || squares < 3 * freedom + 10) return;
  warnings.push_back({Severity::Warning,
                      {},
                      fmt::format("the data scatter {:.3g} times as widely as their distribution allows, "
                                  "so the intervals are too narrow",
                                  std::sqrt(squares / freedom)),
                      "observe with negbin(mean, size), and estimate the size"});
}

// Every distribution here takes the errors of the rows to be independent.
void warn_of_streaks(const Problem& problem, std::span<const Pair> arguments,
                     std::vector<Diagnostic>& warnings) {
  std::vector<double> last(problem.observables.size());
  double together = 0;
  double squares = 0;
  for (std::size_t i = 0; i < problem.fitted_count; ++i) {
    const Datum& datum = problem.data[i];
    const double residual = residual_of(problem.family_of(datum), datum.value, arguments[i]);
    together += residual * std::exchange(last[datum.series], residual);
    squares += residual * residual;
  }
  double size = 0;
  double misses = 0;
  for (std::size_t i = 0; i < problem.fitted_count; ++i) {
    size += std::pow(problem.data[i].value, 2);
    misses +=
        std::pow(problem.data[i].value - centre_of(problem.family_of(problem.data[i]), arguments[i]), 2);
  }
  if (problem.fitted_count < 20 || misses < 1e-8 * size || !(together > 0.7 * squares)) {
    return;
  }
  warnings.push_back({Severity::Warning,
                      {},
                      fmt::format("the residuals run in streaks (autocorrelation {:.2f}), so the "
                                  "intervals and the AIC claim too much",
                                  together / squares),
                      "fit new counts rather than running totals, and judge models by ⟨holdout⟩"});
}

}  // namespace

void judge_residuals(const Problem& problem, std::span<const Pair> arguments,
                     std::vector<Diagnostic>& warnings) {
  // The advice is about epic's own observations.
  if (problem.new_predictions) return;
  warn_of_scatter(problem, arguments, warnings);
  warn_of_streaks(problem, arguments, warnings);
}

}  // namespace epic
