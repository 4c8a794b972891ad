#include "runtime/observers/delayed_tallies.hpp"

#include <utility>

#include "runtime/binding.hpp"

namespace epic {

DelayedTallies::DelayedTallies(const System& system) : model_(system.model) {
  for (const SymbolId id : model_.states) {
    const Symbol& symbol = model_.symbols[id];
    for (std::size_t i = 0; symbol.delay && i < symbol.size; ++i) {
      elements_.push_back({&symbol, i, symbol.offset + i});
    }
  }
  own_count_ = elements_.size() / (1 + system.sensitivities.size());
}

void DelayedTallies::bind(std::span<const double> constants) {
  Evaluator evaluate(model_, constants, {}, 0);
  for (Element& it : elements_) it.arguments = delay_arguments(*it.tally, it.position, evaluate);
  auto earlier = std::exchange(shared_, {});
  kernels_.clear();
  for (std::size_t own = 0; own < own_count_; ++own) {
    const Element& element = elements_[own];
    const Delay::Kind kind = element.tally->delay->kind;
    if (!is_possible(kind, element.arguments)) {
      const Diagnostic fault = delay_fault(*element.tally, evaluate).value();
      throw RefusedValues(0, fault.span, fault.message, fault.advice);
    }
    DelayKernel::Slopes moves{};
    for (std::size_t i = own + own_count_; i < size(); i += own_count_) {
      for (std::size_t k = 0; k < moves.size(); ++k) moves[k] = moves[k] || elements_[i].arguments[k] != 0;
    }
    const std::tuple key(kind, element.arguments, moves);
    auto& shared = shared_[key];
    if (!shared) shared = earlier[key];
    if (!shared) shared = std::make_shared<DelayKernel>(kind, element.arguments, model_.calendar, moves);
    kernels_.push_back(shared);
  }
}

void DelayedTallies::read(double t, std::vector<ReportQueue>& queues, State& state) {
  for (std::size_t own = 0; own < own_count_; ++own) {
    const auto [reports, by_first, by_second] = queues[own].read(t, *kernels_[own], true);
    // Only a flux that truly runs backwards may show below zero.
    state[place(own)] = reports <= 0 && reports >= -1e-8 * queues[own].turnover() ? 0 : reports;
    for (std::size_t i = own + own_count_; i < size(); i += own_count_) {
      const auto [first, second] = elements_[i].arguments;
      state[place(i)] = queues[i].read(t, *kernels_[own], false)[0] + by_first * first + by_second * second;
    }
  }
}

}  // namespace epic
