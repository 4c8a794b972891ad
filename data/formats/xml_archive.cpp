#include "data/formats/xml_archive.hpp"

#include <fmt/core.h>
#include <minizip/unzip.h>

#include <algorithm>
#include <cstdio>
#include <vector>

#include "data/formats/bounded_text.hpp"
#include "data/formats/faults.hpp"
#include "data/formats/sheet_choice.hpp"

namespace epic {

struct XmlArchive::Zip {
  unzFile file = nullptr;
};

XmlArchive::XmlArchive(std::string_view bytes) : zip_(std::make_unique<Zip>()) {
  // Headers are counted, since the number that a zip file declares can be false.
  std::size_t members = 0;
  for (std::size_t at = 0; (at = bytes.find("PK\1\2", at)) != std::string_view::npos; ++at) {
    require_member_count(++members, "files");
  }
  zlib_filefunc_def access{};
  fill_fopen_filefunc(&access);
  access.opaque = &bytes;
  access.zopen_file = [](void* source, const char* /*name*/, int /*mode*/) -> void* {
    const auto& memory = *static_cast<std::string_view*>(source);
    return fmemopen(const_cast<char*>(memory.data()), memory.size(), "rb");
  };
  zip_->file = unzOpen2("", &access);
  if (zip_->file == nullptr) throw damaged_archive("the zip file has no directory");
}

XmlArchive::~XmlArchive() { unzClose(zip_->file); }

bool XmlArchive::has(const std::string& part) {
  constexpr int ignoring_case = 2;
  const int status = unzLocateFile(zip_->file, part.c_str(), ignoring_case);
  // A workbook that has lost its styles would give numbers for its dates.
  if (status != UNZ_OK && status != UNZ_END_OF_LIST_OF_FILE) throw damaged_archive("a name cannot be found");
  return status == UNZ_OK;
}

bool XmlArchive::read(const std::string& part, const XmlListener& listener) {
  if (!has(part)) return false;
  const auto damaged = [&] { return damaged_workbook(printable(part) + " cannot be unpacked"); };
  unz_file_info64 entry{};
  if (unzGetCurrentFileInfo64(zip_->file, &entry, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK) {
    throw damaged();
  }
  // No more is ever unpacked than the entry declares.
  require_unpacked_size(entry.uncompressed_size);
  if ((entry.flag & 1U) != 0) throw encrypted_workbook();
  if (unzOpenCurrentFile(zip_->file) != UNZ_OK) throw damaged();
  XmlParser parser(listener);
  std::vector<char> piece(1U << 18U);
  for (int count = 1; count > 0;) {
    count = unzReadCurrentFile(zip_->file, piece.data(), static_cast<unsigned>(piece.size()));
    if (count < 0) throw damaged();
    try {
      parser.parse({piece.data(), static_cast<std::size_t>(count)});
    } catch (const XmlFault& fault) {
      throw damaged_workbook(fmt::format("in {}, {}", printable(part), fault.what()));
    }
  }
  if (unzCloseCurrentFile(zip_->file) != UNZ_OK) throw damaged();
  return true;
}

}  // namespace epic
