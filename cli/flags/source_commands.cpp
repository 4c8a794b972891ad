#include "cli/flags/declare.hpp"

namespace epic::cli {

void add_source_commands(CLI::App& app, Arguments& arguments) {
  add_model_command(app, arguments, "check", check_command, "Check a model and list its conservation laws");

  CLI::App& show =
      add_model_command(app, arguments, "show", show_command, "Print what epic derives from a model");
  add_choice(show, "--as", arguments.form,
             {{"odes", Form::Odes},
              {"latex", Form::Latex},
              {"stoichiometry", Form::Stoichiometry},
              {"diagram", Form::Diagram},
              {"dot", Form::Dot},
              {"llvm", Form::Llvm}},
             "The form (default odes)");
  show.add_flag("--reduce", arguments.reduce, "Eliminate one compartment for each conservation law");

  add_command(app, arguments, "import", import_command, "Turn an SBML file into .epi text")
      .add_option("FILE", arguments.model, "An SBML file, of level 1 to 3")
      ->type_name("");
  add_model_command(app, arguments, "export", export_command, "Write a model as SBML Level 3");

  CLI::App& models =
      add_command(app, arguments, "models", models_command, "List the bundled models, or print one");
  models.add_option("NAME", arguments.model, "A bundled model or stdlib module")->type_name("");

  CLI::App& format = add_bare_command(app, arguments, "fmt", format_command,
                                      "Line up a model's reaction tables, and print it");
  format.add_option("FILES", arguments.format.files, ".epi files, or - for standard input")->type_name("");
  format.add_flag("-w,--write", arguments.format.writes, "Rewrite the files instead");
  format
      .add_flag("--check", arguments.format.checks,
                "Only name those that would change, and fail if any would")
      ->excludes("--write");
  add_bare_command(app, arguments, "lsp", lsp_command, "Serve an editor, by the Language Server Protocol")
      .add_flag("--stdio")
      ->description("Speak on standard input and output, as it always does");
  add_bare_command(app, arguments, "completion", completion_command,
                   "Print the script that completes these commands in a shell")
      .add_option("SHELL", arguments.model, "bash, zsh or fish")
      ->type_name("");
  add_bare_command(app, arguments, "manual", manual_command, "Print the man page");
}

}  // namespace epic::cli
