#pragma once

#include "cli/output/json.hpp"
#include "editor/outline.hpp"

namespace epic::cli {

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
  Span way_to(const Span& elsewhere) const;

  std::string uri_;
  std::string text_;
  LoadedModel loaded_;
  editor::Outline outline_;
};

}  // namespace epic::cli
