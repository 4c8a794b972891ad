#include "petab/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numbers>

#include "petab/formula.hpp"
#include "petab/manifest.hpp"
#include "petab/tsv.hpp"
#include "sbml/import.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic::petab {
namespace {

std::string text_in(const Span& cell) { return std::string(cell.text()); }

// The position of the cell's text among the words; an empty cell has the first.
std::size_t choice_in(const Span& cell, const std::vector<std::string>& words) {
  const auto found =
      cell.text().empty() ? words.begin() : std::ranges::find(words, fold_lookalikes(cell.text()));
  if (found != words.end()) return static_cast<std::size_t>(found - words.begin());
  throw FileFault(cell, fmt::format("'{}' cannot stand here", cell.excerpt()),
                  "write " + join_words(words, "or"));
}

template <class Value>
const Value& entry_named(const std::map<std::string, Value>& entries, const Span& id, std::string_view kind) {
  if (const auto found = entries.find(text_in(id)); found != entries.end()) return found->second;
  std::vector<std::string> known;
  for (const auto& it : entries) known.push_back(it.first);
  throw FileFault(id, fmt::format("the problem has no {} '{}'", kind, id.excerpt()),
                  suggest(text_in(id), known, "add it to its table"));
}

[[noreturn]] void refuse_repeat(const Span& id) {
  throw FileFault(id, fmt::format("'{}' is given twice", id.excerpt()), "delete one of the two");
}

// PEtab 1 numbers them, as in noiseParameter2_cases.
std::vector<std::string> numbered_placeholders(const std::string& formulas, const std::string& prefix,
                                               const std::string& id) {
  std::vector<std::string> names;
  while (formulas.find(fmt::format("{}{}_{}", prefix, names.size() + 1, id)) != std::string::npos) {
    names.push_back(fmt::format("{}{}_{}", prefix, names.size() + 1, id));
  }
  return names;
}

void take_overrides(const Span& cell, const std::vector<std::string>& placeholders,
                    Measurement& measurement) {
  const std::vector<Span> values = list_in(cell);
  if (values.size() != placeholders.size()) {
    throw FileFault(
        cell,
        fmt::format("this gives {}, but observable {} has {}", count_of(values.size(), "value", "values"),
                    measurement.observable, count_of(placeholders.size(), "placeholder", "placeholders")),
        "give one for each, parted by ';'");
  }
  for (std::size_t i = 0; i < values.size(); ++i)
    measurement.overrides[placeholders[i]] = formula_in(values[i]);
}

class ProblemReader {
 public:
  ProblemReader(const std::filesystem::path& path, std::vector<Diagnostic>& warnings)
      : manifest_(read_manifest(path)), problem_{.name = path.string(), .files = manifest_.paths} {
    for (const auto& [id, xml] : manifest_.models)
      problem_.models[id] = sbml::document_in(xml, xml->name(), warnings);
  }

  Problem read() && {
    for_each_row(manifest_.mappings, &ProblemReader::read_alias);
    for_each_row(manifest_.parameters, &ProblemReader::read_parameter);
    for_each_row(manifest_.observables, &ProblemReader::read_observable);
    for_each_row(manifest_.conditions,
                 manifest_.version == 1 ? &ProblemReader::read_condition : &ProblemReader::read_change);
    for_each_row(manifest_.experiments, &ProblemReader::read_period);
    for_each_row(manifest_.measurements, &ProblemReader::read_measurement);
    if (problem_.experiments.empty()) {
      throw FileFault({manifest_.measurements.front(), 0, 0}, "this problem has no measurements",
                      "give each a row, under the headings");
    }
    return std::move(problem_);
  }

 private:
  void for_each_row(const std::vector<SourcePtr>& files, void (ProblemReader::*read_row)(const TsvRow&)) {
    for (const SourcePtr& file : files) {
      for (const TsvRow& row : rows_in(file)) (this->*read_row)(row);
    }
  }

