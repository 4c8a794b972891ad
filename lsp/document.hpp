#pragma once

#include "editor/outline.hpp"
#include "report/json.hpp"

namespace epic::lsp {

using report::Json;

/// A text that an editor has open, and the answers about it in the Language Server Protocol's terms.
class Document {
 public:
  Document(std::string uri, std::string text);
  Document(const Document&) = delete;
  Document& operator=(const Document&) = delete;
  ~Document() = default;

  const std::string& text() const { return text_; }

  Json diagnostics() const;
  Json hover(const Json& position) const;
  Json definition(const Json& position) const;
  Json completion(const Json& position) const;
  Json symbols() const;
  Json formatting() const;

 private:
  const SourcePtr& source() const { return loaded_.sources.front(); }
  std::size_t offset_of(const Json& position) const;
  Json range_of(const Span& span) const;
  Span way_to(const Span& elsewhere) const;

  std::string uri_;
  std::string text_;
  /// As the editor has them, whereas a source has its letters composed.
  std::vector<std::string_view> lines_;
  LoadedModel loaded_;
  editor::Outline outline_;
};

}  // namespace epic::lsp
