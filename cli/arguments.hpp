#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/exit.hpp"
#include "compiler/model_file.hpp"
#include "inference/data/dataset.hpp"
#include "runtime/run_options.hpp"

namespace epic::cli {

struct Arguments;
class Cluster;

using Command = Status (*)(const Arguments&);

enum class Form : std::uint8_t { Odes, Latex, Stoichiometry, Diagram, Dot, Llvm };

struct DataFlags {
  std::string file;
  /// If given, they stand in for the file.
  const std::string* given_bytes = nullptr;
  std::vector<std::string> columns;
  std::vector<std::string> conditions;
  std::vector<std::string> populations;
  std::optional<double> rows;
  std::optional<std::string> time_column;
  std::optional<std::string> date_format;
  std::optional<std::string> sheet;
  char decimal_mark = 0;
  /// The parts that need no further reading.
  Selection selection;
};

struct WaveFlags {
  std::vector<std::string> waves;
  std::vector<std::string> growth;
  std::optional<double> fragments;
  std::optional<double> recovery_rate;
  double saved_wave = 1;
  std::string saved_names = "a,b,S,I,R";
};

struct FitFlags {
  std::vector<std::string> models;
  std::vector<std::string> observed;
  std::vector<std::string> estimated;
  std::optional<double> held_out;
  double starts = 20;
  double evaluations = 500;
  bool profiles = false;
};

struct SampleFlags {
  double draws = 1000;
  double warmup = 300;
  double chains = 4;
  std::optional<double> acceptance;
};

struct ForecastFlags {
  std::optional<std::string> ahead;
  std::optional<double> backtests;
  std::optional<std::string> every;
  std::vector<std::string> what_if;
  std::optional<std::string> posterior_file;
  std::optional<std::string> hub_file;
  std::optional<std::string> location;
};

struct ServeFlags {
  std::optional<unsigned> port;
  double seconds = 10;
};

struct FormatFlags {
  std::vector<std::string> files;
  bool writes = false;
  bool checks = false;
};

struct Arguments {
  Command command = nullptr;
  /// As a shell would take it.
  std::string command_line;

  std::string model;
  /// If given, it stands in for the file of that name.
  const ModelFile* given_model = nullptr;
  std::vector<std::string> settings;
  std::vector<std::string> parameter_files;
  std::vector<std::string> scenarios;
  std::optional<std::string> output;
  bool json = false;
  bool csv = false;
  std::optional<std::string> seed;
  std::optional<unsigned> threads;
  Cluster* cluster = nullptr;

  Form form = Form::Odes;
  bool reduce = false;

  /// Expressions, since they may use the model's unit of time.
  std::string end;
  std::string row_step = "1";
  std::optional<std::string> solver_step;
  std::vector<std::string> columns;
  std::vector<std::string> measures;
  Method method = Method::Auto;
  std::optional<double> relative_tolerance;
  std::optional<double> absolute_tolerance;
  std::optional<double> step_limit;
  std::optional<std::string> plot;
  std::optional<std::string> phase;
  bool logarithmic = false;

  std::vector<std::string> varied;
  std::optional<std::string> sets_file;
  std::optional<double> sample_size;
  std::optional<double> runs;
  std::vector<std::string> statistics;
  std::optional<std::string> shard;

  std::string unknown;
  std::optional<std::string> range;
  std::string target;

  DataFlags data;
  WaveFlags waves;
  FitFlags fit;
  SampleFlags sample;
  ForecastFlags forecast;
  ServeFlags serve;
  FormatFlags format;
  std::optional<std::string> save;
};

/// Nothing if only help, the version or completions were asked for, and have been printed. Throws Refusal.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

}  // namespace epic::cli
