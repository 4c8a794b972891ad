#pragma once

#include <cmath>
#include <deque>
#include <queue>
#include <set>
#include <span>
#include <vector>

#include "compiler/model/flow.hpp"
#include "numeric/random.hpp"
#include "runtime/run_options.hpp"
#include "runtime/stochastic/network.hpp"

namespace epic {

/// When each of those in a stochastic run's fixed waits is due to leave. It is a value.
struct Waiting {
  struct Group {
    double due;
    double count;
  };
  /// Of one element of a compartment, in the order of their coming.
  struct Line {
    double length = 0;
    /// Those who came alone are kept apart, since one of them can be picked without counting through the
    /// rest.
    std::deque<Group> singles{};
    std::deque<Group> groups{};
    double single_count = 0;
    double group_count = 0;
  };
  using Departure = std::pair<double, std::size_t>;

  std::vector<Line> lines;
  /// Each time at which someone is due, with the line.
  std::priority_queue<Departure, std::vector<Departure>, std::greater<>> departures;
  /// Those of the times that follow from the start or an event, which rows and leaps have to respect.
  std::set<double> stops;

  double next_due() const { return departures.empty() ? HUGE_VAL : departures.top().first; }
  double next_stop() const { return stops.empty() ? HUGE_VAL : *stops.begin(); }
};

/// Keeps a run's Waiting in step with its state, and lets those go whose time has come.
class WaitingLines {
 public:
  /// One run, at one time.
  struct Run {
    Waiting& waiting;
    std::span<double> state;
    std::span<const double> constants;
    Random& random;
  };

  /// The flows are the network's. All must outlive it.
  WaitingLines(const Model& model, const std::vector<Flow>& flows, const Network& network,
               const RunOptions& options);

  bool empty() const { return elements_.empty(); }

  /// After any change of the state. Whoever has come begins to wait at `t`, and whoever has gone is picked at
  /// random.
  void follow(const Run& run, double t, bool is_stop) const;
  /// The same, where just this channel has fired.
  void follow_jump(const Run& run, double t, std::size_t channel, bool is_stop = false) const;

  /// Lets all go who are due by then, and appends the channels that they took. Throws NumericalFailure.
  void release(const Run& run, double until, std::vector<std::size_t>& fired) const;

 private:
  struct Element {
    const FixedWait* wait;
    std::size_t element;
    /// In the state: of the compartment, and of its tally of entries.
    std::size_t place;
    std::size_t entries;
    /// The channels of its outcomes.
    std::vector<std::size_t> exits{};
  };

  void follow_line(const Run& run, std::size_t line, double t, bool is_stop) const;
  void admit(const Run& run, std::size_t line, double count, double t, bool is_stop) const;
  void remove(Waiting::Line& line, double count, Random& random) const;
  double draw_part(double count, double share, Random& random) const;
  void send_on(const Run& run, std::size_t line, double count, double t,
               std::vector<std::size_t>& fired) const;

  const Model& model_;
  const std::vector<Flow>& flows_;
  const Network& network_;
  /// The step of a method that has a fixed one, or 0.
  double grid_;
  bool counts_whole_;
  std::vector<Element> elements_;
  /// For each place in the state, the line that it or its tally belongs to, or SIZE_MAX.
  std::vector<std::size_t> line_at_;
};

}  // namespace epic
