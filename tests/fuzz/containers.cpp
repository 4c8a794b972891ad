// Feeds arbitrary bytes to the readers of archives and workbooks. Checksums would stop nearly every mutation,
// so the first byte can ask for a sound container round the rest: `x` for the rows of an .xlsx, `s` for its
// styles, `o` for the sheets of an .ods, and `b` for the records of an .xls.

#include <cstdint>
#include <cstdlib>
#include <string>

#include "data/formats/table_text.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"
#include "tests/support/workbook.hpp"

namespace epic::test {
namespace {

std::string packed(std::string_view bytes) {
  if (bytes.size() < 2) return std::string(bytes);
  const std::string rest(bytes.substr(1));
  switch (bytes[0]) {
    case 'x': return workbook_with(rest);
    case 's': return workbook_with(R"(<row><c s="1"><v>43831.5</v></c></row>)", rest);
    case 'o':
      return zip_of(
          {{"mimetype", ""}, {"content.xml", "<d><body><spreadsheet>" + rest + "</spreadsheet></body></d>"}});
    case 'b': return xls_with(rest);
    default: return std::string(bytes);
  }
}

void read_container(std::string_view bytes, const std::optional<std::string>& sheet) {
  try {
    std::vector<Diagnostic> warnings;
    if (table_text("fuzz", packed(bytes), sheet, warnings).source->text().size() > 3 * limits::table_bytes) {
      std::abort();
    }
  } catch (const UnreadableText& fault) {
    if (*fault.what() == '\0') std::abort();
  }
}

}  // namespace
}  // namespace epic::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  epic::test::read_container(bytes,
                             bytes.ends_with('/') ? std::optional<std::string>("cases/1") : std::nullopt);
  return 0;
}
