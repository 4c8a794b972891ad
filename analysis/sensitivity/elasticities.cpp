#include "analysis/sensitivity/elasticities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "analysis/reproduction.hpp"
#include "analysis/sensitivity/measure_slopes.hpp"
#include "compiler/model/delayed.hpp"
#include "runtime/failure.hpp"
#include "support/in_order.hpp"

namespace epic {
namespace {

constexpr double nudge = 1e-3;
constexpr std::array nudges{-nudge, -nudge / 2, nudge / 2, nudge};
// A value of 0 has no size of its own to be nudged by.
constexpr double size_of_zero = 1e-3;

// The measures after each nudge; none where the model then fails.
using Neighbours = std::array<std::vector<double>, nudges.size()>;

struct Difference {
  double below = NAN;
  double above = NAN;
  double slope = NAN;
  double error = NAN;

  bool is_corner(double value) const {
    return std::abs(above - below) >
           0.01 * (std::abs(above) + std::abs(below)) + 1e-4 * std::abs(value) + noise;
  }

  double noise = 0;
};

// Richardson's extrapolation, from each side and from both.
Difference difference_in(const Neighbours& neighbours, std::size_t measure, double value, double tolerance) {
  std::array<double, nudges.size()> chords{};
  for (std::size_t i = 0; i < chords.size(); ++i) {
    chords[i] = neighbours[i].empty() ? NAN : (neighbours[i][measure] - value) / nudges[i];
  }
  Difference found{.below = 2 * chords[1] - chords[0],
                   .above = 2 * chords[2] - chords[3],
                   .noise = 100 * tolerance * std::abs(value) / nudge};
  const double far = (chords[0] + chords[3]) / 2;
  const double near = (chords[1] + chords[2]) / 2;
  found.slope = (4 * near - far) / 3;
  found.error = std::abs(near - far);
  if (std::isnan(found.slope)) {
    found.slope = std::isnan(found.above) ? found.below : found.above;
    found.error = std::abs(std::isnan(found.above) ? chords[1] - chords[0] : chords[2] - chords[3]);
  }
  return found;
}

bool is_plain(const Expr& value) {
  bool has_name = false;
  visit(value, [&](const Expr& node) { has_name = has_name || node->op == Op::Symbol; });
  return !has_name;
}

double value_in(const Model& model, SymbolId id, std::size_t element) {
  const Symbol& symbol = model.symbols[id];
  return (symbol.is_declared_state() ? model.initial_state : model.constants)[symbol.offset + element];
}

class FiniteDifferences {
 public:
  FiniteDifferences(const Model& model, const RunOptions& options, const RowTimes& rows)
      : model_(model), options_(options), rows_(rows), compiled_(model, measure_groups(model)) {
    std::vector<SymbolId> supplied;
    for (SymbolId id = 0; id < model.symbols.size(); ++id) {
      if (model.symbols[id].kind == SymbolKind::R0 || model.symbols[id].kind == SymbolKind::Rt) {
        supplied.push_back(id);
      }
    }
    const Dependents dependents(model, supplied);
    for (const Output& it : model.measures) {
      rests_on_analysis_.insert(rests_on_analysis_.end(),
                                static_cast<std::size_t>(model.combinations(it.binders)),
                                dependents.are_in(it.value));
    }
  }

  Elasticities find(const std::vector<Varied>& varied, unsigned threads) {
    Elasticities found;
    Measurer measurer(compiled_);
    RunReport report;
    const auto values = measurer.run(options_, rows_, {}, report);
    found.warnings = report.warnings;
    for (const std::string& name : measurer.names()) {
      found.measures.push_back({name, values[found.measures.size()]});
      if (!std::isinf(found.measures.back().value)) continue;
      throw NumericalFailure(0, {}, fmt::format("{} is infinite, since that time never comes", name),
                             "lengthen the run with ⟨t⟩");
    }
    std::vector<double> seeds;
    for (const Varied& it : varied) {
      const bool is_whole = !it.element && !model_.symbols[it.symbol].binders.empty();
      const double value =
          found.values.emplace_back(is_whole ? NAN : value_in(model_, it.symbol, it.element.value_or(0)));
      seeds.push_back(is_whole ? 1 : (value != 0 ? value : size_of_zero));
    }
    const std::vector<double> slopes = exact_slopes(varied, seeds, measurer.peaks());
    std::size_t k = 0;
    InOrder<Neighbours>::run(
        varied.size(), threads, [&] { return [&](std::uint64_t job) { return neighbours_of(varied[job]); }; },
        [&](const Neighbours& neighbours) {
          for (std::size_t i = 0; i < found.measures.size(); ++i) {
            const double exact = rests_on_analysis_[i] ? NAN : slopes[k * found.measures.size() + i];
            const Difference difference =
                difference_in(neighbours, i, found.measures[i].value, options_.relative_tolerance);
            respond(found.measures[i], varied[k], {found.values[k], seeds[k], exact}, difference,
                    found.warnings);
          }
          ++k;
        });
    return found;
  }

 private:
  struct Direction {
    double value;
    double seed;
    double exact_slope;
  };

