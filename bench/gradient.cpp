// Usage: MODEL UNKNOWNS TOLERANCE, for a model with one weekly draw and one weekly observation.
// Prints the seconds of an ordinary solve, of the joint density, and of that density with its gradient.

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <exception>
#include <fstream>
#include <functional>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <string>

#include "compiler/load.hpp"
#include "compiler/model/evaluator.hpp"
#include "inference/joint/joint_density.hpp"
#include "inference/joint/path_unknowns.hpp"

namespace epic {
namespace {

constexpr std::array estimated_names{"R0", "sigma", "size", "I"};

Problem problem_of(const std::string& path, std::size_t unknowns, double tolerance) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  const LoadedModel loaded = load_model(model_file_from_text(path, text.str()), {.keeps_observations = true});
  if (!loaded.model) throw std::runtime_error("cannot load " + path);
  Problem problem{*loaded.model, {}, {}, {}, 0, {.relative_tolerance = tolerance}};
  const auto& symbols = problem.model.symbols;
  for (const char* name : estimated_names) {
    const auto id = static_cast<SymbolId>(std::ranges::find(symbols, name, &Symbol::name) - symbols.begin());
    problem.estimated.push_back({name, id, std::nullopt});
  }
  problem.observables.push_back({0, 0, "cases"});
  for (std::size_t row = 0; row + estimated_names.size() < unknowns; ++row) {
    const double since = 7 * static_cast<double>(row);
    problem.data.push_back({0, row, since, since + 7, 20'000, {}});
  }
  problem.fitted_count = problem.data.size();
  add_path_unknowns(problem);
  return problem;
}

// The path makes a wave about every half year, and offsets R0, which comes first, so that the waves go on.
std::vector<double> values_of(const Problem& problem) {
  std::vector<double> values;
  values.reserve(problem.estimated.size() + problem.path.size());
  for (const Varied& it : problem.estimated) {
    values.push_back(Evaluator(problem.model)(problem.model.element_reference(it.symbol, 0)));
  }
  for (const PathUnknown& it : problem.path) {
    values.push_back(0.3 * std::sin(it.t / 30) - std::log(values[0]));
  }
  return values;
}

double seconds_each(const std::function<void()>& work) {
  using Clock = std::chrono::steady_clock;
  const auto start = Clock::now();
  int count = 0;
  for (; Clock::now() - start < std::chrono::milliseconds(10); ++count) work();
  return std::chrono::duration<double>(Clock::now() - start).count() / count;
}

void measure(const std::string& path, std::size_t unknowns, double tolerance) {
  const Problem problem = problem_of(path, unknowns, tolerance);
  const CompiledProblem compiled(problem);
  const std::vector<double> values = values_of(problem);
  if (values.size() != unknowns) throw std::runtime_error("the model must have one draw a week");
  ValueBinding binding(problem.model, compiled.plain.model(), problem.unknowns());
  const Start start = binding.bind(values);
  Predictor predictor(compiled.plain, problem.observables, problem.data);
  const JointModel joint(compiled);
  JointDensity density(joint, {}, tolerance);
  std::vector<double> gradient(unknowns);

  const auto solve = [&] { predictor.run(problem.run, start); };
  const auto energy = [&] {
    if (!density.energy(values, {.tolerance = tolerance})) throw std::runtime_error(density.fault().message);
  };
  const auto both = [&] {
    energy();
    density.gradient(gradient);
  };
  constexpr std::size_t rounds = 21;
  const std::array<std::function<void()>, 3> works{solve, energy, both};
  std::array<std::array<double, rounds>, 3> seconds{};
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < works.size(); ++k) seconds[k][round] = seconds_each(works[k]);
  }
  for (auto& it : seconds) std::ranges::sort(it);
  std::cout << seconds[0][rounds / 2] << ',' << seconds[1][rounds / 2] << ',' << seconds[2][rounds / 2]
            << '\n';
}

}  // namespace
}  // namespace epic

int main(int count, char** arguments) try {
  if (count != 4) throw std::runtime_error("usage: MODEL UNKNOWNS TOLERANCE");
  epic::measure(arguments[1], std::stoul(arguments[2]), std::stod(arguments[3]));
} catch (const std::exception& fault) {
  std::cerr << fault.what() << '\n';
  return 1;
}
