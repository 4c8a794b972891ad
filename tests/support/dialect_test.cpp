#include "support/dialect.hpp"

#include <gmock/gmock.h>

namespace epic::test {
namespace {

TEST(Dialect, EachFrontSpellsTheOptions) {
  const char* text =
      "raise ⟨max_steps⟩, use ⟨method tau⟩, ⟨t 200⟩ or ⟨where 'a=b c'⟩, or see ⟨compare(from)⟩";
  EXPECT_EQ(spell(text, Dialect::Flags),
            "raise --max-steps, use --method tau, --t 200 or --where 'a=b c', or see 'epic compare --from'");
  EXPECT_EQ(spell(text, Dialect::Keywords),
            R"(raise max_steps=, use method="tau", t=200 or where="a=b c", or see compare(from_=))");
}

TEST(Dialect, OtherBracketsAreTheUsers) {
  for (const char* text : {"⟨X⟩", "⟨⟩", "⟨a+b⟩", "a ⟨ b", "⟩⟨"}) EXPECT_EQ(spell(text, Dialect::Flags), text);
  EXPECT_EQ(spell("⟨K and ⟨t⟩", Dialect::Flags), "⟨K and --t");
}

}  // namespace
}  // namespace epic::test
