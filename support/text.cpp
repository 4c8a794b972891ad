#include "support/text.hpp"

#include <fmt/core.h>
#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <optional>
#include <system_error>

namespace epic {
namespace {

using namespace std::string_view_literals;

constexpr char32_t replacement_character = 0xFFFD;

const utf8proc_uint8_t* as_utf8(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

bool is_ascii(std::string_view text) {
  std::uint64_t bits = 0;
  for (std::uint64_t word = 0; text.size() >= sizeof(word); text.remove_prefix(sizeof(word))) {
    std::memcpy(&word, text.data(), sizeof(word));
    bits |= word;
  }
  for (const char byte : text) bits |= static_cast<unsigned char>(byte);
  return (bits & 0x8080808080808080U) == 0;
}

std::optional<std::string> map_utf8(std::string_view text, int options) {
  utf8proc_uint8_t* mapped = nullptr;
  const auto length = utf8proc_map(as_utf8(text), static_cast<utf8proc_ssize_t>(text.size()), &mapped,
                                   static_cast<utf8proc_option_t>(options));
  if (length < 0) return std::nullopt;
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(mapped, &std::free);
  return std::string(mapped, mapped + length);
}

const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark, UTF-16 shows as a zero in every other byte of its Latin text.
  if (bytes.find('\0') == std::string_view::npos) return nullptr;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (zeros[1] > bytes.size() / 8 && zeros[1] > 8 * zeros[0]) return "UTF-16LE";
  if (zeros[0] > bytes.size() / 8 && zeros[0] > 8 * zeros[1]) return "UTF-16BE";
  return nullptr;
}

// In pieces, so that a file whose lines end in '\r' alone is not searched to its end for each of them.
std::size_t line_length(std::string_view text) {
  constexpr std::size_t piece = 512;
  for (std::size_t from = 0; from < text.size(); from += piece) {
    const std::string_view part = text.substr(from, piece);
    const std::size_t feed = part.find('\n');
    const std::size_t end = std::min(feed, part.substr(0, feed).find('\r'));
    if (end != std::string_view::npos) return from + end;
  }
  return text.size();
}

// Deciding line by line keeps a UTF-8 file whole when one line was pasted from an older one.
std::string decode_line(std::string_view line) {
  if (auto composed = map_utf8(line, UTF8PROC_STABLE | UTF8PROC_COMPOSE)) return *composed;
  return convert_to_utf8(std::string(line), "WINDOWS-1252");
}

utf8proc_category_t category_of(char32_t code_point) {
  return utf8proc_category(static_cast<utf8proc_int32_t>(code_point));
}

}  // namespace

std::string convert_to_utf8(std::string bytes, const char* encoding) {
  auto* converter = iconv_open("UTF-8", encoding);
  if (std::bit_cast<std::intptr_t>(converter) == -1) {
    throw UnreadableText(fmt::format("this system cannot read {}; save the file as UTF-8", encoding));
  }
  std::string text(3 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv(converter, nullptr, nullptr, &to, &room);  // some code pages hold a letter back for its accent
  iconv_close(converter);
  if (unread > 0) {
    throw UnreadableText(fmt::format("it is neither UTF-8 nor valid {}; save it as UTF-8", encoding));
  }
  text.resize(text.size() - room);
  return text;
}

std::string decode_in_place(std::string bytes) {
  if (const char* encoding = wide_encoding(bytes)) bytes = convert_to_utf8(std::move(bytes), encoding);
  std::string_view rest = bytes;
  while (rest.starts_with("\xEF\xBB\xBF")) rest.remove_prefix(3);
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);  // the end-of-file mark of DOS
  if (rest.find('\0') != std::string_view::npos) throw UnreadableText("it is not a text file");

  // The text is written over the bytes that have been read, until it would overtake them.
  std::size_t written = 0;
  std::optional<std::string> grown;
  const auto append = [&](std::string_view piece) {
    if (!grown && written + piece.size() > static_cast<std::size_t>(rest.data() - bytes.data())) {
      grown.emplace().reserve(bytes.size() + bytes.size() / 8);
      grown->append(bytes, 0, written);
    }
    if (grown) {
      grown->append(piece);
    } else {
      std::memmove(bytes.data() + written, piece.data(), piece.size());
      written += piece.size();
    }
  };
  while (!rest.empty()) {
    const std::string_view line = rest.substr(0, line_length(rest));
    rest.remove_prefix(line.size());
    if (is_ascii(line)) {
      append(line);
    } else {
      append(decode_line(line));
    }
    if (rest.empty()) break;
    if (rest.starts_with("\r\r\n")) rest.remove_prefix(1);  // CRLF that was converted twice
    rest.remove_prefix(rest.starts_with("\r\n") ? 2 : 1);
    append("\n");
  }
  if (grown) return std::move(*grown);
  bytes.resize(written);
  return bytes;
}

std::string decode_text(std::string_view bytes) { return decode_in_place(std::string(bytes)); }

namespace {

std::optional<std::array<std::filesystem::path, 2>> readable_places;

std::filesystem::path real_path(const std::filesystem::path& path) {
  std::error_code unresolved;
  return path.empty()
             ? path
             : std::filesystem::weakly_canonical(std::filesystem::absolute(path, unresolved), unresolved);
}

void require_readable_place(const std::filesystem::path& path) {
  if (!readable_places) return;
  const std::filesystem::path real = real_path(path);
  const auto holds_it = [&](const std::filesystem::path& place) {
    return !place.empty() && std::ranges::mismatch(place, real).in1 == place.end();
  };
  if (std::ranges::none_of(*readable_places, holds_it)) {
    throw UnreadableText("it lies outside the model's folder");
  }
  refuse_special_file(real);
}

}  // namespace

void confine_reading(const std::filesystem::path& folder, const std::filesystem::path& file) {
  readable_places = {real_path(folder), real_path(file)};
}

std::string read_bytes(const std::filesystem::path& path, std::size_t byte_limit) {
  require_readable_place(path);
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) throw UnreadableText(std::generic_category().message(errno));
  const auto require_room = [&](std::uintmax_t size) {
    if (size <= byte_limit) return;
    throw UnreadableText(fmt::format("it is larger than the limit of {} MB", byte_limit / 1'000'000));
  };
  std::string bytes;
  std::error_code unknown;
  if (const std::uintmax_t size = std::filesystem::file_size(path, unknown); !unknown) {
    require_room(size);
    bytes.reserve(size);
  }
  std::array<char, 65536> chunk{};
  while (const std::size_t count = std::fread(chunk.data(), 1, chunk.size(), file.get())) {
    bytes.append(chunk.data(), count);
    require_room(bytes.size());
  }
  if (std::ferror(file.get()) != 0) throw UnreadableText(std::generic_category().message(errno));
  return bytes;
}

