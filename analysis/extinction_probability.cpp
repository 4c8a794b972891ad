#include "analysis/extinction_probability.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/branching.hpp"
#include "analysis/limit.hpp"
#include "analysis/timeline.hpp"
#include "runtime/failure.hpp"
#include "runtime/simulation.hpp"

namespace epic {
namespace {

class EarlyPhase {
 public:
  explicit EarlyPhase(Reproduction& reproduction)
      : model_(reproduction.model()),
        infection_(reproduction.infection()),
        branching_(model_, infection_),
        start_(returned_state(model_, infection_, infection_.infected)) {
    for (const SymbolId id : infection_.infected) {
      for (std::size_t i = 0; i < model_.symbols[id].size; ++i) {
        const std::size_t place = model_.symbols[id].offset + i;
        if (model_.initial_state[place] != 0) cases_.emplace_back(place, model_.initial_state[place]);
      }
    }
    if (cases_.empty()) throw Undefined("nobody is infected at the start");
    if (std::ranges::any_of(cases_, [](const auto& it) { return it.second != std::floor(it.second); })) {
      throw Undefined("the initial cases are not whole numbers");
    }
  }

  double probability() { return probability_at(0, start_, model_.constants); }

  // The fate of the first cases is settled within a few times the inverse of the growth rate, so a later
  // change weighs less. Many cases that dwindle last longer than one does.
  void require_steady_rates(const CompiledModel& compiled, double probability) {
    constexpr int max_samples = 60;
    constexpr double stride = 0.37;
    if (model_.events.empty() && !follows_clock(infection_.terms) &&
        is_at_rest(model_, without_counts(model_, start_), 1e-12)) {
      return;
    }
    double last = HUGE_VAL;
    for (const Input& input : model_.inputs) {
      for (const Series& series : input.series) last = std::min(last, series.times.back());
    }
    const bool dwindles = probability == 1;
    double chains = dwindles ? 0 : 1;
    for (const auto& it : cases_) chains += dwindles ? it.second : 0;
    NextGeneration matrices(model_, infection_);
    double pace = std::abs(matrices.growth_rate(0, start_));
    const State start = returned_state(compiled.model(), infection_, infection_.infected);
    double t = 0;
    double age = 0;
    for (int k = 0; k < max_samples && t < last && chains * std::exp(-age) > (dwindles ? 0.01 : 0.06); ++k) {
      const double step = std::min(stride / pace, dwindles ? std::max(t / 4, model_day()) : HUGE_VAL);
      t = std::min(t + step, last);
      age += pace * step;
      RunReport report;
      try {
        report = simulate(compiled,
                          {.end = t, .relative_tolerance = 1e-6, .step_limit = 20'000, .start = &start}, {});
      } catch (const NumericalFailure&) {
        throw Undefined("the rates cannot be followed while the first cases spread");
      }
      report.final_constants.resize(model_.constants.size());
      report.final_state.resize(start_.size());
      matrices.follow_constants(report.final_constants);
      const double growth = matrices.growth_rate(t, report.final_state);
      const double then = growth <= 0 ? 1 : probability_at(t, report.final_state, report.final_constants);
      if (std::abs(then - probability) * std::min(1.0, chains * std::exp(-age)) > 0.01) {
        throw Undefined("the rates change while the first cases spread; ⟨method ssa⟩ estimates it");
      }
      if (dwindles) pace = std::abs(growth);
    }
  }

 private:
  double model_day() const { return 1 / days_in(model_.calendar.unit); }

  double probability_at(double t, const State& state, std::span<const double> constants) {
    const std::vector<double> by_place = branching_.extinction_by_place(t, state, constants);
    double probability = 1;
    for (const auto& [place, count] : cases_) probability *= std::pow(by_place[place], count);
    return probability;
  }

  const Model& model_;
  const Infection& infection_;
  Branching branching_;
  State start_;
  std::vector<std::pair<std::size_t, double>> cases_;
};

}  // namespace

double extinction_probability(Reproduction& reproduction, const CompiledModel& compiled) {
  const Model& model = reproduction.model();
  if (model.has_steady_waits) throw Undefined("the model has a fixed wait; ⟨method ssa⟩ estimates it");
  const Symbols& infected = reproduction.infection().infected;
  EarlyPhase phase(reproduction);
  for (const Event& event : model.events) {
    const auto moves_cases = [&](const Assignment& it) {
      return infected.contains(model.symbols[it.target->id].stages.value_or(it.target->id));
    };
    if (!is_only_at_start(model, event) && std::ranges::any_of(event.assignments, moves_cases)) {
      throw Undefined("an event adds or removes cases");
    }
  }
  const bool is_subcritical = reproduction.next_generation().reproduction_number(
                                  0, returned_state(model, reproduction.infection(), infected)) <= 1 + 1e-12;
  const double probability = is_subcritical ? 1 : phase.probability();
  phase.require_steady_rates(compiled, probability);
  return probability;
}

}  // namespace epic
