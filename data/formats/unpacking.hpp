#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "data/formats/signatures.hpp"

// Both throw UnreadableText for what is damaged, cut short or too large, and MissingLibrary.
namespace epic {

/// Undoes one layer of gzip, bzip2, xz or Zstandard.
std::string decompressed(std::string_view bytes, Container container);

/// The table in a zip or tar file. Whatever part of `sheet` has named it is taken away.
std::string chosen_member(std::string_view bytes, Container container, std::optional<std::string>& sheet);

}  // namespace epic
