#include "runtime/adjoint/taped_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>

#include "compiler/model/stages.hpp"
#include "runtime/diagnosis.hpp"
#include "runtime/observers/output_reader.hpp"
#include "runtime/rates.hpp"
#include "runtime/tolerance.hpp"
#include "support/interruption.hpp"

namespace epic {
namespace {

namespace method = dormand_prince;

// Calls the work with each number below Count as a constant, so that its loops unroll and zeros drop out.
template <std::size_t Count, class Work>
void unrolled(const Work& work) {
  [&]<std::size_t... Numbers>(std::index_sequence<Numbers...>) {
    (work(std::integral_constant<std::size_t, Numbers>()), ...);
  }(std::make_index_sequence<Count>());
}

template <method::Row Weights>
double mix_of(const double* rates, std::size_t stride) {
  double sum = 0;
  unrolled<method::stages>([&](auto stage) {
    if constexpr (Weights[stage] != 0) sum += Weights[stage] * rates[stage * stride];
  });
  return sum;
}

}  // namespace

TapedRun::TapedRun(const AdjointModel& adjoint, std::vector<Probe> probes, double tolerance)
    : adjoint_(adjoint),
      model_(adjoint.compiled.model()),
      size_(model_.initial_state.size()),
      probes_(std::move(probes)),
      constants_(model_.constants),
      pull_(model_, adjoint.active),
      jumps_(adjoint, constants_, pull_),
      is_amount_(size_),
      peaks_(size_),
      sampled_(size_),
      rates_(method::stages * size_),
      terms_(size_),
      values_(probes_.size()),
      result_((*adjoint.rates)[0].result_size),
      scratch_((*adjoint.rates)[0].scratch_size),
      state_adjoints_(size_),
      sums_{state_adjoints_, std::span(result_).first(constants_.size())} {
  for (const Probe& it : probes_) marks_.insert(marks_.end(), {it.since, it.t});
  std::ranges::sort(marks_);
  marks_.erase(std::ranges::unique(marks_).begin(), marks_.end());
  const auto mark_at = [&](double t) {
    return static_cast<std::size_t>(std::ranges::lower_bound(marks_, t) - marks_.begin());
  };
  std::map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> sharing;
  for (std::size_t i = 0; i < probes_.size(); ++i) {
    if (!probes_[i].is_initial) sharing[{mark_at(probes_[i].t), mark_at(probes_[i].since)}].push_back(i);
  }
  for (auto& [ends, own] : sharing) windows_.push_back({ends.second, ends.first, std::move(own)});
  for (const SymbolId id : model_.states) {
    const Symbol& symbol = model_.symbols[id];
    if (symbol.kind == SymbolKind::Incidence) tallies_.emplace_back(model_, symbol, marks_, tolerance);
    std::fill_n(&is_amount_[symbol.offset], symbol.size, symbol.cannot_be_negative() ? 1 : 0);
  }
  for (auto* rows : {&marked_, &mark_adjoints_}) rows->resize(marks_.size() * size_);
  marked_jumps_.resize(marks_.size());
  changing_adjoints_.resize(marks_.size() * adjoint.changing.size());
}

void TapedRun::solve(const Start& start, RunOptions options, bool repeats_steps) {
  options.end = std::min(options.end, marks_.back());
  std::ranges::copy(start.constants, constants_.begin());
  start_ = state_ = start.state;
  t_ = 0;
  last_growth_ = 0;
  planned_ = 1e-2 * options.end;
  seed_ = Tolerance::sizes_of(state_).seed;
  marks_done_ = windows_done_ = 0;
  steps_.clear();
  jumps_.clear();
  std::ranges::fill(peaks_, 0);
  std::ranges::fill(values_, NAN);
  {
    Evaluator evaluate(model_, constants_, state_, 0);
    for (TallyLine& it : tallies_) it.begin(evaluate);
    for (std::size_t i = 0; i < probes_.size(); ++i) {
      if (!probes_[i].is_initial) continue;
      evaluate.bind(probes_[i].binders, probes_[i].element);
      values_[i] = evaluate(probes_[i].value);
    }
  }
  Schedule schedule(adjoint_.compiled, options, constants_, state_);
  Rates rates(adjoint_.compiled.rates(), constants_, schedule.modes());
  jumps_.settle(schedule, 0, state_, false);
  rates(0, state_.data(), rates_.data());
  fastest_.clear();
  while (t_ < options.end) {
    if (steps_.size() % 256 == 255) check_interruption();
    constexpr std::size_t most_stored = 100'000'000;
    if (steps_.size() == options.step_limit || steps_.size() * method::stages * size_ > most_stored) {
      NumericalFailure failure(t_, {},
                               fmt::format("at t = {:.7g} the run has too many steps for its gradient", t_),
                               "the model may be stiff; slow down its fastest rates, or give them bounds");
      failure.ran_out_of_steps = true;
      throw std::move(failure);
    }
    take_step(schedule, rates, options, repeats_steps);
  }
  std::ranges::fill(terms_, Terms{});
  accept({t_, 0, t_}, true);
  jumps_.close();
  if (repeats_steps) return;
  step_ends_.clear();
  for (const Step& it : steps_) step_ends_.push_back(it.begin + it.length);
}

// Returns its largest error as a multiple of the tolerance, or infinity for NaN.
double TapedRun::attempt(Rates& rates, double length, const RunOptions& options) {
  const std::size_t size = size_;
  double* const states = &stages_[steps_.size() * method::stages * size];
  double* const slopes = rates_.data();
  unrolled<method::stages>([&](auto stage) {
    if constexpr (stage > 0) {
      double* own = states + stage * size;
      for (std::size_t i = 0; i < size; ++i) {
        own[i] = states[i] + length * mix_of<method::weights[stage]>(slopes + i, size);
      }
      rates(t_ + method::times[stage] * length, own, slopes + stage * size);
    }
  });
  const double* last = states + (method::stages - 1) * size;
  double worst = 0;
  double total = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const double before = std::abs(states[i]);
    const double after = std::abs(last[i]);
    // An epidemic grows from its smallest values, so an amount is held to its own size unless it is rising
    // from 0.
    const double floor = after > 10 * before ? 1e-3 * seed_ : (is_amount_[i] != 0 ? 1e-15 : 1e-3) * peaks_[i];
    const double allowed =
        options.relative_tolerance * std::max(before, after) +
        options.absolute_tolerance.value_or(options.relative_tolerance * floor + Tolerance::lowest_floor);
    const double error = std::abs(length * mix_of<method::error>(slopes + i, size)) / allowed;
    worst = std::max(worst, error);
    total += error + 0 * after;
  }
  return std::isnan(total) ? HUGE_VAL : worst;
}

