#include "analysis/analysis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "analysis/campaigns.hpp"
#include "analysis/extinction_probability.hpp"
#include "analysis/host_figures.hpp"
#include "analysis/limit.hpp"
#include "analysis/reproduction.hpp"
#include "analysis/thresholds.hpp"
#include "analysis/timeline.hpp"
#include "compiler/jit/code_cache.hpp"
#include "compiler/model/path.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/failure.hpp"
#include "runtime/observers/peaks.hpp"
#include "runtime/simulation.hpp"

namespace epic {
namespace {

// The next of 1, 1.5, 2, 3, 4, 5, 6 and 8 times a power of ten.
double rounded_up(double time) {
  const double power = std::pow(10.0, std::floor(std::log10(time)));
  for (const double factor : {1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0}) {
    if (factor * power >= time) return factor * power;
  }
  return 10 * power;
}

class ModelAnalysis {
 public:
  ModelAnalysis(const ModelOrigin& origin, const Model& model)
      : origin_(origin), written_(model), staged_(expand_stages(model)), started_(after_start(staged_)) {}

  Analysis run(std::optional<double> end, RunOptions options) && {
    result_.infected = attempt([&] { return infected_names(); });
    answer_reproduction();
    answer_growth();
    const CompiledModel compiled = compile();
    const bool is_steady = written_.events.empty() && !follows_clock(declared_flows(staged_));
    answer_equilibria();
    std::vector<State> attractors;
    for (const Equilibrium& it : result_.equilibria.value.value_or(std::vector<Equilibrium>{})) {
      if (!is_steady || !it.stable || !it.isolated || it.kind == EquilibriumKind::DiseaseFree) continue;
      attractors.emplace_back(it.state).resize(compiled.model().initial_state.size(), NAN);
    }
    const Answer<Limit> limit =
        attempt([&] { return find_limit(compiled, compiled.model().initial_state, attractors); });
    result_.final_state = attempt([&] { return declared(limit.get().state); });
    result_.extinction = attempt([&] { return extinction_probability(reproduction(), compiled); });
    answer_hosts(limit);
    if (result_.equilibria.value) {
      for (Equilibrium& it : *result_.equilibria.value) it.state = declared(it.state);
    }
    options.end = result_.end = end.value_or(natural_end(limit));
    answer_peaks(compiled, options, end.has_value());
    note_times(is_steady);
    return std::move(result_);
  }

 private:
  Reproduction& reproduction() {
    if (!reproduction_) throw Undefined(result_.infected.reason);
    return *reproduction_;
  }

  State declared(const State& staged) const { return declared_amounts(written_, staged_, staged); }

  std::vector<std::string> infected_names() {
    const Infection& infection = reproduction_.emplace(started_).infection();
    figures_.emplace(*reproduction_);
    if (infection.strains.size() > 1) {
      result_.notes.push_back(
          fmt::format("{} infections can each spread by themselves, and R0 is that of the strongest; "
                      "'infected' picks one.",
                      infection.strains.size()));
    }
    for (const Move& it : written_.infected.empty() ? std::vector<Move>{} : infection.doubtful) {
      result_.notes.push_back(
          fmt::format("{} does not count as an infection, since 'infected' leaves out {}.",
                      infection.terms[it.term].title, declared_name(started_, it.to->id)));
    }
    return names_of(started_, infection.infected_with_dead_ends());
  }

  void answer_reproduction() {
    result_.disease_free = attempt([&] { return declared(reproduction().disease_free().state); });
    result_.r0 = attempt([&] {
      const double value = reproduction().basic_number();
      return BasicNumber{value, checked_r0_formula(origin_, written_, reproduction())};
    });
    result_.period = attempt([&] {
      if (!reproduction().period()) throw Undefined("nothing that R0 rests on goes round");
      return *reproduction().period();
    });
    result_.initial_number = attempt(
        [&] { return reproduction().next_generation().reproduction_number(0, started_.initial_state); });
    result_.susceptible_threshold = attempt([&] { return susceptible_threshold(reproduction()); });
  }

