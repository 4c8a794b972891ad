#pragma once

#include <sys/socket.h>
#include <unistd.h>

#include <string_view>
#include <utility>

namespace epic::explorer {

/// Owns a socket.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }

  int get() const { return number_; }

  /// False if the other end has gone.
  bool send_all(std::string_view bytes) const {
    while (!bytes.empty()) {
      const auto sent = send(number_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (sent <= 0) return false;
      bytes.remove_prefix(static_cast<std::size_t>(sent));
    }
    return true;
  }

 private:
  int number_;
};

}  // namespace epic::explorer
