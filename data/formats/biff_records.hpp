#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "data/formats/little_endian.hpp"

// An .xls workbook is a stream of records, which Microsoft's specification MS-XLS describes.
namespace epic {

enum class BiffType : std::uint16_t {
  Formula = 0x06,
  End = 0x0A,
  Date1904 = 0x22,
  Password = 0x2F,
  Continuation = 0x3C,
  CodePage = 0x42,
  Writer = 0x5C,
  Sheet = 0x85,
  ShortNumbers = 0xBD,
  RichLabel = 0xD6,
  Style = 0xE0,
  Merges = 0xE5,
  SharedTexts = 0xFC,
  SharedLabel = 0xFD,
  Number = 0x203,
  Label = 0x204,
  BooleanOrError = 0x205,
  FormulaText = 0x207,
  ShortNumber = 0x27E,
  Format = 0x41E,
  Begin = 0x809
};

/// Methods throw UnreadableText.
struct BiffRecord {
  explicit BiffRecord(std::string_view stream)
      : type(static_cast<BiffType>(little_endian(stream, 0, 2))),
        body(slice_of(stream, 4, little_endian(stream, 2, 2))),
        rest(stream.substr(4 + body.size())) {}

  std::size_t at(std::size_t offset, std::size_t length = 2) const {
    return little_endian(body, offset, length);
  }

  /// The body from an offset on, and then those that continue it.
  std::vector<std::string_view> bodies_from(std::size_t offset) const {
    std::vector<std::string_view> bodies{slice_of(body, offset, body.size() - offset)};
    for (BiffRecord next(rest); next.type == BiffType::Continuation; next = BiffRecord(next.rest)) {
      if (!next.body.empty()) bodies.push_back(next.body);
    }
    return bodies;
  }

  BiffType type;
  std::string_view body;
  /// The stream after it.
  std::string_view rest;
};

/// The records from a Begin up to its End, without those of the charts between them.
template <class Visit>
void walk_records(std::string_view stream, std::size_t offset, const Visit& visit) {
  std::size_t depth = 0;
  for (BiffRecord record(slice_of(stream, offset, stream.size() - offset));;
       record = BiffRecord(record.rest)) {
    if (record.type == BiffType::Begin) ++depth;
    if (depth == 0) throw damaged_workbook("a sheet is not where it should be");
    if (depth == 1) visit(record);
    if (record.type == BiffType::End && --depth == 0) return;
  }
}

}  // namespace epic
