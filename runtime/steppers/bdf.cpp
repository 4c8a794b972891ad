#include <cvodes/cvodes.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <new>
#include <stdexcept>
#include <type_traits>

#include "runtime/rates.hpp"
#include "runtime/steppers/sparse_jacobian.hpp"
#include "runtime/steppers/stepper.hpp"
#include "runtime/steppers/sundials_vector.hpp"

namespace epic {
namespace {

// Owns a SUNDIALS handle.
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, void (*)(Handle)>;

template <class Handle>
Owned<Handle> own(Handle handle, std::type_identity_t<void (*)(Handle)> release) {
  if (handle == nullptr) throw std::bad_alloc();
  return {handle, release};
}

void require_success(int flag) {
  if (flag < 0) throw std::runtime_error("SUNDIALS refused a setting, with code " + std::to_string(flag));
}

SUNContext new_context() {
  SUNContext context = nullptr;
  SUNContext_Create(nullptr, &context);
  return context;
}

// CVODES counts time from the last restart, so that the tiny first steps after a late event are not lost to
// rounding. KLU serves small models too: it prefers diagonal pivots, and so keeps large states' rounding out
// of tiny ones.
class Bdf final : public Stepper {
 public:
  Bdf(Rates& rates, const CompiledJacobian& jacobian, std::span<const double> constants,
      const Tolerance& tolerance, const RunOptions& options)
      : kernel_(rates),
        jacobian_(jacobian, constants),
        slopes_(jacobian.sparsity().rows.size()),
        tolerance_(tolerance),
        state_(rates.size()),
        rates_(rates.size()),
        context_(own(new_context(), [](SUNContext it) { SUNContext_Free(&it); })),
        solution_(own(new_sundials_vector(rates.size(), context_.get()), N_VDestroy)),
        work_(own(new_sundials_vector(rates.size(), context_.get()), N_VDestroy)),
        matrix_(
            own(SUNSparseMatrix(size(), size(), static_cast<sunindextype>(jacobian.sparsity().rows.size()),
                                CSC_MAT, context_.get()),
                SUNMatDestroy)),
        solver_(own(SUNLinSol_KLU(solution_.get(), matrix_.get(), context_.get()),
                    [](SUNLinearSolver it) { SUNLinSolFree(it); })),
        memory_(own(CVodeCreate(CV_BDF, context_.get()), [](void* it) { CVodeFree(&it); })) {
    constexpr int rule = 60;
    constexpr int approximate_minimum_degree = 0;
    const auto narrow = [](std::int64_t position) { return static_cast<sunindextype>(position); };
    std::ranges::transform(jacobian.sparsity().column_starts, SUNSparseMatrix_IndexPointers(matrix_.get()),
                           narrow);
    std::ranges::transform(jacobian.sparsity().rows, SUNSparseMatrix_IndexValues(matrix_.get()), narrow);
    void* memory = memory_.get();
    require_success(SUNLinSol_KLUSetOrdering(solver_.get(), approximate_minimum_degree));
    require_success(CVodeSetErrFile(memory, nullptr));
    require_success(CVodeInit(memory, rates_for_cvodes, 0, solution_.get()));
    require_success(CVodeSetUserData(memory, this));
    require_success(CVodeWFtolerances(memory, weights_for_cvodes));
    require_success(CVodeSetLinearSolver(memory, solver_.get(), matrix_.get()));
    require_success(CVodeSetLinSysFn(memory, newton_matrix_for_cvodes));
    require_success(CVodeSetMaxErrTestFails(memory, rule));
    require_success(CVodeSetMaxConvFails(memory, rule));
    require_success(CVodeSetMaxStep(memory, options.step.value_or(0)));
  }

  void restart(double t, const State& state) override {
    t_ = origin_ = t;
    state_ = state;
    kernel_(t, state_.data(), rates_.data());
    std::ranges::copy(state, values_of(solution_.get()).begin());
    require_success(CVodeReInit(memory_.get(), 0, solution_.get()));
  }

  void step(double limit) override {
    constexpr int max_steps_standing_still = 5000;
    if (limit - t_ <= std::max(16 * std::numeric_limits<double>::epsilon() * t_, 1e-200)) {
      return restart(limit, State(state_));
    }
    double elapsed = 0;
    int flag = CVodeSetStopTime(memory_.get(), limit - origin_);
    for (int steps = 0; flag != CV_TSTOP_RETURN && origin_ + elapsed <= t_; ++steps) {
      if (flag < 0 || steps == max_steps_standing_still) throw Stall(worst_state(), finite_);
      flag = CVode(memory_.get(), limit - origin_, solution_.get(), &elapsed, CV_ONE_STEP);
      if (flag == CV_MEM_FAIL) throw std::bad_alloc();
      if (flag < 0) elapsed = 0;
    }
    t_ = flag == CV_TSTOP_RETURN ? limit : std::min(origin_ + elapsed, limit);
    std::ranges::copy(values_of(solution_.get()), state_.begin());
    read_derivative(t_, 1, rates_);
  }

