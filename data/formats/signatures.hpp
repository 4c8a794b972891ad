#pragma once

#include <cstdint>
#include <string_view>

namespace epic {

/// A compound file is what holds an .xls workbook, or an encrypted .xlsx.
enum class Container : std::uint8_t { None, Gzip, Bzip2, Xz, Zstd, Tar, Zip, CompoundFile };

Container container_of(std::string_view bytes);

/// Throws UnreadableText, with a way to convert it, for a known format that epic does not read.
void refuse_foreign_format(std::string_view bytes);

/// The same for HTML and XML, which are often saved under the name of a workbook.
void refuse_markup(std::string_view text);

}  // namespace epic