  std::vector<double> exact_slopes(const std::vector<Varied>& varied, std::span<const double> seeds,
                                   std::span<const Extremum> peaks) const {
    std::vector<double> unknown(varied.size() * rests_on_analysis_.size(), NAN);
    if (std::ranges::count(rests_on_analysis_, false) == 0 || has_memory(model_)) return unknown;
    try {
      return measure_slopes(model_, compiled_, varied, seeds, options_, rows_, peaks);
    } catch (const NumericalFailure&) {
      return unknown;
    }
  }

  Neighbours neighbours_of(const Varied& varied) const {
    const std::size_t count = varied.element ? 1 : model_.symbols[varied.symbol].size;
    std::vector<Varied> elements;
    for (std::size_t i = 0; i < count; ++i) {
      elements.push_back({varied.name, varied.symbol, varied.element.value_or(i)});
    }
    ValueBinding binding(model_, compiled_.model(), elements, reproduction_numbers_of(model_));
    Measurer measurer(compiled_);
    Neighbours neighbours;
    for (std::size_t i = 0; i < nudges.size(); ++i) {
      std::vector<double> values;
      for (const Varied& it : elements) {
        const double value = value_in(model_, it.symbol, *it.element);
        values.push_back(value + nudges[i] * (value != 0 || count > 1 ? value : size_of_zero));
      }
      try {
        RunReport unheard;
        const auto measured = measurer.run(starting_from(binding.bind(values), options_), rows_, {}, unheard);
        neighbours[i].assign(measured.begin(), measured.end());
      } catch (const NumericalFailure&) {
        continue;
      }
    }
    return neighbours;
  }

  void respond(Elasticities::Measure& measure, const Varied& varied, const Direction& direction,
               const Difference& difference, std::vector<Diagnostic>& warnings) const {
    const Span& span = model_.symbols[varied.symbol].span;
    const bool is_corner = difference.is_corner(measure.value);
    const bool is_refuted =
        !is_corner && std::abs(direction.exact_slope - difference.slope) >
                          3 * difference.error + difference.noise +
                              1e-5 * (std::abs(difference.slope) + std::abs(measure.value));
    const bool is_exact = std::isfinite(direction.exact_slope) && !is_refuted;
    double slope = is_exact ? direction.exact_slope : difference.slope;
    if (!std::isfinite(slope)) {
      throw NumericalFailure(
          0, span,
          fmt::format("{} has no derivative by {}: the model fails on both sides of its value", measure.name,
                      varied.name),
          "name the other values with ⟨vary⟩");
    }
    // Differences that are only noise count as none, though of a tiny value they then say nothing.
    const bool is_noise = !is_exact && std::abs(slope) < 1e-8 * std::abs(measure.value);
    if (is_noise) slope = 0;
    const double elasticity = direction.value == 0 ? 0 : slope / measure.value;
    const double derivative = is_noise && std::abs(direction.seed) < 1e-5 ? NAN : slope / direction.seed;
    measure.responses.push_back({derivative + 0.0, measure.value != 0 ? elasticity + 0.0 : NAN, is_exact});
    if (!is_corner || direction.value == 0 || measure.value == 0) return;
    warnings.push_back(
        {Severity::Warning, span,
         fmt::format("{} is not smooth in {} here: its elasticity is {:.3g} just below and {:.3g} just above",
                     measure.name, varied.name, difference.below / measure.value,
                     difference.above / measure.value),
         "one number does not sum that up; ⟨sweep()⟩ shows the whole curve"});
  }

  const Model& model_;
  const RunOptions& options_;
  const RowTimes& rows_;
  CompiledModel compiled_;
  /// For each measure. The sensitivity equations do not reach into R0 and Rt.
  std::vector<bool> rests_on_analysis_;
};

}  // namespace

std::vector<Varied> free_values(const Model& model) {
  constexpr std::size_t max_elements = 12;
  std::vector<Varied> all;
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    const Symbol& symbol = model.symbols[id];
    if (!symbol.can_be_set() || symbol.is_in_path) continue;
    std::vector<Varied> own;
    bool is_partly_derived = false;
    for (std::size_t i = 0; i < symbol.size; ++i) {
      const double value = value_in(model, id, i);
      const bool is_free = is_plain(symbol.value_of(i)) && std::isfinite(value);
      is_partly_derived = is_partly_derived || !is_free;
      if (!is_free || (symbol.is_declared_state() && value == 0)) continue;
      own.push_back({model.element_name(symbol.name, symbol.binders, i), id,
                     symbol.binders.empty() ? std::nullopt : std::optional(i)});
    }
    if (own.size() > max_elements && !is_partly_derived) own = {{symbol.name, id}};
    all.insert(all.end(), own.begin(), own.end());
  }
  std::ranges::stable_partition(
      all, [&](const Varied& it) { return !model.symbols[it.symbol].is_declared_state(); });
  return all;
}

Elasticities find_elasticities(Model model, const std::vector<Varied>& varied, RunOptions options,
                               const RowTimes& rows, unsigned threads) {
  // A value on its bound is still nudged both ways.
  for (Symbol& symbol : model.symbols) symbol.lower = symbol.upper = {};
  if (const DerivedValues derive = reproduction_numbers_of(model)) derive(model, options);
  return FiniteDifferences(model, options, rows).find(varied, threads);
}

}  // namespace epic