  void read_alias(const TsvRow& row) {
    if (const Span own = row["modelEntityId"]; !own.text().empty())
      problem_.aliases[text_in(row.id("petabEntityId"))] = text_in(own);
  }

  void read_parameter(const TsvRow& row) {
    const Span id = row.id("parameterId");
    if (std::ranges::count(problem_.parameters, id.text(), &Parameter::id) > 0) refuse_repeat(id);
    Parameter& it = problem_.parameters.emplace_back(Parameter{text_in(id), id});
    it.is_estimated = choice_in(row.required("estimate"), {"0", "1", "false", "true", "0.0", "1.0"}) % 2 == 1;
    it.nominal =
        it.is_estimated && row["nominalValue"].text().empty() ? NAN : number_in(row.required("nominalValue"));
    if (!it.is_estimated) return;
    it.lower = number_in(row.required("lowerBound"));
    it.upper = number_in(row.required("upperBound"));
    const double base = std::array{0.0, 1.0, std::numbers::ln10}.at(
        choice_in(row["parameterScale"], {"lin", "log", "log10"}));
    if (!(it.lower <= it.upper) || (base > 0 && it.lower < 0)) {
      throw FileFault(row["lowerBound"], fmt::format("{} cannot go from {} to {}", it.id, it.lower, it.upper),
                      "give the lower bound first, and on a logarithmic scale a positive one");
    }
    it.prior = base > 0 ? Prior{Prior::Kind::Uniform, std::log(it.lower), std::log(it.upper), true, base}
                        : Prior{Prior::Kind::Uniform, it.lower, it.upper};
    const Span name = row[manifest_.version == 1 ? "objectivePriorType" : "priorDistribution"];
    std::vector<double> arguments;
    for (const Span& part :
         list_in(row[manifest_.version == 1 ? "objectivePriorParameters" : "priorParameters"]))
      arguments.push_back(number_in(part));
    if (name.text() == "uniform" && arguments.empty()) arguments = {it.lower, it.upper};
    if (name.text().empty() && !arguments.empty())
      it.prior =
          prior_named({make_source(id.source->name(), "parameterScaleUniform"), 0, 21}, arguments, base);
    if (!name.text().empty() && (name.text() != "parameterScaleUniform" || !arguments.empty()))
      it.prior = prior_named(name, arguments, base);
  }

  void read_observable(const TsvRow& row) {
    const Span id = row.id("observableId");
    const Span formula = row.required("observableFormula");
    const Span noise = row.required("noiseFormula");
    Observable it{formula, formula_in(formula), formula_in(noise)};
    const std::size_t distribution =
        choice_in(row["noiseDistribution"],
                  {"normal", "laplace", "log-normal", "log-laplace", "log10-normal", "log10-laplace"});
    it.is_laplace = distribution % 2 == 1;
    it.scale = static_cast<Observable::Scale>(
        std::max(distribution / 2, choice_in(row["observableTransformation"], {"lin", "log", "log10"})));
    for (const Span& part : list_in(row["observablePlaceholders"])) it.placeholders.push_back(text_in(part));
    for (const Span& part : list_in(row["noisePlaceholders"])) it.noise_placeholders.push_back(text_in(part));
    if (manifest_.version == 1) {
      it.placeholders =
          numbered_placeholders(text_in(formula) + " " + text_in(noise), "observableParameter", text_in(id));
      it.noise_placeholders = numbered_placeholders(text_in(noise), "noiseParameter", text_in(id));
    }
    if (!problem_.observables.emplace(text_in(id), std::move(it)).second) refuse_repeat(id);
  }

  void read_condition(const TsvRow& row) {
    const auto [entry, is_new] = conditions_.try_emplace(text_in(row.required("conditionId")));
    if (!is_new) refuse_repeat(row["conditionId"]);
    for (const Span& heading : row.headings()) {
      const Span value = row[heading.text()];
      if (heading.text().empty() || heading.text() == "conditionId" || heading.text() == "conditionName" ||
          value.text().empty())
        continue;
      entry->second.push_back({text_in(heading), formula_in(value), value});
    }
  }

