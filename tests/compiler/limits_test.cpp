#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

#include "compiler/check/conservation.hpp"
#include "compiler/show/latex.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

std::string repeated(const std::string& text, int count) {
  std::string all;
  for (int i = 0; i < count; ++i) all += text;
  return all;
}

// Each line is the pattern with {0} as its number and {1} as the one before.
std::string lines(const std::string& pattern, int count, bool backwards = false) {
  std::string all;
  for (int line = 1; line <= count; ++line) {
    const int i = backwards ? count + 1 - line : line;
    all += fmt::format(fmt::runtime(pattern), i, i - 1) + '\n';
  }
  return all;
}

void expect_refusal(const std::string& model, const std::string& words) {
  const LoadedModel loaded = load(model);
  EXPECT_FALSE(loaded.model);
  EXPECT_THAT(messages_of(loaded.diagnostics), testing::HasSubstr(words));
}

TEST(Limits, Nesting) {
  for (const char* opener : {"(", "-", "2^", "exp(", "not ", "if 1 then 1 else ", "["}) {
    expect_refusal("variable x\nx' = " + repeated(opener, 50'000) + "1", "limit of 200 levels");
  }
  EXPECT_CLOSE(run("variable x\nx' = " + repeated("(", 190) + "2" + repeated(")", 190), {.t = 1}).final("x"),
               2.0, 1e-12);
}

TEST(Limits, ChainsOfDefinitions) {
  for (const bool backwards : {false, true}) {
    expect_refusal("variable x\nx' = a9000\nlet a0 = x\n" + lines("let a{0} = a{1} + 1", 9000, backwards),
                   "limit of 1000");
    expect_refusal("variable x\nx' = a9000\nlet a0 = x\n" + lines("let a{0} = a{1}", 9000, backwards),
                   "limit of 1000");
    const std::string deep =
        "variable x\nx' = a480 - x\nlet a0 = x\n" + lines("let a{0} = a{1} + 1", 480, backwards);
    EXPECT_CLOSE(run(deep, {.t = 1}).final("x"), 480.0, 1e-9);
    EXPECT_TRUE(derive_laws(model_of(load(deep))).list.empty());
    EXPECT_THAT(odes_latex(derive_odes(model_of(load(deep)), true)), testing::HasSubstr("a_{480}"));
  }
  expect_refusal("variable x\nx' = x" + repeated("*x", 100'000), "limit of 1000");
}

TEST(Limits, FunctionExpansion) {
  expect_refusal("variable x\nx' = f60(x)\nfn f0(x) = x\n" + lines("fn f{0}(x) = f{1}(x) + f{1}(x + 1)", 60),
                 "limit of 500000");
  expect_refusal("variable x\nfn f(x) = x*x\nx' = " + repeated("f(", 100) + "x" + repeated(")", 100),
                 "limit of 500000");
  expect_refusal("variable x\nx' = f60(x)\nfn g(a, b) = 1\nfn f0(x) = x\n" +
                     lines("fn f{0}(x) = g(f{1}(x), f{1}(x))", 60),
                 "limit of 500000");
}

TEST(Limits, ALongSumIsNotDeep) {
  EXPECT_CLOSE(run("variable x\nx' = t" + repeated(" + 2*t - t", 4999), {.t = 1}).final("x"), 2500.0, 1e-9);
}

TEST(Limits, SwellingAlgebraGivesUpButTheModelRuns) {
  const std::string model = "compartment x = 1, y\nlet a0 = 1 + 0.1*x\n" +
                            lines("let a{0} = a{1}*a{1}/(1 + a{1})", 40) + "x -> y @ x*a40\nconserve x + y";
  const Laws laws = derive_laws(model_of(load(model)));
  ASSERT_EQ(laws.list.size(), 1);
  EXPECT_CLOSE(run(model, {.t = 1, .show = "x + y"}).final("x + y"), 1.0, 1e-12);
  expect_refusal("variable x\nlet a0 = 3 + x\n" + lines("let a{0} = a{1}*a{1}", 60) + "x' = a60\nconserve x",
                 "too large to multiply out");
}

TEST(Limits, MessagesAreCapped) { EXPECT_EQ(load(repeated("?\n", 100'000)).diagnostics.size(), 50); }

}  // namespace
}  // namespace epic::test
