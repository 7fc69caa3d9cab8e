/* Everything after the BiLSTMs, one chunk at a time, so that it stays in the processor's cache.
 *
 * This is an optional, faster form of chain.py and heads.py, which explain the steps and which
 * the tests compare it with. It is compiled once for each width of register, since GCC keeps a
 * wider vector in memory. Define LANES (4, 8 or 16), DECODE and TARGET before including it.
 */
#include <math.h>
#include <string.h>

#include "decoder.h"

enum { B, I, E, S };
enum { INSIDE, TOKEN, SENTENCE };
#define IMPOSSIBLE -1e30f

typedef float Lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));

/* Rows are padded to a multiple of 16, which is so many vectors. */
enum { STEP = 16 / LANES, MOST_BLOCKS = LANES == 4 ? 8 : 80 / LANES };
_Static_assert(MOST_BLOCKS % STEP == 0, "add_rows has to advance by multiples of 16");

/* Inlined with a constant number of blocks, so that their sums stay in registers. */
static inline __attribute__((always_inline)) void add_blocks(float *total, int blocks,
                                                             const float *matrix, long stride,
                                                             const int *units, const float *values,
                                                             long count) {
    Lanes sums[MOST_BLOCKS];
    for (int k = 0; k < blocks; k++)
        sums[k] = ((Lanes *)total)[k];
    for (long n = 0; n < count; n++) {
        const Lanes *row = (const Lanes *)(matrix + units[n] * stride);
        for (int k = 0; k < blocks; k++)
            sums[k] += values[units[n]] * row[k];
    }
    for (int k = 0; k < blocks; k++)
        ((Lanes *)total)[k] = sums[k];
}

static void add_rows(float *total, int width, const float *matrix, long stride, const int *units,
                     const float *values, long count) {
    int at = 0;
    for (; at + MOST_BLOCKS * LANES <= width; at += MOST_BLOCKS * LANES)
        add_blocks(total + at, MOST_BLOCKS, matrix + at, stride, units, values, count);
    for (; at + 32 <= width; at += 32)
        add_blocks(total + at, 2 * STEP, matrix + at, stride, units, values, count);
    if (at < width)
        add_blocks(total + at, STEP, matrix + at, stride, units, values, count);
}

static float dot(const Model *m, const Work *w, int at, const float *row) {
    const Lanes *values = (const Lanes *)(w->values + at * m->hidden);
    Lanes sums = {0};
    for (int k = 0; k < m->hidden / LANES; k++)
        sums += values[k] * ((const Lanes *)row)[k];
    Four sum = {0};
    for (int k = 0; k < LANES / 4; k++)
        sum += ((const Four *)&sums)[k];
    return sum[0] + sum[1] + (sum[2] + sum[3]);
}

static int best_of(const float *scores, int count) {
    int best = 0;
    float top = scores[0];
    for (int k = 1; k < count; k++)
        best = scores[k] > top ? k : best, top = scores[k] > top ? scores[k] : top;
    return best;
}

/* A bit for each of the next 64 values that is above zero. */
static uint64_t positives(const float *values) {
    uint8_t flags[64];
    uint64_t bits = 0, eight;
    for (int k = 0; k < 64; k++)
        flags[k] = values[k] > 0;
    for (int k = 0; k < 64; k += 8) {
        memcpy(&eight, flags + k, 8);
        bits |= (eight * 0x0102040810204080 >> 56) << k; /* gathers each byte's low bit */
    }
    return bits;
}

static void emit(const Model *m, Work *w, int at, const int16_t *state, const float *context) {
    const int width = m->state_width;
    const float step = m->state_step;
    int *units = w->units + at * m->hidden, count = 0;
    float *restrict values = w->values + at * m->hidden;
    for (int k = 0; k < width; k++) {
        const float sum = state[k] * step + context[k];
        values[k] = sum > 0 ? sum : 0;
    }
    for (int k = 0; k < width; k += 64)
        for (uint64_t bits = positives(values + k); bits; bits &= bits - 1)
            units[count++] = k + __builtin_ctzll(bits);
    w->count[at] = count;
    float *scores = w->scores + at * m->padded_labels;
    memcpy(scores, m->emit_bias, sizeof(float) * m->padded_labels);
    add_rows(scores, m->padded_labels, m->emit_weight, m->padded_labels, units, values, count);
}

#define larger(a, b)                                                                               \
    ({                                                                                             \
        Lanes first = (a), second = (b), result;                                                   \
        for (int k = 0; k < LANES; k++)                                                            \
            result[k] = first[k] > second[k] ? first[k] : second[k];                               \
        result;                                                                                    \
    })

