#include "inference/fit/plateau.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

#include "inference/fit/magnitudes.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

// A factor of e changes the log-likelihood by less than this.
constexpr double no_effect = 1e-3;

std::vector<double> sizes_in(const SearchSpace& space, std::vector<double> values) {
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = values[k] != 0 ? std::abs(values[k]) : space.scales()[k].size();
  }
  return values;
}

bool lies_among_starts(const SearchSpace& space, std::span<const double> values) {
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Scale& scale = space.scales()[k];
    const auto [from, to] = scale.likely();
    const double coordinate = scale.coordinate_of(values[k]);
    if (coordinate < from - 3 || coordinate > to + 3 || scale.blurs(values[k])) return false;
  }
  return true;
}

class WideSearch {
 public:
  WideSearch(const CompiledProblem& compiled, FitOptions options, const Searcher& searcher)
      : compiled_(compiled),
        options_(std::move(options)),
        searcher_(searcher),
        declared_(compiled),
        origin_(declared_.values_at(declared_.starts(1, 0).front())) {}

  Finding run() && {
    const std::size_t spared = spare_stiff_starts();
    if (spared < options_.starts) best_ = attempt(declared_, options_.starts);
    options_.progress = {};
    if (!best_ || spared > 0 || is_out_of_scale() || is_doubtful()) try_other_magnitudes();
    // A spread is not among the magnitudes, and only the search itself finds its size.
    if (best_ && is_out_of_scale()) {
      try_around({best_->outcome.values, sizes_in(best_->space, best_->outcome.values)});
    }
    if (!best_) std::rethrow_exception(failure_);
    return std::move(*best_);
  }

 private:
  // Rates that are decades too large make a model stiff, and a start among them can creep over their plateau
  // for minutes. Such starts are left out, unless the data call for such rates.
  std::size_t spare_stiff_starts() {
    LogMisfit misfit(compiled_, false);
    const auto is_stiff = [&](std::span<const double> values) {
      misfit(values);
      return std::isfinite(misfit.stiff_from());
    };
    std::vector<bool> marks;
    for (const std::vector<double>& start : declared_.starts(options_.starts, options_.seed)) {
      std::vector<double> values = declared_.values_at(start);
      // The first step from 0 is of the usual size.
      for (std::size_t k = 0; k < values.size(); ++k) {
        const Scale& scale = declared_.scales()[k];
        if (values[k] == 0) values[k] = std::min(scale.size(), scale.upper());
      }
      marks.push_back(is_stiff(values));
    }
    const auto count = static_cast<std::size_t>(std::ranges::count(marks, true));
    if (8 * count < marks.size() || !from_origin()) return 0;
    const std::vector<double>& found = from_origin()->centre.values;
    if (is_stiff(found) && lies_among_starts(declared_, found)) return 0;
    declared_.leave_out(std::move(marks));
    return count;
  }

  const std::optional<Magnitudes::Find>& from_origin() {
    if (!std::exchange(has_explored_, true)) from_origin_ = explore(origin_);
    return from_origin_;
  }

  std::optional<Magnitudes::Find> explore(std::span<const double> origin) const {
    return Magnitudes(declared_, origin, options_.max_evaluations).explore();
  }

  std::optional<Finding> attempt(const SearchSpace& space, std::size_t starts) {
    FitOptions options = options_;
    options.starts = starts;
    try {
      return Finding{space, searcher_(space, options)};
    } catch (const NumericalFailure&) {
      // Near the data, a failure says more about its cause.
      if (!failure_ || starts == options_.starts) failure_ = std::current_exception();
      return std::nullopt;
    }
  }

