#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/exit.hpp"
#include "runtime/run_options.hpp"

namespace epic::cli {

struct Arguments;
class Cluster;

using Command = Status (*)(const Arguments&);

enum class Form : std::uint8_t { Odes, Latex, Stoichiometry, Diagram, Dot, Llvm };

struct Arguments {
  Command command = nullptr;
  /// As a shell would take it.
  std::string command_line;

  std::string model;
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
};

/// Nothing if help or the version was asked for and has been printed. Throws Refusal.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

}  // namespace epic::cli
