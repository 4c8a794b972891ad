#include "data/formats/unpacking.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include <algorithm>
#include <clocale>
#include <memory>
#include <vector>

#include "data/formats/bounded_text.hpp"
#include "data/formats/faults.hpp"
#include "data/formats/sheet_choice.hpp"
#include "support/shared_library.hpp"

namespace epic {
namespace {

constexpr std::size_t piece_bytes = 1U << 16U;

template <class Unpack>
std::string gathered(const Unpack& unpack) {
  BoundedText text;
  unpack(text);
  if (!text.is_whole()) {
    text.make_room();
    unpack(text);
  }
  return text.take();
}

bool is_padding(std::string_view bytes) { return bytes.find_first_not_of('\0') == std::string_view::npos; }

// With zlib, since libarchive does not verify gzip's checksum.
void gunzip(std::string_view bytes, BoundedText& text) {
  z_stream stream{};
  constexpr int gzip_header = 16;
  if (inflateInit2(&stream, gzip_header + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> ending(&stream, &inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = static_cast<uInt>(bytes.size());
  std::vector<char> piece(piece_bytes);
  while (true) {
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece_bytes;
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw damaged_archive(stream.msg != nullptr ? stream.msg : "the gzip stream has no end");
    }
    text.append({piece.data(), piece_bytes - stream.avail_out});
    if (status == Z_OK) continue;
    if (is_padding(bytes.substr(bytes.size() - stream.avail_in))) return;
    inflateReset(&stream);
  }
}

// libarchive drops a name that the thread's locale cannot spell.
class Utf8Locale {
 public:
  Utf8Locale() : locale_(newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)), previous_(uselocale(locale_)) {}
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() {
    uselocale(previous_);
    if (locale_ != nullptr) freelocale(locale_);
  }

 private:
  locale_t locale_;
  locale_t previous_;
};

// Each reader knows one format, so that libarchive opens no further layers by itself.
class ArchiveReader {
 public:
  ArchiveReader(std::string_view bytes, Container container)
      : library_("libarchive.so.13", "libarchive13"),
        archive_(EPIC_LOADED(library_, archive_read_new)(), EPIC_LOADED(library_, archive_read_free)) {
    if (!archive_) throw std::bad_alloc();
    if (container == Container::Zip) {
      check(EPIC_LOADED(library_, archive_read_support_format_zip_seekable)(archive_.get()));
    } else if (container == Container::Tar) {
      check(EPIC_LOADED(library_, archive_read_support_format_tar)(archive_.get()));
    } else {
      int filter = container == Container::Xz ? ARCHIVE_FILTER_XZ : ARCHIVE_FILTER_ZSTD;
      if (container == Container::Bzip2) filter = ARCHIVE_FILTER_BZIP2;
      check(EPIC_LOADED(library_, archive_read_support_format_raw)(archive_.get()));
      check(EPIC_LOADED(library_, archive_read_append_filter)(archive_.get(), filter));
    }
    check(EPIC_LOADED(library_, archive_read_open_memory)(archive_.get(), bytes.data(), bytes.size()));
  }

  /// Passes over folders and links.
  bool next_file() {
    while (true) {
      const int status = EPIC_LOADED(library_, archive_read_next_header)(archive_.get(), &entry_);
      if (status == ARCHIVE_EOF) return false;
      check(status);
      require_member_count(++entries_, "files");
      if (EPIC_LOADED(library_, archive_entry_filetype)(entry_) == AE_IFREG) return true;
    }
  }

  std::string path() const {
    const char* stored = EPIC_LOADED(library_, archive_entry_pathname)(entry_);
    const std::string_view path = stored != nullptr ? stored : "";
    return decode_text(path.substr(path.starts_with("./") ? 2 : 0));
  }

  void unpack(BoundedText& text) {
    if (EPIC_LOADED(library_, archive_entry_is_encrypted)(entry_) != 0) throw encrypted_archive();
    require_unpacked_size(std::max<la_int64_t>(EPIC_LOADED(library_, archive_entry_size)(entry_), 0));
    const auto read = EPIC_LOADED(library_, archive_read_data);
    std::vector<char> piece(piece_bytes);
    while (const la_ssize_t count = read(archive_.get(), piece.data(), piece.size())) {
      if (count < 0) refuse();
      text.append({piece.data(), static_cast<std::size_t>(count)});
    }
  }

  std::size_t bytes_read() const { return EPIC_LOADED(library_, archive_filter_bytes)(archive_.get(), -1); }

 private:
  void check(int status) const {
    if (status != ARCHIVE_OK) refuse();
  }

  [[noreturn]] void refuse() const {
    const char* message = EPIC_LOADED(library_, archive_error_string)(archive_.get());
    const std::string_view cause = trim(message != nullptr ? message : "it cannot be unpacked");
    if (!cause.starts_with("Unsupported ZIP")) throw damaged_archive(cause);
    throw UnreadableText("it is packed by a method that epic does not read; unpack it with unzip or 7z");
  }

  Utf8Locale locale_;
  SharedLibrary library_;
  std::unique_ptr<archive, int (*)(archive*)> archive_;
  archive_entry* entry_ = nullptr;
  std::size_t entries_ = 0;
};

}  // namespace

std::string decompressed(std::string_view bytes, Container container) {
  if (container == Container::Gzip) return gathered([&](BoundedText& text) { gunzip(bytes, text); });
  return gathered([&](BoundedText& text) {
    ArchiveReader reader(bytes, container);
    if (reader.next_file()) reader.unpack(text);
    // libarchive stops in silence at a later stream whose header is damaged.
    if (!is_padding(bytes.substr(std::min(reader.bytes_read(), bytes.size())))) {
      throw damaged_archive("other bytes follow the compressed stream");
    }
  });
}

std::string chosen_member(std::string_view bytes, Container container, std::optional<std::string>& sheet) {
  std::vector<std::string> paths;
  {
    ArchiveReader reader(bytes, container);
    while (reader.next_file()) paths.push_back(reader.path());
    // libarchive takes a tar file that is cut between two members for a whole one.
    constexpr std::size_t block = 512;
    const std::size_t end = std::clamp(reader.bytes_read(), std::min(block, bytes.size()), bytes.size());
    if (container == Container::Tar && !is_padding(bytes.substr(end - block))) {
      throw damaged_archive("the tar file does not end as it should");
    }
  }
  const MemberChoice choice = choose_member(paths, sheet);
  sheet = choice.sheet;
  return gathered([&](BoundedText& text) {
    ArchiveReader reader(bytes, container);
    for (std::size_t i = 0; i <= choice.index; ++i) reader.next_file();
    reader.unpack(text);
  });
}

}  // namespace epic
