#include "analysis/vector_field.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "analysis/infection/terms.hpp"
#include "analysis/limit.hpp"
#include "compiler/check/conservation.hpp"
#include "compiler/check/probe.hpp"
#include "compiler/lower/tangent.hpp"
#include "compiler/model/evaluator.hpp"

namespace epic {
namespace {

std::vector<Kernel> rates_and_product(Model& model) {
  std::vector<Flow> flows = optimise_flows(model, declared_flows(model));
  std::vector<Kernel> kernels{rates_kernel(model, flows, "rates")};
  const std::set<const Node*> none_held;
  Tangent tangent(model, none_held);
  for (Flow& flow : flows) flow.rate = tangent(flow.rate);
  kernels.push_back(rates_kernel(model, flows, "jacobian_product"));
  return kernels;
}

using Weights = std::vector<std::pair<std::size_t, double>>;

// The places of each set of states that transfers connect.
std::vector<Weights> populations(const Model& model) {
  std::map<SymbolId, SymbolId> leaders;
  for (const SymbolId id : model.states) leaders[id] = id;
  for (const Transfer& it : transfers_in(model, terms_of(model))) {
    const SymbolId merged = leaders[it.from];
    const SymbolId kept = leaders[it.to];
    for (auto& [id, leader] : leaders) leader = leader == merged ? kept : leader;
  }
  std::map<SymbolId, Weights> groups;
  for (std::size_t place = 0; place < model.declared_state_size(); ++place) {
    groups[leaders[model.state_symbol(place)]].emplace_back(place, 1);
  }
  std::vector<Weights> all;
  for (auto& [leader, weights] : groups) all.push_back(std::move(weights));
  return all;
}

bool is_kept(const Weights& weights, const State& rates) {
  double net = 0;
  double gross = 0;
  for (const auto& [place, weight] : weights) {
    net += weight * rates[place];
    gross += std::abs(weight * rates[place]);
  }
  return std::isfinite(gross) && std::abs(net) <= 1e-13 * gross;
}

}  // namespace

VectorField::VectorField(const Model& staged)
    : own_symbols_(staged.symbols.size()),
      model_(staged),
      jit_(model_, rates_and_product(model_), {.optimise = staged.initial_state.size() > 30}),
      places_(staged.declared_state_size()),
      state_and_direction_(staged.initial_state),
      scratch_(std::max(jit_[0].scratch_size, jit_[1].scratch_size)),
      result_(staged.initial_state.size()) {
  state_and_direction_.resize(2 * result_.size());
  std::iota(places_.begin(), places_.end(), 0);
  std::vector<Weights> laws = populations(staged);
  for (const std::size_t place : places_) laws.push_back({{place, 1}});
  const double largest = std::ranges::max(staged.initial_state);
  for (const double scale : {1.0, 0.01, 1e-4}) {
    const State sample = rates(probe_state(staged, scale * (largest > 0 ? largest : 1), laws.size()));
    std::erase_if(laws, [&](const Weights& law) { return !is_kept(law, sample); });
  }
  for (Law& law : derive_laws(staged).list) laws.push_back(std::move(law.weights));

  std::vector<bool> is_free_count = find_counters(staged);
  for (const Weights& law : laws) {
    for (const auto& [place, weight] : law) is_free_count[place] = false;
  }
  std::erase_if(places_, [&](std::size_t place) { return is_free_count[place]; });
  Matrix weights(places_.size(), laws.size() + 1);
  for (std::size_t k = 0; k < laws.size(); ++k) {
    for (const auto& [place, weight] : laws[k]) {
      weights(static_cast<std::size_t>(std::ranges::lower_bound(places_, place) - places_.begin()), k) =
          weight;
    }
  }
  if (!places_.empty()) subspaces_ = subspaces_of(weights, 1e-12);
}

void VectorField::follow_constants(std::span<const double> constants) {
  std::ranges::copy(constants, model_.constants.begin());
  evaluate_constants(model_, own_symbols_);
}

State VectorField::evaluate(const CompiledKernel& kernel, const State& point) {
  for (std::size_t i = 0; i < places_.size(); ++i) state_and_direction_[places_[i]] = point[i];
  kernel.function(0, state_and_direction_.data(), model_.constants.data(), scratch_.data(), result_.data());
  State own(places_.size());
  for (std::size_t i = 0; i < places_.size(); ++i) own[i] = result_[places_[i]];
  return own;
}

State VectorField::rates(const State& point) { return evaluate(jit_[0], point); }

Matrix VectorField::jacobian(const State& point) {
  Matrix slopes(places_.size(), places_.size());
  for (std::size_t column = 0; column < places_.size(); ++column) {
    double& direction = state_and_direction_[result_.size() + places_[column]];
    direction = 1;
    std::ranges::copy(evaluate(jit_[1], point), &slopes(0, column));
    direction = 0;
  }
  return slopes;
}

}  // namespace epic
