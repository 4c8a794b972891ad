#include "runtime/delays/cohorts.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "runtime/event_queue.hpp"

namespace epic {

Cohorts::Cohorts(const Model& model, std::span<const double> constants, DelayedValues& delayed,
                 const State& state, const Memory* earlier)
    : model_(model), constants_(constants), delayed_(delayed) {
  for (const FixedWait& wait : model.fixed_waits) {
    const Symbol& compartment = model.symbols[wait.compartment];
    for (std::size_t i = 0; i < compartment.size; ++i) {
      const double length = constants[model.symbols[wait.length].offset + i];
      if (length == HUGE_VAL) continue;
      elements_.push_back(
          {&wait, i, compartment.offset + i, model.symbols[wait.newcomers.value()].offset + i, length});
      Line& line = lines_.emplace_back();
      if (state[compartment.offset + i] > 0) {
        line.cohorts.push_back({length, state[compartment.offset + i], false});
      }
    }
  }
  if (earlier != nullptr) lines_ = *earlier;
}

double Cohorts::take_due(std::size_t line, double t, State& state) {
  const Element& it = elements_[line];
  std::deque<Cohort>& cohorts = lines_[line].cohorts;
  double leavers = 0;
  for (; !cohorts.empty() && cohorts.front().due <= same_moment(t); cohorts.pop_front()) {
    const double exposure = it.wait->exposure ? Evaluator(model_, constants_, state, t)(
                                                    model_.element_reference(*it.wait->exposure, it.element))
                                              : 0;
    const double size = cohorts.front().size * std::exp(-exposure);
    leavers += size;
    state[it.place] = std::max(state[it.place] - size, 0.0);
    if (cohorts.front().is_new) state[it.newcomers] = std::max(state[it.newcomers] - size, 0.0);
  }
  if (renewal_of(line) <= same_moment(t)) {
    ++lines_[line].renewals;
    state[it.place] = std::max(std::exchange(state[it.newcomers], 0), 0.0);
    for (Cohort& cohort : cohorts) cohort.is_new = false;
  }
  lines_[line].seen = std::max(state[it.place], 0.0);
  return leavers;
}

// The shares are those of the state before anyone has arrived.
void Cohorts::send_on(const std::vector<double>& leavers, double t, State& state) {
  const State before = state;
  Evaluator evaluate(model_, constants_, before, t);
  for (const Reaction& it : model_.reactions) {
    if (!has_fixed_wait(it)) continue;
    evaluate.for_each(it.loop, [&] {
      const double all = leavers[evaluate.offset(it.reactants[0].state)];
      if (all == 0) return;
      const double own = all * (it.wait->share ? evaluate(it.wait->share) : 1);
      for (const Amount& product : it.products) state[evaluate.offset(product.state)] += product.count * own;
      for (const Expr& tally : it.tallies) state[evaluate.offset(tally)] += own;
    });
  }
}

bool Cohorts::release(double t, State& state) {
  std::vector<double> leavers;
  for (std::size_t line = 0; line < lines_.size(); ++line) {
    const double size = take_due(line, t, state);
    if (size == 0) continue;
    leavers.resize(state.size());
    leavers[elements_[line].place] = size;
  }
  if (!leavers.empty()) send_on(leavers, t, state);
  follow_event(t, state);
  return !leavers.empty();
}

void Cohorts::follow_event(double t, State& state) {
  next_stop_ = HUGE_VAL;
  for (std::size_t i = 0; i < lines_.size(); ++i) {
    const Element& it = elements_[i];
    Line& line = lines_[i];
    const double before = std::exchange(line.seen, std::max(state[it.place], 0.0));
    if (line.seen > before) {
      // Whoever comes at a renewal has gone by the next.
      const bool is_new = t > same_moment(line.renewals * it.length);
      line.cohorts.push_back({is_new ? t + it.length : renewal_of(i), line.seen - before, is_new});
      if (is_new) state[it.newcomers] += line.seen - before;
    } else if (line.seen < before) {
      const double share = line.seen / before;
      for (Cohort& cohort : line.cohorts) cohort.size *= share;
      state[it.newcomers] *= share;
      delayed_.scale_past(it.wait->entries, it.element, share);
    }
    next_stop_ =
        std::min({next_stop_, renewal_of(i), line.cohorts.empty() ? HUGE_VAL : line.cohorts.front().due});
  }
}

}  // namespace epic
