#include "data/formats/signatures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>

#include "support/text.hpp"

namespace epic {
namespace {

using namespace std::string_view_literals;

struct ForeignFormat {
  std::array<std::string_view, 4> beginnings;
  std::string_view name;
  std::string_view advice;
};

constexpr std::string_view save_again = "open it in a spreadsheet, and save it as .xlsx or CSV";

// A beginning that could be a heading includes the control character that follows it.
constexpr std::array<ForeignFormat, 14> foreign_formats{{
    {{"PAR1\x15", "PAR1\x19"},
     "a Parquet file",
     "pass it as a data frame from Python, or convert it with pandas.read_parquet(FILE).to_csv(\"data.csv\", "
     "index=False)"},
    {{"ARROW1\0"sv, "FEA1\0"sv},
     "a Feather or Arrow file",
     "pass it as a data frame from Python, or convert it with pandas.read_feather(FILE).to_csv(\"data.csv\", "
     "index=False)"},
    {{"<stata_dta>", "\x71\x02\x01", "\x72\x02\x01", "\x73\x02\x01"},
     "a Stata file",
     "convert it with pandas.read_stata(FILE).to_csv(\"data.csv\", index=False)"},
    {{"$FL2@(#)", "$FL3@(#)"},
     "an SPSS file",
     "convert it with pandas.read_spss(FILE).to_csv(\"data.csv\", index=False)"},
    {{"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"sv, "HEADER RECORD*******LIB"},
     "a SAS file",
     R"(convert it with pandas.read_sas(FILE, encoding="infer").to_csv("data.csv", index=False))"},
    {{"X\n\0\0\0"sv},
     "an RDS file",
     "convert it in R with write.csv(readRDS(FILE), \"data.csv\", row.names = FALSE)"},
    {{"RDX2\nX\n", "RDX3\nX\n", "RDA2\nA\n", "RDA3\nA\n"},
     "an RData file",
     "convert it in R with write.csv(get(load(FILE)), \"data.csv\", row.names = FALSE)"},
    {{"7z\xBC\xAF\x27\x1C"}, "a 7z archive", "unpack it with 7z x FILE"},
    {{"Rar!\x1A\x07"}, "a RAR archive", "unpack it with unrar x FILE"},
    {{"\x04\x22\x4D\x18"}, "compressed with LZ4", "unpack it with unlz4 FILE"},
    {{"%PDF-"}, "a PDF document", "copy its table into a spreadsheet, and save that as .xlsx or CSV"},
    {{"SQLite format 3\0"sv}, "an SQLite database", "export a table with sqlite3 -csv -header FILE QUERY"},
    {{"\x89HDF\r\n", "CDF\x01", "CDF\x02"}, "an HDF5 or NetCDF file", "export a table from it as CSV"},
    {{"\x09\x00\x04\x00"sv, "\x09\x02\x06\x00"sv, "\x09\x04\x06\x00"sv, "\x09\x08"},
     "an early form of .xls",
     save_again},
}};

bool has_at(std::string_view bytes, std::size_t offset, std::string_view mark) {
  return bytes.size() >= offset && bytes.substr(offset).starts_with(mark);
}

}  // namespace

Container container_of(std::string_view bytes) {
  // First, since a tar file begins with a name, which can be anything.
  if (bytes.size() >= 512 && (has_at(bytes, 257, "ustar\0"sv) || has_at(bytes, 257, "ustar  \0"sv)) &&
      has_at(bytes, 148, "0")) {
    return Container::Tar;
  }
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("PK\5\6")) return Container::Zip;
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) return Container::CompoundFile;
  if (bytes.starts_with("\x1F\x8B")) return Container::Gzip;
  if (bytes.starts_with("\xFD\x37zXZ")) return Container::Xz;
  // pzstd begins with a frame that is to be skipped.
  if (bytes.starts_with("\x28\xB5\x2F\xFD") || has_at(bytes, 1, "\x2A\x4D\x18")) return Container::Zstd;
  if (bytes.starts_with("BZh") && (has_at(bytes, 4, "1AY&SY") || has_at(bytes, 4, "\x17rE8P"))) {
    return Container::Bzip2;
  }
  return Container::None;
}

void refuse_foreign_format(std::string_view bytes) {
  const auto begins_it = [&](std::string_view mark) { return !mark.empty() && bytes.starts_with(mark); };
  for (const ForeignFormat& format : foreign_formats) {
    if (std::ranges::any_of(format.beginnings, begins_it)) {
      throw UnreadableText(fmt::format("it is {}; {}", format.name, format.advice));
    }
  }
}

void refuse_markup(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
  if (!text.starts_with('<') && !text.starts_with("MIME-Version:")) return;
  const std::string start = fold_lookalikes(text.substr(0, text.substr(0, 100).find_first_of(" >\n")));
  constexpr std::array tags{"<!doctype", "<!--",   "<html", "<head",         "<meta",
                            "<body",     "<style", "<div",  "mime-version:", "<table"};
  if (start == "<?xml") throw UnreadableText(fmt::format("it is XML; if it holds a table, {}", save_again));
  if (std::ranges::find(tags, start) == tags.end()) return;
  throw UnreadableText(fmt::format("it is a web page in HTML; if it holds a table, {}", save_again));
}

}  // namespace epic
