#pragma once

#include <zlib.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace epic::test {

inline std::string little_endian_bytes(std::uint64_t value, std::size_t length) {
  std::string bytes;
  for (; bytes.size() < length; value >>= 8U) bytes += static_cast<char>(value & 0xFFU);
  return bytes;
}

/// An uncompressed zip file of names and contents.
inline std::string zip_of(const std::vector<std::pair<std::string, std::string>>& parts) {
  const auto bytes = little_endian_bytes;
  std::string body;
  std::string directory;
  for (const auto& [name, content] : parts) {
    const auto check = crc32_z(0, reinterpret_cast<const Bytef*>(content.data()), content.size());
    const std::string entry = bytes(20, 2) + bytes(0, 8) + bytes(check, 4) + bytes(content.size(), 4) +
                              bytes(content.size(), 4) + bytes(name.size(), 2) + bytes(0, 2);
    directory += "PK\1\2" + bytes(20, 2) + entry + bytes(0, 10) + bytes(body.size(), 4) + name;
    body += "PK\3\4" + entry + name + content;
  }
  return body + directory + "PK\5\6" + bytes(0, 4) + bytes(parts.size(), 2) + bytes(parts.size(), 2) +
         bytes(directory.size(), 4) + bytes(body.size(), 4) + bytes(0, 2);
}

/// An .xlsx file with these rows. Its one shared string is "date", and by default style 1 shows dates.
inline std::string workbook_with(
    std::string_view rows, const std::string& styles = R"(<cellXfs><xf/><xf numFmtId="14"/></cellXfs>)") {
  return zip_of(
      {{"xl/_rels/workbook.xml.rels", R"(<r><Relationship Id="a" Target="one.xml"/></r>)"},
       {"xl/workbook.xml", R"(<w><sheet name="One" r:id="a"/></w>)"},
       {"xl/sharedStrings.xml", "<sst><si><r><t>da</t></r><r><t>te</t></r><rPh><t>x</t></rPh></si></sst>"},
       {"xl/styles.xml", "<s>" + styles + "</s>"},
       {"xl/one.xml", "<sheetData>" + std::string(rows) + "</sheetData>"}});
}

/// An .xls file with these records.
inline std::string xls_with(std::string stream) {
  constexpr std::size_t sector_bytes = 4096;
  constexpr std::size_t chain_end = 0xFFFF'FFFE;
  constexpr std::size_t unused = 0xFFFF'FFFF;
  const auto words = [](std::initializer_list<std::size_t> values) {
    std::string bytes;
    for (const std::size_t value : values) bytes += little_endian_bytes(value, 4);
    return bytes;
  };
  const auto filled = [](std::string bytes) {
    bytes.resize((bytes.size() + sector_bytes - 1) / sector_bytes * sector_bytes);
    return bytes;
  };
  const auto entry = [&](std::string_view title, char type, std::size_t child, std::size_t first,
                         std::size_t size) {
    std::string bytes;
    for (const char letter : title) bytes += little_endian_bytes(letter, 2);
    bytes.resize(64);
    return bytes + little_endian_bytes(2 * title.size() + 2, 2) + type + '\1' +
           words({unused, unused, child}) + std::string(36, '\0') + words({first, size, 0});
  };
  // The directory comes first, then the stream, and then the links.
  stream = filled(std::move(stream));
  const std::size_t last = stream.size() / sector_bytes;
  const std::size_t link_sectors = last / 1000 + 1;
  std::string header = words({0xE011'CFD0, 0xE11A'B1A1, 0, 0, 0, 0, 0x0004'003E, 0x000C'FFFE, 6, 0, 1,
                              link_sectors, 0, 0, sector_bytes, chain_end, 0, chain_end, 0});
  for (std::size_t i = 0; i < 109; ++i) header += words({i < link_sectors ? last + 1 + i : unused});
  std::string links;
  for (std::size_t i = 0; i <= last; ++i) links += words({i == 0 || i == last ? chain_end : i + 1});
  links.resize(link_sectors * sector_bytes, '\xFF');
  return filled(header) +
         filled(entry("Root Entry", 5, 1, chain_end, 0) + entry("Workbook", 2, unused, 1, stream.size())) +
         stream + links;
}

}  // namespace epic::test
