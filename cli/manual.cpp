#include <fmt/core.h>

#include "cli/program.hpp"

namespace epic::cli {
namespace {

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char c : text) {
    escaped += c == '-' ? "\\-" : (c == '\'' ? "\\(aq" : (c == '\\' ? "\\e" : std::string(1, c)));
  }
  return escaped;
}

std::string section_for(const CLI::App& command) {
  std::string usage = "epic " + command.get_name();
  std::string flags;
  for (const CLI::Option* option : command.get_options()) {
    if (option == command.get_help_ptr()) continue;
    if (option->get_positional()) usage += " " + option->get_name();
    const bool has_value = !option->get_positional() && option->get_expected_max() > 0;
    flags += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\n", roff(option->get_name(false, true)),
                         roff(has_value ? option->get_type_name() : ""), roff(option->get_description()));
  }
  return fmt::format(".SS {}\n{}.\n{}", roff(usage), roff(command.get_description()), flags);
}

constexpr const char* manual_head = R"(.SH NAME
epic \- a small language for epidemic models
.SH SYNOPSIS
.B epic
.I COMMAND
.RI [ FILE ...]
.RI [ FLAG ...]
.SH DESCRIPTION
A model is a table of reactions in a .epi file.
epic checks it, compiles it, and solves, analyses or fits it.
A MODEL is such a file, an SBML file, or the name of a bundled model.
.PP
Results go to standard output, and everything else to standard error.
A terminal gets summaries and plots, and a pipe or a file gets CSV.
.SH EXAMPLES
.nf
epic models sird > mine.epi
epic run mine.epi \-\-t 200 \-\-plot curves.svg
epic fit school_flu boarding_school.csv \-\-estimate beta,gamma
.fi
.SH COMMANDS
)";

constexpr const char* manual_tail = R"(.SH EXIT STATUS
0 if done, 1 for a fault in the model or the data, 2 for wrong usage, and 3 for a numerical failure.
.SH ENVIRONMENT
.TP
.B NO_COLOR
Turns colour off.
.SH SEE ALSO
The language, the methods and the outputs are described in /usr/share/doc/epic\-lang.
)";

}  // namespace

std::string manual_of(const CLI::App& program) {
  std::string text =
      fmt::format(".TH EPIC 1 \"\" \"epic {}\" \"User Commands\"\n.ad l\n{}", EPIC_VERSION, manual_head);
  for (const CLI::App* command : program.get_subcommands({})) text += section_for(*command);
  return text + manual_tail;
}

}  // namespace epic::cli
