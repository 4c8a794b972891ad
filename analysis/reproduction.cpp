#include "analysis/reproduction.hpp"

#include <fmt/core.h>

#include <cmath>

#include <algorithm>
#include "analysis/disease_free.hpp"
#include "analysis/timeline.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

Infection with_new_infections(Infection infection) {
  if (infection.new_infections.empty()) {
    throw Undefined("no term is a new infection: none draws on the uninfected");
  }
  return infection;
}

// What a run needs in order to work out Rt.
struct Tracker {
  Model started;
  Reproduction reproduction;

  explicit Tracker(const Model& model) : started(after_start(expand_stages(model))), reproduction(started) {}
};

}  // namespace

Reproduction::Reproduction(const Model& started)
    : model_(started),
      infection_(with_new_infections(find_infection(started))),
      next_generation_(started, infection_) {}

const State& Reproduction::disease_free() {
  if (!disease_free_) disease_free_ = attempt([&] { return disease_free_state(model_, infection_); });
  return disease_free_->get();
}

double Reproduction::basic_number() {
  if (is_periodic(model_, infection_.new_infections) || is_periodic(model_, infection_.transitions)) {
    throw Undefined(
        "transmission goes round with the clock, so no one next-generation matrix decides; set the forcing "
        "to its mean, or follow Rt()");
  }
  const double number = next_generation_.reproduction_number(0, disease_free());
  const double with_fewer = next_generation_.reproduction_number(0, disease_free(), 1e-80);
  if (with_fewer > 1.001 * number) {
    throw Undefined("a case transmits without bound as cases grow rare, as with a power of I below 1");
  }
  return with_fewer < 0.999 * number ? 0 : number;
}

bool uses_reproduction_numbers(const Model& model) {
  return std::ranges::any_of(
      model.symbols, [](const Symbol& it) { return it.kind == SymbolKind::R0 || it.kind == SymbolKind::Rt; });
}

void supply_reproduction_numbers(Model& model, RunOptions& options) {
  std::shared_ptr<Tracker> tracker;
  for (const Symbol& symbol : model.symbols) {
    if (symbol.kind != SymbolKind::R0 && symbol.kind != SymbolKind::Rt) continue;
    const auto failure = [name = symbol.name, span = symbol.span](double t, const Undefined& why) {
      return NumericalFailure(t, span,
                              fmt::format("{} is undefined{}: {}", name,
                                          t > 0 ? fmt::format(" at t = {:.7g}", t) : "", why.what()),
                              "'epic analyze' shows what epic makes of this model");
    };
    try {
      if (!tracker) tracker = std::make_shared<Tracker>(model);
      if (symbol.kind == SymbolKind::R0) {
        model.constants[symbol.offset] = tracker->reproduction.basic_number();
      }
    } catch (const Undefined& why) {
      throw failure(0, why);
    }
    if (symbol.kind == SymbolKind::R0) continue;
    options.annotate = [tracker, failure, offset = symbol.offset](double t, std::span<const double> state,
                                                                  std::span<double> constants) {
      try {
        tracker->reproduction.next_generation().follow_constants(constants);
        constants[offset] = tracker->reproduction.next_generation().reproduction_number(t, state);
      } catch (const Undefined& why) {
        throw failure(t, why);
      }
    };
  }
}

}  // namespace epic
