#include "runtime/stepping/step_runner.hpp"

#include <cmath>

#include "numeric/variates.hpp"
#include "runtime/draw_scores.hpp"
#include "support/interruption.hpp"

namespace epic {

StepRunner::StepRunner(const StepModel& model, const RunOptions& options)
    : model_(model),
      options_(options),
      grid_(options.step.value(), options.end + 2 * options.step.value()),
      // Files give times to only so many digits, and their years differ in length.
      slack_(step_slack * std::min(options.step.value(), options.end)),
      kernels_(model),
      firings_(model, options.method, kernels_),
      events_(model, options, kernels_, slack_),
      delayed_(model.compiled().system()),
      lines_(model.model(), model.steps().flows, model.network(), options),
      compartments_(ranges_of(model.model(), SymbolKind::Compartment)) {
  if (const auto short_series = check_inputs_last(model.model(), options.end)) {
    throw NumericalFailure(0, short_series->span, short_series->message, short_series->advice);
  }
  for (const SymbolId id : model.model().states) {
    const Symbol& it = model.model().symbols[id];
    for (std::size_t i = 0; it.kind == SymbolKind::Incidence && !it.delay && i < it.size; ++i) {
      tallies_.push_back(it.offset + i);
    }
  }
}

void StepRunner::place_start(RunBlock& block, std::size_t lane, const LaneStart& own) {
  block.keys[lane] = subseed(own.jumps.seed, own.jumps.run);
  block.draw_keys[lane] = subseed(~own.draws.seed, own.draws.run);
  state_ = own.start->state;
  for (const OwnValue& it : model_.steps().own_values) {
    if (!it.state) continue;
    std::copy_n(&own.start->constants[it.constant], model_.model().symbols[it.symbol].size,
                &state_[*it.state]);
  }
  if (options_.method == Method::Binomial) {
    Random random(block.keys[lane], ~std::uint64_t{0});
    if (options_.rounds_start) model_.rounding().apply(state_, random);
    for (const auto& [from, to] : compartments_) {
      for (std::size_t i = from; i < to; ++i) state_[i] = std::round(state_[i]);
    }
  }
  block.write_lane(lane, state_);
}

void StepRunner::begin(RunBlock& block, std::size_t runs,
                       const std::function<LaneStart(std::size_t lane)>& start_of) {
  constexpr std::size_t lanes = StepModel::vector_lanes;
  block.runs = runs;
  block.width = model_.block_size() == 1 ? 1 : (runs + lanes - 1) / lanes * lanes;
  block.t = 0;
  block.steps = 0;
  block.values.assign(model_.row_count() * block.width, 0);
  block.keys.assign(block.width, 0);
  block.draw_keys.assign(block.width, 0);
  block.extras.assign(block.width, {.reports = std::vector<ReportQueue>(delayed_.size())});
  bool has_constants = false;
  state_ = model_.model().initial_state;
  for (std::size_t lane = 0; lane < block.width; ++lane) {
    const LaneStart own = lane < runs ? start_of(lane) : LaneStart{};
    if (own.start == nullptr) {
      block.write_lane(lane, state_);
      if (lane < runs) block.fail(lane, {0, {}, "these values cannot be run", ""});
      continue;
    }
    if (!std::exchange(has_constants, true)) kernels_.share(own.start->constants);
    place_start(block, lane, own);
  }
  kernels_.load_pieces(slack_);
  if (delayed_.size() > 0) delayed_.bind(kernels_.constants);
  events_.begin(block);
  events_.settle(block);
  attend_to_waits(block, 1);
}

double StepRunner::end_of_step(const RunBlock& block, double limit) const {
  const double whole = grid_[block.steps + 1];
  return whole <= limit + slack_ ? whole : limit;
}

void StepRunner::step(RunBlock& block, double limit) {
  if (block.steps % 64 == 0) check_interruption();
  const double from = block.t;
  const double to = end_of_step(block, limit);
  kernels_.load_pieces(from + slack_);
  kernels_.set_clock(from);
  firings_.step(block, to - from);
  block.t = to;
  block.steps += to == grid_[block.steps + 1] ? 1 : 0;
  attend_to_waits(block, 0);
  queue_reports(block, from);
  kernels_.load_pieces(to + slack_);
  events_.settle(block);
  if (!model_.model().events.empty()) attend_to_waits(block, 1);
}

void StepRunner::attend_to_waits(RunBlock& block, std::uint64_t site) {
  std::vector<std::size_t> fired;
  for (std::size_t lane = 0; lane < block.runs && !lines_.empty(); ++lane) {
    if (!block.is_running(lane)) continue;
    block.read_lane(lane, state_);
    Random random(key_at(block.keys[lane], block.t), ~site - 1);
    const WaitingLines::Run run{block.extras[lane].waiting, state_, kernels_.constants, random};
    try {
      lines_.follow(run, block.t, false);
      lines_.release(run, block.t + slack_, fired);
    } catch (const NumericalFailure& failure) {
      block.fail(lane, failure);
    }
    fired.clear();
    block.write_lane(lane, state_);
  }
}

// A step's events count as spread evenly over it.
void StepRunner::queue_reports(RunBlock& block, double from) {
  for (std::size_t i = 0; i < delayed_.size(); ++i) {
    double* events = block.row(delayed_.place(i));
    for (std::size_t lane = 0; lane < block.runs; ++lane) {
      block.extras[lane].reports[i].add({from, block.t, {std::exchange(events[lane], 0)}},
                                        delayed_.kernel(i));
    }
  }
}

// Langevin noise can take a tally below zero. That is owed to the next count, so that the counts add up.
void StepRunner::take_incidence(RunBlock& block, std::size_t lane, double t, State& state) {
  for (const std::size_t place : tallies_) {
    double& tally = block.row(place)[lane];
    tally -= state[place] = std::max(tally, 0.0);
  }
  if (delayed_.size() == 0) return;
  delayed_.read(std::min(t, block.t), block.extras[lane].reports, state);
  for (std::size_t i = 0; i < delayed_.size(); ++i) {
    state[delayed_.place(i)] = std::max(state[delayed_.place(i)], 0.0);
  }
}

std::span<double> StepRunner::constants_for(const State& state, double t, const Annotation& annotate) {
  kernels_.load_pieces(t + slack_);
  if (!annotate) return kernels_.constants;
  const Model& model = model_.model();
  Evaluator evaluate(model, kernels_.constants, state, t);
  for (const OwnValue& it : model_.steps().own_values) {
    for (std::size_t i = 0; i < model.symbols[it.symbol].size; ++i) {
      kernels_.constants[it.constant + i] = evaluate(model.element_reference(it.symbol, i));
    }
  }
  annotate(t, std::span(state).first(model_.steps().own_start), kernels_.constants);
  return kernels_.constants;
}

void StepRunner::evaluate(const CompiledKernel& kernel, const RunBlock& block,
                          AlignedVector<double>& result) {
  kernels_.load_pieces(block.t + slack_);
  kernels_.evaluate(kernel, block.t, block, result);
}

}  // namespace epic
