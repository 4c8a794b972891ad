#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "compiler/jit/compiled_model.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/show/formula.hpp"
#include "runtime/steppers/sparse_jacobian.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

// Random .epi expressions over a fixed set of scalars and arrays.
class ExpressionSource {
 public:
  static constexpr const char* declarations =
      "index k = 1..5\nindex j = a, b, c\nvariable x, y, v[k], m[j, k]\nparam p = 1, q[k] = 1, w[k, k] = 1\n"
      "let s = x*p - y, u[i in k] = v[i]*q[i] + s, f[g in j, i in k] = sum(h in k: w[i, h]*m[g, h]/q[h])\n";

  explicit ExpressionSource(unsigned seed) : random_(seed) {}

  std::string operator()(int depth, const std::string& binder = "") {
    if (depth == 0) return leaf(binder);
    const auto part = [&] {
      return (*this)(depth - 1 - static_cast<int>(below(static_cast<std::size_t>(depth))) / 2, binder);
    };
    const std::string first = part();
    const std::string second = part();
    switch (below(10)) {
      case 0: return fmt::format("(if {} then {} else {})", first, second, part());
      case 1:
        return fmt::format("({} {} {})", first, pick({"<", "<=", ">", ">=", "==", "!=", "and", "or"}),
                           second);
      case 2: return fmt::format("{}({})", pick({"-", "1*(not 0 > 1)*", "1 - "}), first);
      case 3: return fmt::format("({})^{}", first, pick({"2", "3", "-1", "0.5", "p", "0"}));
      case 4:
      case 5: {
        const std::string name = pick(function_names());
        return operation(*function_named(name)).arity == 1 ? fmt::format("{}({})", name, first)
                                                           : fmt::format("{}({}, {})", name, first, second);
      }
      case 6: {
        const std::string inner = fmt::format("i{}", depth);
        return fmt::format("sum({0} in k{1}: {2})", inner, below(2) == 0 ? "" : " if " + inner + " != 2",
                           (*this)(depth - 1, inner));
      }
      default: return fmt::format("({} {} {})", first, pick({"+", "-", "*", "/"}), second);
    }
  }

 private:
  std::size_t below(std::size_t count) { return random_() % count; }
  std::string pick(const std::vector<std::string>& choices) { return choices[below(choices.size())]; }

  std::string leaf(const std::string& binder) {
    if (binder.empty() || below(3) == 0) {
      return pick({"x", "y", "p", "t", "s", "2", "0.3", "u[3]", "m[b, 4]", "sum(v)"});
    }
    return fmt::format(fmt::runtime(pick({"{0}", "v[{0}]", "q[{0}]", "u[{0}]", "f[c, {0}]", "w[{0}, 2]",
                                          "v[mod({0}, 5) + 1]", "(if {0} > 1 then u[{0} - 1] else 0)"})),
                       binder);
  }

  std::mt19937 random_;
};

std::vector<double> random_values(std::size_t count, std::mt19937& random) {
  std::vector<double> values(count);
  for (double& value : values) value = static_cast<double>(random() % 4001) / 1000 - 1.5005;
  return values;
}

std::vector<double> lane_of(const std::vector<double>& values, unsigned lane, unsigned lanes) {
  std::vector<double> own;
  for (std::size_t i = lane; i < values.size(); i += lanes) own.push_back(values[i]);
  return own;
}

void expect_agreement(double actual, double expected, const std::string& text) {
  if (std::isfinite(expected)) {
    EXPECT_NEAR(actual, expected, 1e-9 * (1 + std::abs(expected))) << text;
  } else {
    EXPECT_FALSE(std::isfinite(actual)) << text;
  }
}

Model model_showing_random_expressions(unsigned seed) {
  ExpressionSource expression(seed);
  std::string columns = expression(3);
  for (int i = 0; i < 11; ++i) columns += "," + expression(3);
  return model_of(load(ExpressionSource::declarations, {.show = columns}));
}

TEST(Jit, AgreesWithTheEvaluatorAtEveryWidthAndLevel) {
  for (unsigned seed = 0; seed < 32; ++seed) {
    const Model model = model_showing_random_expressions(seed);
    const JitOptions options{.lanes = 1U << (seed % 5), .optimise = seed % 10 < 5};
    const Jit jit(model, {outputs_kernel(model, model.columns, "outputs")}, options);
    std::mt19937 random(seed);
    for (int trial = 0; trial < 5; ++trial) {
      const auto state = random_values(model.initial_state.size() * options.lanes, random);
      const auto constants = random_values(model.constants.size() * options.lanes, random);
      std::vector<double> scratch(jit[0].scratch_size * options.lanes);
      std::vector<double> result(jit[0].result_size * options.lanes);
      const auto times = random_values(options.lanes, random);
      if (options.lanes == 1) {
        jit[0].function(times[0], state.data(), constants.data(), scratch.data(), result.data());
      } else {
        jit[0].in_lanes(times.data(), state.data(), constants.data(), scratch.data(), result.data());
      }
      for (unsigned lane = 0; lane < options.lanes; ++lane) {
        const auto own_state = lane_of(state, lane, options.lanes);
        const auto own_constants = lane_of(constants, lane, options.lanes);
        Evaluator evaluate(model, own_constants, own_state, times[lane]);
        for (std::size_t i = 0; i < model.columns.size(); ++i) {
          expect_agreement(result[i * options.lanes + lane], evaluate(model.columns[i].value),
                           model.columns[i].heading);
        }
      }
    }
  }
}

