/* Which instructions may be used. Each level includes those under it. */
#pragma once

enum { PLAIN, HAS_AVX2, HAS_VNNI };

#ifdef __x86_64__
#define AVX2 __attribute__((target("avx2,fma")))
#define VNNI __attribute__((target("avx512f,avx512bw,avx512vl,avx512dq,avx512vnni,fma")))
#endif

static inline int processor_level(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512vnni") ? HAS_VNNI : HAS_AVX2;
#endif
    return PLAIN;
}
