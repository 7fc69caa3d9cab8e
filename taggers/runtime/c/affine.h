/* An int8 layer, for each kind of processor. Inputs are bytes, with 128 for zero. */
#pragma once
#include <stdint.h>
#include <string.h>

#include "processor.h"

#define INLINE static inline __attribute__((always_inline))

typedef struct {
    int depth, width;      /* multiples of 16 and of 64 */
    const int8_t *weights; /* (width / 64, depth / 4, 64, 4) */
    const int32_t *offset; /* undoes the inputs' zero point */
    const int16_t *lane_offsets; /* the same, for AVX2's short sums: (width / 64, depth / 16, 64, 2) */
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

#define UNROLLED _Pragma("GCC unroll 16")

/* With the intrinsic, GCC 12 copies every sum between registers at every step. */
VNNI INLINE __m512i multiply_add(__m512i sums, __m512i inputs, __m512i weights) {
    __asm__("vpdpbusd %2, %1, %0" : "+v"(sums) : "v"(inputs), "v"(weights));
    return sums;
}

/* Four inputs by 64 outputs, whose sums stay in registers. */
VNNI static void affine_vnni(const Layer *l, const uint8_t *inputs, int stride, int count,
                             float *scores) {
    for (int at = 0; at < l->width; at += 64)
        for (int row = 0; row < count; row += 4) {
            const int8_t *weights = l->weights + at * l->depth;
            __m512i sums[16];
            UNROLLED for (int n = 0; n < 16; n++)
                sums[n] = _mm512_loadu_si512(l->offset + at + n % 4 * 16);
            for (int d = 0; d < l->depth; d += 4, weights += 256)
                UNROLLED for (int n = 0; n < 16; n++) {
                    const __m512i input = _mm512_set1_epi32(four(inputs + (row + n / 4) * stride + d));
                    sums[n] = multiply_add(sums[n], input, _mm512_loadu_si512(weights + n % 4 * 64));
                }
            UNROLLED for (int n = 0; n < 16; n++) {
                const int output = at + n % 4 * 16;
                const __m512 scale = _mm512_loadu_ps(l->scale + output);
                const __m512 bias = _mm512_loadu_ps(l->bias + output);
                _mm512_storeu_ps(scores + (row + n / 4) * l->width + output,
                                 _mm512_fmadd_ps(_mm512_cvtepi32_ps(sums[n]), scale, bias));
            }
        }
}

AVX2 INLINE __m256i load(const void *values) { return _mm256_loadu_si256(values); }

/* Four inputs by 16 outputs. Widening a sum costs as much as a product, so eight products are
 * first added in 16 bits. int8.py keeps the weights small enough for that to be exact. */
AVX2 static void affine_avx2(const Layer *l, const uint8_t *inputs, int stride, int count,
                             float *scores) {
    for (int at = 0; at < l->width; at += 16)
        for (int row = 0; row < count; row += 4) {
            const int8_t *weights = l->weights + (at & -64) * l->depth + 4 * (at % 64);
            const int16_t *offsets = l->lane_offsets + (at & -64) * l->depth / 8 + 2 * (at % 64);
            __m256i sums[8] = {0}, short_sums[8];
            for (int block = 0; block < l->depth; block += 16, offsets += 128) {
                UNROLLED for (int n = 0; n < 8; n++)
                    short_sums[n] = load(offsets + n % 2 * 16);
                UNROLLED for (int d = 0; d < 16; d += 4, weights += 256)
                    UNROLLED for (int n = 0; n < 8; n++) {
                        const uint8_t *input = inputs + (row + n / 2) * stride + block + d;
                        const __m256i pairs = _mm256_maddubs_epi16(_mm256_set1_epi32(four(input)),
                                                                   load(weights + n % 2 * 32));
                        short_sums[n] = _mm256_add_epi16(short_sums[n], pairs);
                        __asm__("" : "+x"(short_sums[n])); /* or GCC reorders them, and spills */
                    }
                UNROLLED for (int n = 0; n < 8; n++) {
                    const __m256i widened = _mm256_madd_epi16(short_sums[n], _mm256_set1_epi16(1));
                    sums[n] = _mm256_add_epi32(sums[n], widened);
                }
            }
            UNROLLED for (int n = 0; n < 8; n++) {
                const int output = at + n % 2 * 8;
                const __m256 scale = _mm256_loadu_ps(l->scale + output);
                const __m256 bias = _mm256_loadu_ps(l->bias + output);
                _mm256_storeu_ps(scores + (row + n / 2) * l->width + output,
                                 _mm256_fmadd_ps(_mm256_cvtepi32_ps(sums[n]), scale, bias));
            }
        }
}
#endif
