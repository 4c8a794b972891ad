#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "services/inference/fit_problem.hpp"
#include "services/simulation/replication.hpp"
#include "services/simulation/sweep_design.hpp"

namespace epic::tasks {

/// What a front may give for an option: a switch, a number, text, a name with its numbers, or a table.
using OptionValue =
    std::variant<bool, double, std::string, services::DataColumn, std::vector<services::DataColumn>>;

struct Option {
  /// As a keyword, such as `max_steps`. In capitals for an operand, which a command line gives by its
  /// position.
  const char* name;
  /// What stands for its value in the help; empty for a switch.
  std::string placeholder;
  const char* help;
  /// Called for each value that is given. Throws TaskError.
  std::function<void(OptionValue)> set;
  bool is_repeatable = false;

  bool is_operand() const { return name[0] >= 'A' && name[0] <= 'Z'; }
};

// Each reads the value of the option of that name into a field of a request, or throws TaskError.
void read(const char* name, OptionValue value, bool& field);
void read(const char* name, OptionValue value, double& field);
void read(const char* name, OptionValue value, std::uint64_t& field);
void read(const char* name, OptionValue value, std::string& field);
void read(const char* name, OptionValue value, services::Quantity& field);
void read(const char* name, OptionValue value, services::VariedValues& field);
void read(const char* name, OptionValue value, services::TableSource& field);

/// An empty text is no value, as where a script passes a variable that is not set.
template <class Value>
void read(const char* name, OptionValue value, std::optional<Value>& field) {
  if (const auto* text = std::get_if<std::string>(&value); text != nullptr && text->empty()) {
    return field.reset();
  }
  read(name, std::move(value), field.emplace());
}

template <class Value>
void read(const char* name, OptionValue value, std::vector<Value>& field) {
  read(name, std::move(value), field.emplace_back());
}

/// The options of a task, each tied to a field of its request. Every front takes its flags or keywords from
/// them.
class Options {
 public:
  template <class Field>
  void add(const char* name, const char* placeholder, Field& field, const char* help) {
    constexpr bool is_list = requires { field.emplace_back(); };
    list.push_back({name, placeholder, help,
                    [name, &field](OptionValue it) { read(name, std::move(it), field); }, is_list});
  }

  template <class Value, class Field>
  void add_choice(const char* name, Field& field, const std::vector<std::pair<const char*, Value>>& choices,
                  const char* help) {
    std::vector<std::string> words;
    for (const auto& choice : choices) words.emplace_back(choice.first);
    add_words(
        name, words, [&field, choices](std::size_t position) { field = choices[position].second; }, help);
  }

  void add_model(services::ModelRequest& model);
  /// With the seed and the threads, which every task on a model takes.
  void add_changes(services::ModelRequest& model, std::optional<std::uint64_t>& seed,
                   services::Context& context);
  void add_times(services::SolverRequest& solver);
  /// If a task is named, it refuses the stochastic methods.
  void add_solver(services::SolverRequest& solver, const char* only_equations = nullptr);
  void add_measures(std::vector<std::string>& measures);
  void add_replication(services::EnsembleRequest& ensemble);
  /// What any table takes.
  void add_reading(ReadingOptions& reading);
  /// With those, what a table of times takes.
  void add_selection(services::DataRequest& data);
  void add_population(services::DataRequest& data);
  void add_pairing(services::ProblemRequest& problem);

  std::vector<Option> list;

 private:
  void add_words(const char* name, const std::vector<std::string>& words,
                 std::function<void(std::size_t)> choose, const char* help);
};

}  // namespace epic::tasks
