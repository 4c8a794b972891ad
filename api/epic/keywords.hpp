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
  /// The date at t = 0 as YYYY-MM-DD, if the model has none: as a rule that of the fit whose values are set.
  std::optional<std::string> origin{};
  /// Gives the seed if one is needed and no keyword has it. It is called on the calling thread.
  std::function<std::uint64_t()> new_seed{};
  /// Whether messages name the R package's functions and arguments.
  bool speaks_r = false;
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
  /// If there are any, the values of the table's first column are positions among them.
  std::vector<std::string> labels{};
  /// For a task without rows: its CSV. Then its tables for people, at a width in characters.
  std::function<std::string()> csv{};
  std::function<std::string(std::size_t width)> text{};
  /// The figure as JSON: `{width, height, shapes}`, in pixels from the top left. One thread at a time may
  /// ask.
  std::function<std::string(bool logarithmic)> shapes{};
};

/// Throws Error, as perform does.
std::vector<std::string> keywords_of(const std::string& task);

TaskOutput perform(const Simulator& model, TaskCall call);
/// For a task that takes no model, or whose data are a PEtab problem.
TaskOutput perform(TaskCall call);

#pragma GCC visibility pop

}  // namespace epic
