#include "lsp/document.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <set>

#include "editor/format.hpp"
#include "editor/hover.hpp"
#include "editor/vocabulary.hpp"
#include "services/model_request.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic::lsp {
namespace {

using Meaning = editor::Definition::Kind;

constexpr std::string_view file_scheme = "file:";

// The host may be left out together with its two slashes, as in `file:/path`.
std::string path_of(std::string_view uri) {
  uri.remove_prefix(file_scheme.size());
  std::string path;
  for (std::size_t i = uri.starts_with("//") ? uri.find('/', 2) : 0; i < uri.size(); ++i) {
    unsigned code = 0;
    const bool is_escape = uri[i] == '%' && i + 2 < uri.size() &&
                           std::from_chars(&uri[i + 1], &uri[i + 1] + 2, code, 16).ptr == &uri[i + 1] + 2;
    path += is_escape ? static_cast<char>(code) : uri[i];
    i += is_escape ? 2 : 0;
  }
  return path;
}

std::string uri_of(const std::filesystem::path& path) {
  std::string uri = "file://";
  for (const char c : path.lexically_normal().string()) {
    const auto byte = static_cast<unsigned char>(c);
    const bool is_plain = byte < 128 && (std::isalnum(byte) != 0 ||
                                         std::string_view("/._-~").find(c) != std::string_view::npos);
    uri += is_plain ? std::string(1, c) : fmt::format("%{:02X}", byte);
  }
  return uri;
}

LoadedModel load_text(const std::string& uri, const std::string& text) {
  try {
    if (text.size() > limits::model_bytes) {
      throw UnreadableText(
          fmt::format("it is larger than the limit of {} MB", limits::model_bytes / 1'000'000));
    }
    ModelFile file = model_file_from_text(uri.starts_with(file_scheme) ? path_of(uri) : uri, text);
    if (uri.starts_with(file_scheme)) {
      std::error_code unresolved;
      file.folder = std::filesystem::path(file.source->name()).parent_path();
      file.identity = std::filesystem::weakly_canonical(file.source->name(), unresolved).string();
    }
    return services::load_with_every_scenario(file, {});
  } catch (const UnreadableText& fault) {
    return {std::nullopt,
            {{Severity::Error,
              {},
              std::string("cannot read this text: ") + fault.what(),
              "a model is a text file"}},
            {},
            {},
            {make_source(uri, "")},
            {}};
  }
}

std::vector<std::string_view> lines_of(std::string_view text) {
  std::vector<std::string_view> lines;
  for (std::size_t end = 0; (end = text.find_first_of("\r\n")) != std::string_view::npos;) {
    lines.push_back(text.substr(0, end));
    text.remove_prefix(end + (text.substr(end).starts_with("\r\n") ? 2 : 1));
  }
  lines.push_back(text);
  return lines;
}

// The protocol counts UTF-16 code units.
std::size_t take_units(std::string_view& text) { return take_code_point(text) > 0xFFFF ? 2 : 1; }

// The length in a source of the start of an editor's line, where `rest` is what follows it.
std::size_t composed_size(std::string_view line, std::string_view rest) {
  const std::string_view start = line.substr(0, line.size() - rest.size());
  return start.find('\0') == std::string_view::npos ? decode_text(start).size() : start.size();
}

// The character in the editor's line, after any accents that belong to the letter before it.
std::size_t character_at(std::string_view line, std::size_t bytes) {
  const bool is_ascii = std::ranges::all_of(line, [](char c) { return static_cast<unsigned char>(c) < 128; });
  if (is_ascii) return bytes;
  std::size_t units = 0;
  for (std::string_view rest = line; !rest.empty();) {
    const std::size_t more = take_units(rest);
    if (rest.size() + bytes < line.size() && composed_size(line, rest) > bytes) break;
    units += more;
  }
  return units;
}

// For each meaning: its word, and the protocol's numbers for it in a completion and in an outline.
struct Presentation {
  const char* word;
  int completion;
  int symbol;
};

const Presentation& presentation_of(Meaning kind) {
  static constexpr std::array<Presentation, 11> all{{{"state", 6, 13},
                                                     {"parameter", 21, 14},
                                                     {"expression", 6, 13},
                                                     {"index", 13, 10},
                                                     {"member", 20, 22},
                                                     {"local", 6, 13},
                                                     {"function", 3, 12},
                                                     {"label", 23, 24},
                                                     {"observation", 10, 7},
                                                     {"scenario", 9, 3},
                                                     {"module", 9, 2}}};
  return all[static_cast<std::size_t>(kind)];
}

}  // namespace

Document::Document(std::string uri, std::string text)
    : uri_(std::move(uri)),
      text_(std::move(text)),
      lines_(lines_of(text_)),
      loaded_(load_text(uri_, text_)),
      outline_(loaded_) {}

std::size_t Document::offset_of(const Json& position) const {
  const std::string& text = source()->text();
  std::size_t start = 0;
  for (auto line = position.at("line").get<std::size_t>(); line > 0 && start < text.size(); --line) {
    start = std::min(source()->line_end(start) + 1, text.size());
  }
  const auto number = position.at("line").get<std::size_t>();
  const std::string_view line = number < lines_.size() ? lines_[number] : "";
  const auto wanted = position.at("character").get<std::size_t>();
  std::string_view rest = line;
  for (std::size_t units = 0; units < wanted && !rest.empty();) units += take_units(rest);
  return std::min(start + composed_size(line, rest), source()->line_end(start));
}

