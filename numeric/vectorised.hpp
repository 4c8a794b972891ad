#pragma once

// Marks a function whose loops run over the whole state or over lanes. It is compiled for the baseline CPU
// and for AVX2, and the loader picks one. Both give the same digits. The loader picks before a sanitizer has
// started, which then crashes.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
#define EPIC_VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define EPIC_VECTORISED
#endif
