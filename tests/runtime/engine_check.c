/* Runs the BiLSTMs and the decoder on seeded random weights, and prints what they give. */
#include <stdio.h>

#include "lstm_body.h"

#define LANES 4
#define DECODE decode_plain
#define TARGET
#include "decoder_body.h"

#define PRINT(name, values, count)                                                                 \
    printf(name);                                                                                  \
    for (int at = 0; at < (count); at++)                                                           \
        printf(" %.6g", (double)(values)[at]);                                                     \
    puts("")

enum { WIDTH = 64, TAGS = 16, LABELS = 64, LENGTH = 24 };

static int draw(int limit) {
    static uint32_t seed = 1;
    seed = seed * 1664525 + 1013904223;
    return (int)(seed >> 8) % limit;
}

static float *floats(int count, float scale) {
    float *values = calloc(count + 16, sizeof(float));
    for (int at = 0; at < count; at++)
        values[at] = (draw(2001) - 1000) * scale / 1000;
    return values;
}

static Layer layer(int depth, int width, float scale) {
    int8_t *weights = malloc(depth * width);
    int32_t *offset = calloc(width, sizeof(int32_t));
    for (int at = 0; at < depth * width; at++) {
        weights[at] = draw(127) - 63;
        offset[at / (64 * depth) * 64 + at % 256 / 4] -= 128 * weights[at];
    }
    return (Layer){depth, width, weights, offset, NULL, floats(width, scale), floats(width, 0.3f)};
}

int main(void) {
    static const int64_t spans[] = {0, 9, 9, 7, 16, 5, 21, 2, 23, 1};
    static uint8_t bytes[LENGTH * WIDTH], summaries[5 * WIDTH];
    static int32_t rows[LENGTH * 3], zeros[LENGTH + LABELS], result[LENGTH * 4];
    static int16_t states[LENGTH * WIDTH];
    static float scores[4 * WIDTH], context[LENGTH * WIDTH];
    for (int at = 0; at < LENGTH * WIDTH; at++)
        bytes[at] = 1 + draw(255);
    for (int at = 0; at < LENGTH * 3; at++)
        rows[at] = draw(LENGTH);

    const Layer first = layer(WIDTH, WIDTH, 1e-3f);
    affine_plain(&first, bytes, WIDTH, 4, scores);
    PRINT("layer", scores, 4 * WIDTH);

    Layer layers[] = {layer(2 * WIDTH, 4 * WIDTH, 5e-5f), layer(2 * WIDTH, 4 * WIDTH, 5e-5f),
                      layer(3 * WIDTH, WIDTH, 1e-4f), layer(2 * WIDTH, WIDTH, 0.05f)};
    const Job shared = {.input = WIDTH, .size = WIDTH, .output = WIDTH, .layers = layers,
                        .spans = spans, .span_count = 5, .source = bytes};
    Job spelling = shared, reading = shared;
    spelling.layer_count = 4, spelling.summary = WIDTH, spelling.columns = 3;
    spelling.embedding_scale = 0.01f, spelling.rows = rows;
    spelling.outputs = states, spelling.summaries = summaries;
    run_job(&spelling, PLAIN);
    PRINT("states", states, LENGTH * WIDTH);
    PRINT("summaries", summaries, 5 * WIDTH);
    reading.layer_count = 3, reading.outputs = context;
    run_job(&reading, PLAIN);
    PRINT("context", context, LENGTH * WIDTH);

    static const int32_t one[] = {1};
    static int32_t ranges[2 * TAGS];
    static float transposed[TAGS * TAGS], exponentials[TAGS * TAGS], exp_transposed[TAGS * TAGS];
    const float *transitions = floats(TAGS * TAGS, 1);
    for (int at = 0; at < TAGS * TAGS; at++) {
        transposed[at % TAGS * TAGS + at / TAGS] = transitions[at];
        exp_transposed[at % TAGS * TAGS + at / TAGS] = exponentials[at] = expf(transitions[at]);
        ranges[at % TAGS * 2 + 1] = 9;
    }
    Model m = {WIDTH, WIDTH, TAGS, TAGS, LABELS, 1, 1, 32, 1, 1 / 256.f};
    m.transitions = transitions, m.transposed_transitions = transposed;
    m.exp_transitions = exponentials, m.exp_transposed_transitions = exp_transposed;
    m.groups = zeros, m.options = one, m.allowed = zeros, m.bundle_ranges = ranges;
    m.emit_weight = floats(WIDTH * LABELS, 1), m.emit_bias = floats(LABELS, 1);
    m.start = floats(TAGS, 1), m.end = floats(TAGS, 1);
    m.boundary_weight = floats(3 * WIDTH, 1), m.boundary_bias = floats(3 * LABELS, 1);
    m.bundle_weight = floats(2 * WIDTH * 32, 1), m.bundle_bias = floats(32, 1);
    for (int at = 0; at < LENGTH * WIDTH; at++)
        states[at] = draw(512) - 256;
    static const Chunk chunks[] = {{0, 0, 9}, {1, 9, 7}, {2, 16, 8}};
    static double segments[LENGTH], tokens[LENGTH];
    const Batch batch = {states, zeros, floats(3 * WIDTH, 1), chunks, 3, result, segments, tokens};
    Work work = allocate_work(&m, 9);
    const int found = (int)decode_plain(&m, &work, &batch);
    PRINT("labels", result, LENGTH * 4);
    PRINT("confidences", segments, found);
    return 0;
}
