#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "data/tables/calendar.hpp"
#include "support/source.hpp"

// What a forecast hub takes in one round, from the tasks.json of the hubverse's schemas.
namespace epic {

/// The values that a column of a submission may have.
struct TaskValues {
  /// The required ones come first.
  std::vector<std::string> allowed{};
  std::size_t required_count = 0;

  bool allows(const std::string& value) const;
  bool requires_value(const std::string& value) const;
  /// Codes are matched as numbers too, so that 6 finds 06.
  std::optional<std::size_t> find_code(const std::string& label) const;
};

/// One kind of output that a target takes.
struct HubOutput {
  bool is_required = false;
  bool is_whole = false;
  double minimum = -HUGE_VAL;
  double maximum = HUGE_VAL;
};

struct HubTarget {
  std::string name;
  /// The observation that gives it, if the user has said so.
  std::string observation{};
  /// The columns that it has values for.
  std::map<std::string, TaskValues> columns{};
  /// Those that are the same in all its rows.
  std::map<std::string, std::string> fixed{};
  /// Of one horizon: so many days, or 0 for a month.
  int step_days = 0;
  bool is_count = false;

  /// By their names: quantile, sample, mean and median.
  std::map<std::string, HubOutput> outputs{};
  std::vector<double> levels{};
  std::size_t sample_count = 0;
  /// The columns within whose values the rows of one sample go together.
  std::vector<std::string> sample_columns{"location"};

  /// Rising.
  std::vector<int> horizons() const;
  Date date_at(Date reference, int horizon) const;
};

struct HubRound {
  Date reference = 0;
  /// Nothing later can have been known to a forecast.
  Date deadline = 0;
  /// Those before `output_type`, in the hub's order.
  std::vector<std::string> columns{};
  /// That of the date that is forecast, if there is one.
  std::string date_column{};
  /// One for each of the hub's tasks that has a target, so names may repeat.
  std::vector<HubTarget> targets{};
};

/// Each target is a name, or `observation=name`. Throws TaskError.
HubRound read_hub_round(const Source& config, Date reference, const std::vector<std::string>& targets);

}  // namespace epic
