// Runs every .epi file below this folder, except those in a folder called `imported`. A file says in comments
// what it expects, and must give no other message:
//
//   # expect error: TEXT        an error on this line whose message or advice holds TEXT; likewise `warning`
//   # expect law: TEXT (KIND)   if a file has any, these are all its laws; or `# expect law: none`
//   # expect at T: EXPR = EXPR  the first is within 1e-7 of the second at time T
//   # expect failure at T: TEXT a run to T fails, and points to this line

#include <gmock/gmock.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "compiler/show/law_families.hpp"
#include "runtime/failure.hpp"
#include "tests/support/models.hpp"

namespace epic::test {
namespace {

namespace fs = std::filesystem;

struct Expectation {
  std::size_t line;
  std::string kind;
  std::string text;
};

std::vector<Expectation> expectations_in(const std::string& source) {
  const std::string mark = "# expect ";
  std::vector<Expectation> all;
  std::istringstream lines(source);
  std::string line;
  for (std::size_t number = 1; std::getline(lines, line); ++number) {
    for (std::size_t at = line.find(mark); at != std::string::npos;) {
      const std::size_t colon = line.find(": ", at);
      const std::size_t next = line.find(mark, colon);
      const std::string text = line.substr(colon + 2, next - colon - 2);
      all.push_back({number, line.substr(at + mark.size(), colon - at - mark.size()),
                     text.substr(0, text.find_last_not_of(' ') + 1)});
      at = next;
    }
  }
  return all;
}

bool says(const Diagnostic& diagnostic, const Expectation& expected) {
  return diagnostic.span.line() == expected.line &&
         (diagnostic.message + " | " + diagnostic.advice).find(expected.text) != std::string::npos;
}

void check_messages(const std::vector<Diagnostic>& given, const std::vector<Expectation>& expectations) {
  std::vector<Diagnostic> unexpected = given;
  for (const Expectation& expected : expectations) {
    if (expected.kind != "error" && expected.kind != "warning") continue;
    const auto removed = std::erase_if(unexpected, [&](const Diagnostic& it) {
      return name_of(it.severity) == expected.kind && says(it, expected);
    });
    EXPECT_GT(removed, 0) << "line " << expected.line << " should say: " << expected.text << '\n'
                          << messages_of(given);
  }
  EXPECT_EQ(messages_of(unexpected), "");
  for (const Diagnostic& diagnostic : given) EXPECT_NE(diagnostic.advice, "") << diagnostic.message;
}

void check_laws(const LoadedModel& loaded, std::vector<std::string> expected) {
  std::erase(expected, "none");
  Model model = model_of(loaded);
  const Laws laws = derive_laws(model);
  std::vector<std::string> derived;
  for (const LawFamily& family : group_laws(model, laws.list)) {
    derived.push_back(describe(model, family) + " (" +
                      std::string(name_of(laws.list[family.members[0]].kind)) + ")");
  }
  EXPECT_THAT(derived, testing::UnorderedElementsAreArray(expected));
}

void check_value(const ModelFile& file, double t, const std::string& equation) {
  const std::size_t sign = equation.rfind(" = ");
  const std::string left = equation.substr(0, sign);
  const std::string right = equation.substr(sign + 3);
  const Flags flags{.t = t, .show = left + "," + right};
  const Trajectory result = run(model_of(load(file, flags)), flags);
  EXPECT_CLOSE(result.final(left), result.final(right), 1e-7) << equation << " at " << t;
}

void check_failure(const LoadedModel& loaded, double t, const Expectation& expected) {
  try {
    run(model_of(loaded), {.t = t});
    ADD_FAILURE() << "the run should fail: " << expected.text;
  } catch (const NumericalFailure& failure) {
    EXPECT_TRUE(says(failure.diagnostic, expected)) << render(failure.diagnostic, false);
  }
}

std::vector<std::string> language_files() {
  std::vector<std::string> paths;
  for (const auto& entry : fs::recursive_directory_iterator("tests/language")) {
    if (entry.path().extension() == ".epi" && entry.path().parent_path().filename() != "imported") {
      paths.push_back(entry.path().string());
    }
  }
  std::ranges::sort(paths);
  return paths;
}

class Language : public testing::TestWithParam<std::string> {};

TEST_P(Language, MeetsItsExpectations) {
  const ModelFile file = read_model_file(GetParam());
  const auto expectations = expectations_in(file.source->text());
  ASSERT_FALSE(expectations.empty());
  const LoadedModel loaded = load(file);
  check_messages(loaded.diagnostics, expectations);
  std::vector<std::string> laws;
  for (const Expectation& it : expectations) {
    if (it.kind == "law") {
      laws.push_back(it.text);
    } else if (it.kind.starts_with("at ")) {
      check_value(file, std::stod(it.kind.substr(3)), it.text);
    } else if (it.kind.starts_with("failure at ")) {
      check_failure(loaded, std::stod(it.kind.substr(11)), it);
    } else {
      EXPECT_THAT(it.kind, testing::AnyOf("error", "warning"));
    }
  }
  if (!laws.empty()) check_laws(loaded, laws);
}

INSTANTIATE_TEST_SUITE_P(Files, Language, testing::ValuesIn(language_files()), [](const auto& file) {
  std::string name = fs::relative(file.param, "tests/language").replace_extension().string();
  std::ranges::replace(name, '/', '_');
  return name;
});

}  // namespace
}  // namespace epic::test
