#include "runtime/delays/delayed_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "compiler/model/delayed.hpp"
#include "compiler/model/dependence.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

// A jump in a higher derivative is beneath the solver's order.
constexpr int smooth_order = 6;

}  // namespace

DelayedValues::DelayedValues(const CompiledModel& compiled, const RunOptions& options,
                             std::span<double> constants, const State& state, const Memory* earlier)
    : model_(compiled.model()),
      options_(options),
      constants_(constants),
      recorded_(compiled.recorded(), constants),
      lag_kernel_(compiled.lags(), constants),
      memory_(earlier != nullptr ? *earlier
                                 : Memory{History(recorded_.result_size()),
                                          {{constants.begin(), constants.end()}, state},
                                          {{-HUGE_VAL, smooth_order, 0}}}),
      lags_(recorded_.result_size()),
      stretches_(lags_.size()),
      present_(lags_.size()),
      allowed_errors_(lags_.size()),
      straightness_(lags_.size()),
      samples_(lags_.size() * History::nodes.size()),
      order_met_(smooth_order) {
  std::vector<Expr> values;
  std::size_t channel = 0;
  for (SymbolId id = 0; id < model_.symbols.size(); ++id) {
    const Symbol& it = model_.symbols[id];
    if (!it.lag) continue;
    readers_.push_back({id, std::exchange(channel, channel + it.size), it.lag->time.has(trait::moving)});
    has_moving_lag_ = has_moving_lag_ || it.lag->time.has(trait::moving);
    has_varying_lag_ = has_varying_lag_ || it.lag->time.has(trait::varying);
    values.push_back(it.value);
  }
  is_nested_ = std::ranges::any_of(symbols_read_by(model_, values),
                                   [&](SymbolId id) { return model_.symbols[id].lag.has_value(); });
  memory_.peaks.resize(channel);
}

void DelayedValues::read(double t, const double* state) {
  for (const Reader& it : readers_) {
    if (it.has_moving_lag) lag_kernel_(t, state, lags_.data());
    read_values(it, t, state);
  }
}

void DelayedValues::read_values(const Reader& reader, double t, const double* state) {
  const Symbol& symbol = model_.symbols[reader.id];
  const std::vector<Breakpoint>& breakpoints = memory_.breakpoints;
  bool has_present = false;
  std::optional<History::Moment> moment;
  for (std::size_t element = 0; element < symbol.size; ++element) {
    const std::size_t i = reader.channel + element;
    if (element > 0 && (lags_[i] != lags_[i - 1] || stretches_[i] != stretches_[i - 1])) moment.reset();
    const double then = t - lags_[i];
    const Breakpoint& since = breakpoints[stretches_[i]];
    const bool is_open = stretches_[i] + 1 == breakpoints.size();
    const std::size_t end_piece =
        is_open ? memory_.history.end_piece() : breakpoints[stretches_[i] + 1].first_piece;
    const bool is_before_start = since.t < 0 && (lags_[i] > 0 || !memory_.first.empty());
    double& value = constants_[symbol.offset + element];
    if (is_before_start && symbol.lag->history) {
      value = history_at(model_, symbol, element, std::min(then, -1e-300), memory_.start.constants,
                         memory_.start.state);
    } else if (is_before_start && !memory_.first.empty()) {
      value = memory_.first[i];
    } else if (is_open && (then >= memory_.end || memory_.first.empty())) {
      if (!std::exchange(has_present, true)) recorded_(t, state, present_.data());
      value = t > memory_.end ? std::lerp(present_[i], memory_.latest[i], lags_[i] / (t - memory_.end))
                              : present_[i];
    } else if (end_piece == since.first_piece) {
      value = memory_.latest[i];
    } else {
      if (!moment) moment = memory_.history.locate(then, since.first_piece, end_piece);
      value = memory_.history.value(*moment, i);
    }
  }
}

