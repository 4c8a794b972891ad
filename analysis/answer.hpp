#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace epic {

/// A quantity that has no value for this model, or more than one meaning. The message says why.
struct Undefined : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class Value>
struct Answer {
  std::optional<Value> value{};
  /// Why there is none.
  std::string reason{};

  /// Throws Undefined, so that whatever rests on a missing answer is missing for the same reason.
  const Value& get() const {
    if (!value) throw Undefined(reason);
    return *value;
  }
};

template <class Work>
Answer<std::invoke_result_t<Work>> attempt(Work&& work) {
  try {
    return {work(), ""};
  } catch (const Undefined& why) {
    return {std::nullopt, why.what()};
  }
}

}  // namespace epic
