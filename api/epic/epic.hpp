#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

// The public interface of libepic. Any of it may be called from several threads at once.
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

/// The options of `epic run`, for the equations.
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
  /// Of the model's random assignments; by default a new one.
  std::optional<std::uint64_t> seed{};
};

struct Solution {
  /// The first is `t`.
  std::vector<std::string> columns;
  /// One column after another.
  std::vector<double> values;
  /// One for each row, if the model has a calendar.
  std::vector<std::string> dates;
  std::vector<Message> warnings;
  /// If the model has random assignments.
  std::optional<std::uint64_t> seed{};

  /// Throws std::out_of_range.
  std::span<const double> operator[](const std::string& column) const;
};

struct AnalysisSettings {
  /// How far peaks are followed; by default until the model has settled.
  std::optional<Quantity> t{};
  std::map<std::string, Quantity> set{};
  std::vector<std::string> scenarios{};
  StopQuestion should_stop{};
};

/// An answer that does not apply is empty, and `reasons` says why, under the name of its member.
struct AnalysisResult {
  struct Peak {
    double t;
    double value;
  };

  struct Equilibrium {
    /// disease-free, endemic or other.
    std::string kind;
    std::map<std::string, double> state;
    bool is_stable;
  };

  std::optional<double> r0;
  std::optional<std::string> r0_formula;
  std::optional<double> growth_rate;
  std::optional<double> type_reproduction_number;
  /// Shares of the hosts.
  std::optional<double> herd_immunity;
  std::optional<double> attack_rate;
  std::optional<double> extinction_probability;
  /// Names of compartments.
  std::vector<std::string> infected;
  std::vector<std::string> hosts;
  std::map<std::string, double> disease_free_state;
  std::map<std::string, double> final_state;
  std::map<std::string, std::vector<Peak>> peaks;
  std::vector<Equilibrium> equilibria;
  std::map<std::string, std::string> reasons;
  std::vector<std::string> notes;
  std::vector<Message> warnings;
};

/// It has either numbers or texts, such as dates. NaN and "" are missing.
struct TableColumn {
  std::string name;
  std::vector<double> numbers{};
  std::vector<std::string> texts{};
};

/// The path of a file, or the columns of a table.
using TableInput = std::variant<std::string, std::vector<TableColumn>>;

/// The options of `epic fit`. Their texts are as the command line takes them.
struct FitSettings {
  TableInput data;
  std::vector<std::string> estimate{};
  std::vector<std::string> observe{};
  std::vector<std::string> where{};
  std::optional<std::string> from{};
  std::optional<std::string> to{};
  bool diff = false;
  std::size_t holdout = 0;
  std::map<std::string, Quantity> set{};
  std::vector<std::string> scenarios{};
  std::size_t starts = 20;
  /// Whether the intervals come from the profile likelihood.
  bool profile = false;
  std::optional<std::uint64_t> seed{};
  std::optional<unsigned> threads{};
  StopQuestion should_stop{};
  /// How to read the data, as the command's flags of these names say.
  std::optional<std::string> sheet{};
  std::optional<std::string> date{};
  std::optional<std::string> date_format{};
  /// `mmwr` or `iso`.
  std::optional<std::string> weeks{};
  std::optional<std::string> as_of{};
  std::vector<std::string> missing{};
  bool count = false;
  bool sum = false;
  bool mean = false;
  bool replicates = false;
  /// Expressions to give at each row's time, such as `Rt()`.
  std::vector<std::string> show{};
  /// For a fit: the posterior's mode, or no search at all.
  bool priors = false;
  bool evaluate = false;
};

/// An expression that was asked for with `show`, at one row's time.
struct TrajectoryRow {
  double t;
  /// From a fit, the estimate and its standard error.
  double mean;
  double deviation;
  /// By their levels, as 0.025.
  std::map<double, double> quantiles;
};

using Trajectories = std::map<std::string, std::vector<TrajectoryRow>>;

struct FitResult {
  /// What is not known is NaN.
  struct Estimate {
    double value;
    double standard_error;
    /// The 95% confidence interval.
    double lower;
    double upper;
    bool is_identifiable;
  };

  std::map<std::string, Estimate> estimates;
  double log_likelihood = 0;
  double aic = 0;
  bool has_converged = false;
  std::vector<Message> warnings;
  /// The draws of random assignments, by names such as `x@14`, as `set` takes them.
  std::map<std::string, double> path{};
  Trajectories trajectories{};
};

struct SampleSettings {
  FitSettings fit;
  /// For each chain.
  std::size_t draws = 1000;
  std::size_t warmup = 300;
  std::size_t chains = 4;
  /// Whether a quick approximation stands in for the chains.
  bool approximate = false;
};

struct SampleResult {
  struct Marginal {
    /// One chain after another.
    std::vector<double> draws;
    double mean;
    double median;
    /// The 95% credible interval.
    double lower;
    double upper;
    double rhat;
    double effective_size;
  };

  /// With the draws of any random assignments, by names such as `x@14`.
  std::map<std::string, Marginal> posterior;
  /// If not, the warnings say why.
  bool is_trusted = false;
  std::uint64_t seed = 0;
  std::vector<Message> warnings;
  Trajectories trajectories{};
};

struct ForecastSettings {
  SampleSettings sample;
  /// A length of time, or a date. It may be left out if rows are held out.
  std::optional<Quantity> ahead{};
  std::vector<std::string> what_if{};
  /// If given, its draws are used, and nothing is sampled.
  const SampleResult* posterior = nullptr;
};

struct ForecastResult {
  struct Row {
    double t;
    /// Empty without a calendar.
    std::string date;
    /// NaN unless it was held out.
    double observed;
    double mean;
    /// By their levels, as 0.025.
    std::map<double, double> quantiles;
  };

  /// By the name of the observation.
  std::map<std::string, std::vector<Row>> series;
  /// The mean weighted interval score of the held-out rows, and that of the no-change forecast.
  std::optional<double> wis;
  std::optional<double> baseline_wis;
  bool is_trusted = false;
  std::uint64_t seed = 0;
  std::vector<Message> warnings;
  Trajectories trajectories{};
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
  AnalysisResult analyze(const AnalysisSettings& settings = {}) const;
  FitResult fit(const FitSettings& settings) const;
  SampleResult sample(const SampleSettings& settings) const;
  ForecastResult forecast(const ForecastSettings& settings) const;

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
