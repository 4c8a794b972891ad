#pragma once

#include <filesystem>

#include "support/source.hpp"

namespace epic::sbml {

/// The text with its encoding declared as UTF-8, which it has become. Lines keep their numbers.
SourcePtr declared_as_utf8(const SourcePtr& xml);

/// Makes sure, before libSBML sees them, that a file and the external models that it names are well-formed,
/// local, within the limits and free of packages that epic lacks. Returns whether it uses `comp`. Throws
/// FileFault.
bool screen(const SourcePtr& xml, const std::filesystem::path& path);

}  // namespace epic::sbml
