#include "data/formats/sheet_choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

std::string in_quotes(std::string_view name) { return "'" + printable(name) + "'"; }

std::string_view file_name_of(std::string_view path) { return path.substr(path.rfind('/') + 1); }

// What a system or an editor leaves beside a file.
bool is_litter(std::string_view path) {
  const std::string name = fold_lookalikes(file_name_of(path));
  return path.find("__MACOSX/") != std::string_view::npos || name.starts_with('.') ||
         name.starts_with("~$") || name == "thumbs.db" || name == "desktop.ini";
}

bool is_documentation(std::string_view path) {
  constexpr std::array beginnings{"readme",  "read_me", "read me",  "licence",
                                  "license", "copying", "citation", "changelog"};
  constexpr std::array endings{".md", ".pdf", ".doc", ".docx", ".rtf", ".png", ".jpg", ".svg"};
  const std::string name = fold_lookalikes(file_name_of(path));
  const bool is_prose = name.ends_with(".txt") || name.find('.') == std::string::npos;
  return std::ranges::any_of(endings, [&](const char* it) { return name.ends_with(it); }) ||
         (is_prose && std::ranges::any_of(beginnings, [&](const char* it) { return name.starts_with(it); }));
}

// From the strictest to the loosest.
enum class Likeness : std::uint8_t { Path, FoldedPath, FileName, Stem };

std::string spelling_of(std::string_view path, Likeness likeness) {
  if (likeness == Likeness::Path) return std::string(path);
  if (likeness != Likeness::FoldedPath) path = file_name_of(path);
  return fold_lookalikes(likeness == Likeness::Stem ? path.substr(0, path.find('.')) : path);
}

std::vector<MemberChoice> members_named(const std::vector<std::string>& paths, const std::string& wanted,
                                        Likeness likeness) {
  const auto spelled = [&](const std::string& text) {
    return likeness == Likeness::Path ? text : fold_lookalikes(text);
  };
  const std::string whole = spelled(wanted);
  std::vector<MemberChoice> found;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    if (is_litter(paths[i])) continue;
    const std::string name = spelling_of(paths[i], likeness);
    if (whole == name) found.push_back({i, std::nullopt});
    if (whole.starts_with(name + "/")) found.push_back({i, whole.substr(name.size() + 1)});
  }
  return found;
}

}  // namespace

std::size_t choose_sheet(const std::vector<SheetName>& sheets, const std::optional<std::string>& wanted,
                         std::vector<Diagnostic>& warnings) {
  if (sheets.empty()) throw UnreadableText("the workbook has no sheet of cells");
  std::vector<std::string> names;
  for (const SheetName& sheet : sheets) names.push_back(in_quotes(sheet.name));
  if (!wanted) {
    const std::size_t first = std::ranges::min_element(sheets, {}, &SheetName::is_hidden) - sheets.begin();
    if (sheets.size() > 1) {
      warnings.push_back({Severity::Warning,
                          {},
                          fmt::format("reading sheet {} of {}", names[first], join_words(names)),
                          "name the sheet with ⟨sheet⟩, or give it a file of its own"});
    }
    return first;
  }
  auto named = std::ranges::find(sheets, *wanted, &SheetName::name);
  if (named == sheets.end()) {
    named = std::ranges::find(sheets, fold_lookalikes(*wanted),
                              [](const SheetName& it) { return fold_lookalikes(it.name); });
  }
  if (named != sheets.end()) return named - sheets.begin();
  for (std::size_t i = 0; i < sheets.size(); ++i) {
    if (std::to_string(i + 1) == *wanted) return i;
  }
  throw UnreadableText(fmt::format("it has no sheet {}, but {}", in_quotes(*wanted), join_words(names)));
}

MemberChoice choose_member(const std::vector<std::string>& paths, const std::optional<std::string>& wanted) {
  std::vector<MemberChoice> tables;
  std::vector<MemberChoice> documents;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    if (!is_litter(paths[i])) (is_documentation(paths[i]) ? documents : tables).push_back({i, wanted});
  }
  const auto listed = [&](const std::vector<MemberChoice>& members) {
    std::vector<std::string> names;
    for (const MemberChoice& member : members) names.push_back(in_quotes(paths[member.index]));
    return join_words(names);
  };
  for (const Likeness likeness : {Likeness::Path, Likeness::FoldedPath, Likeness::FileName, Likeness::Stem}) {
    // If cases.xlsx is the only table, `cases` is one of its sheets.
    if (!wanted || (likeness == Likeness::Stem && tables.size() == 1)) break;
    const std::vector<MemberChoice> found = members_named(paths, *wanted, likeness);
    if (found.size() == 1) return found[0];
    if (found.empty()) continue;
    throw UnreadableText(
        fmt::format("in the archive, {} could be each of {}", in_quotes(*wanted), listed(found)));
  }
  if (tables.size() == 1) return tables[0];
  if (tables.empty()) {
    throw UnreadableText("the archive holds no table" +
                         (documents.empty() ? "" : ", only " + listed(documents)));
  }
  throw UnreadableText(fmt::format(
      "the archive holds {} {}; choose one with ⟨sheet⟩, as FILE or as FILE/SHEET",
      wanted ? fmt::format("no file {}, but", in_quotes(*wanted)) : "several tables:", listed(tables)));
}

void require_member_count(std::size_t count, std::string_view things) {
  if (count <= limits::archive_members) return;
  throw UnreadableText(fmt::format("it holds more {} than the limit of {}", things, limits::archive_members));
}

}  // namespace epic
