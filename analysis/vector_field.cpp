#include "analysis/vector_field.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "analysis/limit.hpp"
#include "compiler/lower/tangent.hpp"
#include "runtime/rates.hpp"

namespace epic {
namespace {

std::vector<Kernel> rates_and_product(Model& model) {
  std::vector<Flow> flows = optimise_flows(model, declared_flows(model));
  std::vector<Kernel> kernels{rates_kernel(model, flows, "rates")};
  const std::set<const Node*> none_held;
  Tangent tangent(model, none_held);
  for (Flow& flow : flows) flow.rate = tangent(flow.rate);
  kernels.push_back(rates_kernel(model, flows, "jacobian_product"));
  return kernels;
}

double largest_in_row(const Matrix& matrix, std::size_t row) {
  double largest = 0;
  for (std::size_t column = 0; column < matrix.columns; ++column) {
    largest = std::max(largest, std::abs(matrix(row, column)));
  }
  return largest;
}

}  // namespace

VectorField::VectorField(const Model& staged)
    : model_(staged),
      jit_(model_, rates_and_product(model_), {.optimise = staged.initial_state.size() > 30}),
      places_(staged.declared_state_size()),
      state_and_direction_(staged.initial_state),
      scratch_(std::max(jit_[0].scratch_size, jit_[1].scratch_size)),
      result_(staged.initial_state.size()) {
  state_and_direction_.resize(2 * result_.size());
  std::iota(places_.begin(), places_.end(), 0);
  subspaces_ = sample_motion();
  const std::vector<bool> counters = find_counters(staged);
  const auto is_free_count = [&](std::size_t place) {
    return counters[place] && largest_in_row(subspaces_.rest, place) < 1e-9;
  };
  if (std::erase_if(places_, is_free_count) > 0 && !places_.empty()) subspaces_ = sample_motion();
}

State VectorField::evaluate(const CompiledKernel& kernel, const State& point) {
  for (std::size_t i = 0; i < places_.size(); ++i) state_and_direction_[places_[i]] = point[i];
  kernel.function(0, state_and_direction_.data(), model_.constants.data(), scratch_.data(), result_.data());
  State own(places_.size());
  for (std::size_t i = 0; i < places_.size(); ++i) own[i] = result_[places_[i]];
  return own;
}

State VectorField::rates(const State& point) { return evaluate(jit_[0], point); }

Matrix VectorField::jacobian(const State& point) {
  Matrix slopes(places_.size(), places_.size());
  for (std::size_t column = 0; column < places_.size(); ++column) {
    double& direction = state_and_direction_[result_.size() + places_[column]];
    direction = 1;
    std::ranges::copy(evaluate(jit_[1], point), &slopes(0, column));
    direction = 0;
  }
  return slopes;
}

// Amounts are drawn over several orders of magnitude, so that even the slowest flow stands out in some
// sample.
Subspaces VectorField::sample_motion() {
  const double largest = std::ranges::max(model_.initial_state);
  std::mt19937 random(1);
  Matrix samples(places_.size(), 3 * places_.size() + 10);
  State point(places_.size());
  for (std::size_t column = 0; column < samples.columns; ++column) {
    for (double& amount : point) {
      amount =
          (largest > 0 ? largest : 1) * std::pow(1e-4, static_cast<double>(random()) / std::mt19937::max());
    }
    const State sample = rates(point);
    const double size = std::abs(std::ranges::max(sample, {}, [](double rate) { return std::abs(rate); }));
    for (std::size_t row = 0; row < sample.size() && size > 0 && all_finite(sample); ++row) {
      samples(row, column) = sample[row] / size;
    }
  }
  return subspaces_of(samples, 1e-12);
}

}  // namespace epic
