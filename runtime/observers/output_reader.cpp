#include "runtime/observers/output_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "compiler/model/dependence.hpp"
#include "compiler/model/evaluator.hpp"
#include "runtime/diagnosis.hpp"

namespace epic {

double error_share(std::size_t pattern, std::size_t state) {
  // Multiples of the golden ratio, modulo 1, are spread evenly and never repeat.
  const std::uint32_t phase = static_cast<std::uint32_t>(pattern * state) * 0x9E3779B9U;
  return 1 - std::ldexp(1.0, -31) * phase;
}

OutputReader::OutputReader(const CompiledModel& compiled, std::size_t group)
    : model_(compiled.model()),
      outputs_(compiled.system().outputs[group]),
      kernel_(compiled.outputs(group)),
      scratch_(kernel_.scratch_size) {
  std::size_t count = 0;
  for (const Output& output : outputs_) {
    starts_.push_back(count);
    count += static_cast<std::size_t>(model_.combinations(output.binders));
  }
  values_.resize(count);
  noise_.resize(count);
}

std::pair<const Output*, std::size_t> OutputReader::output_of(std::size_t value) const {
  const auto position =
      static_cast<std::size_t>(std::ranges::upper_bound(starts_, value) - starts_.begin()) - 1;
  return {&outputs_[position], value - starts_[position]};
}

std::vector<std::string> OutputReader::headings() const {
  std::vector<std::string> all;
  all.reserve(size());
  for (std::size_t value = 0; value < size(); ++value) all.push_back(heading_of(value));
  return all;
}

std::string OutputReader::heading_of(std::size_t value) const {
  const auto [output, element] = output_of(value);
  return model_.element_name(output->heading, output->binders, element);
}

std::span<const double> OutputReader::read(double t, const State& state, std::span<const double> constants) {
  if (kernel_.function != nullptr) {
    kernel_.function(t, state.data(), constants.data(), scratch_.data(), values_.data());
    return values_;
  }
  for (std::size_t i = 0; i < outputs_.size(); ++i) {
    const Symbol& symbol = model_.symbols[outputs_[i].value->id];
    std::copy_n(&state[symbol.offset], symbol.size, &values_[starts_[i]]);
  }
  return values_;
}

bool OutputReader::may_be_infinite(std::size_t value) {
  for (std::size_t i = has_first_time_.size(); i < outputs_.size(); ++i) {
    has_first_time_.push_back(std::ranges::any_of(
        symbols_read_by(model_, {outputs_[i].value}),
        [&](SymbolId id) { return model_.symbols[id].name.starts_with(first_time_prefix); }));
  }
  return has_first_time_[static_cast<std::size_t>(output_of(value).first - outputs_.data())];
}

std::span<const double> OutputReader::read_finite(double t, const State& state,
                                                  std::span<const double> constants) {
  const auto values = read(t, state, constants);
  const auto broken = std::ranges::find_if_not(values, [&](const double& value) {
    return std::isfinite(value) ||
           (std::isinf(value) && may_be_infinite(static_cast<std::size_t>(&value - values.data())));
  });
  if (broken == values.end()) return values;
  const auto [output, element] = output_of(static_cast<std::size_t>(broken - values.begin()));
  Evaluator evaluate(model_, constants, state, t);
  evaluate.bind(output->binders, element);
  throw NumericalFailure(t, output->span,
                         fmt::format("'{}' is {} at t = {:.7g}: {}",
                                     model_.element_name(output->heading, output->binders, element),
                                     std::isnan(*broken) ? "NaN" : "infinite", t,
                                     first_non_finite(model_, evaluate, output->value)),
                         "guard it, as in 'if R + D > 0 then D/(R + D) else 0'");
}

std::span<const double> OutputReader::noise(double t, const State& state, std::span<const double> constants,
                                            double share) {
  if (kernel_.function == nullptr) return noise_;
  read(t, state, constants);
  const std::vector<double> exact = values_;
  std::ranges::fill(noise_, 0);
  State moved(state.size());
  for (std::size_t pattern = 0; pattern < error_patterns; ++pattern) {
    for (std::size_t i = 0; i < state.size(); ++i) {
      moved[i] = state[i] * (1 + share * error_share(pattern, i));
    }
    read(t, moved, constants);
    for (std::size_t i = 0; i < size(); ++i) noise_[i] = std::max(noise_[i], std::abs(values_[i] - exact[i]));
  }
  return noise_;
}

}  // namespace epic