TEST(Jit, HoistingAndPrintingKeepEveryValue) {
  for (unsigned seed = 100; seed < 140; ++seed) {
    Model model = model_showing_random_expressions(seed);
    std::mt19937 random(seed);
    model.constants = random_values(model.constants.size(), random);
    const auto state = random_values(model.initial_state.size(), random);
    const CompiledModel compiled(model, {model.columns});
    std::vector<double> scratch(compiled.outputs(0).scratch_size);
    std::vector<double> result(model.columns.size());
    compiled.outputs(0).function(0.7, state.data(), compiled.model().constants.data(), scratch.data(),
                                 result.data());
    for (std::size_t i = 0; i < model.columns.size(); ++i) {
      const double expected = Evaluator(model, model.constants, state, 0.7)(model.columns[i].value);
      expect_agreement(result[i], expected, model.columns[i].heading);
      const std::string printed = formula(model, model.columns[i].value);
      const Model reread = model_of(load(ExpressionSource::declarations, {.show = printed}));
      expect_agreement(Evaluator(reread, model.constants, state, 0.7)(reread.columns[0].value), expected,
                       printed);
    }
  }
}

TEST(Jit, CodeDoesNotGrowWithAnIndex) {
  const auto lines_for = [](const std::string& towns) {
    const System system = lower(model_of(load("metapopulation", {.set = "towns = " + towns})), {});
    return std::ranges::count(llvm_text(system.model, kernels_of(system)), '\n');
  };
  EXPECT_EQ(lines_for("10"), lines_for("10000"));
}

// Compares every entry, within the pattern or not, with a central difference.
void expect_exact_jacobian(const Model& model, State state) {
  const CompiledModel compiled(model, {});
  const std::size_t size = compiled.model().initial_state.size();
  state.resize(size);
  BoundKernel rates(compiled.rates(), compiled.model().constants);
  SparseJacobian jacobian(compiled.jacobian(), compiled.model().constants);
  const Sparsity& pattern = jacobian.sparsity();
  std::vector<double> entries(pattern.rows.size());
  jacobian.evaluate(0.7, state, entries);
  for (std::size_t column = 0; column < size; ++column) {
    State exact(size);
    for (auto entry = pattern.column_starts[column]; entry < pattern.column_starts[column + 1]; ++entry) {
      exact[pattern.rows[entry]] = entries[entry];
    }
    State above(size);
    State below(size);
    State moved = state;
    moved[column] += 1e-6;
    rates(0.7, moved.data(), above.data());
    moved[column] -= 2e-6;
    rates(0.7, moved.data(), below.data());
    for (std::size_t row = 0; row < size; ++row) {
      const double rounding = 1e-9 * std::abs(above[row]);
      EXPECT_NEAR(exact[row], (above[row] - below[row]) / 2e-6, 1e-7 * (1 + std::abs(exact[row])) + rounding)
          << row << ", " << column;
    }
  }
}

TEST(Jit, TheJacobianOfEveryFunctionMatchesDifferences) {
  for (const std::string& name : function_names()) {
    if (name == "factorial") continue;  // It is defined only on whole numbers.
    SCOPED_TRACE(name);
    const std::string argument = name == "acosh" ? "1 + x*y" : "x*y";
    const std::string call =
        name + "(" + argument + (operation(*function_named(name)).arity == 2 ? ", y/(1 + x))" : ")");
    expect_exact_jacobian(model_of(load("variable x, y\nx' = " + call + "\ny' = -x^3")), {0.6, 0.7});
  }
}

TEST(Jit, TheJacobianOfStrataAndStagesMatchesDifferences) {
  std::mt19937 random(1);
  State state = random_values(100, random);
  for (double& amount : state) amount += 2;
  for (const char* model : {"age_seir", "metapopulation", "lockdown", "crowd_exhaustion"}) {
    expect_exact_jacobian(model_of(load(model)), state);
  }
}

TEST(Jit, NamesOfLibraryFunctionsAreOrdinary) {
  const auto result =
      run("compartment main = 1, rates\nparam exp = 1, memset = 1\nmain -> rates @ exp*memset*main*exp(0*t)",
          {.t = 1});
  EXPECT_CLOSE(result.final("main"), std::exp(-1.0), 1e-8);
}

}  // namespace
}  // namespace epic::test
