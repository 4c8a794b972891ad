#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace epic {

/// A zip file of XML parts, in memory. Methods throw UnreadableText.
class XmlArchive {
 public:
  /// Names come without their namespace.
  struct Element {
    std::string_view name;
    const char** attributes;

    /// Empty if there is none.
    std::string_view operator[](std::string_view attribute) const;
  };

  struct Listener {
    std::function<void(const Element&)> open{};
    /// With the text since the last tag.
    std::function<void(std::string_view name, const std::string& text)> close{};
  };

  /// The bytes must outlive it.
  explicit XmlArchive(std::string_view bytes);
  XmlArchive(const XmlArchive&) = delete;
  XmlArchive& operator=(const XmlArchive&) = delete;
  ~XmlArchive();

  /// False if there is no such part.
  bool read(const std::string& part, const Listener& listener);

 private:
  struct Zip;
  std::unique_ptr<Zip> zip_;
};

}  // namespace epic
