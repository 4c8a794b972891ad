#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace epic {

struct XmlElement {
  /// Without its prefix.
  std::string_view name;
  /// Names and values in turn, and then null.
  const char** attributes;
  /// In bytes.
  std::size_t offset;
  /// 1 for the root.
  int depth = 0;
  /// Since the last tag.
  std::string_view text_before{};

  /// By its name without a prefix; empty if there is none.
  std::string_view operator[](std::string_view attribute) const;
};

struct XmlListener {
  std::function<void(const XmlElement&)> open{};
  /// With the text since the last tag.
  std::function<void(std::string_view name, const std::string& text)> close{};
};

/// For an object with the methods `open` and `close`.
template <class Reader>
XmlListener listener_for(Reader& reader) {
  return {[&](const XmlElement& element) { reader.open(element); },
          [&](std::string_view name, const std::string& text) { reader.close(name, text); }};
}

struct XmlFault : std::runtime_error {
  XmlFault(const std::string& message, std::size_t at) : std::runtime_error(message), offset(at) {}

  std::size_t offset;
};

/// Expat, with limits on nesting and on the size of texts. It refuses a DOCTYPE, so there are no entities to
/// expand or to fetch.
class XmlParser {
 public:
  explicit XmlParser(const XmlListener& listener);
  XmlParser(const XmlParser&) = delete;
  XmlParser& operator=(const XmlParser&) = delete;
  ~XmlParser();

  /// Takes one piece after another, and then an empty one. Throws XmlFault, or what the listener throws.
  void parse(std::string_view piece);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace epic