  double time() const override { return t_; }
  const State& state() const override { return state_; }
  const State& rates() const override { return rates_; }
  void interpolate(double t, State& state) override { read_derivative(t, 0, state); }

 private:
  sunindextype size() const { return static_cast<sunindextype>(state_.size()); }

  void read_derivative(double t, int order, State& result) {
    double reached = 0;
    double last_step = 0;
    CVodeGetCurrentTime(memory_.get(), &reached);
    CVodeGetLastStep(memory_.get(), &last_step);
    if (last_step == 0) {
      result = order == 0 ? state_ : rates_;
      return;
    }
    require_success(CVodeGetDky(memory_.get(), std::clamp(t - origin_, reached - last_step, reached), order,
                                work_.get()));
    std::ranges::copy(values_of(work_.get()), result.begin());
  }

  double allowed_error(std::size_t i, double value) const {
    // BDF's error estimate is of the solution that it keeps, whereas dopri5 keeps a better one than it
    // estimates.
    constexpr double caution = 0.1;
    return caution * tolerance_.absolute()[i] +
           std::max(caution * tolerance_.relative(), 1e-14) * std::abs(value);
  }

  std::size_t worst_state() {
    CVodeGetEstLocalErrors(memory_.get(), work_.get());
    const auto errors = values_of(work_.get());
    for (std::size_t i = 0; i < errors.size(); ++i) {
      errors[i] = std::abs(errors[i]) / allowed_error(i, state_[i]);
    }
    return static_cast<std::size_t>(std::ranges::max_element(errors) - errors.begin());
  }

  static int rates_for_cvodes(double elapsed, N_Vector state, N_Vector rates, void* self) {
    Bdf& bdf = *static_cast<Bdf*>(self);
    bdf.kernel_(bdf.origin_ + elapsed, values_of(state).data(), values_of(rates).data());
    bdf.finite_ = all_finite(values_of(rates));
    // A positive code asks for a shorter step.
    return bdf.finite_ ? 0 : 1;
  }

  static int weights_for_cvodes(N_Vector state, N_Vector weights, void* self) {
    const auto values = values_of(state);
    for (std::size_t i = 0; i < values.size(); ++i) {
      values_of(weights)[i] = 1 / static_cast<Bdf*>(self)->allowed_error(i, values[i]);
    }
    return 0;
  }

  // Forms I - gamma*J, from the saved Jacobian where CVODES thinks that still good enough.
  static int newton_matrix_for_cvodes(double elapsed, N_Vector state, N_Vector /*rates*/, SUNMatrix matrix,
                                      booleantype may_reuse, booleantype* is_fresh, double gamma, void* self,
                                      N_Vector /*work1*/, N_Vector /*work2*/, N_Vector /*work3*/) {
    Bdf& bdf = *static_cast<Bdf*>(self);
    *is_fresh = may_reuse == SUNFALSE ? SUNTRUE : SUNFALSE;
    if (may_reuse == SUNFALSE) bdf.jacobian_.evaluate(bdf.origin_ + elapsed, values_of(state), bdf.slopes_);
    const Sparsity& sparsity = bdf.jacobian_.sparsity();
    double* entries = SUNSparseMatrix_Data(matrix);
    for (std::int64_t column = 0; column < bdf.size(); ++column) {
      for (auto entry = sparsity.column_starts[column]; entry < sparsity.column_starts[column + 1]; ++entry) {
        entries[entry] = (sparsity.rows[entry] == column ? 1 : 0) - gamma * bdf.slopes_[entry];
      }
    }
    return 0;
  }

  Rates& kernel_;
  SparseJacobian jacobian_;
  std::vector<double> slopes_;
  const Tolerance& tolerance_;
  double origin_ = 0;
  double t_ = 0;
  State state_;
  State rates_;
  bool finite_ = true;
  Owned<SUNContext> context_;
  Owned<N_Vector> solution_;
  Owned<N_Vector> work_;
  Owned<SUNMatrix> matrix_;
  Owned<SUNLinearSolver> solver_;
  Owned<void*> memory_;
};

}  // namespace

std::unique_ptr<Stepper> make_bdf(Rates& rates, const CompiledJacobian& jacobian,
                                  std::span<const double> constants, const Tolerance& tolerance,
                                  const RunOptions& options) {
  return std::make_unique<Bdf>(rates, jacobian, constants, tolerance, options);
}

}  // namespace epic
