#pragma once

#include <zlib.h>

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace epic::test {

/// An uncompressed .xlsx file with these rows. Its one shared string is "date", and style 1 shows dates.
inline std::string workbook_with(std::string_view rows) {
  const std::array<std::pair<std::string, std::string>, 5> parts{
      {{"xl/_rels/workbook.xml.rels", R"(<r><Relationship Id="a" Target="one.xml"/></r>)"},
       {"xl/workbook.xml", R"(<w><sheet name="One" r:id="a"/></w>)"},
       {"xl/sharedStrings.xml", "<sst><si><r><t>da</t></r><r><t>te</t></r><rPh><t>x</t></rPh></si></sst>"},
       {"xl/styles.xml", R"(<s><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></s>)"},
       {"xl/one.xml", "<sheetData>" + std::string(rows) + "</sheetData>"}}};
  const auto bytes = [](std::size_t value, std::size_t count) {
    std::string text;
    for (std::size_t i = 0; i < count; ++i, value >>= 8U) text += static_cast<char>(value & 0xFFU);
    return text;
  };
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

}  // namespace epic::test
