#include <fmt/core.h>

#include <algorithm>

#include "analysis/infection/terms.hpp"
#include "analysis/reproduction.hpp"
#include "analysis/timeline.hpp"
#include "compiler/jit/code_cache.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

// What a run needs in order to work out R0 and Rt. Finding out who infects whom takes far longer than a run,
// and rests only on which values and terms are zero, so it serves any values for which those are the same.
class Tracker {
 public:
  explicit Tracker(const Model& model)
      : started_(after_start(expand_stages(model))),
        reproduction_(started_),
        other_(started_),
        signs_(signs_in(started_)) {}

  Reproduction& reproduction() { return reproduction_; }

  /// False if it cannot serve these values.
  bool take_values(const Model& model) {
    if (model.events.empty() && !started_.has_steady_waits) {
      std::ranges::copy(model.constants, other_.constants.begin());
      for (const SymbolId id : model.states) {
        for (std::size_t i = 0; i < model.symbols[id].size; ++i) {
          other_.initial_state[places_of(other_, id, i).first] =
              model.initial_state[model.symbols[id].offset + i];
        }
      }
    } else {
      other_ = after_start(expand_stages(model));
    }
    return signs_in(other_) == signs_;
  }

  /// For those values. Nothing unless everyone can simply be put back among the susceptibles.
  std::optional<double> basic_number() {
    if (!has_looked_) look_at_demography();
    if (!demography_) return std::nullopt;
    const State state = returned_state(other_, reproduction_.infection(), emptied_);
    demography_->constants = other_.constants;
    if (!is_at_rest(*demography_, terms_, state, 1e-14)) return std::nullopt;
    reproduction_.next_generation().follow_constants(other_.constants);
    const double number = reproduction_.next_generation().reproduction_number(0, state);
    return reproduction_.needs_many_cases(number, state) ? 0 : number;
  }

 private:
  void look_at_demography() {
    has_looked_ = true;
    emptied_ = emptied_by_return(reproduction_.infection(), reproduction_.populations());
    if (follows_clock(reproduction_.infection().terms) ||
        std::ranges::any_of(started_.events, repeats_for_ever) ||
        !attempt([&] { return reproduction_.disease_free().is_held; }).value) {
      return;
    }
    const Model& demography = reproduction_.disease_free().demography.model;
    if (demography.constants != started_.constants) return;
    terms_ = terms_of(demography_.emplace(demography));
  }

  std::vector<signed char> signs_in(const Model& model) const {
    std::vector<signed char> signs;
    const auto note = [&](double it) {
      signs.push_back(static_cast<signed char>(it == 0 ? 0 : (it > 0 ? 1 : -1)));
    };
    for (const Symbol& it : model.symbols) {
      if (it.is_defined_constant()) {
        std::ranges::for_each(std::span(model.constants).subspan(it.offset, it.size), note);
      }
    }
    std::ranges::for_each(model.initial_state, note);
    State probe = model.initial_state;
    const double trace = std::ranges::max(probe) / 64 / static_cast<double>(probe.size());
    for (double& it : probe) it += trace;
    Evaluator evaluate(model, model.constants, probe, 0);
    for (const Flow& term : reproduction_.infection().terms) {
      evaluate.for_each(term.loop, [&] { note(evaluate(term.rate)); });
    }
    return signs;
  }

  Model started_;
  Reproduction reproduction_;
  Model other_;
  std::vector<signed char> signs_;
  bool has_looked_ = false;
  std::optional<Model> demography_;
  std::vector<Flow> terms_;
  Symbols emptied_;
};

// Each copy serves one thread.
class ReproductionNumbers {
 public:
  explicit ReproductionNumbers(const Model& model) : declared_(std::make_shared<const Model>(model)) {}
  ReproductionNumbers(const ReproductionNumbers& other) : declared_(other.declared_) {}
  ReproductionNumbers& operator=(const ReproductionNumbers&) = delete;
  ~ReproductionNumbers() = default;

  void operator()(Model& model, RunOptions& options) {
    std::shared_ptr<Tracker> tracker;
    for (const Symbol& symbol : model.symbols) {
      if (symbol.kind != SymbolKind::R0 && symbol.kind != SymbolKind::Rt) continue;
      try {
        if (!tracker) tracker = tracker_for(model);
        if (symbol.kind == SymbolKind::R0) model.constants[symbol.offset] = basic_number(model, tracker);
      } catch (const Undefined& why) {
        throw failure_of(symbol, 0, why);
      }
      if (symbol.kind == SymbolKind::R0) continue;
      const Symbol& kept = declared_->symbols[static_cast<std::size_t>(&symbol - model.symbols.data())];
      options.annotate = [tracker, owner = declared_, &kept](double t, std::span<const double> state,
                                                             std::span<double> constants) {
        try {
          NextGeneration& matrices = tracker->reproduction().next_generation();
          matrices.follow_constants(constants);
          constants[kept.offset] = matrices.reproduction_number(t, state);
        } catch (const Undefined& why) {
          throw failure_of(kept, t, why);
        }
      };
      if (tracker != shared_) continue;
      options.annotate_lanes = [tracker, place = kept.offset](const Pack& t, const Packs& state,
                                                              Packs& constants) {
        constants[place] =
            tracker->reproduction().next_generation().reproduction_numbers(t, state, constants);
      };
    }
  }

 private:
  static NumericalFailure failure_of(const Symbol& symbol, double t, const Undefined& why) {
    return {t, symbol.span,
            fmt::format("{} is undefined{}: {}", symbol.name, t > 0 ? fmt::format(" at t = {:.7g}", t) : "",
                        why.what()),
            "⟨analyze()⟩ shows what epic makes of this model"};
  }

  // The shared one is that of the declared values, so that no result rests on which sets came before.
  std::shared_ptr<Tracker> tracker_for(const Model& model) {
    constexpr std::size_t max_states = 200;
    if (!std::exchange(has_tried_, true) && model.initial_state.size() <= max_states) {
      try {
        shared_ = attempt([&] { return std::make_shared<Tracker>(*declared_); }).value.value_or(nullptr);
      } catch (const NumericalFailure&) {
        shared_.reset();
      }
    }
    const bool is_alike = shared_ && model.constants.size() == declared_->constants.size() &&
                          model.initial_state.size() == declared_->initial_state.size();
    return is_alike && shared_->take_values(model) ? shared_ : std::make_shared<Tracker>(model);
  }

  double basic_number(const Model& model, const std::shared_ptr<Tracker>& tracker) const {
    if (tracker != shared_) return tracker->reproduction().basic_number();
    const std::optional<double> quick = tracker->basic_number();
    return quick ? *quick : Tracker(model).reproduction().basic_number();
  }

  std::shared_ptr<const Model> declared_;
  bool has_tried_ = false;
  std::shared_ptr<Tracker> shared_;
};

}  // namespace

DerivedValues reproduction_numbers_of(const Model& model) {
  const auto is_number = [](const Symbol& it) {
    return it.kind == SymbolKind::R0 || it.kind == SymbolKind::Rt;
  };
  if (std::ranges::none_of(model.symbols, is_number)) return {};
  // Each set of values has the same kernels.
  reuse_compiled_code();
  return ReproductionNumbers(model);
}

}  // namespace epic
