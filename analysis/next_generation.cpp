#include "analysis/next_generation.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/answer.hpp"
#include "compiler/model/evaluator.hpp"
#include "numeric/dense.hpp"
#include "runtime/rates.hpp"

namespace epic {
namespace {

enum CaseKernel : std::uint8_t { NewInfections, Transitions };

CaseFlows optimised(CaseFlows flows) {
  flows.new_infections = optimise_flows(flows.model, flows.new_infections);
  flows.transitions = optimise_flows(flows.model, flows.transitions);
  return flows;
}

double required(const std::optional<double>& eigenvalue) {
  if (!eigenvalue) throw Undefined("the iteration for the dominant eigenvalue did not converge");
  return *eigenvalue;
}

}  // namespace

NextGeneration::NextGeneration(const Model& staged, const Infection& infection)
    : own_symbols_(staged.symbols.size()),
      flows_(optimised(CaseFlows(staged, infection))),
      pattern_(find_direction_sparsity(flows_.model, flows_.transitions)),
      jit_(flows_.model,
           {rates_kernel(flows_.model, flows_.new_infections, "new_infections"),
            rates_kernel(flows_.model, flows_.transitions, "transitions")},
           {.optimise = staged.initial_state.size() > large_model_states}),
      solver_(pattern_),
      carriers_(staged.initial_state.size()),
      state_and_cases_(2 * carriers_.size()),
      scratch_(std::max(jit_[NewInfections].scratch_size, jit_[Transitions].scratch_size)) {
  for (const SymbolId id : infection.infected) {
    std::fill_n(&carriers_[staged.symbols[id].offset], staged.symbols[id].size, 1);
    carrier_count_ += staged.symbols[id].size;
  }
}

void NextGeneration::follow_constants(std::span<const double> constants) {
  Model& model = flows_.model;
  bool changed = false;
  for (const Symbol& symbol : std::span(model.symbols).first(own_symbols_)) {
    if (symbol.storage != Storage::Constant || (symbol.traits & trait::stepwise) == 0) continue;
    const auto values = constants.subspan(symbol.offset, symbol.size);
    changed = changed || !std::equal(values.begin(), values.end(), &model.constants[symbol.offset]);
    std::ranges::copy(values, &model.constants[symbol.offset]);
  }
  if (changed) evaluate_constants(model, own_symbols_);
}

void NextGeneration::move_to(std::span<const double> state, double trace) {
  const double largest = std::ranges::max(state.first(carriers_.size()));
  for (std::size_t i = 0; i < carriers_.size(); ++i) {
    state_and_cases_[i] = state[i] == 0 ? carriers_[i] * trace * (largest > 0 ? largest : 1) : state[i];
  }
}

void NextGeneration::multiply(const CompiledKernel& kernel, double t, std::span<const double> cases,
                              std::span<double> result) {
  std::ranges::copy(cases, &state_and_cases_[cases.size()]);
  kernel.function(t, state_and_cases_.data(), flows_.model.constants.data(), scratch_.data(), result.data());
  if (!all_finite(result)) throw Undefined("a rate is not a finite number at that state");
}

double NextGeneration::reproduction_number(double t, std::span<const double> state, double trace) {
  move_to(state, trace);
  std::vector<double> entries(pattern_.rows.size());
  SparseJacobian(pattern_, jit_[Transitions], flows_.model.constants)
      .evaluate(t, std::span(state_and_cases_).first(carriers_.size()), entries);
  for (std::size_t column = 0; column < carriers_.size(); ++column) {
    for (auto entry = pattern_.column_starts[column]; entry < pattern_.column_starts[column + 1]; ++entry) {
      const bool on_diagonal = static_cast<std::size_t>(pattern_.rows[entry]) == column;
      entries[entry] = carriers_[column] != 0 ? -entries[entry] : (on_diagonal ? 1 : 0);
    }
  }
  if (!solver_.factorise(entries)) {
    throw Undefined("some of the infected never stop being so, and their cases have no bound");
  }
  std::vector<double> sojourn = carriers_;
  solver_.solve_in_place(sojourn);
  if (std::ranges::min(sojourn) < -1e-9 * std::ranges::max(sojourn)) {
    throw Undefined("the infected states grow even without new infections");
  }

  const LinearMap next_generation = [&](std::span<const double> cases, std::span<double> offspring) {
    sojourn.assign(cases.begin(), cases.end());
    solver_.solve_in_place(sojourn);
    multiply(jit_[NewInfections], t, sojourn, offspring);
  };
  // The matrix has no negative entry, so its rightmost eigenvalue is its spectral radius.
  return std::max(0.0, required(rightmost_eigenvalue(next_generation, carriers_, carrier_count_)));
}

double NextGeneration::growth_rate(double t, std::span<const double> state) {
  move_to(state, 1e-40);
  std::vector<double> moved(carriers_.size());
  const LinearMap change = [&](std::span<const double> cases, std::span<double> rates) {
    multiply(jit_[NewInfections], t, cases, rates);
    multiply(jit_[Transitions], t, cases, moved);
    for (std::size_t i = 0; i < rates.size(); ++i) rates[i] += moved[i];
  };
  // Uneven, so that no symmetry of the model can hide a mode from it.
  std::vector<double> start = carriers_;
  for (std::size_t i = 0; i < start.size() && carrier_count_ < 100; ++i) {
    start[i] *= 2 + std::sin(static_cast<double>(i));
  }
  return required(rightmost_eigenvalue(change, start, carrier_count_));
}

}  // namespace epic
