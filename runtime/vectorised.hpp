#pragma once

// Marks a function whose loops run over the whole state or over all lanes. It is compiled for the baseline
// CPU, for AVX2 and for AVX-512, and the loader picks one. None fuses multiply-adds, so all give the same
// digits.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define EPIC_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define EPIC_VECTORISED
#endif
