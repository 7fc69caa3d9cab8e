/* What kernel.c hands to the decoder in decode.h. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#include "processor.h"

typedef struct {
    /* `hidden` is `state_width`, padded with zeros to a multiple of 64. */
    int state_width, hidden, tags, padded_tags, padded_labels, rewrites, bundles, slots,
        most_options;
    float state_step;
    /* Emission and bundle weights have a row for each hidden unit; the others one for each choice.
     * `arrivals` is `transitions` transposed, and `moves` its exponential. */
    const float *emit_weight, *emit_bias, *start, *transitions, *arrivals, *end, *moves,
        *rewrite_weight, *rewrite_bias, *boundary_weight, *boundary_bias, *bundle_weight,
        *bundle_bias;
    const int32_t *groups, *options, *allowed, *bundle_ranges;
} Model;

/* A chunk's working memory, with a row for each character. Most hidden units are zero, so only
 * the others are listed in `units`. */
typedef struct {
    int *count, *units;
    float *values, *scores, *entry, *opened, *closed, *spelling, *sure_of_boundary, *scratch;
    double *sums;
} Work;

/* `chunks` holds, for each chunk, its row of `context`, its first row of `states`, and its length.
 * Returns the number of segments whose confidence it gave. */
typedef ptrdiff_t Decoder(const Model *m, Work *w, const int16_t *states, const int64_t *letters,
                          const float *context, const int64_t *chunks, ptrdiff_t count,
                          int32_t *result, double *segments, double *tokens);

Decoder decode_plain, decode_avx2, decode_vnni;