  bool is_out_of_scale() const {
    const std::vector<double>& values = best_->outcome.values;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (values[k] != 0 && best_->space.scales()[k].blurs(values[k])) return true;
    }
    return !best_->outcome.best.has_converged;
  }

  // A series is missed, or a value is nothing or has next to no effect.
  bool is_doubtful() const {
    const std::vector<double>& values = best_->outcome.values;
    LogMisfit misfit(compiled_, true);
    const auto shape = misfit(values);
    if (!shape || std::ranges::any_of(misfit.unexplained(), [](double it) { return it > 0.5; })) return true;
    for (std::size_t k = 0; k < values.size(); ++k) {
      // A spread has no effect on the misfit, but it has one on the likelihood.
      const double effect = shape->curvature(k, k);
      const bool is_idle = effect > 0 ? effect < 1e-2 : best_->outcome.best.shape.curvature(k, k) < no_effect;
      if (values[k] == 0 || is_idle) return true;
    }
    return false;
  }

  void try_other_magnitudes() {
    std::vector<Magnitudes::Find> finds;
    for (const auto& find : {from_origin(), best_ ? explore(best_->outcome.values) : std::nullopt}) {
      if (find) finds.push_back(*find);
    }
    std::ranges::stable_sort(finds, {}, &Magnitudes::Find::misfit);
    if (finds.size() > 1 && finds[1].misfit < finds[0].misfit + 1e-2) finds.pop_back();
    for (const Magnitudes::Find& find : finds) try_around(find.centre);
  }

  bool is_better(const std::optional<Finding>& found) const {
    if (!found || !best_) return found.has_value();
    const Optimum& own = found->outcome.best;
    const Optimum& known = best_->outcome.best;
    return own.shape.value < known.shape.value + (own.has_converged && !known.has_converged ? 1e-3 : -1e-2);
  }

  // One start tells whether all of them are worth their time.
  void try_around(const Centre& centre) {
    const SearchSpace space(compiled_, centre);
    std::optional<Finding> found = attempt(space, 1);
    if (options_.starts > 1 && (!best_ || is_better(found))) found = attempt(space, options_.starts);
    if (is_better(found)) best_ = std::move(found);
  }

  const CompiledProblem& compiled_;
  FitOptions options_;
  const Searcher& searcher_;
  SearchSpace declared_;
  /// The model's own values.
  std::vector<double> origin_;
  bool has_explored_ = false;
  std::optional<Magnitudes::Find> from_origin_;
  std::optional<Finding> best_;
  std::exception_ptr failure_;
};

}  // namespace

Finding search_at_any_scale(const CompiledProblem& compiled, const FitOptions& options,
                            const Searcher& searcher) {
  if (compiled.problem.new_predictions) {
    const SearchSpace space(compiled);
    return {space, searcher(space, options)};
  }
  return WideSearch(compiled, options, searcher).run();
}

std::vector<std::size_t> stranded_on_plateau(const SearchSpace& space, const Minimum& at) {
  std::vector<std::size_t> idle;
  for (std::size_t k = 0; k < at.point.size(); ++k) {
    if (at.shape.curvature(k, k) < no_effect) idle.push_back(k);
  }
  if (idle.empty() || space.problem().new_predictions) return {};
  const std::vector<double> values = space.values_at(at.point);
  LogMisfit misfit(space.compiled(), false);
  const bool misses_data =
      misfit(values) && std::ranges::any_of(misfit.unexplained(), [](double it) { return it > 1; });
  Magnitudes magnitudes(space, values, 0);
  std::erase_if(idle, [&](std::size_t k) {
    const Scale& scale = space.scales()[k];
    // A value near 0 has no effect by a factor, but may have one by its usual size.
    const double stretch = std::max(1.0, scale.size() / scale.slope_at(at.point[k]));
    const bool is_idle = at.shape.curvature(k, k) * stretch * stretch < no_effect;
    if (misses_data) return !is_idle && scale.lower() <= 0;
    return !is_idle || values[k] == scale.lower() || values[k] == scale.upper() ||
           !magnitudes.matters_elsewhere(k);
  });
  return idle;
}

}  // namespace epic
