#include "runtime/simulation.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "numeric/statistics.hpp"
#include "runtime/stochastic/jump_runner.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

// At t = 10: A = 1000 exp(-0.1*4 - 0.2*6), W = 1000 P(Erlang(3, mean 6) > 10), and the counts are 3 and 1.
constexpr const char* paused_model = R"(
  compartment A = 1000, W = 1000, X, ticks, alarms
  param k = 0.1, rate = k
  loss: A -> @ rate*A
  W -> X after erlang(3, 6)
  at 4: k = 0.2
  every 3 from 3: ticks = ticks + 1
  when W < 800 after 2: alarms = alarms + 1
)";
const double last_a = 1000 * std::exp(-1.6);
const double last_w = 1000 * std::exp(-5) * (1 + 5 + 12.5);

double value_in(const Model& model, const State& state, const std::string& name) {
  const auto column = std::ranges::find(model.columns, name, &Output::heading);
  return Evaluator(model, model.constants, state, 0)(column->value);
}

TEST(Simulation, GoesOnAfterPausesAndACopyGoesOnAlike) {
  const Model model = model_of(load(paused_model));
  const CompiledModel compiled(model, {model.columns});
  for (const Method method : {Method::Auto, Method::Bdf, Method::Rk4}) {
    Simulation original(compiled, {.end = 10, .method = method, .step = 0.01});
    for (const double pause : {0.0, 1.5, 3.0, 3.0, 4.0}) original.advance(pause);
    EXPECT_EQ(original.time(), 4);
    Simulation copy = original;
    Simulation changed = original;
    changed.state()[0] *= 2;
    for (Simulation* it : {&changed, &original, &copy}) {
      it->advance(7.25);
      it->advance(99);
    }
    EXPECT_EQ(copy.state(), original.state());
    EXPECT_CLOSE(value_in(compiled.model(), copy.state(), "A"), last_a, 1e-6);
    EXPECT_CLOSE(value_in(compiled.model(), changed.state(), "A"), 2 * last_a, 1e-6);
    EXPECT_CLOSE(value_in(compiled.model(), copy.state(), "W"), last_w, 1e-6);
    EXPECT_EQ(value_in(compiled.model(), copy.state(), "ticks"), 3);
    EXPECT_EQ(value_in(compiled.model(), copy.state(), "alarms"), 1);
  }
}

TEST(Simulation, APauseChangesNoDraw) {
  const Model model = model_of(load("variable x = 0\nevery 1: x ~ normal(x, 1)"));
  const CompiledModel compiled(model, {model.columns});
  const RunOptions options{.end = 10, .draws = DrawStream{1, 2}};
  Simulation paused(compiled, options);
  for (const double pause : {0.0, 2.5, 3.0, 10.0}) paused.advance(pause);
  EXPECT_NE(paused.state()[0], 0);
  EXPECT_EQ(paused.state(), simulate(compiled, options, {}).final_state);
  EXPECT_EQ(simulate(compiled, {.end = 10}, {}).final_state[0], 0);
}

TEST(Simulation, AnIncidenceIsCountedAcrossPauses) {
  Flags flags;
  flags.show = "incidence(loss)";
  const Model model = model_of(load(paused_model, flags));
  const CompiledModel compiled(model, {model.columns});
  std::vector<double> losses;
  RowSampler rows(compiled, 0, RowTimes(5, 10),
                  [&](double, std::span<const double> it) { losses.push_back(it[0]); });
  Simulation simulation(compiled, {.end = 10});
  for (const double pause : {2, 5, 8, 10}) simulation.advance(pause, {&rows});
  const double middle = 1000 * std::exp(-0.6);
  EXPECT_THAT(losses, testing::Pointwise(testing::DoubleNear(1e-5), {0.0, 1000 - middle, middle - last_a}));
}

TEST(JumpSimulation, CopiesShareTheirPastAndFollowTheirStreams) {
  const Model model = model_of(load(paused_model));
  for (const Method method : {Method::Ssa, Method::Tau}) {
    const JumpModel jumps(model, model.columns, {.method = method});
    const RunOptions options{.end = 10, .method = method, .relative_tolerance = default_leap_tolerance};
    JumpRunner runner(jumps, options, RowTimes(1, 10));
    std::vector<double> lasts;
    std::size_t parted = 0;
    for (std::uint64_t run = 0; run < 400; ++run) {
      std::vector<double> times;
      const auto note_row = [&](double t, std::span<const double>) { times.push_back(t); };
      JumpSimulation original({jumps.model().constants, jumps.model().initial_state}, Random(1, run));
      for (const double pause : {1.5, 3.0, 4.0}) runner.advance(original, pause, note_row);
      JumpSimulation copy = original;
      JumpSimulation reseeded = original;
      reseeded.random = Random(2, run);
      runner.advance(reseeded, 10);
      runner.advance(original, 10, note_row);
      runner.advance(copy, 10);
      ASSERT_EQ(copy.path.state, original.path.state);
      ASSERT_THAT(times, testing::ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10));
      ASSERT_EQ(value_in(jumps.model(), reseeded.path.state, "ticks"), 3);
      ASSERT_EQ(value_in(jumps.model(), reseeded.path.state, "alarms"), 1);
      parted += reseeded.path.state != original.path.state ? 1 : 0;
      lasts.push_back(value_in(jumps.model(), reseeded.path.state, "A"));
    }
    EXPECT_EQ(parted, 400);
    // The survivors are binomial.
    const double deviation = std::sqrt(last_a * (1 - last_a / 1000));
    EXPECT_NEAR(spread_of(lasts).mean, last_a, 4 * deviation / 20);
    EXPECT_CLOSE(spread_of(lasts).deviation, deviation, 0.15);
  }
}

}  // namespace
}  // namespace epic::test
