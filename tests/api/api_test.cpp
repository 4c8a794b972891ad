// The public interface, through libepic alone.

#include <gmock/gmock.h>

#include <cmath>
#include <epic/keywords.hpp>
#include <thread>

namespace {

using testing::HasSubstr;

// With a Poisson count of 20 a day for ten days and an exponential(1) prior, k is Gamma(201, 11).
const char* const counts_model =
    "compartment A\nparam k = 5 ~ exponential(1)\ngain: -> A @ k\nobserve y ~ poisson(incidence(gain))";

epic::FitSettings counts() {
  return {.data = std::vector<epic::TableColumn>{{"t", {1, 2, 3, 4, 5, 6, 7, 8, 9, 10}},
                                                 {"y", std::vector<double>(10, 20)}},
          .seed = 1,
          .threads = 2};
}

TEST(Api, AnalysesAModel) {
  const epic::AnalysisResult found = epic::load("sir").analyze({.set = {{"beta", 0.5}}});
  EXPECT_NEAR(found.r0.value(), 5, 1e-9);
  EXPECT_EQ(found.r0_formula, "beta/gamma");
  EXPECT_NEAR(found.herd_immunity.value(), 0.8, 1e-9);
  EXPECT_NEAR(found.peaks.at("I").at(0).value, 1000 - 200 * (1 + std::log(990.0 / 200)), 1e-4);
  EXPECT_THAT(epic::load("sirs").analyze().reasons.at("attack_rate"), HasSubstr("more than once"));
}

TEST(Api, DrawsFromASeedAndReplaysAPath) {
  const epic::Simulator walk = epic::compile("variable x = 0\nevery 1: x ~ normal(x, 1)");
  const epic::Solution free = walk.run({.t = 2.0});
  ASSERT_TRUE(free.seed.has_value());
  const epic::Solution replayed = walk.run({.t = 2.0, .set = {{"x@1", 5.0}}, .seed = free.seed});
  EXPECT_NEAR(replayed["x"][2], 5 + free["x"][2] - free["x"][1], 1e-12);
}

TEST(Api, FitsByMaximumLikelihood) {
  const epic::FitResult found = epic::compile(counts_model).fit(counts());
  EXPECT_TRUE(found.has_converged);
  EXPECT_NEAR(found.estimates.at("k").value, 20, 1e-5);
  EXPECT_NEAR(found.estimates.at("k").standard_error, std::sqrt(2), 1e-3);
}

TEST(Api, SamplesAndForecasts) {
  const epic::Simulator model = epic::compile(counts_model);
  const epic::SampleResult sample = model.sample({counts()});
  EXPECT_EQ(sample.posterior.at("k").draws.size(), 4000);
  EXPECT_NEAR(sample.posterior.at("k").mean, 201.0 / 11, 0.15);
  const epic::ForecastResult forecast =
      model.forecast({.sample = {counts()}, .ahead = 2, .posterior = &sample});
  ASSERT_EQ(forecast.series.at("y").size(), 2);
  EXPECT_EQ(forecast.series.at("y")[1].t, 12);
  EXPECT_NEAR(forecast.series.at("y")[1].mean, 201.0 / 11, 0.3);
}

TEST(Api, ErrorsSpeakOfKeywordsAndCommandsOfFlags) {
  EXPECT_THAT([] { epic::load("sir").run({.t = -1}); },
              testing::ThrowsMessage<epic::Error>(HasSubstr("t= cannot be -1")));
  const epic::Reply reply = epic::command({"run", "sir", "--t=-1"});
  EXPECT_EQ(reply.status, 2);
  EXPECT_THAT(reply.messages.at(0).text, HasSubstr("--t cannot be -1"));
}

TEST(Api, ThreadsShareAModel) {
  const epic::Simulator model = epic::compile("compartment A = 1000\nparam k = 1\nA -> @ k*A");
  const auto work = [&](double k) {
    for (int round = 0; round < 10; ++round) {
      EXPECT_NEAR(model.run({.t = 1, .set = {{"k", k}}})["A"].back(), 1000 * std::exp(-k), 1e-4);
      const epic::TaskOutput runs = epic::perform(model, {"run",
                                                          {{"t", 1.0},
                                                           {"method", std::string("ssa")},
                                                           {"runs", 8.0},
                                                           {"seed", 1.0},
                                                           {"measure", std::string("final(A)")}},
                                                          {{"k", k}}});
      EXPECT_THAT(
          runs.table.at(1).values,
          testing::AllOf(testing::SizeIs(8), testing::Each(testing::DoubleNear(1000 * std::exp(-k), 80))));
    }
    EXPECT_EQ(epic::command({"analyze", "sir", "--json"}).status, 0);
  };
  std::vector<std::jthread> threads;
  for (const double k : {0.5, 1.0, 2.0}) threads.emplace_back(work, k);
}

}  // namespace
