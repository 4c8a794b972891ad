#include "inference/sample/diagnostics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

// Laplace's approximation, but for a constant.
double log_mass_around(const Minimum& mode) {
  double mass = -mode.shape.value;
  for (const double curvature : spectrum_of(mode.shape.curvature).values) {
    mass -= std::log(std::max(curvature, 0.25)) / 2;
  }
  return mass;
}

std::optional<Diagnostic> unvisited_mode(const PosteriorSample& sample, const Posterior& posterior,
                                         const SearchOutcome& found) {
  if (found.ends.empty()) return std::nullopt;
  const double least_mass = log_mass_around(found.ends.front()) - 4;
  for (const Minimum& end : found.ends) {
    const std::vector<double> values = posterior.values_at(end.point);
    std::vector<std::string> others;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const auto [lowest, highest] = std::ranges::minmax(sample.marginals[k].draws);
      const double margin = (highest - lowest) / 4;
      if (values[k] < lowest - margin || values[k] > highest + margin) {
        others.push_back(fmt::format("{} = {:.4g}", sample.marginals[k].name, values[k]));
      }
    }
    if (others.empty() || log_mass_around(end) < least_mass) continue;
    return Diagnostic{
        Severity::Warning,
        {},
        fmt::format(
            "do not trust these draws: the posterior has another peak, near {}, which no chain reached",
            join_words(others)),
        "give bounds or priors that rule one of the peaks out, and sample each on its own"};
  }
  return std::nullopt;
}

std::vector<Diagnostic> diagnose_approximation(const PosteriorSample& sample, const Posterior& posterior,
                                               const SearchOutcome& found) {
  std::vector<Diagnostic> diagnostics;
  const auto warn = [&](std::string message) {
    diagnostics.push_back(
        {Severity::Warning, {}, std::move(message), "leave out ⟨approximate⟩ for the posterior itself"});
  };
  if (!found.best.has_converged) {
    warn("do not trust this approximation: the search for the mode has not converged");
  }
  // Ratios that hardly differ have no tail to speak of.
  if (!(*sample.pareto_shape <= 0.7) && !(sample.mismatch < 0.2)) {
    warn(
        fmt::format("this approximation is rough, above all in its tails: its Pareto k is {:.2f}, and should "
                    "be at most 0.7",
                    *sample.pareto_shape));
  }
  // Pareto's k cannot be told from ratios so far apart.
  if (*sample.pareto_shape <= 0.7 && sample.mismatch > 4) {
    warn(
        fmt::format("this approximation is rough in how the values go together: the logarithms of its "
                    "importance ratios have a standard deviation of {:.1f}, and should have at most 4",
                    sample.mismatch));
  }
  if (sample.count(Nuts::Transition::End::Failed) > 0) {
    warn("do not trust this approximation: some of its draws cannot be solved, or cannot give the data");
  }
  if (auto other = unvisited_mode(sample, posterior, found)) diagnostics.push_back(std::move(*other));
  return diagnostics;
}

}  // namespace

void warn_of_mixing(const PosteriorSample& sample, std::vector<Diagnostic>& warnings) {
  const auto warn = [&](std::string message, std::string advice) {
    warnings.push_back({Severity::Warning, {}, std::move(message), std::move(advice)});
  };
  std::vector<std::string> unmixed;
  std::vector<std::string> scarce;
  for (const auto& [name, draws, spread, convergence] : sample.marginals) {
    if (!(convergence.rhat <= 1.01)) {
      unmixed.push_back(std::isnan(convergence.rhat)
                            ? name + " (it never moved)"
                            : fmt::format("{} (R-hat {:.3f})", name, convergence.rhat));
    }
    if (std::min(convergence.bulk, convergence.tail) < 400) {
      scarce.push_back(fmt::format("{} ({:.0f})", name, std::min(convergence.bulk, convergence.tail)));
    }
  }
  if (!unmixed.empty()) {
    warn("do not trust these draws: the chains disagree about " + join_words(unmixed),
         "R-hat should be at most 1.01; raise ⟨warmup⟩ and ⟨draws⟩, or give firmer priors to what the data "
         "cannot tell apart");
  }
  if (!scarce.empty()) {
    warn("do not trust these intervals: the draws are worth too few independent ones for " +
             join_words(scarce),
         "400 are needed; raise ⟨draws⟩");
  }
}

std::vector<Diagnostic> diagnose_sample(const PosteriorSample& sample, const Posterior& posterior,
                                        const SearchOutcome& found) {
  using enum Nuts::Transition::End;
  std::vector<Diagnostic> diagnostics;
  const auto warn = [&](std::string message, std::string advice) {
    diagnostics.push_back({Severity::Warning, {}, std::move(message), std::move(advice)});
  };
  if (sample.pareto_shape) return diagnose_approximation(sample, posterior, found);
  warn_of_mixing(sample, diagnostics);
  const auto moves = [&](Nuts::Transition::End end) {
    return fmt::format("{} of {} moves", sample.count(end), sample.size());
  };
  if (sample.count(Diverged) > 0) {
    warn(fmt::format("do not trust these draws: {} diverged, so a sharply curved part of the posterior may "
                     "be left out",
                     moves(Diverged)),
         "try ⟨acceptance 0.99⟩, which takes shorter steps, or give firmer priors");
  }
  if (sample.count(Failed) > 0) {
    warn(fmt::format("{} were cut short and rejected where the model could not be solved, or could not give "
                     "the data; the draws leave such values out",
                     moves(Failed)),
         "give bounds that keep the model solvable, or try ⟨acceptance 0.99⟩");
  }
  if (sample.count(TooLong) * 20 > sample.size()) {
    warn(fmt::format("{} reached the limit of {} steps, so the chains explore slowly", moves(TooLong),
                     (1U << Nuts::max_doublings) - 1),
         "give firmer priors to what the data cannot tell apart, and smooth any jump in a state whose time "
         "is estimated");
  }
  if (auto other = unvisited_mode(sample, posterior, found)) diagnostics.push_back(std::move(*other));
  return diagnostics;
}

// That is, if they are nearly as dense there as they are from there to their median.
void warn_of_bounds(const PosteriorSample& sample, const Problem& problem,
                    const std::vector<UnboundedPrior>& priors, std::vector<Diagnostic>& warnings) {
  for (std::size_t k = 0; k < sample.estimates().size(); ++k) {
    const TruncatedPrior& truncated = priors[k].truncated();
    const Spread& spread = sample.marginals[k].spread;
    for (const auto& [bound, edge] :
         {std::pair(truncated.lower, spread.lower), std::pair(truncated.upper, spread.upper)}) {
      if (!(std::abs(edge - bound) < std::min(0.07 * std::abs(spread.median - bound), std::abs(bound)))) {
        continue;
      }
      warnings.push_back(
          {Severity::Warning, problem.model.symbols[problem.estimated[k].symbol].span,
           fmt::format("the draws of {} crowd against its bound of {}", sample.marginals[k].name, bound),
           "the bound decides its interval as much as the data do; widen it if it is only a guess"});
    }
  }
}

}  // namespace epic