// Near an equilibrium, the error allows steps beyond the method's stability. The solution does not show that,
// but its derivatives blow up. So the fastest rate is followed by the power method, one round a step.
double TapedRun::stable_step() {
  constexpr double reach = 3;
  double* const weights = &result_[constants_.size()];
  const bool is_new = fastest_.empty();
  for (std::size_t i = 0; is_new && i < size_; ++i) fastest_.push_back(error_share(0, i) + 0.1);
  double rate = 0;
  for (int round = 0; round < (is_new ? 8 : 1); ++round) {
    std::ranges::copy(fastest_, weights);
    (*adjoint_.rates)[0].function(t_, state_.data(), constants_.data(), scratch_.data(), result_.data());
    double squares = 0;
    for (std::size_t i = 0; i < size_; ++i) squares += weights[size_ + i] * weights[size_ + i];
    const double growth = std::sqrt(squares);
    if (!(growth > 0) || !std::isfinite(growth)) return HUGE_VAL;
    for (std::size_t i = 0; i < size_; ++i) fastest_[i] = weights[size_ + i] / growth;
    // A jump, or a pair of complex rates, swells one round alone.
    rate = std::min(growth, std::exchange(last_growth_, growth));
  }
  return rate > 0 ? reach / rate : HUGE_VAL;
}

void TapedRun::take_step(Schedule& schedule, Rates& rates, const RunOptions& options, bool repeats_steps) {
  const std::size_t width = method::stages * size_;
  if (stages_.size() < (steps_.size() + 1) * width) stages_.resize(2 * (steps_.size() + 1) * width);
  double* const states = &stages_[steps_.size() * width];
  std::ranges::copy(state_, states);
  const double limit = schedule.next_stop(t_, state_);
  const double longest = repeats_steps ? 0 : std::min(options.step.value_or(HUGE_VAL), stable_step());
  double target = limit;
  for (bool was_rejected = false;; was_rejected = true) {
    if (repeats_steps) {
      const auto next = std::ranges::upper_bound(step_ends_, t_ * (1 + 1e-12));
      target = next != step_ends_.end() && *next < limit * (1 - 1e-12) ? *next : limit;
    } else {
      // Equal steps up to the stop waste none.
      const double count = std::ceil((limit - t_) / std::min(planned_, longest) - 0.05);
      target = count > 1 ? t_ + (limit - t_) / count : limit;
    }
    const double length = target - t_;
    const double error = attempt(rates, length, options);
    const double factor =
        std::clamp(0.85 * std::pow(std::max(error, 1e-10), -0.2), 0.2, was_rejected ? 1.0 : 5.0);
    if (error <= 1 || (repeats_steps && std::isfinite(error))) {
      planned_ = factor < 1 || was_rejected ? length * factor : std::max(planned_, length * factor);
      break;
    }
    planned_ = length * factor;
    if (!repeats_steps && planned_ > 1e-14 * std::max(t_, 1e-6 * options.end)) continue;
    if (auto failure = Diagnosis(adjoint_.compiled.system(), options, constants_, state_, t_).broken_rate()) {
      throw std::move(*failure);
    }
    throw NumericalFailure(t_, {}, fmt::format("the solver cannot get past t = {:.7g}", t_),
                           "give the estimated values bounds that keep the model solvable");
  }
  StepSpan span{t_, target - t_, target};
  for (std::size_t i = 0; i < size_; ++i) {
    unrolled<method::terms>(
        [&](auto term) { terms_[i][term] = span.length * mix_of<method::mixes[term]>(&rates_[i], size_); });
  }
  const auto switched = schedule.modes().empty()
                            ? std::nullopt
                            : schedule.modes().first_change(t_, target, [&](double t) -> const State& {
                                state_within(span, t, sampled_);
                                return sampled_;
                              });
  span.end = switched.value_or(target);
  accept(span, false);
  if (switched) {
    state_within(span, span.end, state_);
  } else {
    std::copy_n(states + width - size_, size_, state_.begin());
  }
  for (const TallyLine& it : tallies_) std::fill_n(&state_[it.tally().offset], it.tally().size, 0);
  t_ = span.end;
  if (!switched && t_ != limit) {
    std::copy_n(&rates_[width - size_], size_, rates_.begin());
    return;
  }
  jumps_.settle(schedule, t_, state_, switched.has_value());
  rates(t_, state_.data(), rates_.data());
}

