#include <algorithm>

#include "runtime/observers/output_reader.hpp"
#include "runtime/particles/methods.hpp"
#include "runtime/stepping/step_runner.hpp"

namespace epic {
namespace {

class StepParticles final : public Particles {
 public:
  StepParticles(const StepModel& model, const ParticleSetting& setting)
      : model_(model),
        setting_(setting),
        size_(model.block_size()),
        runner_(model, setting.options),
        reader_(model.compiled(), row_group),
        state_(model.model().initial_state) {}

  void begin(std::size_t count, std::uint64_t seed,
             const std::function<const Start*(std::size_t particle)>& start_of) override {
    count_ = count;
    blocks_.resize((count + size_ - 1) / size_);
    for_each_block([&](RunBlock& block, std::size_t first) {
      runner_.begin(block, std::min(size_, count - first), [&](std::size_t lane) {
        return LaneStart{start_of(first + lane), {seed, first + lane}, {seed, first + lane}};
      });
    });
    spare_ = blocks_;
  }

  void advance(double t) override {
    for (RunBlock& block : blocks_) {
      while (!runner_.has_reached(block, t)) runner_.step(block, t);
    }
  }

  void take_incidence(std::span<double> gains) override {
    if (gains.empty()) return;
    for_each_block([&](RunBlock& block, std::size_t first) {
      for (std::size_t lane = 0; lane < block.runs; ++lane) {
        runner_.take_incidence(block, lane, block.t, state_);
        for (std::size_t i = 0; i < setting_.tallies.size(); ++i) {
          gains[i * count_ + first + lane] = state_[setting_.tallies[i]];
        }
      }
    });
  }

  void read(std::span<const double> incidence, Settings settings, std::span<double> outputs) override {
    for (const auto& [place, value] : settings) runner_.constants()[place] = value;
    for_each_block([&](RunBlock& block, std::size_t first) {
      kept_.clear();
      for (std::size_t i = 0; i < setting_.tallies.size(); ++i) {
        double* row = block.row(setting_.tallies[i]);
        kept_.insert(kept_.end(), row, row + block.runs);
        std::copy_n(&incidence[i * count_ + first], block.runs, row);
      }
      runner_.evaluate(model_.columns(), block, results_);
      for (std::size_t i = 0; i < model_.columns().result_size; ++i) {
        std::copy_n(&results_[i * block.width], block.runs, &outputs[i * count_ + first]);
      }
      for (std::size_t i = 0; i < setting_.tallies.size(); ++i) {
        std::copy_n(&kept_[i * block.runs], block.runs, block.row(setting_.tallies[i]));
      }
    });
  }

  std::span<const double> read_one(std::size_t particle, std::span<const double> incidence, Settings settings,
                                   const Annotation& annotate) override {
    const RunBlock& block = blocks_[particle / size_];
    block.read_lane(particle % size_, state_);
    for (std::size_t i = 0; i < setting_.tallies.size(); ++i) {
      state_[setting_.tallies[i]] = incidence[i * count_ + particle];
    }
    for (const auto& [place, value] : settings) runner_.constants()[place] = value;
    return reader_.read(block.t, state_, runner_.constants_for(state_, block.t, annotate));
  }

  void set_values(std::span<const std::size_t> positions, std::span<const double> values) override {
    for (std::size_t k = 0; k < positions.size(); ++k) {
      const Varied& varied = setting_.drifting[positions[k]];
      const Symbol& symbol = model_.model().symbols[varied.symbol];
      for_each_block([&](RunBlock& block, std::size_t first) {
        for (std::size_t i = 0; i < (varied.element ? 1 : symbol.size); ++i) {
          std::copy_n(&values[k * count_ + first], block.runs,
                      block.row(symbol.offset + varied.element.value_or(i)));
        }
      });
    }
  }

  // The parents are in order, so a block's come from few others.
  void resample(std::span<const std::size_t> parents) override {
    for (std::size_t i = 0; i < blocks_.size(); ++i) {
      RunBlock& block = spare_[i];
      block.t = blocks_[i].t;
      block.steps = blocks_[i].steps;
      std::swap(block.common_events, blocks_[i].common_events);
      const auto own = parents.subspan(i * size_, block.runs);
      for (std::size_t lane = 0, end = 0; lane < own.size(); lane = end) {
        const std::size_t first = own[lane] / size_ * size_;
        while (end < own.size() && own[end] - first < size_) ++end;
        copy_lanes(blocks_[first / size_], first, own.subspan(lane, end - lane), block, lane);
      }
    }
    std::swap(blocks_, spare_);
  }

  const NumericalFailure* failure(std::size_t particle) const override {
    return blocks_[particle / size_].extras[particle % size_].failure.get();
  }

 private:
  template <class Body>
  void for_each_block(const Body& body) {
    for (std::size_t i = 0; i < blocks_.size(); ++i) body(blocks_[i], i * size_);
  }

  void copy_lanes(const RunBlock& from, std::size_t first, std::span<const std::size_t> parents, RunBlock& to,
                  std::size_t lane) const {
    for (std::size_t row = 0; row < model_.row_count(); ++row) {
      const double* source = from.row(row);
      double* target = to.row(row) + lane;
      for (std::size_t i = 0; i < parents.size(); ++i) target[i] = source[parents[i] - first];
    }
    const bool has_more = model_.has_own_events() || !from.extras.front().reports.empty() ||
                          !model_.model().fixed_waits.empty();
    for (std::size_t i = 0; i < parents.size(); ++i) {
      const RunBlock::Extras& extras = from.extras[parents[i] - first];
      if (has_more || extras.failure || to.extras[lane + i].failure) to.extras[lane + i] = extras;
    }
  }

  const StepModel& model_;
  ParticleSetting setting_;
  std::size_t size_;
  StepRunner runner_;
  OutputReader reader_;
  std::size_t count_ = 0;
  std::vector<RunBlock> blocks_;
  std::vector<RunBlock> spare_;
  State state_;
  std::vector<double> kept_;
  AlignedVector<double> results_;
};

}  // namespace

std::unique_ptr<Particles> step_particles(const StepModel& model, const ParticleSetting& setting) {
  return std::make_unique<StepParticles>(model, setting);
}

}  // namespace epic
