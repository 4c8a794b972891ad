#include "inference/petab/experiment_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/settling.hpp"
#include "compiler/lower/sensitivity.hpp"
#include "compiler/model/delayed.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/flow.hpp"
#include "petab/experiment_text.hpp"
#include "runtime/rates.hpp"
#include "runtime/simulation.hpp"
#include "support/task_error.hpp"

namespace epic {
namespace {

// A name that the language has a use for gains underscores on import.
SymbolId symbol_imported_as(const Model& model, std::string name) {
  while (std::ranges::count(model.symbols, name, &Symbol::name) == 0) name += '_';
  return static_cast<SymbolId>(std::ranges::find(model.symbols, name, &Symbol::name) - model.symbols.begin());
}

// Finds what a model's observations rest on. Conditions often pick among parameters with factors of 0 and 1,
// so a product with a fixed 0 does not count.
class Influences {
 public:
  Influences(const Model& model, const std::vector<SymbolId>& unknowns)
      : model_(model), uncertain_(model, unknowns) {
    for (const Observation& it : model.observations) {
      for (const Expr& argument : it.arguments) add(argument);
    }
    for (const Flow& it : declared_flows(model)) add(it.rate);
    for (const Event& event : model.events) {
      for (const Expr& part : {event.time, event.condition, event.lag}) add(part);
      for (const auto* list : {&event.assignments, &event.captures}) {
        for (const Assignment& it : *list) add(it.value);
      }
    }
  }

  bool contains(SymbolId id) const { return found_.contains(id); }

 private:
  bool is_fixed_zero(const Expr& expr) const {
    return !expr.has(trait::varying) && !uncertain_.are_in(expr) && Evaluator(model_)(expr) == 0;
  }

  void add(const Expr& expr) {
    if (!expr || (expr->op == Op::Multiply && (is_fixed_zero(expr[0]) || is_fixed_zero(expr[1])))) return;
    for (const Expr& operand : expr->operands) add(operand);
    if (expr->op != Op::Symbol || !found_.insert(expr->id).second) return;
    const Symbol& symbol = model_.symbols[expr->id];
    add(symbol.value);
    if (!symbol.lag) return;
    add(symbol.lag->time);
    add(symbol.lag->history);
  }

  const Model& model_;
  Dependents uncertain_;
  std::set<SymbolId> found_;
};

// Notes how far a run has come.
struct Clock final : Observer {
  void observe(Segment& segment) override { t = segment.end(); }

  double t = 0;
};

}  // namespace

class ExperimentModel::Run final : public Predictions {
 public:
  Run(const ExperimentModel& owner, bool has_slopes)
      : owner_(owner),
        code_(owner.code(has_slopes)),
        binding_(owner.model(), owner.code(false).model(), owner.varied_) {
    for (const Datum& it : owner.data_) {
      has_steady_data_ = has_steady_data_ || std::isinf(it.t);
      if (std::isfinite(it.t)) last_time_ = std::max(last_time_, it.t);
    }
    for (const petab::Period& it : owner.experiment.periods) {
      last_time_ = std::max(last_time_, it.start - owner.experiment.start());
    }
  }

  // The plain model tells how long the steady states take, and then the sensitivities get as long.
  RunReport run(RunOptions options, std::span<const double> values, std::span<const double> slopes) override {
    double before = 0;
    double after = 0;
    if (owner_.phase_ || has_steady_data_) {
      Start start = binding_.bind(values);
      if (owner_.phase_) before = time_to_settle(start, options, 0);
      if (has_steady_data_ && owner_.phase_) equilibrate(owner_.code(false), options, before, start);
      if (has_steady_data_) after = time_to_settle(start, options, last_time_);
    }
    if (!predictor_ || after != steady_time_) aim_at(after);
    if (owner_.phase_) {
      predictor_->prepare = [&](Start& start) { equilibrate(code_, options, before, start); };
    }
    return predictor_->run(options, values, slopes);
  }

  std::span<const Pair> operator[](std::size_t datum) const override { return (*predictor_)[datum]; }
  const Start& start() const override { return predictor_->start(); }

 private:
  void aim_at(double steady_time) {
    steady_time_ = steady_time;
    data_ = owner_.data_;
    for (Datum& it : data_) it.since = it.t = std::isinf(it.t) ? steady_time : it.t;
    predictor_ = std::make_unique<SlopePredictor>(owner_.model(), owner_.code(false), code_, owner_.varied_,
                                                  owner_.observables_, data_);
  }

