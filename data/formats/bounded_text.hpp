#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace epic {

/// Gathers text that a small file can make without end. Past a few MB it only measures, so that too much is
/// refused in little memory; text that turns out to fit must then be made again.
class BoundedText {
 public:
  /// Throws UnreadableText past limits::table_bytes.
  void append(std::string_view piece);

  bool is_whole() const { return text_.size() == size_; }
  /// Starts again, with room for as much as has been measured.
  void make_room();
  std::string take() { return std::move(text_); }

 private:
  std::string text_;
  std::size_t size_ = 0;
  std::size_t room_ = 16'000'000;
};

/// Throws UnreadableText if so many bytes are more than a table may unpack to.
void require_unpacked_size(std::size_t bytes);

/// The same for one cell.
void require_cell_size(std::size_t bytes);

}  // namespace epic
