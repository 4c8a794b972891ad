#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

// The whole public interface of libepic. Any of it may be called from several threads at once.
namespace epic {

struct SimulatorState;

#pragma GCC visibility push(default)

/// An error or a warning.
struct Message {
  bool is_error = true;
  std::string text;
  /// What to do about it.
  std::string help;
  /// Empty, with a line and a column of 0, if it has no place.
  std::string file;
  std::size_t line = 0;
  std::size_t column = 0;
  /// As the command prints it, with the source line and a caret.
  std::string rendered;
};

struct Error : std::runtime_error {
  Error(int exit_status, std::vector<Message> all);

  /// As the command's: 1 for a fault in a file, 2 for wrong usage, 3 for a numerical failure; or `stopped`.
  int status;
  std::vector<Message> messages;

  static constexpr int stopped = 130;
};

/// Asked on the calling thread about every 50 ms. If it says yes, the work ends with an Error.
using StopQuestion = std::function<bool()>;

/// A number, or an expression as the command line takes it.
struct Quantity {
  // NOLINTBEGIN(*-explicit-constructor): so that settings read as `.t = 200`
  Quantity(double number = 0) : value(number) {}
  Quantity(int number) : value(static_cast<double>(number)) {}
  Quantity(std::string text) : value(std::move(text)) {}
  Quantity(const char* text) : value(text) {}
  // NOLINTEND(*-explicit-constructor)

  std::variant<double, std::string> value;
};

/// The flags of `epic run`, for the equations.
struct RunSettings {
  Quantity t = 0.0;
  Quantity step = 1.0;
  std::map<std::string, Quantity> set{};
  std::vector<std::string> scenarios{};
  std::vector<std::string> show{};
  /// auto, dopri5 or bdf.
  std::string method = "auto";
  std::optional<double> rtol{};
  std::optional<double> atol{};
  StopQuestion should_stop{};
};

struct Solution {
  /// The first is `t`.
  std::vector<std::string> columns;
  /// One column after another.
  std::vector<double> values;
  /// One for each row, if the model has a calendar.
  std::vector<std::string> dates;
  std::vector<Message> warnings;

  /// Throws std::out_of_range.
  std::span<const double> operator[](const std::string& column) const;
};

/// A model. Its code is compiled when it first runs, and new values need no new code. Functions throw Error.
class Simulator {
 public:
  explicit Simulator(std::shared_ptr<SimulatorState> state) : state_(std::move(state)) {}

  const std::string& name() const;
  const std::string& source() const;
  const std::vector<Message>& warnings() const;
  const std::vector<std::string>& scenarios() const;
  /// The parameters and initial values, an array's elements one by one.
  std::vector<std::pair<std::string, double>> values() const;

  Solution run(const RunSettings& settings) const;

  const SimulatorState& state() const { return *state_; }

 private:
  std::shared_ptr<SimulatorState> state_;
};

/// An `.epi` or SBML file, or else the bundled model of that name.
Simulator load(const std::string& path);

/// As if the text stood in a file at that path, from whose folder its own paths start.
Simulator compile(const std::string& text, const std::string& path = "model.epi");

/// What stands in for the files that a command line names.
struct Given {
  const Simulator* model = nullptr;
  std::optional<std::string> data{};
  StopQuestion should_stop{};
};

struct Reply {
  int status = 0;
  /// What the command would print to a pipe.
  std::string output;
  std::vector<Message> messages;
  /// The rest of its standard error.
  std::string notes;
};

/// Carries out a command line in this process, as in `command({"analyze", "sird", "--json"})`. It throws only
/// if it is stopped.
Reply command(const std::vector<std::string>& words, const Given& given = {});

std::string version();

#pragma GCC visibility pop

}  // namespace epic
