#include "inference/fit/precision.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numeric>

namespace epic {
namespace {

using Status = Estimate::Status;

// Those of the residuals, or 0 unless the fit is by least squares alone.
double degrees_of_freedom(const Problem& problem) {
  const bool is_plain = std::ranges::all_of(
      problem.fitted(), [&](const Datum& it) { return problem.family_of(it) == Family::Squares; });
  return is_plain ? std::max(1.0, static_cast<double>(problem.fitted_count) -
                                      static_cast<double>(problem.estimated.size()))
                  : 0;
}

class IdentifiabilityCheck {
 public:
  IdentifiabilityCheck(const SearchSpace& space, const Optimum& optimum, Fit& fit)
      : space_(space),
        problem_(space.problem()),
        optimum_(optimum),
        information_(optimum.shape.curvature),
        fit_(fit) {}

  void run() {
    const std::vector<double> values = space_.values_at(optimum_.point);
    for (std::size_t k = 0; k < values.size(); ++k) {
      fit_.estimates.push_back({problem_.estimated[k].name, values[k]});
      if (is_free(k)) free_.push_back(k);
    }
    const Spectrum spectrum = spectrum_of(normalised(information_));
    find_confounded(spectrum);
    set_errors(spectrum);
    if (fit_.has_converged) warn_of_weak_estimates();
  }

 private:
  // Information below this share of what each has alone is the solver's noise.
  static constexpr double flat = 1e-11;

  void warn(std::size_t k, std::string message, std::string advice) {
    fit_.warnings.push_back({Severity::Warning, problem_.model.symbols[problem_.estimated[k].symbol].span,
                             std::move(message), std::move(advice)});
  }

  bool is_free(std::size_t k) {
    Estimate& estimate = fit_.estimates[k];
    const Scale& scale = space_.scales()[k];
    if (estimate.value == scale.lower() || estimate.value == scale.upper()) {
      put_on_bound(problem_, k, estimate.value == scale.lower(), fit_);
    } else if (information_(k, k) < 1e-9 || optimum_.point[k] <= scale.lowest() ||
               optimum_.point[k] >= scale.highest()) {
      estimate.status = Status::Unidentified;
      warn(k,
           fmt::format("the data cannot identify {}: near {:.4g} it has no effect on what is observed",
                       estimate.name, estimate.value),
           "fix it, give it bounds, or observe something that it changes");
    }
    return estimate.status == Status::Free;
  }

  double spread_of(std::size_t i) const { return 1 / std::sqrt(information_(free_[i], free_[i])); }

  Matrix normalised(const Matrix& whole) const {
    Matrix part = part_of(whole, free_);
    for (std::size_t j = 0; j < free_.size(); ++j) {
      for (std::size_t i = 0; i < free_.size(); ++i) part(i, j) *= spread_of(i) * spread_of(j);
    }
    return part;
  }

  void find_confounded(const Spectrum& spectrum) {
    std::vector<std::string> names;
    std::size_t last = 0;
    for (std::size_t i = 0; i < free_.size(); ++i) {
      double share = 0;
      for (std::size_t j = 0; j < free_.size() && spectrum.values[j] < flat; ++j) {
        share += std::pow(spectrum.vectors(i, j), 2);
      }
      if (share < 1e-7) continue;
      last = free_[i];
      fit_.estimates[last].status = Status::Unidentified;
      names.push_back(fit_.estimates[last].name);
    }
    if (names.empty()) return;
    warn(last,
         fmt::format(
             "the data cannot tell {} apart: they are not identifiable, and other values fit just as well",
             join_words(names)),
         "fix one of them, or observe something more");
  }

