#include "editor/format.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "editor/tokens.hpp"
#include "grammar/parser.hpp"
#include "support/text.hpp"

namespace epic::editor {
namespace {

using Tokens = std::span<const Token>;

struct Line {
  std::string indent;
  /// A reaction's label, scheme and rate; a labelled event has no scheme. Any other code is all in the first.
  std::array<std::string, 3> cells{};
  bool is_row = false;
  std::string_view comment{};

  std::string code() const { return indent + cells[0] + cells[1] + cells[2]; }
  bool has_code() const { return is_row || !cells[0].empty(); }
};

bool stands_apart(const Token& token, bool is_scheme) {
  return token.kind == Token::Kind::Arrow || token.is("=") || token.is("@") || token.is("~") ||
         token.is("{") || token.is("}") || (is_scheme && token.depth == 0 && token.is("+"));
}

// Within a formula, the writer's choice of `a*b` or `a * b` stands.
std::string spaced(Tokens tokens, bool is_scheme) {
  std::string text;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& own = tokens[i];
    const Token& before = tokens[i == 0 ? 0 : i - 1];
    const bool clings = i == 0 || own.is(",") || own.is(";") || own.is(":") || own.depth != before.depth;
    const bool is_parted = own.offset > before.end() || stands_apart(own, is_scheme) ||
                           stands_apart(before, is_scheme) || before.is(",") || before.is(";") ||
                           before.is(":") || (before.is(")") && own.kind == Token::Kind::Name);
    text += is_parted && !clings ? " " : "";
    text += own.text;
  }
  return text;
}

void fill_cells(Tokens code, Line& line) {
  const auto outside = [&](std::size_t from, const auto& matches) {
    while (from < code.size() && (code[from].depth > 0 || !matches(code[from]))) ++from;
    return from;
  };
  const std::size_t arrow = outside(0, [](const Token& it) { return it.kind == Token::Kind::Arrow; });
  std::size_t rate = outside(arrow, [](const Token& it) { return it.is("@"); });
  if (rate == code.size()) rate = outside(arrow, [](const Token& it) { return it.is("after"); });
  const std::size_t colon = outside(0, [](const Token& it) { return it.is(":"); });
  const bool is_labelled_event =
      colon + 1 < code.size() && outside(colon + 1, [](const Token& it) { return it.is(":"); }) < code.size();
  line.is_row = (rate < code.size() || is_labelled_event) && outside(0, [](const Token& it) {
                                                               return it.is(";") || it.is("{") || it.is("}");
                                                             }) == code.size();
  if (!line.is_row) {
    line.cells[0] = spaced(code, false);
    return;
  }
  const std::size_t scheme = colon < arrow ? colon + 1 : 0;
  if (rate == code.size()) rate = scheme;
  line.cells = {spaced(code.first(scheme), false), spaced(code.subspan(scheme, rate - scheme), true),
                spaced(code.subspan(rate), false)};
}

bool runs_on(const Token& last) {
  constexpr std::array<std::string_view, 9> ends{")", "]", "{", "}", ";", "'", "′", "’", "."};
  constexpr std::array<std::string_view, 8> words{"and", "or", "not", "if", "then", "else", "after", "with"};
  if (last.kind == Token::Kind::Name) return std::ranges::count(words, last.text) > 0;
  return last.kind == Token::Kind::Arrow ||
         (last.kind == Token::Kind::Sign && std::ranges::count(ends, last.text) == 0);
}

// A statement over several lines was laid out by hand, and keeps its layout.
std::vector<Line> lines_of(std::string_view text) {
  const std::vector<Token> tokens = tokens_of(text);
  std::vector<Line> lines;
  bool is_in_scenario = false;
  bool is_open = false;
  std::size_t start = 0;
  for (auto first = tokens.begin(); first != tokens.end();) {
    const auto end = std::ranges::find(first, tokens.end(), Token::Kind::LineEnd, &Token::kind);
    const bool has_comment = end != first && end[-1].kind == Token::Kind::Comment;
    const Tokens code(first, end - (has_comment ? 1 : 0));
    const bool goes_on = is_open || first->is("then") || first->is("else");
    Line& line = lines.emplace_back(Line{is_in_scenario && !first->is("}") ? "  " : ""});
    if (has_comment) line.comment = end[-1].text.substr(0, end[-1].text.find_last_not_of(" \t") + 1);
    if (!code.empty()) is_open = end->depth > 0 || runs_on(code.back());
    if (goes_on || is_open) {
      line.indent = text.substr(start, first->offset - start);
      if (!code.empty()) line.cells[0] = text.substr(first->offset, code.back().end() - first->offset);
    } else {
      fill_cells(code, line);
    }
    for (const Token& it : code) is_in_scenario = it.is("{") || (is_in_scenario && !it.is("}"));
    start = end->end();
    first = end + 1;
  }
  return lines;
}

void pad(std::string& text, std::size_t width) { text.append(width - display_width(text), ' '); }

// Calls `align` for each longest stretch of lines that belong.
template <class Belongs, class Align>
void for_each_stretch(std::vector<Line>& lines, const Belongs& belongs, const Align& align) {
  for (auto first = std::ranges::find_if(lines, belongs); first != lines.end();) {
    const auto end = std::find_if_not(first, lines.end(), belongs);
    align(std::span(first, end));
    first = std::find_if(end, lines.end(), belongs);
  }
}

void align_rows(std::span<Line> table) {
  for (const std::size_t column : {0, 1}) {
    std::size_t width = 0;
    for (const Line& line : table) width = std::max(width, display_width(line.cells[column]));
    for (Line& line : table) {
      if (line.is_row && width > 0 && (column == 0 || !line.cells[1].empty())) {
        pad(line.cells[column], width + 1);
      }
    }
  }
}

void align_comments(std::span<Line> block) {
  const auto has_both = [](const Line& line) { return line.has_code() && !line.comment.empty(); };
  std::size_t width = 0;
  for (const Line& line : block) width = std::max(width, has_both(line) ? display_width(line.code()) : 0);
  for (Line& line : block) {
    if (has_both(line)) line.cells[2].append(width + 2 - display_width(line.code()), ' ');
  }
}

}  // namespace

std::optional<std::string> formatted(const SourcePtr& source, std::vector<Diagnostic>& faults) {
  Diagnostics diagnostics;
  parse_file(source, diagnostics);
  if (diagnostics.has_errors()) {
    faults = diagnostics.sorted();
    return std::nullopt;
  }
  std::vector<Line> lines = lines_of(source->text());
  const auto is_filled = [](const Line& it) { return it.has_code() || !it.comment.empty(); };
  for_each_stretch(
      lines, [&](const Line& it) { return it.is_row || (is_filled(it) && !it.has_code()); }, align_rows);
  std::string text;
  for_each_stretch(lines, is_filled, [&](std::span<Line> block) {
    align_comments(block);
    text += text.empty() ? "" : "\n";
    for (const Line& line : block) text.append(line.code()).append(line.comment) += '\n';
  });
  return text;
}

}  // namespace epic::editor