static void viterbi(const Model *m, Work *w, int length, int32_t *result, int width) {
    const int T = m->tags, P = m->padded_tags;
    for (int at = 0; at < length; at++) {
        const float *scores = w->scores + at * m->padded_labels;
        float *restrict entry = w->entry + at * P, *opened = w->opened + at * P,
                        *closed = w->closed + at * P;
        for (int block = 0; block < T; block += LANES) {
            const Lanes none = IMPOSSIBLE + (Lanes){0}, *row = (Lanes *)(m->transitions + block);
            Lanes best = at ? none : *(Lanes *)(m->start + block);
            for (int from = 0; at && from < T; from++, row += P / LANES)
                best = larger(best, closed[from - P] + *row);
            /* The lanes past the last tag hold other labels' scores, and are never read. */
            const Lanes inside = at ? *(Lanes *)(opened - P + block) : none;
#define SCORE(position) *(Lanes *)(scores + position * T + block)
            *(Lanes *)(entry + block) = best;
            *(Lanes *)(opened + block) = larger(best + SCORE(B), inside + SCORE(I));
            *(Lanes *)(closed + block) = larger(best + SCORE(S), inside + SCORE(E));
        }
    }
    for (int at = length - 1, tag = 0, is_open = 0; at >= 0; at--) {
        const float *scores = w->scores + at * m->padded_labels;
        if (!is_open) {
            const float *restrict closed = w->closed + at * P;
            const float *restrict row = at == length - 1 ? m->end : m->transposed_transitions + tag * P;
            for (int t = 0; t < P; t += LANES)
                *(Lanes *)(w->scratch + t) = *(Lanes *)(closed + t) + *(Lanes *)(row + t);
            tag = best_of(w->scratch, T);
        }
        const int opening = is_open ? B : S, continued = is_open ? I : E;
        is_open = at && w->opened[(at - 1) * P + tag] + scores[continued * T + tag] >
                            w->entry[at * P + tag] + scores[opening * T + tag];
        result[at * width + LABEL] = (is_open ? continued : opening) * T + tag;
    }
}

static float probability_of(const float *scores, int count, int chosen) {
    float total = 0;
    for (int k = 0; k < count; k++)
        total += expf(scores[k] - scores[chosen]);
    return 1 / total;
}

static void choose_rewrite(const Model *m, Work *w, int at, int letter, int32_t *row) {
    const int group = m->groups[letter * 4 * m->tags + row[LABEL]], count = m->options[group];
    const int32_t *allowed = m->allowed + group * m->most_options;
    for (int k = 0; count > 1 && k < count; k++)
        w->scratch[k] = dot(m, w, at, m->rewrite_weight + allowed[k] * m->hidden) +
                        m->rewrite_bias[row[LABEL] * m->rewrites + allowed[k]];
    const int best = best_of(w->scratch, count);
    row[REWRITE] = allowed[best];
    w->rewrite_probability[at] = count > 1 ? probability_of(w->scratch, count, best) : 1;
}

static void choose_boundary(const Model *m, Work *w, int at, int is_final, int32_t *row) {
    float scores[3];
    for (int k = 0; k < 3; k++)
        scores[k] = dot(m, w, at, m->boundary_weight + k * m->hidden) +
                    m->boundary_bias[row[LABEL] * 3 + k];
    const float inside = is_final ? 0 : probability_of(scores, 3, INSIDE);
    row[BOUNDARY] = inside > 0.5f                                  ? INSIDE
                    : is_final && scores[SENTENCE] > scores[TOKEN] ? SENTENCE
                                                                   : TOKEN;
    w->boundary_probability[at] = inside > 0.5f ? inside : 1 - inside;
}

static void choose_bundles(const Model *m, Work *w, int first, int last, int32_t *row) {
    const int32_t *range = m->bundle_ranges + row[LABEL] % m->tags * m->slots * 2;
    for (int slot = 0; slot < m->slots; slot++, range += 2) {
        const int low = range[0], count = range[1] - low, width = (count + 15) / 16 * 16;
        if (count > 1) {
            memcpy(w->scratch, m->bundle_bias + low, sizeof(float) * width);
            for (int side = 0; side < 2; side++) {
                const int at = side ? last : first, offset = at * m->hidden;
                add_rows(w->scratch, width, m->bundle_weight + side * m->hidden * m->bundles + low,
                         m->bundles, w->units + offset, w->values + offset, w->count[at]);
            }
        }
        row[BUNDLES + slot] = low + best_of(w->scratch, count);
    }
}

/* exp for |x| <= 80, to five digits, in a form that compilers vectorise. */
static float small_exp(float x) {
    const int whole = (int)(x * 1.44269504f + 200.5f) - 200;
    const float r = x - whole * 0.693147181f;
    const union {
        int32_t bits;
        float value;
    } power = {(whole + 127) << 23};
    return power.value *
           (1 + r * (1 + r * (1 / 2.f +
                              r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f + r * (1 / 720.f)))))));
}

static double largest(const double *values, int count) {
    double peak = 0;
    for (int k = 0; k < count; k++)
        peak = values[k] > peak ? values[k] : peak;
    return peak;
}

/* A vector times a matrix with a row for each tag. Few of the vector's entries matter. */
static void multiply(const Model *m, Work *w, const double *vector, const float *matrix,
                     double *restrict product) {
    const int T = m->tags, P = m->padded_tags;
    const double peak = largest(vector, T) + 1e-300, scale = 1 / peak;
    float *restrict total = w->scratch, *restrict relative = total + P;
    int count = 0;
    for (int t = 0; t < T; t++)
        relative[t] = (float)(vector[t] * scale + 1e-30); /* a subnormal number is slow */
    for (int t = 0; t < T; t++) {
        w->likely_tags[count] = t;
        count += relative[t] > 1e-7f;
    }
    memset(total, 0, sizeof(float) * P);
    add_rows(total, P, matrix, P, w->likely_tags, relative, count);
    for (int t = 0; t < T; t++)
        product[t] = total[t] * peak;
}

