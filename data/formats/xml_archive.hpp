#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "data/formats/xml_parser.hpp"

namespace epic {

/// A zip file of XML parts, in memory. Methods throw UnreadableText.
class XmlArchive {
 public:
  /// The bytes must outlive it.
  explicit XmlArchive(std::string_view bytes);
  XmlArchive(const XmlArchive&) = delete;
  XmlArchive& operator=(const XmlArchive&) = delete;
  ~XmlArchive();

  bool has(const std::string& part);
  /// False if there is no such part.
  bool read(const std::string& part, const XmlListener& listener);

 private:
  struct Zip;
  std::unique_ptr<Zip> zip_;
};

}  // namespace epic
