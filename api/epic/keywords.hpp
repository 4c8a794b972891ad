#pragma once

#include "epic.hpp"

// For bindings to other languages: any task on a model by its name, with its options as keywords.
namespace epic {

#pragma GCC visibility push(default)

/// A switch, a number, a text, a name with the values that it is to take, or a table.
using KeywordValue = std::variant<bool, double, std::string, TableColumn, std::vector<TableColumn>>;

struct TaskCall {
  /// As the command of that name, such as "sweep".
  std::string task;
  /// As `max_steps`. One that a command may repeat is given once for each value.
  std::vector<std::pair<std::string, KeywordValue>> keywords{};
  std::map<std::string, Quantity> set{};
  std::optional<TableInput> data{};
  bool draws_figure = false;
  StopQuestion should_stop{};
};

struct TaskOutput {
  struct Column {
    std::string name;
    std::vector<double> values;
    /// In days since 1970-01-01.
    bool has_dates;
  };

  /// The rows of a run or a sweep, or the draws of a sample.
  std::vector<Column> table;
  /// If anything was random.
  std::optional<std::uint64_t> seed;
  /// With an error for each set or run of an ensemble that failed.
  std::vector<Message> warnings;
  /// The command's JSON but for the rows, and the figure as SVG. Neither solves anything.
  std::function<std::string()> json;
  std::function<std::string()> svg;
};

/// Throws Error, as perform does.
std::vector<std::string> keywords_of(const std::string& task);

TaskOutput perform(const Simulator& model, TaskCall call);
/// For a task that takes no model, or whose data are a PEtab problem.
TaskOutput perform(TaskCall call);

#pragma GCC visibility pop

}  // namespace epic
