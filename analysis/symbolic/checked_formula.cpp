#include "analysis/symbolic/checked_formula.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <random>

#include "analysis/symbolic/r0_formula.hpp"
#include "analysis/symbolic/symbolic_rest.hpp"
#include "analysis/timeline.hpp"
#include "compiler/model/dependence.hpp"
#include "compiler/model/stages.hpp"
#include "compiler/show/formula.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

constexpr std::size_t points_needed = 3;
constexpr int max_trials = 12;

// The model at other values of its parameters.
struct Point {
  Point(Request asked, const Model& model)
      : request(std::move(asked)), started(after_start(expand_stages(model))), reproduction(started) {}

  Request request;
  Model started;
  Reproduction reproduction;
};

class RandomPoints {
 public:
  RandomPoints(ModelOrigin origin, const Model& written) : origin_(std::move(origin)), written_(written) {
    origin_.request.columns.clear();
    origin_.request.measures.clear();
    origin_.request.quantities.clear();
    const std::vector<Expr> shaping = shaping_expressions(written);
    for (SymbolId id = 0; id < written.symbols.size(); ++id) {
      const Symbol& symbol = written.symbols[id];
      if (symbol.kind != SymbolKind::Parameter || symbol.is_in_path) continue;
      const Dependents dependents(written, {id});
      const bool shapes = std::ranges::any_of(shaping, [&](const Expr& it) { return dependents.are_in(it); });
      for (std::size_t element = 0; element < symbol.size; ++element) {
        if (!is_derived(symbol.value_of(element))) parameters_.push_back({id, element, shapes});
      }
    }
  }

  /// Null if no more valid ones turn up.
  Point* operator[](std::size_t position) {
    while (position >= points_.size() && trials_ < max_trials) add_point(trials_++);
    return position < points_.size() ? &points_[position] : nullptr;
  }

  bool are_all_alike() const { return parameters_.empty(); }

  bool gives_r0(const std::string& formula, Request request, double r0) const {
    request.quantities = {make_source("the formula", formula)};
    const LoadedModel loaded = load_model(origin_.file, request);
    return loaded.model && is_close(loaded.quantities.front(), r0);
  }

  const Request& own_request() const { return origin_.request; }

 private:
  struct Parameter {
    SymbolId id;
    std::size_t element;
    bool shapes;
  };

  double uniform() { return static_cast<double>(random_()) / std::mt19937::max(); }

  // Values are drawn ever more cautiously, as the model may forbid many, or have no R0 at them.
  double drawn_near(double value, int trial) {
    if (value == 0) return trial % 2 == 0 && trial < 8 ? 0.05 + 0.4 * uniform() : 0;
    const double reach = trial < 4 ? 1.5 : (trial < 8 ? 0.7 : 0.05);
    const double factor = std::exp(reach * (trial < 4 || trial >= 10 ? 2 * uniform() - 1 : -uniform()));
    // It may be a share, and so stays within 0 and 1.
    if (value == 1) return std::min(factor, 1 / factor);
    return value > 0 && value < 1 ? value * factor / (1 - value + value * factor) : value * factor;
  }

  std::string settings_for(int trial) {
    std::string text;
    Evaluator evaluate(written_);
    for (const auto& [id, element, shapes] : parameters_) {
      const Symbol& symbol = written_.symbols[id];
      const double own = written_.constants[symbol.offset + element];
      if (!std::isfinite(own)) continue;
      double value = shapes && own == std::floor(own) ? own + (trial == 1 ? 1 : 0) : drawn_near(own, trial);
      evaluate.bind(symbol.binders, element);
      if (symbol.lower) value = std::clamp(value, evaluate(symbol.lower), evaluate(symbol.upper));
      // Few digits keep a formula that is derived here short.
      text += fmt::format("{}{} = {:.6g}", text.empty() ? "" : ", ",
                          formula(written_, written_.element_reference(id, element)), value);
    }
    return text;
  }

  void add_point(int trial) {
    Request request = origin_.request;
    request.settings.push_back(make_source("random values", settings_for(trial)));
    const LoadedModel loaded = load_model(origin_.file, request);
    if (!loaded.model) return;
    try {
      Reproduction& reproduction = points_.emplace_back(std::move(request), *loaded.model).reproduction;
      // A formula is not wrong for failing where a rate is negative, or a population cannot sustain itself.
      if (!attempt([&] { return reproduction.basic_number(); }).value || !is_viable(reproduction)) {
        points_.pop_back();
      }
    } catch (const Undefined&) {
      return;
    } catch (const NumericalFailure&) {
      return;
    }
  }

  static bool is_viable(Reproduction& reproduction) {
    const Model& model = reproduction.model();
    State state = reproduction.disease_free().state;
    const double largest = std::ranges::max(model.initial_state);
    const auto is_left = [&](const Symbols& population) {
      double total = 0;
      for (const SymbolId id : population) {
        for (std::size_t i = 0; i < model.symbols[id].size; ++i) total += state[model.symbols[id].offset + i];
      }
      return total > 1e-10 * largest || reproduction.infection().susceptible.empty();
    };
    if (!std::ranges::all_of(reproduction.populations().infectable, is_left)) return false;
    for (double& amount : state) amount = amount == 0 ? 1e-9 * largest : amount;
    bool is_sound = true;
    Evaluator evaluate(model, model.constants, state, 0);
    for (const Flow& term : reproduction.infection().terms) {
      if (has_depletion(model, term.rate)) continue;
      evaluate.for_each(term.loop, [&] { is_sound = is_sound && evaluate(term.rate) >= 0; });
    }
    return is_sound;
  }

  ModelOrigin origin_;
  const Model& written_;
  std::vector<Parameter> parameters_;
  std::deque<Point> points_;
  std::mt19937 random_{1};
  int trials_ = 0;
};

bool holds_at_random(const std::string& formula, RandomPoints& points, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    Point* point = points[i];
    if (point == nullptr) return i >= 2;
    if (!points.gives_r0(formula, point->request, point->reproduction.basic_number())) return false;
  }
  return true;
}

}  // namespace

std::optional<std::string> checked_r0_formula(const ModelOrigin& origin, const Model& written,
                                              Reproduction& reproduction) {
  std::optional<std::string> formula = r0_formula(reproduction);
  if (!formula) return std::nullopt;
  RandomPoints points(origin, written);
  const auto holds = [&](std::size_t count) {
    return points.gives_r0(*formula, points.own_request(), reproduction.basic_number()) &&
           (points.are_all_alike() || holds_at_random(*formula, points, count));
  };
  if (holds(points_needed)) return formula;
  // A parameter that is zero for now may have hidden a part of the model.
  formula = points[0] != nullptr ? r0_formula(points[0]->reproduction) : std::nullopt;
  return formula && holds(points_needed + 1) ? formula : std::nullopt;
}

}  // namespace epic
