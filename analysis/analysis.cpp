#include "analysis/analysis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "analysis/limit.hpp"
#include "analysis/reproduction.hpp"
#include "analysis/symbolic/r0_formula.hpp"
#include "analysis/thresholds.hpp"
#include "analysis/timeline.hpp"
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

class Analyst {
 public:
  explicit Analyst(const Model& model)
      : written_(model), staged_(expand_stages(model)), started_(after_start(staged_)) {}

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
    result_.attack_rate = attempt([&] { return attack_rate(limit); });
    if (result_.equilibria.value) {
      for (Equilibrium& it : *result_.equilibria.value) it.state = declared(it.state);
    }
    options.end = result_.end = end.value_or(natural_end(limit));
    answer_peaks(compiled, options, end.has_value());
    if (!is_steady) {
      result_.notes.emplace_back(
          "R0, thresholds, growth and equilibria are for the rates of t = 0, without later events.");
    }
    return std::move(result_);
  }

 private:
  Reproduction& reproduction() {
    if (!reproduction_) throw Undefined(result_.infected.reason);
    return *reproduction_;
  }

  State declared(const State& staged) const {
    State state;
    for (const SymbolId id : written_.states) {
      for (std::size_t element = 0;
           written_.symbols[id].is_declared_state() && element < written_.symbols[id].size; ++element) {
        const auto [first, last] = places_of(staged_, id, element);
        state.push_back(std::accumulate(&staged[first], &staged[first] + (last - first), 0.0));
      }
    }
    return state;
  }

  std::vector<std::string> infected_names() {
    const Infection& infection = reproduction_.emplace(started_).infection();
    std::vector<std::string> names;
    for (const SymbolId id : started_.states) {
      if (infection.infected.contains(id)) names.push_back(declared_name(started_, id));
    }
    if (infection.strains.size() > 1) {
      result_.notes.push_back(
          fmt::format("{} infections spread apart from one another, and R0 is that of the strongest; "
                      "'infected' picks one.",
                      infection.strains.size()));
    }
    return names;
  }

  void answer_reproduction() {
    result_.disease_free = attempt([&] { return declared(reproduction().disease_free()); });
    result_.r0 = attempt([&] {
      const double value = reproduction().basic_number();
      return BasicNumber{
          value, r0_formula(started_, reproduction().infection(), reproduction().disease_free(), value)};
    });
    result_.initial_number = attempt(
        [&] { return reproduction().next_generation().reproduction_number(0, started_.initial_state); });
    result_.susceptible_threshold =
        attempt([&] { return susceptible_threshold(started_, reproduction(), result_.r0.get().value); });
    result_.herd_immunity = attempt([&] {
      const double fraction = immune_fraction(started_, reproduction().infection(), result_.r0.get().value);
      return HerdImmunity{fraction, fraction * population(started_, reproduction().infection(),
                                                          reproduction().disease_free())};
    });
  }

  void answer_growth() {
    result_.growth_rate = attempt([&] {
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
      if (is_periodic(started_, declared_flows(started_)) || !started_.inputs.empty()) {
        throw Undefined("the rates keep changing with time");
      }
      return find_equilibria(started_, reproduction_ ? &reproduction_->infection() : nullptr,
                             result_.disease_free.value ? &reproduction().disease_free() : nullptr);
    });
  }

  // With a count of all new infections, as the last state.
  CompiledModel compile() const {
    constexpr std::size_t most_elements_followed = 64;
    Model model = staged_;
    std::vector<Output> outputs;
    for (const SymbolId id : written_.states) {
      const Symbol& symbol = written_.symbols[id];
      if (!symbol.is_declared_state()) continue;
      if (symbol.size == 1 || written_.declared_state_size() <= most_elements_followed) {
        outputs.push_back({symbol.name, symbol.span, symbol.binders, model.reference(id)});
      }
      if (symbol.size > 1) outputs.push_back({"sum(" + symbol.name + ")", symbol.span, {}, model.total(id)});
    }
    if (reproduction_) {
      const SymbolId count =
          model.add_symbol({.name = "infections",
                            .kind = SymbolKind::Integral,
                            .value = rate_of_first_infections(reproduction_->infection())});
      model.place_state(count);
    }
    return {std::move(model), {std::move(outputs)}};
  }

  static Expr rate_of_first_infections(const Infection& infection) {
    std::vector<Expr> rates;
    for (const Flow& flow : infection.new_infections) {
      Expr rate = flow.loop.filter ? apply(Op::If, {flow.loop.filter, flow.rate, number(0)}) : flow.rate;
      for (std::size_t i = flow.loop.binders.size(); i-- > 0;) {
        rate = sum_over(flow.loop.binders[i], rate, {});
      }
      for (const Amount& change : flow.changes) rates.push_back(number(change.count) * rate);
    }
    return infection.has_births || infection.has_reinfection ? number(0) : add_all(std::move(rates));
  }

  double attack_rate(const Answer<Limit>& limit) {
    const Infection& infection = reproduction().infection();
    if (infection.has_births) throw Undefined("people are born or arrive, so there is no one population");
    if (infection.has_reinfection) throw Undefined("people can be infected more than once");
    if (infection.susceptible.empty()) throw Undefined("the susceptibles are not a compartment");
    if (infection.alternates_hosts) throw Undefined("infection alternates between populations");
    double ever = limit.get().state.back();
    for (const SymbolId id : infection.infected) {
      ever += infection.homes.contains(id) ? initial_amount(started_, id) : 0;
    }
    for (const Event& event : staged_.events) {
      const auto moves_cases = [&](const Assignment& it) {
        return infection.infected.contains(staged_.symbols[it.target->id].stages.value_or(it.target->id));
      };
      if (std::ranges::any_of(event.assignments, moves_cases) &&
          !(event.time && event.time.is_number(0) && !event.period)) {
        throw Undefined("an event adds or removes cases");
      }
    }
    if (std::isnan(ever)) throw Undefined("infections go on for ever");
    return std::min(1.0, ever / population(started_, infection, started_.initial_state));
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

  const Model& written_;
  Model staged_;
  Model started_;
  std::optional<Reproduction> reproduction_;
  Analysis result_;
};

}  // namespace

Analysis analyse(const Model& model, std::optional<double> end, RunOptions options) {
  return Analyst(model).run(end, std::move(options));
}

}  // namespace epic
