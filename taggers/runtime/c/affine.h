/* An int8 layer, for each kind of processor. Inputs are bytes, with 128 for zero. */
#pragma once
#include <stdint.h>
#include <string.h>

#include "processor.h"

#define INLINE static inline __attribute__((always_inline))

typedef struct {
    int depth, width;      /* multiples of 4 and of 64 */
    const int8_t *weights; /* (width / 64, depth / 4, 64, 4) */
    const int32_t *offset; /* undoes the inputs' zero point */
    const float *scale, *bias;
} Layer;

/* `count` inputs, which lie `stride` bytes apart, through a layer. It does four at a time. */
typedef void Affine(const Layer *l, const uint8_t *inputs, int stride, int count, float *scores);

INLINE int32_t four(const uint8_t *bytes) {
    int32_t value;
    return memcpy(&value, bytes, 4), value;
}

#if defined(__aarch64__)
#include <arm_neon.h>

/* One input by 16 outputs. Flipping an input's top bit takes away its zero point. */
static void affine_plain(const Layer *l, const uint8_t *inputs, int stride, int count,
                         float *scores) {
    for (int at = 0; at < l->width; at += 16)
        for (int row = 0; row < count; row++) {
            const int8_t *weights = l->weights + (at & -64) * l->depth + 4 * (at % 64);
            int32x4_t sums[4] = {vdupq_n_s32(0), vdupq_n_s32(0), vdupq_n_s32(0), vdupq_n_s32(0)};
            for (int d = 0; d < l->depth; d += 4, weights += 256) {
                const uint32_t centred = (uint32_t)four(inputs + row * stride + d) ^ 0x80808080u;
                const int8x16_t values = vreinterpretq_s8_u32(vdupq_n_u32(centred));
                for (int n = 0; n < 4; n++) {
                    const int8x16_t own = vld1q_s8(weights + 16 * n);
                    const int16x8_t low = vmull_s8(vget_low_s8(own), vget_low_s8(values));
                    sums[n] = vpadalq_s16(sums[n], vpaddq_s16(low, vmull_high_s8(own, values)));
                }
            }
            for (int n = 0, own = at; n < 4; n++, own += 4)
                vst1q_f32(scores + row * l->width + own,
                          vfmaq_f32(vld1q_f32(l->bias + own), vcvtq_f32_s32(sums[n]),
                                    vld1q_f32(l->scale + own)));
        }
}
#else
static void affine_plain(const Layer *l, const uint8_t *inputs, int stride, int count,
                         float *scores) {
    for (int at = 0; at < l->width; at += 64)
        for (int row = 0; row < count; row++) {
            const int8_t *weights = l->weights + at * l->depth;
            int32_t sums[64];
            memcpy(sums, l->offset + at, sizeof sums);
            for (int d = 0; d < l->depth; d += 4) {
                const uint8_t *x = inputs + row * stride + d;
                for (int n = 0; n < 64; n++, weights += 4)
                    sums[n] += x[0] * weights[0] + x[1] * weights[1] + x[2] * weights[2] +
                               x[3] * weights[3];
            }
            for (int n = 0; n < 64; n++)
                scores[row * l->width + at + n] = sums[n] * l->scale[at + n] + l->bias[at + n];
        }
}
#endif

#ifdef __x86_64__
#include <immintrin.h>

/* Four inputs by VECTORS of outputs, whose sums stay in registers. */
#define AFFINE(Vector, bits, LANES, VECTORS, multiply_add)                                         \
    for (int at = 0; at < l->width; at += LANES * VECTORS)                                         \
        for (int row = 0; row < count; row += 4) {                                                 \
            const int8_t *weights = l->weights + (at & -64) * l->depth + 4 * (at % 64);            \
            Vector sums[4 * VECTORS];                                                              \
            _Pragma("GCC unroll 16") for (int n = 0; n < 4 * VECTORS; n++) sums[n] =               \
                _mm##bits##_loadu_si##bits((const void *)(l->offset + at + n % VECTORS * LANES));  \
            for (int d = 0; d < l->depth; d += 4, weights += 256) {                                \
                _Pragma("GCC unroll 16") for (int n = 0; n < 4 * VECTORS; n++) sums[n] =           \
                    multiply_add(                                                                  \
                        sums[n],                                                                   \
                        _mm##bits##_set1_epi32(four(inputs + (row + n / VECTORS) * stride + d)),   \
                        _mm##bits##_loadu_si##bits((const Vector *)weights + n % VECTORS));        \
            }                                                                                      \
            _Pragma("GCC unroll 16") for (int n = 0; n < 4 * VECTORS; n++) {                       \
                const int own = at + n % VECTORS * LANES;                                          \
                _mm##bits##_storeu_ps(scores + (row + n / VECTORS) * l->width + own,               \
                                      _mm##bits##_fmadd_ps(_mm##bits##_cvtepi32_ps(sums[n]),       \
                                                           _mm##bits##_loadu_ps(l->scale + own),   \
                                                           _mm##bits##_loadu_ps(l->bias + own)));  \
            }                                                                                      \
        }

/* With the intrinsic, GCC 12 copies every sum between registers at every step. */
VNNI INLINE __m512i multiply_add_vnni(__m512i sums, __m512i inputs, __m512i weights) {
    __asm__("vpdpbusd %2, %1, %0" : "+v"(sums) : "v"(inputs), "v"(weights));
    return sums;
}

VNNI static void affine_vnni(const Layer *l, const uint8_t *inputs, int stride, int count,
                             float *scores){AFFINE(__m512i, 512, 16, 4, multiply_add_vnni)}

AVX2 INLINE __m256i multiply_add_avx2(__m256i sums, __m256i inputs, __m256i weights) {
    const __m256i pairs = _mm256_maddubs_epi16(inputs, weights);
    return _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
}

AVX2 static void affine_avx2(const Layer *l, const uint8_t *inputs, int stride, int count,
                             float *scores){AFFINE(__m256i, 256, 8, 2, multiply_add_avx2)}
#endif
