#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "data/formats/xml_archive.hpp"
#include "support/diagnostic.hpp"

// One sheet of a workbook as comma-separated text, with a line for each row and dates in ISO form. A sheet
// goes by its name or its number; without one, the first that is not hidden is read. All throw
// UnreadableText.
namespace epic {

std::string read_xlsx(XmlArchive& archive, const std::optional<std::string>& sheet,
                      std::vector<Diagnostic>& warnings);

std::string read_ods(XmlArchive& archive, const std::optional<std::string>& sheet,
                     std::vector<Diagnostic>& warnings);

std::string read_xls(std::string_view bytes, const std::optional<std::string>& sheet,
                     std::vector<Diagnostic>& warnings);

}  // namespace epic
