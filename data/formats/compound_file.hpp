#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace epic {

/// Microsoft's file of named streams, each a chain of sectors. Methods throw UnreadableText.
class CompoundFile {
 public:
  /// The bytes must outlive it.
  explicit CompoundFile(std::string_view bytes);

  /// How many streams have this name, which is in lower case, in whatever folder.
  std::size_t count(std::string_view name) const;
  /// The first of them, of which there must be one.
  std::string stream(std::string_view name) const;

 private:
  struct Entry {
    std::string name;
    std::size_t first_sector;
    std::size_t size;
  };

  void read_links();
  std::string chain_from(std::size_t sector) const;

  std::string_view header_;
  std::string_view sectors_;
  std::size_t sector_bytes_ = 0;
  /// For each sector, the number of the next in four bytes.
  std::string links_;
  /// The first is the root, whose stream holds all the small ones.
  std::vector<Entry> entries_;
};

}  // namespace epic
