/* What kernel.c hands to the decoder in decoder_body.h. */
#pragma once
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "processor.h"

enum { LABEL, REWRITE, BOUNDARY, BUNDLES }; /* the columns of the result */

typedef struct {
    int state_width;
    int hidden; /* `state_width`, padded with zeros to a multiple of 64 */
    int tags, padded_tags, padded_labels;
    int rewrites, most_options;
    int bundles, slots;
    float state_step;
    /* Emission and bundle weights have a row for each hidden unit; others, one for each choice. */
    const float *emit_weight, *emit_bias;
    const float *start, *transitions, *transposed_transitions, *end;
    const float *exp_transitions, *exp_transposed_transitions;
    const float *rewrite_weight, *rewrite_bias;
    const float *boundary_weight, *boundary_bias;
    const float *bundle_weight, *bundle_bias;
    const int32_t *groups, *options, *allowed, *bundle_ranges;
} Model;

typedef struct {
    int64_t context_row, first_state, length;
} Chunk;

typedef struct {
    const int16_t *states;
    const int32_t *letters; /* for each row of `states` */
    const float *context;
    const Chunk *chunks;
    int64_t chunk_count;
    int32_t *result;           /* a row for each character of each chunk */
    double *segments, *tokens; /* confidences, or NULL */
} Batch;

/* A chunk's working memory, with a row for each character. Most hidden units are zero, so only
 * the others are listed in `units`. */
typedef struct {
    int *count, *units, *likely_tags;
    float *values, *scores, *entry, *opened, *closed;
    float *rewrite_probability, *boundary_probability, *scratch;
    double *sums; /* which is also the start of all the memory */
} Work;

/* For chunks of up to `length` characters. `sums` is NULL if there is no memory. */
static inline Work allocate_work(const Model *m, size_t length) {
    const size_t units = length * m->hidden;
    const size_t rows = length * m->padded_tags;
    const size_t scores = length * m->padded_labels + 16; /* a vector may reach past the end */
    const size_t sums = (length + 1) * 6 * m->tags;
    const size_t scratch = m->padded_labels + m->padded_tags + m->most_options + m->bundles;
    const size_t cells = 3 * length + 2 * units + scores + 3 * rows + scratch + m->padded_tags;
    Work w = {.sums = calloc(8 * sums + 4 * cells + 64, 1)};
    if (!w.sums)
        return w;
    w.values = (float *)(((uintptr_t)(w.sums + sums) + 63) & ~(uintptr_t)63);
    w.scores = w.values + units;
    w.entry = w.scores + scores;
    w.opened = w.entry + rows;
    w.closed = w.opened + rows;
    w.rewrite_probability = w.closed + rows;
    w.boundary_probability = w.rewrite_probability + length;
    w.scratch = w.boundary_probability + length;
    w.count = (int *)(w.scratch + scratch);
    w.units = w.count + length;
    w.likely_tags = w.units + units;
    return w;
}

/* Returns the number of segments whose confidence it gave. */
typedef ptrdiff_t Decoder(const Model *m, Work *w, const Batch *batch);

Decoder decode_plain, decode_avx2, decode_vnni;
