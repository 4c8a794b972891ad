#pragma once

// Marks a function whose loops run over the whole state. It is compiled both for the baseline CPU and for
// AVX2, and the loader picks one. Neither fuses multiply-adds, so both give the same digits.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define EPIC_VECTORISED __attribute__((target_clones("avx2", "default"), flatten))
#else
#define EPIC_VECTORISED
#endif