  double time_to_settle(const Start& start, RunOptions options, double earliest) const {
    const CompiledModel& plain = owner_.code(false);
    const std::vector<State> no_attractors;
    options.relative_tolerance = std::min(options.relative_tolerance, 1e-8);
    earliest = std::max(25.0, 1.25 * earliest);
    for (int power = 7; std::ldexp(earliest, power) < 1e16; power += 5) {
      options.end = std::ldexp(earliest, power);
      SettlingWatch watch(plain.model(), start.state, no_attractors, earliest, options.relative_tolerance);
      Clock clock;
      try {
        simulate(plain, starting_from(start, options), {&clock, &watch});
      } catch (const Settled& settled) {
        if (all_finite(settled.limit.state)) return std::exp2(std::ceil(std::log2(clock.t)));
        break;
      } catch (const NumericalFailure& failure) {
        if (!failure.ran_out_of_steps) throw;
        break;
      }
    }
    throw NumericalFailure(0, owner_.experiment.measurements.front().span,
                           "this experiment does not reach a steady state",
                           "a pre-equilibration, or a measurement at inf, needs one");
  }

  void equilibrate(const CompiledModel& code, RunOptions options, double length, Start& start) const {
    options.end = length;
    RunReport report = simulate(code, starting_from(start, options), {});
    start = {std::move(report.final_constants), std::move(report.final_state)};
    const SymbolId phase = owner_.phase_.value();
    start.constants[code.model().symbols[phase].offset] = 0;
    // A parameter that rests on the phase does so through the time in its initial value, which is over.
    const Dependents dependents(code.model(), {phase});
    Evaluator evaluate(code.model(), start.constants, {}, 0);
    for (SymbolId id = 0; id < code.model().symbols.size(); ++id) {
      const Symbol& it = code.model().symbols[id];
      if (dependents.contains(id) && it.is_defined_constant() && it.kind == SymbolKind::Let) {
        evaluate_symbol(code.model(), id, evaluate, start.constants);
      }
    }
  }

  const ExperimentModel& owner_;
  const CompiledModel& code_;
  ValueBinding binding_;
  bool has_steady_data_ = false;
  double last_time_ = 0;
  double steady_time_ = 0;
  std::vector<Datum> data_;
  std::unique_ptr<SlopePredictor> predictor_;
};

ExperimentModel::ExperimentModel(const petab::Problem& problem, const petab::Experiment& source,
                                 std::vector<Diagnostic>& warnings)
    : experiment(source) {
  const petab::ExperimentText written = petab::text_of(problem, source, warnings);
  const std::string name =
      problem.name + (source.name.empty() ? "" : ", " + source.name) + std::string(as_imported);
  loaded = load_model(model_file_from_text(name, written.text), {.keeps_observations = true});
  std::erase_if(loaded.diagnostics, [](const Diagnostic& it) { return it.severity != Severity::Error; });
  if (!loaded.model) throw TaskError(ExitStatus::Fault, loaded.diagnostics);
  if (!written.phase.empty()) phase_ = symbol_imported_as(model(), written.phase);
  if (const Symbol* delayed = first_delayed(model()); delayed != nullptr && phase_) {
    petab::refuse_feature(delayed->span, "pre-equilibration in a model with delays",
                          "begin the experiment at an early, finite time instead");
  }

  std::vector<SymbolId> ids;
  std::vector<SymbolId> unknowns(phase_ ? 1 : 0, phase_.value_or(0));
  for (std::size_t k = 0; k < problem.parameters.size(); ++k) {
    ids.push_back(symbol_imported_as(model(), written.parameters[k]));
    if (problem.parameters[k].is_estimated) unknowns.push_back(ids.back());
  }
  const Influences influences(model(), unknowns);
  for (std::size_t k = 0; k < ids.size(); ++k) {
    if (!problem.parameters[k].is_estimated || !influences.contains(ids[k])) continue;
    parameters.push_back(k);
    varied_.push_back({problem.parameters[k].id, ids[k]});
  }
  for (std::size_t i = 0; i < model().observations.size(); ++i) observables_.push_back({i});
  for (std::size_t i = 0; i < source.measurements.size(); ++i) {
    const double t = source.measurements[i].time - source.start();
    data_.push_back(
        {written.observations[i], i, t, t, source.measurements[i].value, source.measurements[i].span});
  }
  plain_.emplace(model(), std::vector<std::vector<Output>>{observation_outputs(model())});
}

const CompiledModel& ExperimentModel::code(bool has_slopes) const {
  if (!has_slopes || varied_.empty() || has_memory(model())) return plain_.value();
  std::call_once(is_differentiated_, [this] {
    differentiated_.emplace(with_sensitivities(plain_.value().system(), model(), varied_));
  });
  return differentiated_.value();
}

std::unique_ptr<Predictions> ExperimentModel::new_predictions(bool has_slopes) const {
  return std::make_unique<Run>(*this, has_slopes);
}

Model ExperimentModel::model_with(std::span<const double> values) const {
  ValueBinding binding(model(), code(false).model(), varied_);
  binding.bind(values);
  return binding.declared();
}

}  // namespace epic
