#pragma once

#include <cstddef>

// Each limit lies far above real use and is there so that a faulty file is refused quickly.
// docs/language.md lists them.
namespace epic::limits {

inline constexpr std::size_t model_bytes = 4'000'000;
inline constexpr std::size_t sbml_bytes = 20'000'000;
inline constexpr std::size_t sbml_elements = 1'000'000;
inline constexpr std::size_t sbml_operands = 1000;
inline constexpr std::size_t table_bytes = 200'000'000;
inline constexpr std::size_t table_cells = 30'000'000;
inline constexpr std::size_t cell_bytes = 1'000'000;
inline constexpr std::size_t sheet_rows = 1'048'576;
inline constexpr std::size_t sheet_columns = 16'384;
inline constexpr std::size_t archive_members = 50'000;
// A .tar.gz has two layers.
inline constexpr std::size_t archive_depth = 4;
inline constexpr std::size_t name_bytes = 200;
inline constexpr int nesting = 200;
inline constexpr std::size_t import_depth = 32;
inline constexpr std::size_t imported_files = 256;
// Counted through every name that an expression refers to, so it bounds each recursive walk.
inline constexpr std::size_t definition_depth = 1000;
inline constexpr std::size_t expanded_terms = 500'000;
inline constexpr std::size_t states = 2'000'000;
inline constexpr std::size_t stored_values = 30'000'000;
inline constexpr double loop_passes = 5e8;
inline constexpr std::size_t messages = 50;

}  // namespace epic::limits