  void answer_hosts(const Answer<Limit>& limit) {
    const auto figures = [&]() -> HostFigures& {
      if (!figures_) throw Undefined(result_.infected.reason);
      return *figures_;
    };
    result_.hosts = attempt([&] { return figures().of_hosts(limit); });
    result_.populations = attempt([&] { return figures().of_populations(limit); });
    const auto hosts_with_r0 = [&]() -> const GroupFigures& {
      if (!result_.r0.value) throw Undefined(result_.r0.reason);
      return result_.hosts.get();
    };
    result_.type_number = attempt([&] { return hosts_with_r0().type_number.get(); });
    result_.herd_immunity = attempt([&] {
      const bool needs_none = result_.r0.get().value <= 1;
      return needs_none && !result_.hosts.value ? HerdImmunity{} : hosts_with_r0().herd_immunity.get();
    });
    result_.attack_rate = attempt([&] { return result_.hosts.get().attack_rate.get(); });
    if (!reproduction_ || !written_.hosts.empty()) return;
    Symbols bystanders = reproduction_->populations().bystanders;
    std::erase_if(bystanders, [&](SymbolId id) { return initial_amount(started_, id) == 0; });
    if (bystanders.empty()) return;
    result_.notes.push_back(fmt::format("Nothing links {} to the hosts; 'hosts' names their compartments.",
                                        join_words(names_of(started_, bystanders), "or")));
  }

  void note_times(bool is_steady) {
    const auto note = [&](std::string text) { result_.notes.push_back(std::move(text)); };
    if (result_.disease_free.value) {
      const DiseaseFree& it = reproduction().disease_free();
      if (!it.demography.left_out.empty()) {
        note(fmt::format("The disease-free state leaves out what runs only one way or comes to an end: {}.",
                         join_words(it.demography.left_out)));
      }
      for (const SymbolId id : started_.states) {
        const Symbol& symbol = started_.symbols[id];
        const double start = started_.initial_state[symbol.offset];
        if (symbol.kind != SymbolKind::Variable || reproduction().populations().of(id) != nullptr ||
            reproduction().infection().infected.contains(id) || find_counters(started_)[symbol.offset] ||
            !(std::abs(it.state[symbol.offset] - start) > 1e-6 * std::abs(start) + 1e-12)) {
          continue;
        }
        note(
            fmt::format("R0 and herd immunity take {} where it settles, at {:.4g}. R at the start takes it "
                        "at {:.4g}.",
                        started_.state_name(symbol.offset), it.state[symbol.offset], start));
      }
      if (it.is_held) note("A population grows or shrinks without end, so R0 is for its initial size.");
    }
    if (result_.period.value) {
      note(
          "R0 and herd immunity are for the whole cycle, with the events that repeat for ever. R at the "
          "start "
          "and growth are for the rates of t = 0.");
    } else if (!is_steady) {
      note("R0, thresholds, growth and equilibria are for the rates of t = 0, without later events.");
    }
  }

  void answer_growth() {
    result_.growth_rate = attempt([&] {
      require_no_delay(started_);
      if (started_.has_steady_waits) return growth_rate_with_fixed_waits(staged_);
      if (reproduction_) return reproduction_->next_generation().growth_rate(0, started_.initial_state);
      if (started_.declared_state_size() > 1 &&
          result_.infected.reason.starts_with("there is no disease-free")) {
        throw Undefined(result_.infected.reason);
      }
      return NextGeneration(started_, as_plain_growth(started_)).growth_rate(0, started_.initial_state);
    });
    const auto time_for = [&](double sign, const char* otherwise) {
      return attempt([&] {
        if (sign * result_.growth_rate.get() <= 1e-14) throw Undefined(otherwise);
        return std::numbers::ln2 / (sign * result_.growth_rate.get());
      });
    };
    result_.doubling_time = time_for(1, "nothing grows at the start");
    result_.half_life = time_for(-1, "nothing decays at the start");
  }

