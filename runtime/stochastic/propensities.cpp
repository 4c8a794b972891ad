#include "runtime/stochastic/propensities.hpp"

#include <algorithm>
#include <bit>
#include <queue>

namespace epic {
namespace {

double unless_negative(double rate) { return rate < 0 ? NAN : rate; }

// It adds as the compiled event loop does, and picks alike but for rounding, so that a seed gives one path
// whatever is measured.
class Survey final : public Propensities {
 public:
  Survey(const JumpModel& model, Path& path)
      : model_(model),
        channels_(model.network().channels()),
        path_(path),
        ceilings_(model.network().place_count()),
        rates_(ceilings_.size()),
        sums_(channels_.size()) {}

  double refresh() override {
    path_.evaluate(model_.ceilings(), path_.t, ceilings_.data());
    double total = 0;
    for (std::size_t i = 0; i < sums_.size(); ++i) sums_[i] = total += unless_negative(ceiling(i));
    return total;
  }

  double after_jump(std::size_t /*channel*/) override { return refresh(); }

  std::size_t pick(double target) const override {
    return static_cast<std::size_t>(std::upper_bound(sums_.begin(), sums_.end() - 1, target) - sums_.begin());
  }

  double ceiling(std::size_t channel) const override { return ceilings_[channels_[channel].place]; }

  double rate(std::size_t channel) override {
    path_.evaluate(model_.rates(), path_.t, rates_.data());
    return rates_[channels_[channel].place];
  }

 private:
  const JumpModel& model_;
  const std::vector<Network::Channel>& channels_;
  Path& path_;
  std::vector<double> ceilings_;
  std::vector<double> rates_;
  std::vector<double> sums_;
};

// Works out only what a jump has changed, and keeps the ceilings as the leaves of a tree of sums.
class SumTree final : public Propensities {
 public:
  SumTree(const JumpModel& model, Path& path)
      : model_(model),
        graph_(*model.graph()),
        path_(path),
        picks_(model.first_pick()),
        leaves_(std::bit_ceil(model.network().channels().size() + 1)),
        sums_(2 * leaves_),
        is_stale_(graph_.cells().size()) {}

  double refresh() override {
    for (std::size_t cell = 0; cell < graph_.first_channel(); ++cell) {
      path_.constants[graph_.cells()[cell].store] = value_of(cell);
    }
    for (std::size_t cell = graph_.first_channel(); cell < graph_.cells().size(); ++cell) {
      sums_[leaf_of(cell)] = unless_negative(value_of(cell));
    }
    for (std::size_t node = leaves_ - 1; node > 0; --node) add_up(node);
    return sums_[1];
  }

  double after_jump(std::size_t channel) override {
    for (const auto& [offset, change] : model_.network().changes_of(channel)) {
      mark(graph_.readers_of_state(offset));
    }
    while (!stale_lets_.empty()) {
      const std::size_t cell = stale_lets_.top();
      stale_lets_.pop();
      is_stale_[cell] = 0;
      const double value = value_of(cell);
      if (std::exchange(path_.constants[graph_.cells()[cell].store], value) != value) {
        mark(graph_.readers_of_cell(cell));
      }
    }
    for (const std::size_t cell : stale_channels_) {
      is_stale_[cell] = 0;
      const double value = unless_negative(value_of(cell));
      if (std::exchange(sums_[leaf_of(cell)], value) == value) continue;
      for (std::size_t node = leaf_of(cell) / 2; node > 0; node /= 2) add_up(node);
    }
    stale_channels_.clear();
    return sums_[1];
  }

  std::size_t pick(double target) const override {
    std::size_t node = 1;
    while (node < leaves_) {
      node *= 2;
      if (sums_[node] <= target && sums_[node + 1] > 0) target -= sums_[node++];
    }
    return node - leaves_;
  }

  double ceiling(std::size_t channel) const override { return sums_[leaves_ + channel]; }

  double rate(std::size_t channel) override {
    return value_at(graph_.first_channel() + channel,
                    model_.cell_rate(model_.network().channels()[channel].flow));
  }

 private:
  std::size_t leaf_of(std::size_t cell) const { return leaves_ + cell - graph_.first_channel(); }
  void add_up(std::size_t node) { sums_[node] = sums_[2 * node] + sums_[2 * node + 1]; }
  double value_of(std::size_t cell) { return value_at(cell, model_.cell(graph_.cells()[cell].formula)); }

  double value_at(std::size_t cell, const CompiledKernel& kernel) {
    std::size_t place = picks_;
    for (const double pick : graph_.picks_of(cell)) path_.constants[place++] = pick;
    double value = 0;
    path_.evaluate(kernel, path_.t, &value);
    return value;
  }

  void mark(std::span<const std::uint32_t> cells) {
    for (const std::size_t cell : cells) {
      if (std::exchange(is_stale_[cell], 1) != 0) continue;
      if (cell < graph_.first_channel()) {
        stale_lets_.push(cell);
      } else {
        stale_channels_.push_back(cell);
      }
    }
  }

  const JumpModel& model_;
  const DependencyGraph& graph_;
  Path& path_;
  std::size_t picks_;
  std::size_t leaves_;
  std::vector<double> sums_;
  std::vector<char> is_stale_;
  std::priority_queue<std::size_t, std::vector<std::size_t>, std::greater<>> stale_lets_;
  std::vector<std::size_t> stale_channels_;
};

}  // namespace

std::unique_ptr<Propensities> make_propensities(const JumpModel& model, Path& path) {
  if (model.graph()) return std::make_unique<SumTree>(model, path);
  return std::make_unique<Survey>(model, path);
}

}  // namespace epic
