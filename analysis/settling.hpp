#pragma once

#include <exception>
#include <optional>
#include <utility>
#include <vector>

#include "analysis/limit.hpp"
#include "runtime/segment.hpp"

namespace epic {

/// Ends a run whose limit is known.
struct Settled : std::exception {
  explicit Settled(Limit found) : limit(std::move(found)) {}

  Limit limit;
};

/// Compares how far each state moves in one stretch of time and in the next, which is twice as long.
/// Throws Settled.
class SettlingWatch final : public Observer {
 public:
  /// It judges nothing that happens before `earliest`.
  SettlingWatch(const Model& model, const State& start, const std::vector<State>& attractors, double earliest,
                double tolerance);

  void observe(Segment& segment) override;

 private:
  struct Range {
    State lowest;
    State highest;

    void widen(const State& state);
    double width(std::size_t i) const { return highest[i] - lowest[i]; }
    double size(std::size_t i) const;
  };

  void judge(const State& last) const;
  std::optional<double> limit_of(std::size_t i, double last) const;
  bool closes_in_on(const State& attractor) const;
  double settling_time(const State& limit) const;

  std::vector<bool> counters_;
  /// The newcomers of a fixed wait, which are emptied again and again.
  std::vector<bool> is_ignored_;
  const std::vector<State>& attractors_;
  double tolerance_;
  double scale_;
  double next_boundary_;
  std::optional<Range> earlier_;
  std::optional<Range> later_;
  /// States at times a few percent apart.
  std::vector<std::pair<double, State>> marks_;
};

}  // namespace epic
