#include "data/formats/compound_file.hpp"

#include <algorithm>

#include "data/formats/little_endian.hpp"
#include "data/formats/sheet_choice.hpp"

// The offsets are those of Microsoft's specification MS-CFB.
namespace epic {
namespace {

// Numbers from here on mark the end of a chain, or a sector that is in none.
constexpr std::size_t no_sector = 0xFFFF'FFFA;

std::string follow_chain(std::string_view sectors, std::size_t sector_bytes, std::string_view links,
                         std::size_t sector) {
  std::string chain;
  for (; sector < no_sector; sector = little_endian(links, 4 * sector, 4)) {
    const std::size_t start = sector * sector_bytes;
    const bool is_last = little_endian(links, 4 * sector, 4) >= no_sector;
    // Some writers do not fill up the last sector.
    chain += is_last && start < sectors.size() ? sectors.substr(start, sector_bytes)
                                               : slice_of(sectors, start, sector_bytes);
    if (chain.size() > sectors.size()) throw damaged_workbook("its sectors form a loop");
  }
  return chain;
}

}  // namespace

CompoundFile::CompoundFile(std::string_view bytes) {
  const std::size_t shift = little_endian(bytes, 30, 2);
  if (shift != 9 && shift != 12) throw damaged_workbook("its sectors have no known size");
  sector_bytes_ = std::size_t{1} << shift;
  header_ = slice_of(bytes, 0, sector_bytes_);
  sectors_ = bytes.substr(sector_bytes_);
  read_links();

  constexpr std::size_t entry_bytes = 128;
  const std::string directory = chain_from(little_endian(header_, 48, 4));
  require_member_count(directory.size() / entry_bytes, "parts");
  for (std::size_t at = 0; at + entry_bytes <= directory.size(); at += entry_bytes) {
    const std::string_view entry = slice_of(directory, at, entry_bytes);
    const bool is_stream = entry[66] == 2;
    std::string name;
    for (std::size_t i = 0; is_stream && i < 64 && entry[i] != 0; i += 2) {
      name += entry[i] >= 'A' && entry[i] <= 'Z' ? static_cast<char>(entry[i] - 'A' + 'a') : entry[i];
    }
    entries_.push_back({name, little_endian(entry, 116, 4), little_endian(entry, 120, 4)});
  }
}

// The header lists the first 109 sectors of links, and a chain of its own lists the rest.
void CompoundFile::read_links() {
  const std::size_t count = little_endian(header_, 44, 4);
  if (count > sectors_.size() / sector_bytes_) throw damaged_workbook("it is cut short");
  std::string_view list = slice_of(header_, 76, std::size_t{4} * 109);
  std::size_t next_list = little_endian(header_, 68, 4);
  for (std::size_t i = 0; i < count; ++i, list.remove_prefix(4)) {
    if (list.empty()) {
      list = slice_of(sectors_, next_list * sector_bytes_, sector_bytes_);
      next_list = little_endian(list, sector_bytes_ - 4, 4);
      list.remove_suffix(4);
    }
    links_ += slice_of(sectors_, little_endian(list, 0, 4) * sector_bytes_, sector_bytes_);
  }
}

std::string CompoundFile::chain_from(std::size_t sector) const {
  return follow_chain(sectors_, sector_bytes_, links_, sector);
}

std::size_t CompoundFile::count(std::string_view name) const {
  return std::ranges::count(entries_, name, &Entry::name);
}

std::string CompoundFile::stream(std::string_view name) const {
  constexpr std::size_t small_sector_bytes = 64;
  const Entry& entry = *std::ranges::find(entries_, name, &Entry::name);
  std::string content = entry.size >= little_endian(header_, 56, 4)
                            ? chain_from(entry.first_sector)
                            : follow_chain(chain_from(entries_[0].first_sector), small_sector_bytes,
                                           chain_from(little_endian(header_, 60, 4)), entry.first_sector);
  content.resize(slice_of(content, 0, entry.size).size());
  return content;
}

}  // namespace epic
