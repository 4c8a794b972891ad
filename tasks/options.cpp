#include "tasks/options.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cstdlib>

#include "support/number_text.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic::tasks {
namespace {

[[noreturn]] void refuse_value(const char* name, const OptionValue& value, std::string advice) {
  std::string shown = std::holds_alternative<bool>(value) ? "a truth value" : "an array";
  if (const auto* text = std::get_if<std::string>(&value)) shown = "'" + *text + "'";
  if (const auto* number = std::get_if<double>(&value)) shown = exact(*number);
  throw usage_error(fmt::format("{} cannot be {}", option_mark(name), shown), std::move(advice));
}

// The value itself if it is of that kind, and otherwise its text.
template <class Kind, class Field>
void read_kind_or_text(const char* name, OptionValue value, Field& field) {
  if (auto* own = std::get_if<Kind>(&value)) {
    field = std::move(*own);
  } else {
    read(name, std::move(value), field.template emplace<std::string>());
  }
}

}  // namespace

void read(const char* name, OptionValue value, bool& field) {
  if (!std::holds_alternative<bool>(value)) refuse_value(name, value, "it is either on or off");
  field = std::get<bool>(value);
}

void read(const char* name, OptionValue value, double& field) {
  if (const auto* number = std::get_if<double>(&value)) {
    field = *number;
    return;
  }
  const auto* text = std::get_if<std::string>(&value);
  char* end = nullptr;
  if (text != nullptr) field = std::strtod(text->c_str(), &end);
  if (text == nullptr || text->empty() || *end != '\0') refuse_value(name, value, "give a number");
}

void read(const char* name, OptionValue value, std::uint64_t& field) {
  std::string text;
  read(name, std::move(value), text);
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), field);
  if (fault != std::errc() || *end != '\0') {
    refuse_value(name, text, "give a whole number that is not negative");
  }
}

void read(const char* name, OptionValue value, std::string& field) {
  if (const auto* number = std::get_if<double>(&value)) value = exact(*number);
  if (!std::holds_alternative<std::string>(value)) refuse_value(name, value, "give a number or a text");
  field = std::get<std::string>(std::move(value));
}

void read(const char* name, OptionValue value, services::Quantity& field) {
  read_kind_or_text<double>(name, std::move(value), field);
}

void read(const char* name, OptionValue value, services::VariedValues& field) {
  read_kind_or_text<services::DataColumn>(name, std::move(value), field);
}

void read(const char* name, OptionValue value, services::TableSource& field) {
  if (auto* columns = std::get_if<std::vector<services::DataColumn>>(&value)) {
    field.columns = std::move(*columns);
  } else {
    read(name, std::move(value), field.path);
  }
}

void Options::add_words(const char* name, const std::vector<std::string>& words,
                        std::function<void(std::size_t)> choose, const char* help) {
  std::string placeholder;
  for (const std::string& word : words) placeholder += (placeholder.empty() ? "" : "|") + word;
  auto set = [name, words, choose = std::move(choose)](OptionValue value) {
    std::string word;
    read(name, std::move(value), word);
    const auto found = std::ranges::find(words, word);
    if (found == words.end()) {
      refuse_value(name, word, suggest(word, words, "choose " + join_words(words, "or")));
    }
    choose(static_cast<std::size_t>(found - words.begin()));
  };
  list.push_back({name, std::move(placeholder), help, std::move(set)});
}

void Options::add_model(services::ModelRequest& model) {
  add("MODEL", "", model.path, "A .epi or SBML file, or the name of a bundled model");
}

void Options::add_changes(services::ModelRequest& model, std::optional<std::uint64_t>& seed,
                          services::Context& context) {
  add("set", "NAME=EXPR", model.settings, "Override a parameter or an initial value");
  add("params", "FILE", model.parameter_files, "Read such overrides from a file");
  add("scenario", "NAME", model.scenarios, "Apply one of the model's scenarios, or several as a+b");
  add("seed", "K", seed, "Fix all randomness (default: a new seed, which is printed)");
  const auto set_threads = [&context](const OptionValue& value) {
    std::optional<std::uint64_t> count;
    read("threads", value, count);
    if (count == 0U || count > 4096U) refuse_value("threads", value, "give a whole number from 1 to 4096");
    if (count) context.threads = static_cast<unsigned>(*count);
  };
  list.push_back({"threads", "N", "Use at most this many threads; the result is the same", set_threads});
}

void Options::add_times(services::SolverRequest& solver) {
  add("t", "TIME", solver.end, "When the run ends: 200, 2*year or a date");
  add("step", "TIME", solver.row_step, "The spacing of rows (default 1)");
}

