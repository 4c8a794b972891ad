#include "support/interruption.hpp"

#include <utility>

namespace epic {

Interruption::Interruption(std::function<bool()> is_wanted)
    : is_wanted_(std::move(is_wanted)),
      outer_(std::exchange(current, this)),
      owner_(std::this_thread::get_id()),
      next_asking_(std::chrono::steady_clock::now() + interval) {}

void Interruption::check() {
  if (!has_come_ && is_wanted_ && std::this_thread::get_id() == owner_ &&
      std::chrono::steady_clock::now() >= next_asking_) {
    has_come_ = is_wanted_();
    next_asking_ = std::chrono::steady_clock::now() + interval;
  }
  if (has_come_) throw Interrupted();
}

}  // namespace epic