Json Document::range_of(const Span& span) const {
  const auto position_of = [&](std::size_t offset) {
    const Source& own = *span.source;
    const std::size_t number = own.line_of(offset) - 1;
    const std::size_t start = own.line_start(offset);
    const std::string_view line =
        span.source == source() && number < lines_.size()
            ? lines_[number]
            : std::string_view(own.text()).substr(start, own.line_end(offset) - start);
    return Json{{"line", number}, {"character", character_at(line, offset - start)}};
  };
  return {{"start", position_of(span.begin)}, {"end", position_of(span.end)}};
}

// The place in this text that names the other file, or else its start.
Span Document::way_to(const Span& elsewhere) const {
  const std::filesystem::path other = elsewhere.source ? elsewhere.source->name() : "";
  const std::vector<editor::Token> tokens = editor::tokens_of(source()->text());
  for (std::size_t i = 1; i < tokens.size() && elsewhere.source; ++i) {
    const editor::Token& it = tokens[i];
    const bool is_path = it.kind == editor::Token::Kind::String &&
                         it.text.find(other.filename().string()) != std::string_view::npos;
    if (is_path || (tokens[i - 1].is("import") && it.text == other.stem().string())) {
      return {source(), it.offset, it.end()};
    }
  }
  return {source(), 0, source()->line_end(0)};
}

Json Document::diagnostics() const {
  Json all = Json::array();
  for (const Diagnostic& it : spell(loaded_.diagnostics, Dialect::Flags)) {
    const bool is_here = it.span.source == source();
    const std::string place = is_here || !it.span.source ? "" : it.span.location() + ": ";
    all.push_back({{"range", range_of(is_here ? it.span : way_to(it.span))},
                   {"severity", it.severity == Severity::Error ? 1 : 2},
                   {"source", "epic"},
                   {"message", place + it.message + (it.advice.empty() ? "" : "\n" + it.advice)}});
  }
  return all;
}

Json Document::hover(const Json& position) const {
  const editor::Token* word = outline_.word_at(offset_of(position));
  const std::string text = word != nullptr ? editor::describe_word(loaded_, outline_, *word) : "";
  if (text.empty()) return {};
  return {{"contents", {{"kind", "markdown"}, {"value", text}}},
          {"range", range_of({source(), word->offset, word->end()})}};
}

// A bundled model has no file to open, so its import stands in.
Json Document::definition(const Json& position) const {
  const editor::Token* word = outline_.word_at(offset_of(position));
  const auto found = word != nullptr ? outline_.definition_of(*word) : std::nullopt;
  if (!found) return {};
  const Span& span = found->span;
  if (span.source == source()) return {{"uri", uri_}, {"range", range_of(span)}};
  if (std::filesystem::is_regular_file(span.source->name()) && span.source->name().starts_with('/')) {
    return {{"uri", uri_of(span.source->name())}, {"range", range_of(span)}};
  }
  return {{"uri", uri_}, {"range", range_of(way_to(span))}};
}

Json Document::completion(const Json& position) const {
  const std::size_t offset = offset_of(position);
  Json items = Json::array();
  if (outline_.is_in_prose(offset)) return items;
  std::set<std::pair<std::string, int>> offered;
  const auto offer = [&](const std::string& name, int kind, const std::string& detail) {
    if (offered.emplace(name, kind).second) {
      items.push_back({{"label", name},
                       {"kind", kind},
                       {"detail", detail},
                       {"sortText", fmt::format("{:05}", items.size())}});
    }
  };
  const std::optional<Meaning> due = outline_.kind_due_at(offset);
  if (due == Meaning::Module) {
    for (const std::string& name : bundled_names()) offer(name, presentation_of(*due).completion, "bundled");
  }
  for (const editor::Definition& it : outline_.definitions()) {
    if (due ? it.kind == due : it.kind <= Meaning::Function) {
      offer(it.name, presentation_of(it.kind).completion, presentation_of(it.kind).word);
    }
  }
  constexpr int keyword = 14;
  for (const editor::BuiltIn& it : editor::built_ins()) {
    if (!due || (due == Meaning::Function && it.is_function)) {
      offer(it.name, it.is_function ? presentation_of(Meaning::Function).completion : keyword, it.form);
    }
  }
  return items;
}

Json Document::symbols() const {
  Json all = Json::array();
  for (const editor::Definition& it : outline_.definitions()) {
    if (it.span.source != source()) continue;
    all.push_back({{"name", it.name},
                   {"kind", presentation_of(it.kind).symbol},
                   {"location", {{"uri", uri_}, {"range", range_of(it.span)}}}});
  }
  return all;
}

Json Document::formatting() const {
  std::vector<Diagnostic> unheard;
  const auto text = editor::formatted(source(), unheard);
  if (!text || *text == source()->text()) return Json::array();
  // To the end of whatever the editor's last line holds, which may be longer before it is composed.
  Json range = range_of({source(), 0, source()->text().size()});
  if (!source()->text().ends_with('\n')) {
    range["end"] = {{"line", range["end"]["line"].get<std::size_t>() + 1}, {"character", 0}};
  }
  return Json::array({Json{{"range", range}, {"newText", *text}}});
}

}  // namespace epic::lsp