void TapedRun::state_within(const StepSpan& span, double t, State& state) const {
  const Terms shapes = span.shapes_at(t);
  for (std::size_t i = 0; i < size_; ++i) state[i] = state_[i] + method::dot(terms_[i], shapes);
}

void TapedRun::accept(const StepSpan& span, bool is_last) {
  steps_.push_back({span, jumps_.size(), marks_done_});
  for (std::size_t i = 0; i < size_; ++i) peaks_[i] = std::max(peaks_[i], std::abs(state_[i]));
  // A mark at the step's end, but for rounding, waits for whatever happens there.
  const double due = span.end * (is_last ? 1 + 1e-14 : 1 - 1e-14);
  for (; marks_done_ < marks_.size() && (marks_[marks_done_] < due || (is_last && marks_[marks_done_] == 0));
       ++marks_done_) {
    read_mark(marks_done_, span);
  }
  for (TallyLine& it : tallies_) {
    it.count_to(span.end, span, terms_);
    it.leave_step();
  }
}

// Calls the work with each probe's number, and an evaluator that is ready for it.
template <class Work>
void TapedRun::for_each_probe(const Window& window, const Work& work) {
  const std::span<double> state = std::span(marked_).subspan(window.to * size_, size_);
  for (const TallyLine& it : tallies_) {
    for (std::size_t i = 0; i < it.tally().size; ++i) {
      state[it.tally().offset + i] = it.between(window.from, window.to, i);
    }
  }
  Evaluator shared(model_, constants_, state, marks_[window.to]);
  for (const std::size_t number : window.probes) {
    const Probe& probe = probes_[number];
    for (const auto& [place, value] : probe.settings) constants_[place] = value;
    shared.bind(probe.binders, probe.element);
    work(number, shared);
  }
}

void TapedRun::read_mark(std::size_t mark, const StepSpan& span) {
  for (TallyLine& it : tallies_) {
    it.count_to(marks_[mark], span, terms_);
    it.note_mark(mark);
  }
  state_within(span, marks_[mark], sampled_);
  for (std::size_t i = 0; i < size_; ++i) {
    marked_[mark * size_ + i] = is_amount_[i] != 0 ? std::max(sampled_[i], 0.0) : sampled_[i];
  }
  marked_jumps_[mark] = jumps_.size();
  for (; windows_done_ < windows_.size() && windows_[windows_done_].to == mark; ++windows_done_) {
    for_each_probe(windows_[windows_done_], [&](std::size_t number, Evaluator& evaluate) {
      values_[number] = evaluate(probes_[number].value);
    });
  }
}

const Adjoints& TapedRun::pull_back(std::span<const double> probe_weights,
                                    std::span<const Arguments> draw_weights) {
  std::ranges::fill(result_, 0);
  pull_probes(probe_weights);
  std::ranges::fill(state_adjoints_, 0);
  jumps_.restore(jumps_.size());
  for (std::size_t step = steps_.size(); step-- > 0;) {
    pull_step(step);
    jumps_.pull(step > 0 ? steps_[step - 1].jumps : 0, steps_[step].jumps, draw_weights, sums_);
  }
  pull_definitions(probe_weights);
  return sums_;
}

