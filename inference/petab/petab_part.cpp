#include "inference/petab/petab_part.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace epic {
namespace {

using ObservableScale = petab::Observable::Scale;

// Where a datum comes from.
struct MeasuredAt {
  std::size_t experiment;
  std::size_t measurement;
  const petab::Observable* observable;
  double value;
};

Family family_for(const petab::Observable& it) {
  if (it.is_laplace) return Family::Loglik;
  return it.scale == ObservableScale::Linear ? Family::Normal : Family::Lognormal;
}

// Turns an observable's value and noise, with their changes, into the arguments of its family.
void take_arguments(const MeasuredAt& datum, std::span<Pair> copies) {
  const ObservableScale scale = datum.observable->scale;
  const double widening = scale == ObservableScale::Log10 ? std::numbers::ln10 : 1;
  const bool is_linear = scale == ObservableScale::Linear;
  for (Pair& change : copies.subspan(1)) {
    change = {is_linear ? change[0] : change[0] / copies[0][0], widening * change[1]};
  }
  copies[0] = {is_linear ? copies[0][0] : std::log(copies[0][0]), widening * copies[0][1]};
  if (!datum.observable->is_laplace) return;

  const auto [centre, width] = copies[0];
  const double miss = (is_linear ? datum.value : std::log(datum.value)) - centre;
  for (Pair& change : copies.subspan(1)) {
    change = {(std::copysign(1.0, miss) * change[0] + (std::abs(miss) / width - 1) * change[1]) / width, 0};
  }
  copies[0] = {-std::abs(miss) / width - std::log(2 * width) - (is_linear ? 0 : std::log(datum.value)), 0};
}

class PartPredictions final : public Predictions {
 public:
  PartPredictions(PetabPart part, std::vector<MeasuredAt> data, PriorUse priors, bool has_slopes)
      : part_(std::move(part)),
        data_(std::move(data)),
        priors_(priors),
        copies_(has_slopes ? 1 + part_.parameters.size() : 1) {
    for (const auto& it : part_.experiments) {
      runs_.push_back(it->new_predictions(has_slopes));
      std::vector<std::size_t>& own = places_.emplace_back();
      for (const std::size_t k : it->parameters) {
        own.push_back(
            static_cast<std::size_t>(std::ranges::find(part_.parameters, k) - part_.parameters.begin()));
      }
    }
    arguments_.resize((data_.size() + part_.parameters.size()) * copies_);
  }

  RunReport run(RunOptions options, std::span<const double> values, std::span<const double> slopes) override {
    for (std::size_t e = 0; e < runs_.size(); ++e) {
      runs_[e]->run(options, picked(values, e), picked(slopes, e));
    }
    std::ranges::fill(arguments_, Pair{});
    for (std::size_t i = 0; i < data_.size(); ++i) {
      const std::span<const Pair> found = (*runs_[data_[i].experiment])[data_[i].measurement];
      const std::span<Pair> own(&arguments_[i * copies_], copies_);
      own[0] = found[0];
      for (std::size_t k = 1; k < found.size(); ++k) own[1 + places_[data_[i].experiment][k - 1]] = found[k];
      take_arguments(data_[i], own);
    }
    for (std::size_t k = 0; k < values.size() && priors_ != PriorUse::None; ++k) {
      Pair* own = &arguments_[(data_.size() + k) * copies_];
      own[0][0] = log_prior(k, values[k]);
      if (!slopes.empty()) own[1 + k][0] = slope_of_prior(k, values[k], slopes[k]);
    }
    return {};
  }

  std::span<const Pair> operator[](std::size_t datum) const override {
    return {&arguments_[datum * copies_], copies_};
  }
  const Start& start() const override { return runs_.front()->start(); }

 private:
  std::vector<double> picked(std::span<const double> all, std::size_t experiment) const {
    std::vector<double> own;
    for (std::size_t k = 0; k < places_[experiment].size() && !all.empty(); ++k) {
      own.push_back(all[places_[experiment][k]]);
    }
    return own;
  }

  double log_prior(std::size_t k, double value) const {
    const petab::Parameter& it = part_.source->parameters[part_.parameters[k]];
    // Without finite ends, the default has no density, and makes no difference to the mode.
    if (!std::isfinite(it.prior.b - it.prior.a)) return 0;
    return priors_ == PriorUse::ForMode ? it.prior.log_density_on_own_scale(value, it.lower, it.upper)
                                        : it.prior.log_density(value, it.lower, it.upper);
  }

  double slope_of_prior(std::size_t k, double value, double slope) const {
    const double step = 1e-6 * (value != 0 ? std::min(std::abs(value), std::abs(slope)) : std::abs(slope));
    const double change = (log_prior(k, value + step) - log_prior(k, value - step)) / (2 * step) * slope;
    return std::isfinite(change) ? change : 0;
  }

