#include "inference/filter/particle_filter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/reproduction.hpp"
#include "inference/sample/noise.hpp"
#include "runtime/draw_scores.hpp"

namespace epic {
namespace {

Model without_reproduction_numbers(Model model) {
  for (Symbol& it : model.symbols) {
    if (it.kind == SymbolKind::R0 || it.kind == SymbolKind::Rt) it.kind = SymbolKind::Setting;
  }
  return model;
}

RunOptions options_until(const Problem& problem, std::span<const Datum> asked) {
  RunOptions options = problem.run;
  options.end = 0;
  for (const auto data : {problem.fitted(), asked}) {
    for (const Datum& it : data) options.end = std::max(options.end, it.t);
  }
  return options;
}

bool are_at_odds(const Settings& some, const Settings& others) {
  return std::ranges::any_of(some, [&](const auto& one) {
    return std::ranges::any_of(
        others, [&](const auto& it) { return it.first == one.first && it.second != one.second; });
  });
}

std::vector<FilterPlan::Stop> stops_of(const Problem& problem, std::span<const Datum> asked) {
  std::vector<double> times;
  for (const auto data : {problem.fitted(), asked}) {
    for (const Datum& it : data) times.insert(times.end(), {it.since, it.t});
  }
  std::ranges::sort(times);
  times.erase(std::ranges::unique(times).begin(), times.end());
  std::vector<FilterPlan::Stop> stops;
  for (const double t : times) stops.push_back({t});
  const auto stop_at = [&](double t) {
    return static_cast<std::size_t>(std::ranges::lower_bound(times, t) - times.begin());
  };
  for (const auto& [data, part] :
       {std::pair(problem.fitted(), &FilterPlan::Stop::fitted), {asked, &FilterPlan::Stop::asked}}) {
    for (std::size_t i = 0; i < data.size(); ++i) {
      const std::size_t from = stop_at(data[i].since);
      const std::size_t to = stop_at(data[i].t);
      const Settings settings = settings_of(problem.model, problem.observables[data[i].series], data[i]);
      std::vector<FilterPlan::Reading>& readings = stops[to].*part;
      auto reading = std::ranges::find_if(readings, [&](const FilterPlan::Reading& it) {
        return it.from == from && !are_at_odds(settings, it.settings);
      });
      if (reading == readings.end()) reading = readings.insert(reading, {from});
      reading->settings.insert(reading->settings.end(), settings.begin(), settings.end());
      reading->data.push_back(i);
      if (from < to) stops[from].counted_until = std::max(stops[from].counted_until, to);
    }
  }
  return stops;
}

}  // namespace

FilterPlan::FilterPlan(const Problem& source, std::span<const Datum> wanted, std::vector<Varied> drifting)
    : problem(source),
      asked(wanted),
      model(asked.empty() ? without_reproduction_numbers(source.model) : source.model),
      compiled(model, observation_outputs(model), options_until(source, asked), std::move(drifting)),
      places(argument_places(model, source.observables)),
      stops(stops_of(source, asked)) {}

ParticleFilter::ParticleFilter(const FilterPlan& plan)
    : plan_(plan),
      problem_(plan.problem),
      binding_(plan.model, plan.compiled.compiled().model(), problem_.estimated,
               reproduction_numbers_of(plan.model)),
      particles_(plan.compiled.new_particles()) {}

void ParticleFilter::reset(std::size_t particles, std::uint64_t seed) {
  count_ = particles;
  random_ = Random(seed, ~std::uint64_t{0});
  intervals_.clear();
  gains_.resize(plan_.compiled.tallies().size() * count_);
  outputs_.resize(OutputReader(plan_.compiled.compiled(), row_group).size() * count_);
  weights_.resize(count_);
  parents_.resize(count_);
}

void ParticleFilter::begin(std::span<const double> values, std::size_t particles, std::uint64_t seed) {
  reset(particles, seed);
  const Start& start = binding_.bind(values);
  if (const auto fault = check_start(binding_.declared(), problem_.run)) {
    throw RefusedValues(0, fault->span, fault->message, fault->advice);
  }
  annotate_ = start.annotate;
  particles_->begin(count_, seed, [&](std::size_t) { return &start; });
}

void ParticleFilter::begin(const Matrix& values, std::uint64_t seed) {
  reset(values.rows, seed);
  std::vector<double> own(values.columns);
  particles_->begin(count_, seed, [&](std::size_t particle) -> const Start* {
    for (std::size_t k = 0; k < own.size(); ++k) own[k] = values(particle, k);
    try {
      const Start& start = binding_.bind(own);
      return check_start(binding_.declared(), problem_.run) ? nullptr : &start;
    } catch (const NumericalFailure&) {
      return nullptr;
    }
  });
}

void ParticleFilter::advance(std::size_t stop) {
  stop_ = stop;
  particles_->advance(plan_.stops[stop].t);
  particles_->take_incidence(gains_);
  for (auto& [from, sums] : intervals_) std::ranges::transform(sums, gains_, sums.begin(), std::plus());
  std::erase_if(intervals_, [&](const auto& it) { return plan_.stops[it.first].counted_until < stop; });
  // It is also what a value with no interval is read with.
  intervals_[stop].assign(gains_.size(), 0);
}

std::span<const double> ParticleFilter::incidence_of(const FilterPlan::Reading& reading) const {
  return intervals_.at(reading.from);
}

template <class Body>
void ParticleFilter::for_each_datum(const Body& body) {
  for (const FilterPlan::Reading& reading : plan_.stops[stop_].fitted) {
    particles_->read(incidence_of(reading), reading.settings, outputs_);
    for (const std::size_t datum : reading.data) {
      const auto [first, last] = plan_.places[problem_.data[datum].series];
      body(datum, &outputs_[first * count_], &outputs_[last * count_]);
    }
  }
}

// A value that a distribution cannot give has no weight, but arguments that make no distribution are a fault.
void ParticleFilter::refuse_arguments(std::size_t datum, const Pair& arguments) const {
  const Datum& it = problem_.data[datum];
  const Family family = problem_.family_of(it);
  if (family == Family::Loglik ? arguments[0] == -HUGE_VAL : is_possible(family, arguments)) return;
  const Observable& observable = problem_.observables[it.series];
  throw NumericalFailure(
      it.t, problem_.model.observations[observable.observation].span,
      fmt::format("at t = {} a particle has {} for {} = {}, which is no {}",
                  moment(problem_.model.calendar, it.t), describe(family, arguments), observable.name,
                  it.value, family == Family::Loglik ? "log-probability" : "distribution"),
      problem_.run.method == Method::Sde && family == Family::Binomial
          ? "the counts of sde are not whole; round the number of trials, or observe with poisson or normal"
          : "a count can be 0 in a stochastic run; guard the observation with 'if', or add a small number to "
            "what may be 0");
}

FilterRow ParticleFilter::weigh(bool is_strict, std::span<const double> given) {
  for (std::size_t i = 0; i < count_; ++i) {
    const NumericalFailure* failure = particles_->failure(i);
    if (failure != nullptr && is_strict) throw NumericalFailure(*failure);
    weights_[i] = failure != nullptr ? -HUGE_VAL : (given.empty() ? 0 : given[i]);
  }
  for_each_datum([&](std::size_t datum, const double* first, const double* last) {
    const double value = problem_.data[datum].value;
    const Family family = problem_.family_of(problem_.data[datum]);
    const double fixed = fixed_part(family, value);
    for (std::size_t i = 0; i < count_; ++i) {
      const double surprise = contribution_of(family, value, fixed, {first[i], last[i]}).value;
      if (!std::isfinite(surprise) && is_strict) refuse_arguments(datum, {first[i], last[i]});
      weights_[i] = std::isfinite(surprise) ? weights_[i] - surprise : -HUGE_VAL;
    }
  });
  const double largest = std::ranges::max(weights_);
  if (largest == -HUGE_VAL) return {plan_.stops[stop_].t, 0, largest};
  double squares = total_weight_ = 0;
  for (double& weight : weights_) {
    weight = std::exp(weight - largest);
    total_weight_ += weight;
    squares += weight * weight;
  }
  return {plan_.stops[stop_].t, total_weight_ * total_weight_ / squares,
          largest + std::log(total_weight_ / static_cast<double>(count_))};
}

// Each particle marks where its offspring begin, which needs no branch that could be mispredicted.
const std::vector<std::size_t>& ParticleFilter::resample() {
  const double scale = static_cast<double>(count_) / total_weight_;
  double reached = random_.uniform();
  std::ranges::fill(parents_, 0);
  for (std::size_t i = 0; i < count_ && reached < static_cast<double>(count_); ++i) {
    std::size_t& first = parents_[static_cast<std::size_t>(reached)];
    first = weights_[i] > 0 ? i : first;
    reached += scale * weights_[i];
  }
  for (std::size_t i = 1; i < count_; ++i) parents_[i] = std::max(parents_[i], parents_[i - 1]);
  particles_->resample(parents_);
  for (auto& [from, sums] : intervals_) {
    if (from == stop_ || plan_.stops[from].counted_until == stop_) continue;
    for (std::size_t row = 0; row < sums.size(); row += count_) {
      for (std::size_t i = 0; i < count_; ++i) gains_[row + i] = sums[row + parents_[i]];
    }
    std::swap(sums, gains_);
  }
  return parents_;
}

Diagnostic ParticleFilter::unexplained_row() {
  std::optional<Diagnostic> own;
  Span cell;
  for_each_datum([&](std::size_t datum, const double* first, const double* last) {
    const Datum& it = problem_.data[datum];
    const Family family = problem_.family_of(it);
    cell = it.cell;
    std::size_t largest = 0;
    for (std::size_t i = 0; i < count_; ++i) {
      if (own || std::isfinite(contribution_of(family, it.value, 0, {first[i], last[i]}).value)) return;
      if (first[i] > first[largest]) largest = i;
    }
    own = {Severity::Error, it.cell,
           fmt::format("at t = {}, none of the {} particles can explain {} = {}{}",
                       moment(problem_.model.calendar, it.t), count_, problem_.observables[it.series].name,
                       it.value,
                       family == Family::Loglik
                           ? ""
                           : ": the largest has " + describe(family, {first[largest], last[largest]})),
           ""};
  });
  if (!own) {
    own = {Severity::Error, cell,
           fmt::format("at t = {}, none of the {} particles can explain all the values of the row",
                       moment(problem_.model.calendar, plan_.stops[stop_].t), count_),
           ""};
  }
  own->advice =
      "check the value; otherwise add a small background to the mean, observe with 'negbin', or raise "
      "⟨particles⟩";
  return *own;
}

void ParticleFilter::read_asked(std::size_t particle,
                                const std::function<void(std::size_t datum, const Pair&)>& take) {
  if (const NumericalFailure* failure = particles_->failure(particle)) throw NumericalFailure(*failure);
  for (const FilterPlan::Reading& reading : plan_.stops[stop_].asked) {
    const auto outputs = particles_->read_one(particle, incidence_of(reading), reading.settings, annotate_);
    for (const std::size_t datum : reading.data) {
      const auto [first, last] = plan_.places[plan_.asked[datum].series];
      take(datum, {outputs[first], outputs[last]});
    }
  }
}

void ParticleFilter::record_arguments(std::vector<Pair>& means) {
  means.resize(problem_.fitted_count);
  for_each_datum([&](std::size_t datum, const double* first, const double* last) {
    for (std::size_t i = 0; i < count_; ++i) {
      if (weights_[i] == 0) continue;
      means[datum][0] += weights_[i] / total_weight_ * first[i];
      means[datum][1] += weights_[i] / total_weight_ * last[i];
    }
  });
}

FilterRun ParticleFilter::run(std::span<const double> values, std::size_t particles, std::uint64_t seed,
                              bool records) {
  FilterRun run;
  begin(values, particles, seed);
  for (std::size_t stop = 0; stop < plan_.stops.size(); ++stop) {
    advance(stop);
    if (plan_.stops[stop].fitted.empty()) continue;
    const FilterRow row = weigh(true);
    run.log_likelihood += row.log_likelihood;
    if (records) run.rows.push_back(row);
    if (row.effective_size == 0) {
      run.fault = unexplained_row();
      break;
    }
    if (records) record_arguments(run.arguments);
    if (stop + 1 < plan_.stops.size()) resample();
  }
  return run;
}

}  // namespace epic
