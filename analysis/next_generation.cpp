#include "analysis/next_generation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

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
      rates_(carriers_.size()),
      state_and_cases_(2 * carriers_.size()),
      scratch_(std::max(jit_[NewInfections].scratch_size, jit_[Transitions].scratch_size)) {
  for (const SymbolId id : infection.infected) {
    std::fill_n(&carriers_[staged.symbols[id].offset], staged.symbols[id].size, 1);
    for (std::size_t i = 0; i < staged.symbols[id].size; ++i) {
      infected_.push_back(staged.symbols[id].offset + i);
    }
  }
}

void NextGeneration::follow_constants(std::span<const double> constants) {
  Model& model = flows_.model;
  bool changed = false;
  for (const Symbol& symbol : std::span(model.symbols).first(own_symbols_)) {
    if (symbol.storage != Storage::Constant || (symbol.traits & trait::only_for_outputs) != 0) continue;
    for (std::size_t i = symbol.offset; i < symbol.offset + symbol.size; ++i) {
      changed = std::exchange(model.constants[i], constants[i]) != constants[i] || changed;
    }
  }
  if (changed) evaluate_constants(model, own_symbols_);
}

// For a few infected states, of which new cases enter at most two. Nothing if that does not hold, or if
// anything is amiss, which the general method then explains.
std::optional<double> NextGeneration::in_closed_form(double t) {
  constexpr std::size_t most = 16;
  const std::size_t size = infected_.size();
  if (size > most) return std::nullopt;
  // A row for each source of V transposed, followed by those columns of F transposed that are not zero.
  std::array<std::array<double, most + 2>, most> rows;
  std::array<std::size_t, 2> entries{};
  std::size_t count = 0;
  const std::span cases = std::span(state_and_cases_).subspan(carriers_.size());
  std::ranges::fill(cases, 0);
  const auto evaluate = [&](CaseKernel kernel) {
    jit_[kernel].function(t, state_and_cases_.data(), flows_.model.constants.data(), scratch_.data(),
                          rates_.data());
  };
  for (std::size_t j = 0; j < size; ++j) {
    cases[infected_[j]] = 1;
    evaluate(Transitions);
    for (std::size_t i = 0; i < size; ++i) rows[j][i] = -rates_[infected_[i]];
    evaluate(NewInfections);
    rows[j][size] = rows[j][size + 1] = 0;
    for (std::size_t i = 0; i < size; ++i) {
      if (rates_[infected_[i]] == 0) continue;
      const auto k =
          static_cast<std::size_t>(std::find(entries.begin(), entries.begin() + count, i) - entries.begin());
      if (k == entries.size() || !(rates_[infected_[i]] > 0) || (i != j && rows[j][i] > 0)) {
        return std::nullopt;
      }
      entries[k] = i;
      count = std::max(count, k + 1);
      rows[j][size + k] = rates_[infected_[i]];
    }
    cases[infected_[j]] = 0;
  }
  // V has no positive entry off its diagonal, so it needs no pivoting.
  for (std::size_t j = 0; j < size; ++j) {
    double largest = 0;
    for (std::size_t i = 0; i < size; ++i) largest = std::max(largest, std::abs(rows[i][j]));
    if (!(rows[j][j] > 1e-9 * largest)) return std::nullopt;
    for (std::size_t other = 0; other < size; ++other) {
      const double factor = other != j ? rows[other][j] / rows[j][j] : 0;
      for (std::size_t i = j; factor != 0 && i < size + 2; ++i) rows[other][i] -= factor * rows[j][i];
    }
  }
  const auto offspring = [&](std::size_t of, std::size_t in) {
    return std::max(of, in) < count ? rows[entries[of]][size + in] / rows[entries[of]][entries[of]] : 0;
  };
  const double gap = (offspring(0, 0) - offspring(1, 1)) / 2;
  const double radius = count < 2 ? offspring(0, 0)
                                  : (offspring(0, 0) + offspring(1, 1)) / 2 +
                                        std::sqrt(gap * gap + offspring(0, 1) * offspring(1, 0));
  return radius >= 0 && radius < HUGE_VAL ? std::optional(radius) : std::nullopt;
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
  if (const std::optional<double> number = in_closed_form(t)) return *number;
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
  return std::max(0.0, required(rightmost_eigenvalue(next_generation, carriers_, infected_.size())));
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
  for (std::size_t i = 0; i < start.size() && infected_.size() < 100; ++i) {
    start[i] *= 2 + std::sin(static_cast<double>(i));
  }
  return required(rightmost_eigenvalue(change, start, infected_.size()));
}

}  // namespace epic