void Options::add_solver(services::SolverRequest& solver, const char* only_equations) {
  const auto choose = [&solver, only_equations](std::size_t position) {
    solver.method = static_cast<Method>(position);
    if (only_equations == nullptr || !is_stochastic(solver.method)) return;
    throw usage_error(
        fmt::format("⟨{}()⟩ works on the equations, and not on stochastic runs", only_equations),
        "leave out ⟨method⟩, or use ⟨run()⟩ or ⟨sweep()⟩ with ⟨runs⟩ and ⟨stats⟩");
  };
  add_words("method", {method_names.begin(), method_names.end()}, choose, "The solver (default auto)");
  add("dt", "TIME", solver.step,
      "The step of rk4, euler, binomial and sde (default 0.01); otherwise the longest step");
  add("rtol", "X", solver.relative_tolerance,
      "Relative tolerance (default 1e-9; 1e-8 past 1000 states; 0.03 for tau)");
  add("atol", "X", solver.absolute_tolerance, "Absolute tolerance (default: derived from the model)");
  add("max_steps", "N", solver.max_steps,
      "Give up after this many solver steps (default 1e7; 1e9 for stochastic methods)");
}

void Options::add_measures(std::vector<std::string>& measures) {
  add("measure", "EXPRS", measures, "Measures of the whole run, as in 'final(D),peak(I)'");
}

void Options::add_replication(services::EnsembleRequest& ensemble) {
  add("runs", "N", ensemble.runs, "How many stochastic runs to make");
  add("stats", "LIST", ensemble.statistics, "Sum the runs up, as in mean,sd,q05,q95");
  add("shard", "K/N", ensemble.shard, "Do only part K of N, for a job array");
}

void Options::add_reading(ReadingOptions& reading) {
  add("sheet", "NAME", reading.sheet, "The name or number of a workbook's sheet, or a file in an archive");
  add("where", "COL=VALUE", reading.conditions, "Use the rows with this value; also !=, <, <=, > and >=");
  add_choice<char>("decimal", reading.decimal_mark, {{"point", '.'}, {"comma", ','}},
                   "The decimal mark, if there is doubt");
  add_choice<HashLines>("hash", reading.hash_lines,
                        {{"rows", HashLines::Rows}, {"comments", HashLines::Comments}},
                        "What the lines are that begin with #, if there is doubt");
  add("date", "COL", reading.time_column, "The column of dates or times, or YEAR,WEEK, if there is doubt");
  add("date_format", "FORM", reading.date_format,
      "dmy, mdy, ymd, week, month, year, decimal-year, serial, season, number or rows");
  add_choice<WeekCalendar>("weeks", reading.weeks, {{"mmwr", WeekCalendar::Mmwr}, {"iso", WeekCalendar::Iso}},
                           "The calendar of the weeks: the CDC's, or ISO's");
  add("missing", "MARK", reading.missing_marks, "Another mark for a missing value, as in -999");
  add("as_of", "DATE", reading.as_of, "Use revised data as they were known on this date");
}

void Options::add_selection(services::DataRequest& data) {
  Selection& rows = data.selection;
  ReadingOptions& reading = data.table.reading;
  add_reading(reading);
  add("count", "", reading.counts_rows, "Count the rows of a line list by date");
  add("from", "DATE", rows.from, "The first date or time to use");
  add("to", "DATE", rows.to, "The last one");
  add("start_at", "X", rows.start_at, "Begin where the first series reaches this");
  add("rows", "N", data.rows, "Use so many rows");
  add("last", "N", data.last, "Use only the last N of them");
  using Dating = Selection::Dating;
  add_choice<Dating>("dated", rows.dating, {{"start", Dating::Start}, {"end", Dating::End}},
                     "Whether a date begins or ends its week or month (default end)");
  add("diff", "", rows.differences, "Turn running totals into new counts");
  add("cumulate", "", rows.cumulates, "Turn new counts into running totals");
  add("sum", "", data.sums, "Add up the rows that share a date");
  add("mean", "", data.averages, "Take their mean instead");
  add("replicates", "", data.keeps_replicates, "Or keep each as a value of its own");
  using Negatives = Selection::Negatives;
  add_choice<Negatives>(
      "negative", rows.negatives,
      {{"keep", Negatives::Kept}, {"zero", Negatives::Zero}, {"missing", Negatives::Missing}},
      "What a negative value becomes (default keep)");
}

void Options::add_population(services::DataRequest& data) {
  add("population", "N", data.selection.population, "Divide by this number, or by the one in this column");
}

void Options::add_pairing(services::ProblemRequest& problem) {
  using Gaps = Selection::Gaps;
  add("observe", "NAME=COL", problem.observed, "Pair an observation, or an expression, with a column");
  add_choice<Gaps>("gaps", problem.data.selection.gaps,
                   {{"missing", Gaps::Missing}, {"covered", Gaps::Covered}},
                   "Whether the count after a gap holds the gap's cases");
}

}  // namespace epic::tasks
