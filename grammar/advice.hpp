#pragma once

// Advice that both the parser and the resolver give, since one mistake has several spellings.
namespace epic::advice {

inline constexpr const char* delay =
    "write delay(I, 7) for the value 7 units of time ago, or 'E -> I after 7' for a wait of that length";
inline constexpr const char* branching =
    "to branch, give each outcome the same wait and its share, as in 'E -> I after erlang(3, 5) with p' and "
    "'E -> A after erlang(3, 5) with 1 - p'";

}  // namespace epic::advice
