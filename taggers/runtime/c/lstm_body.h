/* Both BiLSTMs of an int8 model, a few sequences at a time.
 *
 * This is an optional, faster form of the "spell" and "contextualise" graphs in neural/export.py,
 * which the tests compare it with. An LSTM is many small steps, and ONNX Runtime spends most of its
 * time between them.
 */
#pragma once
#include <stdlib.h>

#include "affine.h"

#define LESSER(a, b) ((a) < (b) ? (a) : (b))

enum { FORWARD, BACKWARD };
enum { ROWS = 8 }; /* sequences that run together: a multiple of 4 */

typedef struct {
    int input, size, summary, output, columns, layer_count;
    float embedding_scale;
    const Layer *layers;
    /* The sequences, longest first, as pairs of a first position and a length. */
    const int64_t *spans;
    int64_t span_count;
    const uint8_t *source; /* the embedding, or the chunks' summaries */
    const int32_t *rows;   /* of the embedding */
    void *outputs;
    uint8_t *summaries;

    /* The sequences in hand, which lie end to end in `inputs` and `states`. */
    int count, starts[ROWS + 1];
    uint8_t *inputs, *states, *joined, *state;
    float *scores, *cells, *outputs_now, *sums;
    const int32_t *ahead, *ahead_end; /* the next spellings' rows */
} Job;

INLINE float clamped(float x, float limit) {
    x = x < limit ? x : limit;
    return x > -limit ? x : -limit;
}

typedef struct {
    float over, under;
} Ratio;

/* tanh to four digits, by a minimax fit up to 4.8. Dividing is slow, so it is left undone. */
INLINE Ratio tanh_ratio(float x) {
    x = clamped(x, 4.8f);
    const float s = x * x;
    return (Ratio){x * (0.99984831f + s * (0.10238653f + s * 0.00067464961f)),
                   1 + s * (0.43526519f + s * 0.012837620f)};
}

INLINE float small_tanh(float x) {
    const Ratio ratio = tanh_ratio(x);
    return ratio.over / ratio.under;
}

/* Twice the sigmoid of twice x: the weights of the three gates come halved. */
INLINE Ratio gate(float x) {
    const Ratio ratio = tanh_ratio(x);
    return (Ratio){ratio.over + ratio.under, ratio.under};
}

INLINE uint8_t quantised(float x) { return (uint8_t)(int)(x * 127 + 128.5f); }

INLINE int length_of(const Job *j, int row) { return j->starts[row + 1] - j->starts[row]; }

INLINE void update(int size, const float *restrict gates, float *restrict cell,
                   float *restrict hidden) {
    for (int k = 0; k < size; k++) {
        const Ratio input = gate(gates[k]);
        const Ratio forget = gate(gates[size + k]);
        const Ratio candidate = tanh_ratio(gates[2 * size + k]);
        const float under = input.under * candidate.under;
        cell[k] = (forget.over * cell[k] * under + input.over * candidate.over * forget.under) /
                  (2 * forget.under * under);
    }
    for (int k = 0; k < size; k++) {
        const Ratio output = gate(gates[3 * size + k]), content = tanh_ratio(cell[k]);
        hidden[k] = output.over * content.over / (2 * output.under * content.under);
    }
}

/* From `inputs`, which are `width` wide, to one half of `states`. */
INLINE void read_one_way(Job *j, Affine affine, const Layer *layer, int width, int side) {
    const int size = j->size;
    uint8_t *restrict state = j->state;
    memset(j->cells, 0, sizeof(float) * ROWS * size);
    memset(state, quantised(0), ROWS * size);
    for (int step = 0, count = j->count, at[ROWS]; step < length_of(j, 0); step++) {
        while (length_of(j, count - 1) <= step)
            count--;
        for (int r = 0; r < count; r++) {
            at[r] = side == FORWARD ? j->starts[r] + step : j->starts[r + 1] - 1 - step;
            memcpy(j->joined + r * layer->depth, j->inputs + at[r] * width, width);
            memcpy(j->joined + r * layer->depth + width, state + r * size, size);
        }
        affine(layer, j->joined, layer->depth, count, j->scores);
        for (int r = 0; r < count; r++) {
            /* The next embeddings are anywhere in memory, so fetch a few during each step. */
            for (int k = 0; k < j->columns && j->ahead < j->ahead_end; k += 2)
                __builtin_prefetch(j->source + (int64_t)*j->ahead++ * width, 0, 2);
            update(size, j->scores + r * layer->width, j->cells + r * size, j->outputs_now + r * size);
        }
        const float *restrict hidden = j->outputs_now;
        for (int k = 0; k < count * size; k++)
            state[k] = quantised(hidden[k]);
        for (int r = 0; r < count; r++)
            memcpy(j->states + (2 * at[r] + side) * size, state + r * size, size);
    }
}

INLINE void embed(const Job *j, const int32_t *rows, uint8_t *restrict input,
                  float *restrict total) {
    const int width = j->input;
    const float scale = j->embedding_scale;
    int16_t *restrict sums = (int16_t *)j->joined;
    for (int k = 0; k < width; k++)
        sums[k] = 0;
    for (int column = 0; column < j->columns; column++) {
        const int8_t *restrict vector = (const int8_t *)j->source + (int64_t)rows[column] * width;
        for (int k = 0; k < width; k++)
            sums[k] += vector[k];
    }
    for (int k = 0; k < width; k++) {
        const float value = small_tanh(sums[k] * scale);
        input[k] = quantised(value), total[k] += value;
    }
}

