#include "services/simulation/made_up_data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "inference/fit/observed.hpp"
#include "inference/sample/noise.hpp"
#include "runtime/draw_scores.hpp"
#include "runtime/failure.hpp"

namespace epic::services {

void require_simulable(const Observation& observation, const std::string& option) {
  if (observation.family != Family::Loglik) return;
  throw TaskError(
      ExitStatus::Fault,
      {{Severity::Error, observation.span,
        fmt::format("{} has to simulate {}, and a loglik cannot be simulated", option, observation.name),
        "observe it with a named distribution, such as negbin, perhaps in a scenario"}});
}

void MadeUpData::check(const Model& model, const Context& context) {
  if (model.observations.empty()) {
    throw file_error(fmt::format("⟨observations⟩ needs an 'observe' statement, and {} has none", model.name),
                     "add one, as in 'observe cases ~ poisson(incidence(infection))'");
  }
  for (const Observation& it : model.observations) {
    require_simulable(it, "⟨observations⟩");
    if (!it.covariates.empty()) {
      const Symbol& column = model.symbols[it.covariates.front()];
      throw TaskError(ExitStatus::Fault,
                      {{Severity::Error, column.span,
                        fmt::format("⟨observations⟩ cannot make up {}: it needs the data's column '{}'",
                                    it.name, column.name),
                        "use a parameter or an input in place of column(), perhaps in a scenario"}});
    }
    if (std::ranges::count(model.columns, it.name, &Output::heading) > 0) {
      throw usage_error(fmt::format("⟨show⟩ and ⟨observations⟩ both give a column {}", it.name),
                        fmt::format("show it under another heading, as in ⟨show '1*{}'⟩", it.name));
    }
    if (it.family == Family::Squares) {
      context.note(fmt::format("{} has no distribution, so its values have no noise", it.name));
    }
  }
}

MadeUpData::MadeUpData(Model& model, std::uint64_t seed) {
  std::vector<Output> arguments;
  for (const Observation& it : model.observations) {
    const auto size = static_cast<std::size_t>(model.combinations(it.binders));
    const bool is_incidence = uses_incidence(it);
    has_incidence_ = has_incidence_ || is_incidence;
    for (std::size_t i = 0; i < size; ++i) {
      const std::string name = model.element_name(it.name, it.binders, i);
      series_.push_back({name, it.span, it.family, is_incidence, subseed(seed, "observe " + name),
                         argument_count_ + i, argument_count_ + (it.arguments.size() - 1) * size + i});
    }
    argument_count_ += size * it.arguments.size();
    for (std::size_t k = 0; k < it.arguments.size(); ++k) {
      Expr value = it.arguments[k];
      // A column must be finite, which the logarithm of nothing is not, nor a ratio of incidences at t = 0.
      if (it.family == Family::Lognormal && k == 0) value = apply(Op::Max, {value, number(-1000)});
      if (is_incidence) {
        value = apply(Op::If, {apply(Op::Greater, {current_time(), number(0)}), value, number(0)});
      }
      arguments.push_back({it.name, it.span, it.binders, value});
    }
  }
  model.columns.insert(model.columns.begin(), arguments.begin(), arguments.end());
}

std::vector<std::string> MadeUpData::headings(const std::vector<std::string>& columns) const {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const Series& it : series_) names.push_back(it.name);
  std::ranges::copy(std::span(columns).subspan(argument_count_), std::back_inserter(names));
  return names;
}

void MadeUpData::draw(std::uint64_t run, double t, std::span<const double> columns,
                      std::vector<double>& row) const {
  row.clear();
  for (const Series& it : series_) {
    const Pair arguments{columns[it.first_argument], columns[it.last_argument]};
    if (it.family == Family::Squares || (it.is_incidence && t == 0)) {
      row.push_back(arguments[0]);
      continue;
    }
    if (!is_possible(it.family, arguments)) {
      throw NumericalFailure(t, it.span,
                             fmt::format("at t = {:.7g} the model has {} for {}, which is no distribution", t,
                                         describe(it.family, arguments), it.name),
                             "guard the observation with 'max' or 'if'");
    }
    Random random(subseed(it.seed, run), std::bit_cast<std::uint64_t>(t));
    row.push_back(draw_value(it.family, arguments, random));
  }
  std::ranges::copy(columns.subspan(argument_count_), std::back_inserter(row));
}

}  // namespace epic::services