void DelayedValues::read_lags(const Reader& reader, double t, const double* state) {
  const Symbol& symbol = model_.symbols[reader.id];
  if (reader.has_moving_lag || &reader == readers_.data()) lag_kernel_(t, state, lags_.data());
  const History& history = memory_.history;
  for (const double lag : std::span(lags_).subspan(reader.channel, symbol.size)) {
    if (!(lag >= -1e-12 * t)) {
      throw NumericalFailure(t, symbol.span, fmt::format("this delay is {:.7g} at t = {:.7g}", lag, t),
                             "give a delay that is not negative");
    }
    if (history.first_piece() == 0 || t - lag < 0 || t - lag >= history.begin_of(history.first_piece())) {
      continue;
    }
    throw NumericalFailure(
        t, symbol.span,
        fmt::format("at t = {:.7g} this delay has grown to {:.7g}, further back than the run remembers", t,
                    lag),
        "shorten the run, or loosen ⟨rtol⟩");
  }
}

void DelayedValues::arrive(double t, const State& state) {
  const std::vector<Breakpoint>& breakpoints = memory_.breakpoints;
  next_stop_ = HUGE_VAL;
  for (const Reader& reader : readers_) {
    read_lags(reader, t, state.data());
    for (std::size_t i = reader.channel; i < reader.channel + model_.symbols[reader.id].size; ++i) {
      // A stop at a breakpoint plus the lag need not give that breakpoint back exactly.
      const double then = t - std::max(lags_[i], 0.0) + (reader.has_moving_lag ? 0 : 1e-13 * t);
      const auto next = std::ranges::upper_bound(breakpoints, then, {}, &Breakpoint::t);
      const auto stretch = static_cast<std::size_t>(next - breakpoints.begin()) - 1;
      if (stretch != stretches_[i]) {
        order_met_ = std::min(order_met_, breakpoints[std::max(stretch, stretches_[i])].order);
      }
      stretches_[i] = stretch;
      if (next != breakpoints.end() && !reader.has_moving_lag) {
        next_stop_ = std::min(next_stop_, next->t + lags_[i]);
      }
    }
    read_values(reader, t, state.data());
  }
}

void DelayedValues::depart(double t, const State& state, bool is_rough) {
  constexpr std::size_t few_lags = 4;
  recorded_(t, state.data(), present_.data());
  int order = is_rough ? 1 : order_met_ + 1;
  for (std::size_t i = 0; i < present_.size() && order > 0; ++i) {
    const double before = memory_.latest.empty() ? NAN : memory_.latest[i];
    if (!(std::abs(present_[i] - before) <= 1e3 * options_.relative_tolerance * std::abs(before))) order = 0;
  }
  if (memory_.first.empty()) memory_.first = present_;
  memory_.latest = present_;
  last_length_ = 0;

  // With many lags their sums are too many to stop at, and error control sees to the milder bends.
  std::vector<Breakpoint>& breakpoints = memory_.breakpoints;
  if (order < (std::set(lags_.begin(), lags_.end()).size() > few_lags ? 3 : smooth_order)) {
    if (breakpoints.back().t == t) {
      breakpoints.back().order = std::min(breakpoints.back().order, order);
    } else {
      breakpoints.push_back({t, order, memory_.history.end_piece()});
    }
  }
  if (breakpoints.size() > 64 && breakpoints[34].first_piece < memory_.history.first_piece()) {
    breakpoints.erase(breakpoints.begin() + 2, breakpoints.begin() + 34);
    std::ranges::fill(stretches_, 0);
  }
  arrive(t, state);
  order_met_ = smooth_order;
}

bool DelayedValues::has_crossed(double t, const State& state) {
  const std::vector<Breakpoint>& breakpoints = memory_.breakpoints;
  read(t, state.data());
  for (const Reader& reader : readers_) {
    for (std::size_t i = reader.channel;
         reader.has_moving_lag && i < reader.channel + model_.symbols[reader.id].size; ++i) {
      const double then = t - std::max(lags_[i], 0.0);
      const std::size_t next = stretches_[i] + 1;
      if (then < breakpoints[next - 1].t || (next < breakpoints.size() && then >= breakpoints[next].t)) {
        return true;
      }
    }
  }
  return false;
}

std::optional<double> DelayedValues::first_crossing(double from, double to, const StateAt& state_at) {
  if (!has_moving_lag_) return std::nullopt;
  double low = from;
  for (const double share : {0.25, 0.5, 0.75, 1.0}) {
    double high = std::lerp(from, to, share);
    if (!has_crossed(high, state_at(high))) {
      low = high;
      continue;
    }
    while (high - low > 1e-15 * high) {
      const double middle = (low + high) / 2;
      (has_crossed(middle, state_at(middle)) ? high : low) = middle;
    }
    return high;
  }
  return std::nullopt;
}