  // The observed information serves, unless it is not positive or this is least squares.
  void set_errors(const Spectrum& expected) {
    const double freedom = degrees_of_freedom(problem_);
    const Spectrum observed = spectrum_of(normalised(optimum_.hessian));
    const bool is_sound =
        !free_.empty() && freedom == 0 && expected.values[0] > 1e-7 && observed.values[0] > 1e-7;
    const Spectrum& spectrum = is_sound ? observed : expected;
    const double factor = freedom > 0 ? static_cast<double>(problem_.fitted_count) / freedom : 1;
    const auto covariance = [&](std::size_t a, std::size_t b) {
      double sum = 0;
      for (std::size_t j = 0; j < free_.size(); ++j) {
        if (spectrum.values[j] >= flat) {
          sum += spectrum.vectors(a, j) * spectrum.vectors(b, j) / spectrum.values[j];
        }
      }
      return factor * sum;
    };
    const std::size_t size = fit_.estimates.size();
    fit_.correlations = {size, size};
    std::ranges::fill(fit_.correlations.entries, NAN);
    const double reach = interval_reach(problem_);
    for (std::size_t i = 0; i < free_.size(); ++i) {
      const std::size_t k = free_[i];
      Estimate& estimate = fit_.estimates[k];
      if (estimate.status != Status::Free) continue;
      const Scale& scale = space_.scales()[k];
      estimate.error = std::sqrt(covariance(i, i)) * spread_of(i) * scale.slope_at(optimum_.point[k]);
      estimate.lower = std::max(estimate.value - reach * estimate.error, scale.lower());
      estimate.upper = std::min(estimate.value + reach * estimate.error, scale.upper());
      for (std::size_t j = 0; j < free_.size(); ++j) {
        if (fit_.estimates[free_[j]].status != Status::Free) continue;
        fit_.correlations(k, free_[j]) =
            i == j ? 1 : covariance(i, j) / std::sqrt(covariance(i, i) * covariance(j, j));
      }
    }
  }

  // A value that may have either sign is not ill determined for being near zero.
  bool is_vague(std::size_t k, double share) const {
    const Estimate& estimate = fit_.estimates[k];
    const Scale& scale = space_.scales()[k];
    const bool spans_zero = scale.lower() < 0 && std::isfinite(scale.upper() - scale.lower());
    return estimate.error >
           share * (spans_zero ? (scale.upper() - scale.lower()) / 2 : std::abs(estimate.value));
  }

  void warn_of_weak_estimates() {
    std::vector<bool> is_named(fit_.estimates.size());
    for (const std::size_t k : free_) {
      std::vector<std::string> names{fit_.estimates[k].name};
      double strongest = 0;
      for (const std::size_t other : free_) {
        const double correlation = fit_.correlations(k, other);
        if (other == k || is_named[k] || !(std::abs(correlation) > 0.995) ||
            !(is_vague(k, 0.1) || is_vague(other, 0.1))) {
          continue;
        }
        is_named[other] = true;
        names.push_back(fit_.estimates[other].name);
        if (std::abs(correlation) > std::abs(strongest)) strongest = correlation;
      }
      if (names.size() > 1) {
        warn(k,
             fmt::format("the data can hardly tell {} apart: their correlation reaches {:.4f}",
                         join_words(names), strongest),
             "fix one of them, or see ⟨profile⟩ for how far they can go");
      } else if (!is_named[k] && is_vague(k, 1)) {
        warn(k,
             fmt::format("the data hardly determine {}: its standard error is larger than its value",
                         names[0]),
             "see ⟨profile⟩ for how far it can go");
      }
    }
  }

  const SearchSpace& space_;
  const Problem& problem_;
  const Optimum& optimum_;
  const Matrix& information_;
  Fit& fit_;
  std::vector<std::size_t> free_;
};

}  // namespace

void put_on_bound(const Problem& problem, std::size_t k, bool is_lower, Fit& fit) {
  Estimate& estimate = fit.estimates[k];
  estimate.status = is_lower ? Estimate::Status::AtLower : Estimate::Status::AtUpper;
  fit.warnings.push_back({Severity::Warning, problem.model.symbols[problem.estimated[k].symbol].span,
                          fmt::format("{} sits on its {} bound, {:g}", estimate.name,
                                      is_lower ? "lower" : "upper", estimate.value),
                          "the data may prefer a value beyond it: widen the bound, or fix the value; the "
                          "other errors take it as fixed"});
}

void judge_precision(const SearchSpace& space, const Optimum& optimum, Fit& fit) {
  IdentifiabilityCheck(space, optimum, fit).run();
}

double interval_reach(const Problem& problem) {
  namespace policies = boost::math::policies;
  const double freedom = degrees_of_freedom(problem);
  using Student =
      boost::math::students_t_distribution<double, policies::policy<policies::promote_double<false>>>;
  return quantile(Student(freedom > 0 ? freedom : HUGE_VAL), 0.975);
}

double interval_fall(const Problem& problem) {
  const double freedom = degrees_of_freedom(problem);
  const double square = std::pow(interval_reach(problem), 2);
  return (freedom > 0 ? static_cast<double>(problem.fitted_count) * std::log1p(square / freedom) : square) /
         2;
}

}  // namespace epic