  void answer_equilibria() {
    result_.equilibria = attempt([&] {
      require_no_delay(started_);
      if (started_.has_steady_waits) throw Undefined("epic cannot judge their stability with a fixed wait");
      if (is_periodic(started_, declared_flows(started_)) || !started_.inputs.empty()) {
        throw Undefined("the rates keep changing with time");
      }
      if (result_.period.value) throw Undefined("an event repeats for ever");
      if (!reproduction_) return find_equilibria(started_, nullptr, nullptr);
      const Model lasting = without_campaigns(started_, reproduction_->infection().infected);
      const State* disease_free = result_.disease_free.value ? &reproduction().disease_free().state : nullptr;
      // With flows that run only one way, or in a growing population, it is no equilibrium.
      const bool rests =
          disease_free != nullptr && is_at_rest(lasting, without_counts(lasting, *disease_free), 1e-8);
      return find_equilibria(lasting, &reproduction_->infection(), rests ? disease_free : nullptr);
    });
  }

  CompiledModel compile() {
    constexpr std::size_t max_elements_followed = 64;
    Model model = staged_;
    std::vector<Output> outputs;
    for (const SymbolId id : written_.states) {
      const Symbol& symbol = written_.symbols[id];
      if (!symbol.is_declared_state()) continue;
      if (symbol.size == 1 || written_.declared_state_size() <= max_elements_followed) {
        outputs.push_back({symbol.name, symbol.span, symbol.binders, model.reference(id)});
      }
      if (symbol.size > 1) outputs.push_back({"sum(" + symbol.name + ")", symbol.span, {}, model.total(id)});
    }
    if (figures_) figures_->add_counts(model);
    return {std::move(model), {std::move(outputs)}};
  }

  double natural_end(const Answer<Limit>& limit) const {
    double end = limit.value && limit.value->time > 0 ? rounded_up(limit.value->time)
                                                      : 365 / days_in(written_.calendar.unit);
    if (!limit.value && written_.calendar.unit == TimeUnit::Year) end = 100;
    // Weakly damped waves take dozens of periods to fade, and a few tell the story.
    for (const Equilibrium& it : result_.equilibria.value.value_or(std::vector<Equilibrium>{})) {
      if (it.stable && it.period && end > 20 * *it.period) end = rounded_up(10 * *it.period);
    }
    for (const Input& input : written_.inputs) {
      for (const Series& series : input.series) end = std::min(end, series.times.back());
    }
    return end;
  }

  void answer_peaks(const CompiledModel& compiled, const RunOptions& options, bool end_was_given) {
    PeakTracker tracker(compiled, 0, options.end);
    tracker.follow_waves();
    try {
      simulate(compiled, options, {&tracker});
    } catch (const NumericalFailure& failure) {
      if (end_was_given) throw;
      result_.peaks.reason = failure.what();
      return;
    }
    Peaks& peaks = result_.peaks.value.emplace();
    for (const std::string& name : OutputReader(compiled, 0).headings()) {
      peaks.emplace_back(name, tracker.local_maxima(peaks.size()));
    }
  }

  const ModelOrigin& origin_;
  const Model& written_;
  Model staged_;
  Model started_;
  std::optional<Reproduction> reproduction_;
  std::optional<HostFigures> figures_;
  Analysis result_;
};

}  // namespace

std::string_view name_of(Role role) {
  constexpr std::array<std::string_view, 3> names{"host", "vector", "other"};
  return names[static_cast<std::size_t>(role)];
}

Analysis analyse(const ModelOrigin& origin, const Model& model, std::optional<double> end,
                 RunOptions options) {
  // A formula is checked against the same kernels at other values.
  reuse_compiled_code();
  Analysis analysis = ModelAnalysis(origin, model).run(end, std::move(options));
  if (has_random_assignments(model)) {
    analysis.notes.emplace_back(model.path.empty() ? "Each random assignment is taken at its median."
                                                   : "Each random assignment is taken at its median, but "
                                                     "peaks and final values follow the saved path.");
  }
  return analysis;
}

}  // namespace epic
