#pragma once

#include <cstddef>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace epic {

/// A file that cannot be read as text. The message gives the cause and leaves naming the file to the caller.
struct UnreadableText : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Turns UTF-8, UTF-16, UTF-32 or Windows-1252 into composed UTF-8 with '\n' line ends.
std::string decode_text(std::string_view bytes);
/// The same without a copy, for a large file.
std::string decode_in_place(std::string bytes);

/// From an encoding that iconv knows by this name.
std::string convert_to_utf8(std::string bytes, const char* encoding);

std::string read_bytes(const std::filesystem::path& path, std::size_t byte_limit);

/// From now on, read_bytes takes only regular files that really lie in the folder, or are the one file. With
/// an empty folder it takes no others. Call it before there are threads.
void confine_reading(const std::filesystem::path& folder, const std::filesystem::path& file);

/// It changes when the file does.
std::string stamp_of(const std::filesystem::path& path);

/// Throws UnreadableText for a pipe or a device, which could block for ever.
void refuse_special_file(const std::filesystem::path& path);

/// Removes the first code point from non-empty text and returns it; a stray byte gives U+FFFD.
char32_t take_code_point(std::string_view& text);

bool starts_name(char32_t code_point);
bool continues_name(char32_t code_point);

/// The number of terminal cells that the text fills.
std::size_t display_width(std::string_view text);

/// The text with control characters and stray bytes replaced, so that it cannot steer a terminal.
std::string printable(std::string_view text);

/// Lower case, with look-alikes such as the micro sign and Greek mu made equal.
std::string fold_lookalikes(std::string_view text);

std::string_view trim(std::string_view text);

/// The parts between the separators that stand outside all brackets, without the spaces around them.
std::vector<std::string> split_outside_brackets(std::string_view text, char separator);

/// Quoted for a POSIX shell, if it needs to be.
std::string shell_word(const std::string& word);

}  // namespace epic