/* Forward-backward. Appends each segment's probability, and its token's, and returns how many. */
static int confidences(const Model *m, Work *w, int length, const int32_t *result, int width,
                       double *segments, double *tokens) {
    const int T = m->tags, P = m->padded_tags;
    double *weights = w->sums;
    double *alpha = weights + length * 4 * T;
    double *beta = alpha + (length + 1) * T;
    double *inside = beta + length * T, *other = inside + T; /* side by side */
    for (int t = 0; t < T; t++)
        alpha[t] = small_exp(m->start[t]), inside[t] = 0,
        beta[(length - 1) * T + t] = small_exp(m->end[t]);
    for (int at = 0; at < length; at++) {
        const float *scores = w->scores + at * m->padded_labels;
        double *restrict x = weights + at * 4 * T, *in = alpha + at * T;
        float peak = scores[0];
        for (int k = 0; k < 4 * T; k++)
            peak = scores[k] > peak ? scores[k] : peak;
        for (int k = 0; k < 4 * T; k++)
            x[k] = small_exp(scores[k] - peak > -80 ? scores[k] - peak : -80);
        for (int t = 0; t < T; t++) {
            other[t] = in[t] * x[S * T + t] + inside[t] * x[E * T + t];
            inside[t] = in[t] * x[B * T + t] + inside[t] * x[I * T + t];
        }
        /* Any scale keeps the sums in range, and the last one makes all paths add up to 1. */
        double total = at < length - 1 ? largest(inside, 2 * T) : 0;
        for (int t = 0; at == length - 1 && t < T; t++)
            total += other[t] * beta[at * T + t];
        const double scale = 1 / total;
        for (int k = 0; k < 4 * T; k++)
            x[k] *= scale;
        for (int t = 0; t < T; t++)
            inside[t] *= scale, other[t] *= scale;
        if (at < length - 1)
            multiply(m, w, other, m->exp_transitions, in + T);
    }
    for (int t = 0; t < T; t++)
        inside[t] = 0;
    for (int at = length - 1; at > 0; at--) {
        const double *x = weights + at * 4 * T, *closed = beta + at * T;
        for (int t = 0; t < T; t++) {
            other[t] = x[B * T + t] * inside[t] + x[S * T + t] * closed[t];
            inside[t] = x[I * T + t] * inside[t] + x[E * T + t] * closed[t];
        }
        multiply(m, w, other, m->exp_transposed_transitions, beta + (at - 1) * T);
    }
    int count = 0, token_start = 0, previous = 0;
    double segment = 0, token = 0;
    for (int at = 0; at < length; at++) {
        const int label = result[at * width + LABEL], position = label / T, tag = label % T;
        if (position == B || position == S) {
            segment = alpha[at * T + tag];
            token = count == token_start ? segment : token * m->exp_transitions[previous * P + tag];
        }
        segment *= weights[at * 4 * T + label] * w->rewrite_probability[at];
        token *= weights[at * 4 * T + label] * w->rewrite_probability[at];
        if (position >= E) {
            segments[count++] = segment * beta[at * T + tag];
            token *= w->boundary_probability[at];
            while (result[at * width + BOUNDARY] != INSIDE && token_start < count)
                tokens[token_start++] = token * beta[at * T + tag];
        }
        previous = tag;
    }
    return count;
}

TARGET __attribute__((flatten)) ptrdiff_t DECODE(const Model *m, Work *w, const Batch *batch) {
    const int width = BUNDLES + m->slots;
    int32_t *result = batch->result;
    ptrdiff_t found = 0;
    for (int64_t number = 0; number < batch->chunk_count; number++) {
        const Chunk *chunk = batch->chunks + number, *next = chunk + 1;
        const int length = (int)chunk->length;
        if (number + 1 < batch->chunk_count) /* its states are anywhere in memory */
            for (int k = 0; k < next->length * m->state_width; k += 32)
                __builtin_prefetch(batch->states + next->first_state * m->state_width + k);
        for (int at = 0; at < length; at++)
            emit(m, w, at, batch->states + (chunk->first_state + at) * m->state_width,
                 batch->context + chunk->context_row * m->state_width);
        viterbi(m, w, length, result, width);
        for (int at = 0, first = 0; at < length; at++) {
            int32_t *row = result + at * width;
            choose_rewrite(m, w, at, batch->letters[chunk->first_state + at], row);
            if (row[LABEL] >= E * m->tags) {
                choose_boundary(m, w, at, at == length - 1, row);
                choose_bundles(m, w, first, at, row);
                first = at + 1;
            }
        }
        if (batch->segments)
            found += confidences(m, w, length, result, width, batch->segments + found,
                                 batch->tokens + found);
        result += length * width;
    }
    return found;
}
