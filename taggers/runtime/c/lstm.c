/* Both BiLSTMs of an int8 model, a few sequences at a time.
 *
 * This is an optional, faster form of the "spell" and "contextualise" graphs in neural/export.py,
 * which the tests compare it with. An LSTM is many small steps, and ONNX Runtime spends most of its
 * time between them. lstm.py prepares and checks the arrays. It needs x86-64 with AVX2.
 */
#include <Python.h>
#include <immintrin.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "processor.h"

#define INLINE static inline __attribute__((always_inline))

enum { FORWARD, BACKWARD };
enum { ROWS = 8 }; /* sequences that run together: a multiple of 4 */

typedef struct {
    int depth, width;      /* multiples of 4 and of 64 */
    const int8_t *weights; /* (width / 64, depth / 4, 64, 4) */
    const int32_t *offset; /* undoes the inputs' zero point */
    const float *scale, *bias;
} Layer;

/* `count` inputs, which lie `stride` bytes apart, through a layer. It does four at a time. */
typedef void Affine(const Layer *l, const uint8_t *inputs, int stride, int count, float *scores);

typedef struct {
    int input, size, summary, output, columns, layer_count;
    float embedding_scale;
    const Layer *layers;
    /* The sequences, longest first, as pairs of a first position and a length. */
    const int64_t *spans;
    Py_ssize_t span_count;
    const uint8_t *source; /* the embedding, or the chunks' summaries */
    const int64_t *rows;   /* of the embedding */
    void *outputs;
    uint8_t *summaries;

    /* The sequences in hand, which lie end to end in `inputs` and `states`. */
    int count, starts[ROWS + 1];
    uint8_t *inputs, *states, *joined, *state;
    float *scores, *cells, *shown, *sums;
    const int64_t *ahead, *ahead_end; /* the next spellings' rows */
} Job;

INLINE int32_t four(const uint8_t *bytes) {
    int32_t value;
    return memcpy(&value, bytes, 4), value;
}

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

INLINE float clamped(float x, float limit) {
    x = x < limit ? x : limit;
    return x > -limit ? x : -limit;
}

typedef struct {
    float over, under;
} Ratio;

/* tanh to five digits, by Lambert's continued fraction. Dividing is slow, so it is left undone. */
INLINE Ratio tanh_ratio(float x) {
    x = clamped(x, 6.3f);
    const float s = x * x;
    return (Ratio){
        x * (1 + s * (7 / 51.f + s * (1 / 255.f + s * (2 / 69615.f + s * (1 / 34459425.f))))),
        1 + s * (8 / 17.f + s * (7 / 255.f + s * (4 / 9945.f + s * (1 / 765765.f))))};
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

INLINE uint8_t narrowed(float x) { return (uint8_t)(int)(x * 127 + 128.5f); }

INLINE int length_of(const Job *j, int row) { return j->starts[row + 1] - j->starts[row]; }

INLINE void update(int size, const float *restrict gates, float *restrict cell,
                   float *restrict shown) {
    for (int k = 0; k < size; k++) {
        const Ratio enter = gate(gates[k]), keep = gate(gates[size + k]),
                    fresh = tanh_ratio(gates[2 * size + k]);
        const float under = enter.under * fresh.under;
        cell[k] = (keep.over * cell[k] * under + enter.over * fresh.over * keep.under) /
                  (2 * keep.under * under);
    }
    for (int k = 0; k < size; k++) {
        const Ratio show = gate(gates[3 * size + k]), content = tanh_ratio(cell[k]);
        shown[k] = show.over * content.over / (2 * show.under * content.under);
    }
}

/* From `inputs`, which are `width` wide, to one half of `states`. */
INLINE void read_one_way(Job *j, Affine affine, const Layer *layer, int width, int side) {
    const int size = j->size;
    uint8_t *restrict state = j->state;
    memset(j->cells, 0, sizeof(float) * ROWS * size);
    memset(state, narrowed(0), ROWS * size);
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
                __builtin_prefetch(j->source + *j->ahead++ * width, 0, 2);
            update(size, j->scores + r * layer->width, j->cells + r * size, j->shown + r * size);
        }
        const float *restrict shown = j->shown;
        for (int k = 0; k < count * size; k++)
            state[k] = narrowed(shown[k]);
        for (int r = 0; r < count; r++)
            memcpy(j->states + (2 * at[r] + side) * size, state + r * size, size);
    }
}

