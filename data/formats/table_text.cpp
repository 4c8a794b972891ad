#include "data/formats/table_text.hpp"

#include <fmt/core.h>

#include "data/formats/faults.hpp"
#include "data/formats/signatures.hpp"
#include "data/formats/unpacking.hpp"
#include "data/formats/workbook.hpp"
#include "support/limits.hpp"
#include "support/shared_library.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

// Nothing if the zip file is a plain archive.
std::optional<std::string> zipped_sheet(std::string_view bytes, const std::optional<std::string>& sheet,
                                        std::vector<Diagnostic>& warnings) {
  XmlArchive archive(bytes);
  if (archive.has("xl/workbook.xml")) return read_xlsx(archive, sheet, warnings);
  if (archive.has("META-INF/manifest.xml") || (archive.has("mimetype") && archive.has("content.xml"))) {
    return read_ods(archive, sheet, warnings);
  }
  if (archive.has("xl/workbook.bin")) {
    throw UnreadableText("it is an .xlsb workbook; save it as .xlsx or CSV");
  }
  if (archive.has("Index/Document.iwa")) {
    throw UnreadableText("it is a Numbers file; export it as .xlsx or CSV");
  }
  if (archive.has("[Content_Types].xml")) throw not_a_workbook();
  return std::nullopt;
}

// Replaces the bytes by what they hold, so that each layer is freed once it is open. True for a sheet.
bool open_layers(std::string& bytes, std::optional<std::string> sheet, std::vector<Diagnostic>& warnings) {
  for (std::size_t depth = 0;; ++depth) {
    const Container container = container_of(bytes);
    if (container == Container::None) break;
    std::optional<std::string> cells;
    if (container == Container::CompoundFile) cells = read_xls(bytes, sheet, warnings);
    if (container == Container::Zip) cells = zipped_sheet(bytes, sheet, warnings);
    if (cells) {
      bytes.swap(*cells);
      return true;
    }
    if (depth == limits::archive_depth) {
      throw UnreadableText(fmt::format("it is packed in more layers than the limit of {}", depth));
    }
    const bool has_members = container == Container::Zip || container == Container::Tar;
    (has_members ? chosen_member(bytes, container, sheet) : decompressed(bytes, container)).swap(bytes);
  }
  refuse_foreign_format(bytes);
  if (sheet) {
    throw UnreadableText(fmt::format("it has no sheet '{}', since it is not a workbook", printable(*sheet)));
  }
  return false;
}

}  // namespace

TableText table_text(const std::string& name, std::string bytes, const std::optional<std::string>& sheet,
                     std::vector<Diagnostic>& warnings) {
  try {
    const bool is_sheet = open_layers(bytes, sheet, warnings);
    bytes = decode_in_place(std::move(bytes));
    if (!is_sheet) refuse_markup(bytes);
    return {make_source(name, std::move(bytes)), is_sheet ? std::optional(',') : std::nullopt};
  } catch (const MissingLibrary& missing) {
    throw UnreadableText(missing.what());
  }
}

}  // namespace epic
