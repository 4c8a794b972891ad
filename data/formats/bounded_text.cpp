#include "data/formats/bounded_text.hpp"

#include <fmt/core.h>

#include <utility>

#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic {

void BoundedText::append(std::string_view piece) {
  size_ += piece.size();
  require_unpacked_size(size_);
  if (size_ <= room_) text_ += piece;
}

void BoundedText::make_room() {
  room_ = std::exchange(size_, 0);
  std::string().swap(text_);
  text_.reserve(room_);
}

void require_unpacked_size(std::size_t bytes) {
  if (bytes <= limits::table_bytes) return;
  throw UnreadableText(
      fmt::format("it unpacks to more than the limit of {} MB", limits::table_bytes / 1'000'000));
}

void require_cell_size(std::size_t bytes) {
  if (bytes <= limits::cell_bytes) return;
  throw UnreadableText(
      fmt::format("a cell is larger than the limit of {} MB", limits::cell_bytes / 1'000'000));
}

}  // namespace epic
