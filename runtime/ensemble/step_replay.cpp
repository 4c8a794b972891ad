#include "runtime/ensemble/step_replay.hpp"

namespace epic {

StepReplay::StepReplay(const LaneStepper& lanes)
    : lanes_(lanes),
      tableau_(lanes.model.tableau),
      kernel_(lanes.model.scalar().rates()),
      first_(kernel_.result_size),
      between_(first_),
      rates_(first_.size() * tableau_.stages.size()),
      dense_(first_.size() * tableau_.dense_size()),
      scratch_(kernel_.scratch_size) {}

void StepReplay::add_up(std::size_t stage, double step, const std::vector<std::size_t>& places) {
  const std::size_t size = first_.size();
  for (const std::size_t i : places) {
    double sum = 0;
    for (const auto& [earlier, weight] : tableau_.stages[stage]) sum += weight * rates_[earlier * size + i];
    between_[i] = first_[i] + step * sum;
  }
}

void StepReplay::take_stage(std::size_t stage, double step) {
  add_up(stage, step, lanes_.model.driving);
  kernel_.function(from_ + tableau_.nodes[stage] * step, between_.data(), constants_.data(), scratch_.data(),
                   &rates_[stage * first_.size()]);
}

void StepReplay::take(std::size_t lane, std::span<const double> constants) {
  const std::size_t size = first_.size();
  constants_ = constants;
  from_ = lanes_.now.t[lane];
  step_ = lanes_.trial.t[lane] - from_;
  read_lane(lanes_.now.state, lane, first_);
  for (std::size_t stage = 0; stage <= tableau_.last; ++stage) {
    const Packs& own =
        stage == 0 ? lanes_.now.rates : (stage == tableau_.last ? lanes_.trial.rates : lanes_.stages[stage]);
    read_lane(own, lane, std::span(rates_).subspan(stage * size));
  }
  for (std::size_t stage = tableau_.last + 1; stage < tableau_.stages.size(); ++stage) {
    take_stage(stage, step_);
  }
  for (std::size_t i = 0; i < size; ++i) {
    double* terms = &dense_[i * tableau_.dense_size()];
    terms[0] = lanes_.trial.state[i][lane] - first_[i];
    terms[1] = step_ * rates_[i] - terms[0];
    terms[2] = terms[0] - step_ * rates_[tableau_.last * size + i] - terms[1];
    for (std::size_t k = 0; k < tableau_.dense.size(); ++k) {
      double sum = 0;
      for (const auto& [stage, weight] : tableau_.dense[k]) sum += weight * rates_[stage * size + i];
      terms[3 + k] = step_ * sum;
    }
  }
}

State& StepReplay::step_to(double t) {
  for (std::size_t stage = 1; stage < tableau_.last; ++stage) take_stage(stage, t - from_);
  add_up(tableau_.last, t - from_, lanes_.model.states);
  return between_;
}

State& StepReplay::state_at(double t) {
  const double share = t > from_ ? (t - from_) / step_ : 0;
  const std::size_t count = tableau_.dense_size();
  for (std::size_t i = 0; i < first_.size(); ++i) {
    double sum = 0;
    for (std::size_t k = count; k-- > 0;) {
      sum = dense_[i * count + k] + (k % 2 == 0 ? 1 - share : share) * sum;
    }
    between_[i] = first_[i] + share * sum;
  }
  return between_;
}

}  // namespace epic
