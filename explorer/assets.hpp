#pragma once

#include <span>

#include "compiler/bundled.hpp"

namespace epic {

/// The files of explorer/page, embedded at build time.
std::span<const BundledFile> page_files();

}  // namespace epic