// A report rests on all the cells before it, so the probes go first. What they owe to the state, and to
// constants that change, is kept until the pass back comes to their marks.
void TapedRun::pull_probes(std::span<const double> weights) {
  const std::vector<std::size_t>& changing = adjoint_.changing;
  std::ranges::fill(mark_adjoints_, 0);
  std::ranges::fill(changing_adjoints_, 0);
  for (TallyLine& it : tallies_) it.clear_adjoints();
  for (const Window& window : std::span(windows_).first(windows_done_)) {
    if (std::ranges::all_of(window.probes, [&](std::size_t it) { return weights[it] == 0; })) continue;
    jumps_.restore(marked_jumps_[window.to]);
    Adjoints own{std::span(mark_adjoints_).subspan(window.to * size_, size_), sums_.constants};
    for_each_probe(window, [&](std::size_t number, Evaluator& evaluate) {
      pull_(probes_[number].value, weights[number], evaluate, own);
    });
    for (TallyLine& it : tallies_) {
      for (std::size_t i = 0; i < it.tally().size; ++i) {
        it.pull_between(window.from, window.to, i, std::exchange(own.state[it.tally().offset + i], 0));
      }
    }
    for (std::size_t i = 0; i < changing.size(); ++i) {
      changing_adjoints_[window.to * changing.size() + i] += std::exchange(own.constants[changing[i]], 0);
    }
  }
  Evaluator evaluate(model_, constants_, start_, 0);
  for (TallyLine& it : tallies_) it.pull_marks(pull_, evaluate, sums_);
}

void TapedRun::pull_step(std::size_t step) {
  const Step& it = steps_[step];
  const std::size_t size = size_;
  double* const adjoints = state_adjoints_.data();
  const Terms at_end = it.end == it.begin + it.length ? Terms{1} : it.shapes_at(it.end);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t p = 0; p < method::terms; ++p) terms_[i][p] = at_end[p] * adjoints[i];
  }
  const std::size_t end_mark = step + 1 < steps_.size() ? steps_[step + 1].marks : marks_done_;
  const std::vector<std::size_t>& changing = adjoint_.changing;
  for (std::size_t mark = it.marks; mark < end_mark; ++mark) {
    const Terms shapes = it.shapes_at(marks_[mark]);
    for (std::size_t i = 0; i < size; ++i) {
      const double weight = mark_adjoints_[mark * size + i];
      adjoints[i] += weight;
      for (std::size_t p = 0; p < method::terms; ++p) terms_[i][p] += weight * shapes[p];
    }
    for (std::size_t i = 0; i < changing.size(); ++i) {
      sums_.constants[changing[i]] += changing_adjoints_[mark * changing.size() + i];
    }
  }
  for (TallyLine& tally : tallies_) tally.pull_step(it, it.marks, end_mark, terms_, state_adjoints_);
  if (it.length == 0) return;

  // The stages' own adjoints take the place of their rates.
  double* const later = rates_.data();
  double* const weights = &result_[constants_.size()];
  const double* const states = &stages_[step * method::stages * size];
  const auto kernel = (*adjoint_.rates)[0].function;
  unrolled<method::stages>([&](auto back) {
    constexpr std::size_t stage = method::stages - 1 - back;
    for (std::size_t i = 0; i < size; ++i) {
      double sum = 0;
      unrolled<method::terms>([&](auto p) {
        if constexpr (method::mixes[p][stage] != 0) sum += method::mixes[p][stage] * terms_[i][p];
      });
      unrolled<method::stages>([&](auto next) {
        if constexpr (method::weights[next][stage] != 0) {
          sum += method::weights[next][stage] * later[next * size + i];
        }
      });
      weights[i] = it.length * sum;
    }
    kernel(it.begin + method::times[stage] * it.length, states + stage * size, constants_.data(),
           scratch_.data(), result_.data());
    for (std::size_t i = 0; i < size; ++i) adjoints[i] += later[stage * size + i] = weights[size + i];
  });
}

void TapedRun::pull_definitions(std::span<const double> weights) {
  Evaluator evaluate(model_, constants_, start_, 0);
  for (std::size_t i = 0; i < probes_.size(); ++i) {
    if (!probes_[i].is_initial) continue;
    evaluate.bind(probes_[i].binders, probes_[i].element);
    pull_(probes_[i].value, weights[i], evaluate, sums_);
  }
  const Model& declared = adjoint_.declared;
  for (const SymbolId id : std::ranges::reverse_view(adjoint_.derived)) {
    const Symbol& symbol = (id < declared.symbols.size() ? declared : model_).symbols[id];
    for (std::size_t i = 0; i < symbol.size; ++i) {
      evaluate.bind(symbol.binders, i);
      pull_(symbol.value_of(i),
            symbol.is_declared_state() ? sums_.state[places_of(model_, id, i).first]
                                       : sums_.constants[symbol.offset + i],
            evaluate, sums_);
    }
  }
}

}  // namespace epic
