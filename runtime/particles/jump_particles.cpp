#include <algorithm>

#include "runtime/binding.hpp"
#include "runtime/particles/methods.hpp"
#include "runtime/stochastic/jump_runs.hpp"

namespace epic {
namespace {

// The constants that follow the drifting values. What an event assigns is left to the events.
std::vector<SymbolId> followers_of(const Model& model, const std::vector<Varied>& drifting) {
  const Dependents moving(model, symbols_of(drifting));
  std::vector<SymbolId> followers;
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    if (moving.contains(id) && model.symbols[id].is_defined_constant() && !is_assigned(model, id) &&
        std::ranges::count(drifting, id, &Varied::symbol) == 0) {
      followers.push_back(id);
    }
  }
  return followers;
}

class JumpParticles final : public Particles {
 public:
  JumpParticles(const JumpModel& model, const ParticleSetting& setting)
      : model_(model.model()),
        setting_(setting),
        rows_(std::max(setting.options.end, 1.0), setting.options.end),
        runs_(model, setting.options, rows_),
        reader_(model.compiled(), row_group),
        delayed_(model.compiled().system()),
        followers_(followers_of(model_, setting.drifting)) {}

  void begin(std::size_t count, std::uint64_t seed,
             const std::function<const Start*(std::size_t particle)>& start_of) override {
    seed_ = seed;
    all_.clear();
    for (std::size_t i = 0; i < count; ++i) {
      const Start* start = start_of(i);
      Particle& it = all_.emplace_back(Particle{
          {start != nullptr ? *start : Start{model_.constants, model_.initial_state}, Random(seed, i)}});
      // It writes no rows, which would begin its tallies anew.
      it.run.path.row = rows_.size();
      if (start == nullptr) {
        it.failure = std::make_shared<NumericalFailure>(0, Span(), "these values cannot be run", "");
      }
    }
    spare_ = all_;
    const auto sound = std::ranges::find(all_, nullptr, &Particle::failure);
    if (delayed_.size() > 0 && sound != all_.end()) delayed_.bind(sound->run.path.constants);
    t_ = -1;
    advance(0);
  }

  void advance(double t) override {
    if (same_moment(t_) >= t) return;
    t_ = t;
    const auto take_out = [&](std::size_t i, JumpRuns::Run& run) {
      if (all_[i].failure) return false;
      std::swap(run.simulation, all_[i].run);
      run.draws = {seed_, i};
      return true;
    };
    runs_.advance(all_.size(), t, take_out,
                  [&](std::size_t i, JumpRuns::Run& run, const NumericalFailure* failure) {
                    std::swap(run.simulation, all_[i].run);
                    if (failure != nullptr) all_[i].failure = std::make_shared<NumericalFailure>(*failure);
                  });
  }

  void take_incidence(std::span<double> gains) override {
    for (std::size_t i = 0; i < all_.size() && !gains.empty(); ++i) {
      PathState& path = all_[i].run.path;
      if (!all_[i].failure) delayed_.read(t_, path.queues, path.state);
      for (std::size_t k = 0; k < setting_.tallies.size(); ++k) {
        gains[k * all_.size() + i] = std::exchange(path.state[setting_.tallies[k]], 0);
      }
    }
  }

  void read(std::span<const double> incidence, Settings settings, std::span<double> outputs) override {
    for (std::size_t i = 0; i < all_.size(); ++i) {
      const auto own = read_one(i, incidence, settings, {});
      for (std::size_t k = 0; k < own.size(); ++k) outputs[k * all_.size() + i] = own[k];
    }
  }

  std::span<const double> read_one(std::size_t particle, std::span<const double> incidence, Settings settings,
                                   const Annotation& annotate) override {
    PathState& path = all_[particle].run.path;
    state_ = path.state;
    for (std::size_t k = 0; k < setting_.tallies.size(); ++k) {
      state_[setting_.tallies[k]] = incidence[k * all_.size() + particle];
    }
    for (const auto& [place, value] : settings) path.constants[place] = value;
    if (annotate) annotate(t_, state_, path.constants);
    return reader_.read(t_, state_, path.constants);
  }

  void set_values(std::span<const std::size_t> positions, std::span<const double> values) override {
    for (std::size_t i = 0; i < all_.size(); ++i) {
      std::vector<double>& constants = all_[i].run.path.constants;
      for (std::size_t k = 0; k < positions.size(); ++k) {
        const Varied& varied = setting_.drifting[positions[k]];
        const Symbol& symbol = model_.symbols[varied.symbol];
        std::fill_n(&constants[symbol.offset + varied.element.value_or(0)], varied.element ? 1 : symbol.size,
                    values[k * all_.size() + i]);
      }
      Evaluator evaluate(model_, constants, {}, 0);
      for (const SymbolId id : followers_) evaluate_symbol(model_, id, evaluate, constants);
    }
  }

  void resample(std::span<const std::size_t> parents) override {
    for (std::size_t i = 0; i < all_.size(); ++i) {
      spare_[i] = all_[parents[i]];
      spare_[i].run.random = all_[i].run.random;
    }
    std::swap(all_, spare_);
  }

  const NumericalFailure* failure(std::size_t particle) const override {
    return all_[particle].failure.get();
  }

 private:
  struct Particle {
    JumpSimulation run;
    std::shared_ptr<const NumericalFailure> failure{};
  };

  const Model& model_;
  ParticleSetting setting_;
  RowTimes rows_;
  JumpRuns runs_;
  OutputReader reader_;
  DelayedTallies delayed_;
  std::vector<SymbolId> followers_;
  std::uint64_t seed_ = 0;
  double t_ = 0;
  std::vector<Particle> all_;
  std::vector<Particle> spare_;
  State state_;
};

}  // namespace

std::unique_ptr<Particles> jump_particles(const JumpModel& model, const ParticleSetting& setting) {
  return std::make_unique<JumpParticles>(model, setting);
}

}  // namespace epic
