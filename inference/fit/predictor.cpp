#include "inference/fit/predictor.hpp"

#include <algorithm>
#include <map>

namespace epic {

std::vector<Output> observation_outputs(const Model& model) {
  std::vector<Output> outputs;
  for (const Observation& it : model.observations) {
    for (const Expr& argument : it.arguments) outputs.push_back({it.name, it.span, it.binders, argument});
  }
  return outputs;
}

std::vector<ArgumentPlaces> argument_places(const Model& model, const std::vector<Observable>& observables) {
  std::vector<std::size_t> starts{0};
  for (const Observation& it : model.observations) {
    starts.push_back(starts.back() +
                     it.arguments.size() * static_cast<std::size_t>(model.combinations(it.binders)));
  }
  std::vector<ArgumentPlaces> places;
  for (const Observable& it : observables) {
    const std::size_t first = starts[it.observation];
    const std::size_t count = model.observations[it.observation].arguments.size();
    const std::size_t size = (starts[it.observation + 1] - first) / count;
    places.push_back({first + it.element, first + (count - 1) * size + it.element});
  }
  return places;
}

Predictor::Predictor(const CompiledModel& compiled, const std::vector<Observable>& observables,
                     std::span<const Datum> data)
    : compiled_(compiled),
      copies_(1 + compiled.system().sensitivities.size()),
      reader_(compiled, 0),
      arguments_(data.size() * copies_),
      incidence_(compiled.system()) {
  const Model& model = compiled.model();
  const std::vector<ArgumentPlaces> places = argument_places(model, observables);
  for (const Datum& datum : data) {
    places_.push_back(places[datum.series]);
    marks_.insert(marks_.end(), {datum.since, datum.t});
    covariates_.push_back(settings_of(model, observables[datum.series], datum));
  }
  std::ranges::sort(marks_);
  marks_.erase(std::ranges::unique(marks_).begin(), marks_.end());

  const auto mark_at = [&](double t) {
    return static_cast<std::size_t>(std::ranges::lower_bound(marks_, t) - marks_.begin());
  };
  std::map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> sharing;
  for (std::size_t i = 0; i < data.size(); ++i) {
    sharing[{mark_at(data[i].t), mark_at(data[i].since)}].push_back(i);
  }
  for (auto& [ends, own] : sharing) windows_.push_back({ends.second, ends.first, std::move(own)});
  for (const auto& [from, to] : ranges_of(model, SymbolKind::Incidence)) {
    for (std::size_t state = from; state < to; ++state) tallies_.push_back(state);
  }
  gains_.resize(marks_.size() * tallies_.size());
}

RunReport Predictor::run(RunOptions options, const Start& start) {
  options.end = marks_.back();
  next_mark_ = next_window_ = 0;
  incidence_.restart();
  return simulate(compiled_, starting_from(start, std::move(options)), {this});
}

void Predictor::observe(Segment& segment) {
  incidence_.enter(segment);
  for (; next_mark_ < marks_.size() && IncidenceCounter::is_due(segment, marks_[next_mark_]); ++next_mark_) {
    State& state = incidence_.read(segment, marks_[next_mark_]);
    for (std::size_t i = 0; i < tallies_.size(); ++i) {
      gains_[next_mark_ * tallies_.size() + i] = state[tallies_[i]];
    }
    for (; next_window_ < windows_.size() && windows_[next_window_].to == next_mark_; ++next_window_) {
      read(windows_[next_window_], marks_[next_mark_], state, segment.constants());
    }
  }
  incidence_.leave(segment);
}

void Predictor::read(const Window& window, double t, State& state, std::span<const double> constants) {
  for (std::size_t i = 0; i < tallies_.size(); ++i) {
    state[tallies_[i]] = 0;
    for (std::size_t mark = window.from + 1; mark <= window.to; ++mark) {
      state[tallies_[i]] += gains_[mark * tallies_.size() + i];
    }
  }
  std::span<const double> values = reader_.read(t, state, constants);
  const std::size_t width = values.size() / copies_;
  for (const std::size_t datum : window.data) {
    if (!covariates_[datum].empty()) {
      std::vector<double> own(constants.begin(), constants.end());
      for (const auto& [place, value] : covariates_[datum]) own[place] = value;
      values = reader_.read(t, state, own);
    }
    for (std::size_t copy = 0; copy < copies_; ++copy) {
      arguments_[datum * copies_ + copy] = {values[copy * width + places_[datum][0]],
                                            values[copy * width + places_[datum][1]]};
    }
  }
}

}  // namespace epic
