#pragma once

// Advice that both the parser and the resolver give, since one mistake has several spellings.
namespace epic::advice {

inline constexpr const char* delay =
    "a model has no values from earlier times; for a delay, pass through a compartment with a waiting time, "
    "as in 'E -> I after erlang(20, 7)', where a larger shape is nearer to a fixed delay";

inline constexpr const char* branching =
    "to branch, split on entry, as in 'S -> Ea @ p*force*S' and 'S -> Ei @ (1 - p)*force*S', "
    "and give each its own wait, as in 'Ea -> A after erlang(3, 5)'";

}  // namespace epic::advice
