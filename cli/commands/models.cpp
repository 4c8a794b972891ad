#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/output/json.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/table.hpp"
#include "compiler/bundled.hpp"
#include "grammar/spelling.hpp"
#include "grammar/text.hpp"

namespace epic::cli {
namespace {

// A bundled file opens with a comment whose first line says what it is.
Row summary_of(const BundledFile& file) {
  return {std::string(file.name), file.is_model ? "model" : "module",
          std::string(trim(file.text.substr(1, file.text.find('\n'))))};
}

Json summary_json(const BundledFile& file) {
  const Row row = summary_of(file);
  return {{"name", row[0]}, {"kind", row[1]}, {"description", row[2]}};
}

std::string listing(const Arguments& arguments, const ResultFile& result) {
  std::vector<Row> rows{{"name", "kind", "description"}};
  Json list = Json::array();
  for (const BundledFile& file : bundled_files()) {
    rows.push_back(summary_of(file));
    list.push_back(summary_json(file));
  }
  return arguments.json ? json_line({{"models", list}})
                        : table_text(rows, result.is_for_people(), result.shows_colour());
}

}  // namespace

Status models_command(const Arguments& arguments) {
  ResultFile result(arguments, {});
  if (arguments.model.empty()) {
    result.write(listing(arguments, result));
  } else if (const BundledFile* file = find_bundled(arguments.model)) {
    Json described = summary_json(*file);
    described["source"] = file->text;
    result.write(arguments.json ? json_line(described) : std::string(file->text));
  } else if (const auto table = std::ranges::find(bundled_tables(), arguments.model, &BundledFile::name);
             table != bundled_tables().end()) {
    result.write(arguments.json
                     ? json_line({{"name", table->name}, {"kind", "data"}, {"source", table->text}})
                     : std::string(table->text));
  } else {
    throw Refusal(Status::Fault, fmt::format("no bundled model is called '{}'", arguments.model),
                  suggest(arguments.model.substr(0, arguments.model.find('.')), bundled_names(),
                          "'epic models' lists them"));
  }
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
