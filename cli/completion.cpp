#include <fmt/core.h>

#include "cli/program.hpp"
#include "compiler/bundled.hpp"
#include "support/text.hpp"

namespace epic::cli {
namespace {

constexpr std::string_view any_file = "*";

constexpr const char* bash_script = R"sh(_epic() {
  local word
  COMPREPLY=()
  while IFS= read -r word; do
    if [[ $word == '*' ]]; then
      compopt -o filenames 2>/dev/null
      mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "${COMP_WORDS[COMP_CWORD]}")
    else
      COMPREPLY+=("$word")
    fi
  done < <("${COMP_WORDS[0]}" complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -F _epic epic
)sh";

constexpr const char* zsh_script = R"sh(#compdef epic
_epic() {
  local -a found=(${(f)"$($words[1] complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  (( ${found[(Ie)*]} )) && _files
  compadd -- ${found:#\*}
}
if [[ $funcstack[1] == _epic ]]; then _epic "$@"; else compdef _epic epic; fi
)sh";

constexpr const char* fish_script = R"sh(function __epic_words
  set -l word (commandline -ct)
  for found in (epic complete (commandline -opc)[2..] "$word" 2>/dev/null)
    test "$found" = '*'; and complete -C"__epic_file $word"; or echo $found
  end
end
complete -c epic -f -a '(__epic_words)'
)sh";

std::vector<std::string> words_after(const CLI::App& command, const std::vector<std::string>& words) {
  // Bash makes a word of the sign in `--method=`.
  const std::string& before = words[words.size() - (words.size() > 2 && words.end()[-2] == "=" ? 3 : 2)];
  const CLI::Option* flag = before.starts_with('-') ? command.get_option_no_throw(before) : nullptr;
  if (flag != nullptr && flag->get_expected_max() > 0) {
    const std::string kind = flag->get_type_name();
    if (kind.find('|') != std::string::npos) return split_outside_brackets(kind, '|');
    return kind == "FILE" ? std::vector{std::string(any_file)} : std::vector<std::string>{};
  }
  std::vector<std::string> all;
  if (words.back().starts_with('-')) {
    for (const CLI::Option* option : command.get_options()) {
      for (const std::string& name : option->get_lnames()) all.push_back("--" + name);
    }
    return all;
  }
  const std::string& name = command.get_name();
  if (name == "completion") return {"bash", "fish", "zsh"};
  const bool takes_model = command.get_option_no_throw("--set") != nullptr || name == "models";
  if (takes_model && words.size() == 2) all = bundled_names();
  for (const BundledFile& table : bundled_tables()) {
    if (words.size() > 2 && command.get_option_no_throw("--where") != nullptr) all.emplace_back(table.name);
  }
  if (name != "models") all.emplace_back(any_file);
  return all;
}

}  // namespace

std::string completions_of(const CLI::App& program, std::vector<std::string> words) {
  // As in `--method=dop`, which only bash splits.
  const std::string flag =
      words.back().starts_with("--") ? words.back().substr(0, words.back().find('=') + 1) : "";
  if (!flag.empty()) {
    words.back().erase(0, flag.size());
    words.insert(words.end() - 1, flag.substr(0, flag.size() - 1));
  }
  std::vector<std::string> all;
  if (words.size() == 1) all = {"--help", "--version"};
  for (const CLI::App* command : program.get_subcommands({})) {
    if (words.size() == 1) all.push_back(command->get_name());
    if (words.size() > 1 && command->get_name() == words.front()) all = words_after(*command, words);
  }
  std::string text;
  for (const std::string& word : all) {
    text += word == any_file || word.starts_with(words.back()) ? (word == any_file ? "" : flag) + word + '\n'
                                                               : "";
  }
  return text;
}

std::string completion_script(const std::string& shell) {
  for (const auto& [name, script] :
       {std::pair("bash", bash_script), {"zsh", zsh_script}, {"fish", fish_script}}) {
    if (shell == name) return script;
  }
  throw usage_error(fmt::format("there is no completion for '{}'", shell), "name a shell: bash, zsh or fish");
}

}  // namespace epic::cli