  PetabPart part_;
  std::vector<MeasuredAt> data_;
  PriorUse priors_;
  std::size_t copies_;
  std::vector<std::unique_ptr<Predictions>> runs_;
  /// For each experiment, where its parameters are among the part's.
  std::vector<std::vector<std::size_t>> places_;
  std::vector<Pair> arguments_;
};

std::size_t add_series(Problem& problem, const std::string& name, const Span& span, Family family) {
  const auto known = std::ranges::find(problem.observables, name, &Observable::name);
  if (known != problem.observables.end()) return known->observation;
  problem.model.observations.push_back(
      {.name = name, .span = span, .family = family, .arguments = {number(1)}});
  problem.observables.push_back({problem.observables.size(), 0, name});
  return problem.observables.size() - 1;
}

void add_unknown(Problem& problem, const petab::Parameter& it, PriorUse priors) {
  const auto [lower, upper] =
      priors == PriorUse::None ? std::pair(it.lower, it.upper) : it.prior.support(it.lower, it.upper);
  if (!(lower <= upper)) {
    throw FileFault(it.span, fmt::format("the prior of {} lies outside its bounds", it.id),
                    "widen the bounds");
  }
  const double value = std::clamp(it.nominal, lower, upper);
  const SymbolId id = problem.model.add_symbol({.name = it.id,
                                                .span = it.span,
                                                .kind = SymbolKind::Parameter,
                                                .value = number(value),
                                                .lower = number(lower),
                                                .upper = number(upper)});
  problem.model.constants.back() = value;
  problem.estimated.push_back({it.id, id});
}

}  // namespace

std::vector<PetabPart> independent_parts(const PetabPart& whole) {
  std::vector<PetabPart> parts;
  for (const std::size_t k : whole.parameters) parts.push_back({whole.source, {}, {k}});
  for (const auto& experiment : whole.experiments) {
    PetabPart joined{whole.source};
    std::erase_if(parts, [&](const PetabPart& it) {
      if (std::ranges::find_first_of(it.parameters, experiment->parameters) == it.parameters.end()) {
        return false;
      }
      joined.experiments.insert(joined.experiments.end(), it.experiments.begin(), it.experiments.end());
      joined.parameters.insert(joined.parameters.end(), it.parameters.begin(), it.parameters.end());
      return true;
    });
    joined.experiments.push_back(experiment);
    std::ranges::sort(joined.parameters);
    if (!joined.parameters.empty()) parts.push_back(std::move(joined));
  }
  return parts;
}

Problem problem_of(const PetabPart& part, PriorUse priors, const RunOptions& options) {
  Problem problem;
  problem.run = options;
  problem.model.name = part.source->name;
  problem.model.place_state(
      problem.model.add_symbol({.name = "(none)", .kind = SymbolKind::Variable, .value = number(0)}));
  for (const std::size_t k : part.parameters) add_unknown(problem, part.source->parameters[k], priors);

  std::vector<MeasuredAt> places;
  for (std::size_t e = 0; e < part.experiments.size(); ++e) {
    const petab::Experiment& experiment = part.experiments[e]->experiment;
    const std::string label =
        (part.source->models.size() > 1 ? experiment.model + "," : "") + experiment.name;
    for (std::size_t i = 0; i < experiment.measurements.size(); ++i) {
      const petab::Measurement& it = experiment.measurements[i];
      const petab::Observable& observable = part.source->observables.at(it.observable);
      const std::string name =
          part.source->experiments.size() > 1 ? fmt::format("{}[{}]", it.observable, label) : it.observable;
      problem.data.push_back({add_series(problem, name, observable.span, family_for(observable)),
                              places.size(), it.time, it.time, it.value, it.span});
      places.push_back({e, i, &observable, it.value});
    }
  }
  std::ranges::stable_sort(problem.data, {}, &Datum::t);
  std::vector<MeasuredAt> in_order;
  for (const Datum& it : problem.data) in_order.push_back(places[it.row]);
  for (std::size_t k = 0; k < part.parameters.size() && priors != PriorUse::None; ++k) {
    const petab::Parameter& it = part.source->parameters[part.parameters[k]];
    problem.data.push_back(
        {add_series(problem, "the prior of " + it.id, it.span, Family::Loglik), k, 0, 0, 0, it.span});
  }
  problem.fitted_count = problem.data.size();
  problem.new_predictions = [part, in_order, priors](bool has_slopes) -> std::unique_ptr<Predictions> {
    return std::make_unique<PartPredictions>(part, in_order, priors, has_slopes);
  };
  return problem;
}

}  // namespace epic
