#pragma once

// Marks a function whose loops run over the whole state or over lanes. It is compiled for the baseline CPU
// and for AVX2, and the loader picks one. Both give the same digits, unless the file fuses multiply-adds. The
// wide form adds AVX-512, which slows some CPUs' clocks, and so is only for where nearly all the time goes.
// The loader picks before a sanitizer has started, which then crashes.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
#define EPIC_VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#define EPIC_VECTORISED_WIDE \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#else
#define EPIC_VECTORISED
#define EPIC_VECTORISED_WIDE
#endif