// A lag that is shorter than the step is read off a straight line, as far as that is within the tolerance.
double DelayedValues::longest_step() const {
  double longest = HUGE_VAL;
  for (const Reader& reader : readers_) {
    for (std::size_t i = reader.channel; i < reader.channel + model_.symbols[reader.id].size; ++i) {
      const double lag = std::max(lags_[i], 0.0);
      if (lag == 0 && !reader.has_moving_lag) continue;
      double along_line = 1e-9 * options_.end;
      if (last_length_ > 0) {
        const double reach = reader.has_moving_lag ? std::max(lag, std::sqrt(straightness_[i])) : lag;
        along_line = std::max(along_line, std::fmin(2 * last_length_, straightness_[i] / reach));
      }
      longest = std::min(longest, std::max(reader.has_moving_lag ? lag / 2 : lag, along_line));
    }
  }
  return longest;
}

void DelayedValues::sample(double from, double to, const StateAt& state_at) {
  const bool goes_on = from == memory_.end;
  if (goes_on) std::ranges::copy(memory_.latest, samples_.begin());
  for (std::size_t k = goes_on ? 1 : 0; k < History::nodes.size(); ++k) {
    const double t = std::lerp(from, to, History::nodes[k]);
    const State& state = state_at(t);
    if (is_nested_) read(t, state.data());
    recorded_(t, state.data(), &samples_[k * lags_.size()]);
  }
}

// The solver's steps resolve the state, but a formula of it may vary faster.
void DelayedValues::record_pieces(double from, double to, const StateAt& state_at, int& splits) {
  bool is_rough = false;
  for (std::size_t i = 0; i < lags_.size() && !is_rough; ++i) {
    is_rough = History::roughness(samples_, i) > allowed_errors_[i];
  }
  if (!is_rough || to - from < 1e-9 * to || --splits < 0) return memory_.history.add(from, to, samples_);
  const double middle = (from + to) / 2;
  for (const auto& [begin, end] : {std::pair(from, middle), std::pair(middle, to)}) {
    sample(begin, end, state_at);
    record_pieces(begin, end, state_at, splits);
  }
}

void DelayedValues::measure_bending(double length) {
  const std::size_t width = lags_.size();
  const double tolerance = std::max(options_.relative_tolerance, 1e-13);
  for (std::size_t i = 0; i < width; ++i) {
    const double first = samples_[i];
    const double middle = samples_[History::nodes.size() / 2 * width + i];
    const double last = samples_[samples_.size() - width + i];
    const double size = std::max({std::abs(first), std::abs(middle), std::abs(last)});
    memory_.peaks[i] = std::fmax(memory_.peaks[i], size);
    allowed_errors_[i] = tolerance * std::max(size, 1e-6 * memory_.peaks[i]) + 1e-300;
    straightness_[i] = allowed_errors_[i] * length * length / (4 * std::abs(first - 2 * middle + last));
  }
  last_length_ = length;
}

void DelayedValues::record(double from, double to, const StateAt& state_at) {
  // A lag that can grow may come to need more of the past than it does now.
  constexpr std::size_t spare_values = 2'000'000;
  if (!(to > from)) return;
  sample(from, to, state_at);
  measure_bending(to - from);
  int splits = 1000;
  record_pieces(from, to, state_at, splits);
  std::ranges::copy(std::span(samples_).last(lags_.size()), memory_.latest.begin());
  memory_.end = to;

  for (const Reader& it : readers_) {
    if (it.has_moving_lag) read_lags(it, to, state_at(to).data());
  }
  double longest = 0;
  for (const double lag : lags_) {
    longest = std::max(longest, lag <= options_.end || has_varying_lag_ ? lag : 0);
  }
  memory_.history.forget_before(from - longest, has_varying_lag_ ? spare_values / samples_.size() : 1);
}

void DelayedValues::scale_past(SymbolId id, std::size_t element, double factor) {
  memory_.history.scale(std::ranges::find(readers_, id, &Reader::id)->channel + element, factor);
}

}  // namespace epic
