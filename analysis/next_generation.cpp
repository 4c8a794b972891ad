#include "analysis/next_generation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <cstring>
#include <set>
#include "analysis/answer.hpp"
#include "compiler/model/evaluator.hpp"
#include "numeric/dense.hpp"
#include "numeric/low_rank.hpp"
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
      jit_(flows_.model, kernels(), {.optimise = staged.initial_state.size() > large_model_states}),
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
  for (const Symbol& symbol : staged.symbols) {
    if (symbol.storage != Storage::Constant || (symbol.traits & trait::only_for_outputs) != 0) continue;
    for (std::size_t i = 0; i < symbol.size; ++i) followed_.push_back(symbol.offset + i);
  }
  find_entries();
}

NextGeneration::Lanes::Lanes(const Model& model, const std::vector<Kernel>& kernels)
    : jit(model, kernels, {.lanes = lane_count}),
      constants(model.constants.size()),
      state_and_cases(2 * model.initial_state.size()),
      rates(model.initial_state.size()),
      scratch(std::max(jit[NewInfections].scratch_size, jit[Transitions].scratch_size)) {
  for (std::size_t lane = 0; lane < lane_count; ++lane) write_lane(model.constants, lane, constants);
}

std::vector<Kernel> NextGeneration::kernels() const {
  return {rates_kernel(flows_.model, flows_.new_infections, "new_infections"),
          rates_kernel(flows_.model, flows_.transitions, "transitions")};
}

// The closed form is for a few infected states, of which new cases enter at most two.
void NextGeneration::find_entries() {
  constexpr std::size_t most = 16;
  if (infected_.size() > most) return;
  std::set<std::size_t> entered;
  Evaluator evaluate(flows_.model);
  for (const Flow& flow : flows_.new_infections) {
    evaluate.for_each(flow.loop, [&] {
      for (const Amount& change : flow.changes) {
        const auto place = std::ranges::find(infected_, evaluate.offset(change.state));
        if (place != infected_.end()) entered.insert(static_cast<std::size_t>(place - infected_.begin()));
      }
    });
  }
  if (entered.size() <= 2) entries_.emplace(entered.begin(), entered.end());
}

void NextGeneration::follow_constants(std::span<const double> constants) {
  Model& model = flows_.model;
  bool changed = false;
  for (const std::size_t i : followed_) {
    changed = std::exchange(model.constants[i], constants[i]) != constants[i] || changed;
  }
  if (changed) evaluate_constants(model, own_symbols_);
}

void NextGeneration::follow_constants(const Packs& constants) {
  LaneSet changed = 0;
  for (const std::size_t i : followed_) {
    // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): equal bits are what is asked for
    if (std::memcmp(&constants[i], &lanes_->constants[i], sizeof(Pack)) == 0) continue;
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      if (constants[i][lane] != lanes_->constants[i][lane]) changed |= LaneSet{1} << lane;
    }
  }
  for_each_lane(changed, [&](std::size_t lane) {
    for (const std::size_t i : followed_) flows_.model.constants[i] = constants[i][lane];
    evaluate_constants(flows_.model, own_symbols_);
    write_lane(flows_.model.constants, lane, lanes_->constants);
  });
}

void NextGeneration::in_closed_form(const std::function<void(std::size_t)>& evaluate, double* cases,
                                    const double* rates, std::span<double> numbers) {
  if (!entries_) return static_cast<void>(std::ranges::fill(numbers, NAN));
  const std::size_t count = numbers.size();
  table_.resize(infected_.size() * (infected_.size() + 2) * count);
  double* cell = table_.data();
  std::fill_n(cases, carriers_.size() * count, 0);
  for (const std::size_t source : infected_) {
    std::fill_n(cases + source * count, count, 1);
    evaluate(Transitions);
    for (const std::size_t place : infected_) {
      cell = std::transform(rates + place * count, rates + (place + 1) * count, cell, std::negate());
    }
    evaluate(NewInfections);
    for (const std::size_t entry : *entries_) {
      cell = std::copy_n(rates + infected_[entry] * count, count, cell);
    }
    cell = std::fill_n(cell, (2 - entries_->size()) * count, 0);
    std::fill_n(cases + source * count, count, 0);
  }
  low_rank_radii(infected_.size(), *entries_, table_, numbers);
}

Pack NextGeneration::reproduction_numbers(const Pack& t, const Packs& state, const Packs& constants) {
  Pack numbers{};
  numbers.fill(NAN);
  if (!entries_) return numbers;
  Lanes& lanes = lanes_ ? *lanes_ : lanes_.emplace(flows_.model, kernels());
  follow_constants(constants);
  std::copy_n(state.begin(), carriers_.size(), lanes.state_and_cases.begin());
  in_closed_form(
      [&](std::size_t kernel) {
        lanes.jit[kernel].in_lanes(t.data(), flat(lanes.state_and_cases), flat(lanes.constants),
                                   flat(lanes.scratch), flat(lanes.rates));
      },
      lanes.state_and_cases[carriers_.size()].data(), flat(lanes.rates), numbers);
  // An empty state has to be given a trace of cases.
  for (const std::size_t place : infected_) {
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      if (state[place][lane] == 0) numbers[lane] = NAN;
    }
  }
  return numbers;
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
  double closed = 0;
  in_closed_form(
      [&](std::size_t kernel) {
        jit_[kernel].function(t, state_and_cases_.data(), flows_.model.constants.data(), scratch_.data(),
                              rates_.data());
      },
      &state_and_cases_[carriers_.size()], rates_.data(), {&closed, 1});
  // Where anything is amiss, the general method explains it.
  if (!std::isnan(closed)) return closed;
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
