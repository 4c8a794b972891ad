#include "tables/xml_archive.hpp"

#include <fmt/core.h>
#include <minizip/unzip.h>

#include <algorithm>
#include <cstdio>
#include <vector>

#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace epic {
struct XmlArchive::Zip {
  unzFile file = nullptr;
};

XmlArchive::XmlArchive(std::string_view bytes) : zip_(std::make_unique<Zip>()) {
  zlib_filefunc_def access{};
  fill_fopen_filefunc(&access);
  access.opaque = &bytes;
  access.zopen_file = [](void* source, const char* /*name*/, int /*mode*/) -> void* {
    const auto& memory = *static_cast<std::string_view*>(source);
    return fmemopen(const_cast<char*>(memory.data()), memory.size(), "rb");
  };
  zip_->file = unzOpen2("", &access);
  if (zip_->file == nullptr) throw UnreadableText("the workbook is damaged or cut short");
}

XmlArchive::~XmlArchive() { unzClose(zip_->file); }

bool XmlArchive::read(const std::string& part, const XmlListener& listener) {
  constexpr int ignoring_case = 2;
  if (unzLocateFile(zip_->file, part.c_str(), ignoring_case) != UNZ_OK) return false;
  const auto damaged = [&] {
    return UnreadableText(fmt::format("the workbook is damaged: {} cannot be unpacked", part));
  };
  unz_file_info64 entry{};
  if (unzGetCurrentFileInfo64(zip_->file, &entry, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK) {
    throw damaged();
  }
  // No more is ever unpacked than the entry declares.
  if (entry.uncompressed_size > limits::table_bytes) {
    throw UnreadableText(fmt::format("a part of the workbook unpacks to more than the limit of {} MB",
                                     limits::table_bytes / 1'000'000));
  }
  if (unzOpenCurrentFile(zip_->file) != UNZ_OK) throw damaged();
  XmlParser parser(listener);
  std::vector<char> piece(1U << 18U);
  for (int count = 1; count > 0;) {
    count = unzReadCurrentFile(zip_->file, piece.data(), static_cast<unsigned>(piece.size()));
    if (count < 0) throw damaged();
    try {
      parser.parse({piece.data(), static_cast<std::size_t>(count)});
    } catch (const XmlFault& fault) {
      throw UnreadableText(fmt::format("the workbook is damaged: in {}, {}", part, fault.what()));
    }
  }
  if (unzCloseCurrentFile(zip_->file) != UNZ_OK) throw damaged();
  return true;
}

}  // namespace epic
