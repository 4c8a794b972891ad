#include "cli/data/saved_values.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/text.hpp"

namespace epic::cli {

std::optional<ResultFile> open_saved(const Arguments& arguments, const std::vector<std::string>& inputs) {
  if (!arguments.save) return std::nullopt;
  require_apart("--save", arguments.save, "-o", arguments.output);
  require_apart("--save", arguments.save, "--plot", arguments.plot);
  return std::optional<ResultFile>(std::in_place, arguments.save, inputs);
}

std::string saved_heading(const Arguments& arguments, std::optional<Date> origin) {
  return fmt::format("# {}\n{}", printable(arguments.command_line),
                     origin ? "# t = 0 is " + format_date(*origin) + "\n" : "");
}

}  // namespace epic::cli