INLINE void summarise(Job *j, Affine affine, const Layer *layer, uint8_t *restrict summaries) {
    const int input = j->input, size = j->size, width = j->summary;
    for (int r = 0; r < j->count; r++) {
        uint8_t *restrict joined = j->joined + r * layer->depth;
        const float *restrict sums = j->sums + r * input, length = length_of(j, r);
        memcpy(joined, j->states + 2 * (j->starts[r + 1] - 1) * size, size);
        memcpy(joined + size, j->states + (2 * j->starts[r] + 1) * size, size);
        for (int k = 0; k < input; k++)
            joined[2 * size + k] = quantised(sums[k] / length);
    }
    affine(layer, j->joined, layer->depth, j->count, j->scores);
    for (int r = 0; r < j->count; r++) {
        const float *restrict scores = j->scores + r * layer->width;
        for (int k = 0; k < width; k++)
            summaries[r * width + k] = quantised(small_tanh(scores[k]));
    }
}

/* The last layer, at every position: int16 for characters, and float for chunks. */
INLINE void project(Job *j, Affine affine, const int64_t *spans) {
    const Layer *layer = j->layers + j->layer_count - 1;
    const int width = j->output, total = j->starts[j->count];
    for (int at = 0, r = 0; at < total; at++) {
        if (at % ROWS == 0)
            affine(layer, j->states + 2 * at * j->size, 2 * j->size, LESSER(ROWS, total - at),
                   j->scores);
        r += at == j->starts[r + 1];
        const float *restrict scores = j->scores + at % ROWS * layer->width;
        const int64_t place = (spans[2 * r] + at - j->starts[r]) * width;
        if (j->rows) {
            int16_t *restrict state = (int16_t *)j->outputs + place;
            for (int k = 0; k < width; k++)
                state[k] = (int16_t)(int)clamped(scores[k], 32767);
        } else {
            memcpy((float *)j->outputs + place, scores, sizeof(float) * width);
        }
    }
}

INLINE void run(Job *j, Affine affine) {
    for (int64_t done = 0; done < j->span_count; done += ROWS) {
        const int64_t *spans = j->spans + 2 * done;
        j->count = (int)LESSER(ROWS, j->span_count - done);
        memset(j->sums, 0, sizeof(float) * ROWS * j->input);
        for (int r = 0; r < j->count; r++) {
            const int64_t first = spans[2 * r], length = spans[2 * r + 1];
            uint8_t *inputs = j->inputs + j->starts[r] * j->input;
            j->starts[r + 1] = j->starts[r] + (int)length;
            if (!j->rows)
                memcpy(inputs, j->source + first * j->input, length * j->input);
            for (int at = 0; j->rows && at < length; at++)
                embed(j, j->rows + (first + at) * j->columns, inputs + at * j->input,
                      j->sums + r * j->input);
        }
        if (j->rows && done + ROWS < j->span_count) {
            const int64_t *last = j->spans + 2 * (LESSER(done + 2 * ROWS, j->span_count) - 1);
            j->ahead = j->rows + spans[2 * ROWS] * j->columns;
            j->ahead_end = j->rows + (last[0] + last[1]) * j->columns;
        }
        for (int n = 0; n < j->layer_count - (j->rows ? 2 : 1); n++) {
            if (n && n % 2 == FORWARD)
                memcpy(j->inputs, j->states, 2 * j->starts[j->count] * j->size);
            read_one_way(j, affine, j->layers + n, n < 2 ? j->input : 2 * j->size, n % 2);
        }
        if (j->rows)
            summarise(j, affine, j->layers + 2, j->summaries + done * j->summary);
        project(j, affine, spans);
    }
}

static void run_plain(Job *j) { run(j, affine_plain); }
#ifdef __x86_64__
AVX2 static void run_avx2(Job *j) { run(j, affine_avx2); }
VNNI static void run_vnni(Job *j) { run(j, affine_vnni); }
static void (*const runners[])(Job *) = {run_plain, run_avx2, run_vnni};
#else
static void (*const runners[])(Job *) = {run_plain};
#endif

/* Returns 0 if there is no memory. */
static int run_job(Job *j, int level) {
    size_t widest = 0;
    for (int n = 0; n < j->layer_count; n++) {
        const Layer *layer = j->layers + n;
        const size_t larger = layer->depth > layer->width ? layer->depth : layer->width;
        widest = larger > widest ? larger : widest;
    }
    const size_t row = ROWS * (widest + -widest % 64);
    const size_t sequences = ROWS * (j->spans[1] + 1) * (size_t)(j->input + 2 * j->size);
    void *memory = calloc(128 + 19 * row + 2 * sequences, 1); /* with room to align and pad */
    if (!memory)
        return 0;
    j->scores = (float *)(((uintptr_t)memory + 63) & ~(uintptr_t)63);
    j->cells = j->scores + row;
    j->outputs_now = j->cells + row;
    j->sums = j->outputs_now + row;
    j->joined = (uint8_t *)(j->sums + row);
    j->state = j->joined + 2 * row;
    j->inputs = j->state + row;
    j->states = j->inputs + sequences;
    runners[level](j);
    free(memory);
    return 1;
}
