#include "numeric/constrained_minimiser.hpp"

#include <nlopt.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <exception>
#include <memory>

#include "support/shared_library.hpp"

namespace epic {
namespace {

const SharedLibrary& nlopt_library() {
  static const SharedLibrary loaded("libnlopt.so.0", "libnlopt0");
  return loaded;
}

// NLopt asks for the objective and each constraint in turn, and one evaluation serves them all.
class LocalSearch {
 public:
  explicit LocalSearch(const ConstrainedProblem& problem)
      : problem_(problem),
        size_(problem.dimension),
        width_(1 + problem.is_equality.size()),
        optimiser_(nullptr, EPIC_LOADED(nlopt_library(), nlopt_destroy)) {}

  void run(std::vector<double> point, LocalMethod method, int max_evaluations) {
    const SharedLibrary& nlopt = nlopt_library();
    constexpr std::array algorithms{NLOPT_LD_SLSQP, NLOPT_LN_COBYLA, NLOPT_LN_NELDERMEAD};
    optimiser_.reset(EPIC_LOADED(nlopt, nlopt_create)(algorithms.at(static_cast<std::size_t>(method)),
                                                      static_cast<unsigned>(size_)));
    nlopt_opt own = optimiser_.get();
    EPIC_LOADED(nlopt, nlopt_set_lower_bounds1)(own, 0);
    EPIC_LOADED(nlopt, nlopt_set_upper_bounds1)(own, 1);
    EPIC_LOADED(nlopt, nlopt_set_xtol_abs1)(own, 1e-9);
    EPIC_LOADED(nlopt, nlopt_set_initial_step1)(own, method == LocalMethod::Simplex ? 3e-2 : 3e-3);
    EPIC_LOADED(nlopt, nlopt_set_maxeval)(own, max_evaluations);
    std::deque<Output> outputs{{this, 0}};
    EPIC_LOADED(nlopt, nlopt_set_min_objective)(own, &call, &outputs.back());
    for (const bool is_equality : problem_.is_equality) {
      const auto add = is_equality ? EPIC_LOADED(nlopt, nlopt_add_equality_constraint)
                                   : EPIC_LOADED(nlopt, nlopt_add_inequality_constraint);
      add(own, &call, &outputs.emplace_back(Output{this, outputs.size()}), 1e-9);
    }
    double least = 0;
    EPIC_LOADED(nlopt, nlopt_optimize)(own, point.data(), &least);
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct Output {
    LocalSearch* search;
    std::size_t position;
  };

  static double call(unsigned /*size*/, const double* point, double* gradient, void* data) {
    const auto [self, position] = *static_cast<const Output*>(data);
    try {
      if (!self->failure_ && self->evaluate({point, self->size_}, gradient != nullptr)) {
        return self->read(position, gradient);
      }
    } catch (...) {
      self->failure_ = std::current_exception();
    }
    EPIC_LOADED(nlopt_library(), nlopt_force_stop)(self->optimiser_.get());
    if (gradient != nullptr) std::fill_n(gradient, self->size_, 0);
    return 0;
  }

  // The point, and for a gradient its neighbours on both sides along each axis.
  bool evaluate(std::span<const double> point, bool needs_gradient) {
    constexpr double nudge = 2e-5;
    if (!std::ranges::all_of(point, [](double it) { return std::isfinite(it); })) return false;
    const bool is_known = !points_.empty() && std::ranges::equal(point, std::span(points_).first(size_));
    if (is_known && (!needs_gradient || points_.size() > size_)) return true;
    points_.assign(point.begin(), point.end());
    for (std::size_t k = 0; needs_gradient && k < 2 * size_; ++k) {
      points_.insert(points_.end(), point.begin(), point.end());
      double& moved = points_[(k + 1) * size_ + k / 2];
      moved = std::clamp(moved + (k % 2 == 0 ? -nudge : nudge), 0.0, 1.0);
    }
    values_ = problem_.values(points_);
    return true;
  }

  // A point without a value is a wall.
  double read(std::size_t position, double* gradient) const {
    const auto value_at = [&](std::size_t point) { return values_[point * width_ + position]; };
    for (std::size_t k = 0; gradient != nullptr && k < size_; ++k) {
      const std::size_t low = std::isfinite(value_at(2 * k + 1)) ? 2 * k + 1 : 0;
      const std::size_t high = std::isfinite(value_at(2 * k + 2)) ? 2 * k + 2 : 0;
      const double slope =
          (value_at(high) - value_at(low)) / (points_[high * size_ + k] - points_[low * size_ + k]);
      gradient[k] = std::isfinite(slope) ? slope : 0;
    }
    return std::isfinite(value_at(0)) ? value_at(0) : 1e3;
  }

  const ConstrainedProblem& problem_;
  std::size_t size_;
  std::size_t width_;
  std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimiser_;
  std::vector<double> points_;
  std::vector<double> values_;
  std::exception_ptr failure_;
};

}  // namespace

void minimise_constrained(const ConstrainedProblem& problem, std::vector<double> start, LocalMethod method,
                          int max_evaluations) {
  const auto penalised = [&](std::span<const double> point) {
    constexpr double weight = 20;
    std::vector<double> values = problem.values(point);
    for (std::size_t i = 0; i < problem.is_equality.size(); ++i) {
      values[0] += weight * (problem.is_equality[i] ? std::abs(values[i + 1]) : std::max(values[i + 1], 0.0));
    }
    values.resize(1);
    return values;
  };
  const ConstrainedProblem own =
      method == LocalMethod::Simplex ? ConstrainedProblem{problem.dimension, {}, penalised} : problem;
  LocalSearch(own).run(std::move(start), method, max_evaluations);
}

}  // namespace epic