  void read_change(const TsvRow& row) {
    std::vector<Change>& changes = conditions_[text_in(row.required("conditionId"))];
    if (row["targetValue"].text().empty()) return;
    changes.push_back(
        {text_in(row.required("targetId")), formula_in(row["targetValue"]), row["targetValue"]});
  }

  void read_period(const TsvRow& row) {
    const double start = number_in(row.required("time"));
    if (start == HUGE_VAL)
      throw FileFault(row["time"], "a period cannot begin at infinity",
                      "give a time, or -inf for a pre-equilibration");
    std::vector<Period>& periods = periods_[text_in(row.required("experimentId"))];
    auto period = std::ranges::lower_bound(periods, start, {}, &Period::start);
    if (period == periods.end() || period->start != start) period = periods.insert(period, {start});
    if (row["conditionId"].text().empty()) return;
    for (const Change& it : entry_named(conditions_, row["conditionId"], "condition")) {
      if (std::ranges::count(period->changes, it.target, &Change::target) > 0) {
        throw FileFault(it.span, fmt::format("{} is given two values at one time", it.target),
                        "let one condition set it");
      }
      period->changes.push_back(it);
    }
  }

  Experiment experiment_of(const TsvRow& row) const {
    Experiment it{"", problem_.models.begin()->first, {}};
    if (problem_.models.size() > 1) {
      entry_named(problem_.models, row.required("modelId"), "model");
      it.model = text_in(row["modelId"]);
    }
    if (const Span earlier = row["preequilibrationConditionId"]; !earlier.text().empty()) {
      it.periods.push_back({-HUGE_VAL, entry_named(conditions_, earlier, "condition")});
      it.name = text_in(earlier) + " then ";
    }
    if (manifest_.version == 1) {
      it.periods.push_back({0, entry_named(conditions_, row.required("simulationConditionId"), "condition")});
      it.name += row["simulationConditionId"].text();
    } else {
      it.name = row["experimentId"].text();
      it.periods =
          it.name.empty() ? std::vector<Period>(1) : entry_named(periods_, row["experimentId"], "experiment");
    }
    return it;
  }

  void read_measurement(const TsvRow& row) {
    const Observable& observable =
        entry_named(problem_.observables, row.required("observableId"), "observable");
    const Span value = row.required("measurement");
    Measurement it{text_in(row["observableId"]), number_in(row.required("time")), number_in(value), value};
    take_overrides(row["observableParameters"], observable.placeholders, it);
    take_overrides(row["noiseParameters"], observable.noise_placeholders, it);
    if (!std::isfinite(it.value) || (observable.scale != Observable::Scale::Linear && it.value <= 0)) {
      throw FileFault(value, fmt::format("{} cannot be measured as {}", it.observable, it.value),
                      "give a finite value, and on a logarithmic scale a positive one");
    }
    const Experiment wanted = experiment_of(row);
    if (it.time < wanted.start()) {
      throw FileFault(row["time"],
                      fmt::format("this time is before its experiment begins, at {}", wanted.start()),
                      "give the experiment an earlier period");
    }
    const auto [place, is_new] =
        places_.try_emplace({wanted.model, wanted.name}, problem_.experiments.size());
    if (is_new) problem_.experiments.push_back(wanted);
    problem_.experiments[place->second].measurements.push_back(std::move(it));
  }

  Manifest manifest_;
  Problem problem_;
  std::map<std::string, std::vector<Change>> conditions_;
  std::map<std::string, std::vector<Period>> periods_;
  /// Among the experiments, by the model and the name.
  std::map<std::pair<std::string, std::string>, std::size_t> places_;
};

}  // namespace

double Experiment::start() const {
  if (!is_pre_equilibrated()) return periods.front().start;
  return periods.size() > 1 ? periods[1].start : 0;
}

Problem read_problem(const std::filesystem::path& path, std::vector<Diagnostic>& warnings) {
  return ProblemReader(path, warnings).read();
}

}  // namespace epic::petab