std::string stamp_of(const std::filesystem::path& path) {
  std::error_code unknown;
  return fmt::format("{} {};", std::filesystem::last_write_time(path, unknown).time_since_epoch().count(),
                     std::filesystem::file_size(path, unknown));
}

void refuse_special_file(const std::filesystem::path& path) {
  std::error_code unknown;
  if (std::filesystem::is_other(path, unknown)) throw UnreadableText("it is not a regular file");
}

char32_t take_code_point(std::string_view& text) {
  utf8proc_int32_t code_point = 0;
  const auto length =
      utf8proc_iterate(as_utf8(text), static_cast<utf8proc_ssize_t>(text.size()), &code_point);
  text.remove_prefix(length > 0 ? static_cast<std::size_t>(length) : 1);
  return length > 0 ? static_cast<char32_t>(code_point) : replacement_character;
}

bool starts_name(char32_t code_point) {
  const auto category = category_of(code_point);
  const bool letter = category == UTF8PROC_CATEGORY_LU || category == UTF8PROC_CATEGORY_LL ||
                      category == UTF8PROC_CATEGORY_LT || category == UTF8PROC_CATEGORY_LO;
  return letter || code_point == '_';
}

bool continues_name(char32_t code_point) {
  const auto category = category_of(code_point);
  const bool subscript_digit = code_point >= U'₀' && code_point <= U'₉';
  return starts_name(code_point) || subscript_digit || category == UTF8PROC_CATEGORY_LM ||
         category == UTF8PROC_CATEGORY_ND || category == UTF8PROC_CATEGORY_MN ||
         category == UTF8PROC_CATEGORY_MC;
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    width +=
        static_cast<std::size_t>(utf8proc_charwidth(static_cast<utf8proc_int32_t>(take_code_point(text))));
  }
  return width;
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::string_view before = text;
    const char32_t code_point = take_code_point(text);
    const bool reorders =
        (code_point >= 0x202A && code_point <= 0x202E) || (code_point >= 0x2066 && code_point <= 0x2069);
    if (code_point == '\t' || code_point == '\n') {
      shown += ' ';
    } else if (reorders || code_point == replacement_character ||
               category_of(code_point) == UTF8PROC_CATEGORY_CC) {
      shown += "�";
    } else {
      shown += before.substr(0, before.size() - text.size());
    }
  }
  return shown;
}

std::string fold_lookalikes(std::string_view text) {
  return map_utf8(text, UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD)
      .value_or(std::string(text));
}

std::string_view trim(std::string_view text) {
  constexpr std::array blanks{" "sv, "\t"sv, "\n"sv, "\u00A0"sv, "\u202F"sv, "\u200B"sv, "\uFEFF"sv};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const auto blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::vector<std::string> split_outside_brackets(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  int depth = 0;
  for (const char c : text) {
    depth += c == '(' || c == '[' ? 1 : 0;
    depth -= c == ')' || c == ']' ? 1 : 0;
    if (c == separator && depth == 0) {
      parts.emplace_back();
    } else if (c != ' ' || !parts.back().empty()) {
      parts.back() += c;
    }
  }
  for (std::string& part : parts) part.erase(part.find_last_not_of(' ') + 1);
  return parts;
}

std::string shell_word(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("-_./=,:+").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

}  // namespace epic