INLINE void embed(const Job *j, const int64_t *rows, uint8_t *restrict input,
                  float *restrict total) {
    const int width = j->input;
    const float scale = j->embedding_scale;
    int16_t *restrict sums = (int16_t *)j->joined;
    for (int k = 0; k < width; k++)
        sums[k] = 0;
    for (int column = 0; column < j->columns; column++) {
        const int8_t *restrict vector = (const int8_t *)j->source + rows[column] * width;
        for (int k = 0; k < width; k++)
            sums[k] += vector[k];
    }
    for (int k = 0; k < width; k++) {
        const float value = small_tanh(sums[k] * scale);
        input[k] = narrowed(value), total[k] += value;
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
            joined[2 * size + k] = narrowed(sums[k] / length);
    }
    affine(layer, j->joined, layer->depth, j->count, j->scores);
    for (int r = 0; r < j->count; r++) {
        const float *restrict scores = j->scores + r * layer->width;
        for (int k = 0; k < width; k++)
            summaries[r * width + k] = narrowed(small_tanh(scores[k]));
    }
}

/* The last layer, at every position: int16 for characters, and float for chunks. */
INLINE void project(Job *j, Affine affine, const int64_t *spans) {
    const Layer *layer = j->layers + j->layer_count - 1;
    const int width = j->output, total = j->starts[j->count];
    for (int at = 0, r = 0; at < total; at++) {
        if (at % ROWS == 0)
            affine(layer, j->states + 2 * at * j->size, 2 * j->size, Py_MIN(ROWS, total - at),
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
    for (Py_ssize_t done = 0; done < j->span_count; done += ROWS) {
        const int64_t *spans = j->spans + 2 * done;
        j->count = (int)Py_MIN(ROWS, j->span_count - done);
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
            const int64_t *last = j->spans + 2 * (Py_MIN(done + 2 * ROWS, j->span_count) - 1);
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

VNNI static void run_vnni(Job *j) { run(j, affine_vnni); }
AVX2 static void run_avx2(Job *j) { run(j, affine_avx2); }

enum { SPANS, SOURCE, EMBEDDING_ROWS, OUTPUTS, SUMMARIES, FIRST_LAYER };

static int run_on(Job *j, const Py_buffer *views, int level) {
    Layer layers[j->layer_count];
    size_t widest = 0;
    for (int n = 0; n < j->layer_count; n++) {
        const Py_buffer *own = views + FIRST_LAYER + 4 * n;
        const int width = (int)(own[1].len / 4), depth = (int)(own[0].len / width);
        layers[n] = (Layer){depth, width, own[0].buf, own[1].buf, own[2].buf, own[3].buf};
        widest = Py_MAX(widest, (size_t)Py_MAX(depth, width));
    }
    j->layers = layers, j->spans = views[SPANS].buf, j->span_count = views[SPANS].len / 16;
    j->source = views[SOURCE].buf, j->rows = j->columns ? views[EMBEDDING_ROWS].buf : NULL;
    j->outputs = views[OUTPUTS].buf, j->summaries = views[SUMMARIES].buf;

    const size_t row = ROWS * (widest + -widest % 64);
    const size_t sequences = ROWS * (j->spans[1] + 1) * (size_t)(j->input + 2 * j->size);
    void *memory = calloc(64 + 19 * row + 2 * sequences, 1);
    if (!memory)
        return 0;
    j->scores = (float *)(((uintptr_t)memory + 63) & ~(uintptr_t)63);
    j->cells = j->scores + row, j->shown = j->cells + row, j->sums = j->shown + row;
    j->joined = (uint8_t *)(j->sums + row), j->state = j->joined + 2 * row;
    j->inputs = j->state + row, j->states = j->inputs + sequences;
    Py_BEGIN_ALLOW_THREADS(level == HAS_VNNI ? run_vnni : run_avx2)(j);
    Py_END_ALLOW_THREADS free(memory);
    return 1;
}

static PyObject *read_all(PyObject *module, PyObject *arguments) {
    Job j = {0};
    PyObject *arrays, *answer = NULL;
    int level, held = 0;
    if (!PyArg_ParseTuple(arguments, "i(iiiiif)O!", &level, &j.input, &j.size, &j.summary,
                          &j.output, &j.columns, &j.embedding_scale, &PyTuple_Type, &arrays))
        return NULL;
    const int count = (int)PyTuple_Size(arrays);
    Py_buffer views[count];
    while (held < count &&
           !PyObject_GetBuffer(PyTuple_GetItem(arrays, held), &views[held], PyBUF_SIMPLE))
        held++;
    j.layer_count = (count - FIRST_LAYER) / 4;
    if (held == count)
        answer = run_on(&j, views, level) ? Py_NewRef(Py_None) : PyErr_NoMemory();
    while (held--)
        PyBuffer_Release(&views[held]);
    return answer;
}

static PyMethodDef methods[] = {{"read", read_all, METH_VARARGS, "See taggers.runtime.lstm."}, {0}};
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_lstm", NULL, 0, methods};

PyMODINIT_FUNC PyInit__lstm(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddIntConstant(module, "LEVEL", processor_level()))
        Py_CLEAR(module);
    return module;
}
