/* The network's input: for each character of some spellings, its rows of the embedding.
 *
 * This is an optional, faster form of features.py and dictionary_hints.py, which explain the
 * hashes and which the tests compare it with.
 */
#pragma once
#include <stdint.h>
#include <string.h>

enum { GRAMS = 7, HINTS = 3, MAX_PREFIX = 4, LONGEST_SPELLING = 256, BUCKETS = 1 << 16 };
enum { WORD_CLASSES, WORD_CELL, SUFFIXED_CLASSES };

static const uint64_t BASE = 0x9E3779B97F4A7C15u, MIX = 0xD6E8FEB86659FD93u, MODULUS = 3141592661u;

/* Sorted hashes, and for each value of their top 16 bits, the place of the first that has it. */
typedef struct {
    const uint32_t *keys, *buckets;
    int64_t count;
} Sorted;

typedef struct {
    Sorted entries; /* none, if the model has no dictionary */
    const uint8_t *checks;
    const uint16_t *cell_numbers;
    /* For each cell. */
    const uint8_t *bound;
    const uint64_t *class_bits, *cell_hashes;
    int64_t cell_count;
    /* Pairs of a length and a key, with no repeats. */
    const int64_t *suffixes;
    int64_t suffix_count;
    const uint32_t *folded;
    int64_t folded_count;
} Dictionary;

typedef struct {
    uint64_t classes; /* 0 if there is no entry */
    int cell;
} Found;

/* The first place whose key is not under `key`. Counting eight at a time mispredicts no branch. */
static inline int64_t place_of(const Sorted *s, uint32_t key) {
    int64_t at = s->buckets[key >> 16];
    for (int under = 8; under == 8 && at + 8 <= s->count; at += under) {
        under = 0;
        for (int k = 0; k < 8; k++)
            under += s->keys[at + k] < key;
    }
    while (at + 8 > s->count && at < s->count && s->keys[at] < key)
        at++;
    return at;
}

static inline int is_letter(uint32_t code) { return code >= 'A' && code < 0xFFFC; }

static inline uint64_t stirred(uint64_t value) { return (value ^ value >> 32) * MIX; }

static inline uint32_t gram_key(uint64_t gram, int column) {
    return (uint32_t)(stirred((gram * BASE + column) * MIX) >> 32);
}

static void gram_keys(const uint32_t *codes, int length, uint32_t *keys, int columns) {
    uint64_t head = 0, power = 1, tail = 0;
    for (int at = 0, letters = 0; at < length; at++) {
        const uint64_t here = codes[at];
        const uint64_t left = (at ? codes[at - 1] : 1) * BASE + here;
        const uint64_t after = at + 1 < length ? codes[at + 1] : 1;
        const uint64_t beyond = at + 2 < length ? codes[at + 2] : 1;
        const uint64_t right = here * BASE + after;
        const uint64_t grams[] = {here, left, right, left * BASE + after, right * BASE + beyond};
        uint32_t *row = keys + at * columns;
        for (int column = 0; column < 5; column++)
            row[column] = gram_key(grams[column], column);
        letters = is_letter(codes[at]) ? letters + 1 : 0;
        power = letters > 1 ? power * BASE : 1;
        head = letters > 1 ? head + here * power : here;
        row[5] = letters > 2 ? gram_key(head, 5) : 0;
    }
    for (int at = length - 1; at >= 0; at--) {
        tail = is_letter(codes[at]) ? tail * BASE + codes[at] : 0;
        keys[at * columns + 6] = is_letter(codes[at]) ? gram_key(tail, 6) : 0;
    }
}

static Found look_up(const Dictionary *d, uint32_t key, uint8_t check, int before_suffix) {
    Found exact = {0}, respelt = {0};
    const Sorted *entries = &d->entries;
    for (int64_t at = place_of(entries, key); at < entries->count && entries->keys[at] == key; at++) {
        const int cell = d->cell_numbers[at];
        if (cell >= d->cell_count || (d->bound[cell] && !before_suffix))
            continue;
        Found *found = d->checks[at] == check ? &exact : &respelt;
        found->cell = found->classes ? found->cell : cell;
        found->classes |= d->class_bits[cell];
    }
    respelt.classes |= respelt.classes != 0;
    return exact.classes ? exact : respelt;
}

/* The dictionary's key and check for the letters from each place up to `end`. */
static void hash_endings(const Dictionary *d, const uint32_t *codes, int end, uint32_t *keys,
                         uint8_t *checks) {
    uint64_t key = 0;
    uint32_t check = 0;
    for (int at = end - 1; at >= 0; at--) {
        const uint32_t code = codes[at];
        key = (key << 32 | (code < d->folded_count ? d->folded[code] : code)) % MODULUS;
        check += code;
        keys[at] = (uint32_t)key;
        checks[at] = (uint8_t)check;
    }
}

static inline int stem_count(int letters) {
    return letters - 1 < MAX_PREFIX + 1 ? letters - 1 : MAX_PREFIX + 1;
}

/* For one run of letters. Only its first few characters can start a stem. */
static void word_hints(const Dictionary *d, const uint32_t *codes, int length, uint32_t *keys,
                       int columns) {
    uint64_t hints[MAX_PREFIX + 1][HINTS] = {{0}};
    uint32_t endings[LONGEST_SPELLING], stems[LONGEST_SPELLING];
    uint8_t checks[LONGEST_SPELLING];
    hash_endings(d, codes, length, endings, checks);
    for (int at = 0; at < stem_count(length); at++) {
        const Found found = look_up(d, endings[at], checks[at], 0);
        hints[at][WORD_CLASSES] = found.classes;
        hints[at][WORD_CELL] = found.classes ? d->cell_hashes[found.cell] : 0;
    }
    for (const int64_t *suffix = d->suffixes; suffix < d->suffixes + 2 * d->suffix_count; suffix += 2) {
        if (suffix[0] < 1 || suffix[0] >= length || endings[length - suffix[0]] != suffix[1])
            continue;
        const int end = length - (int)suffix[0];
        hash_endings(d, codes, end, stems, checks);
        for (int at = 0; at < stem_count(end); at++) {
            const uint64_t classes = look_up(d, stems[at], checks[at], 1).classes;
            if (classes)
                hints[at][SUFFIXED_CLASSES] += stirred(stirred(classes + ((uint64_t)suffix[0] << 56)));
        }
    }
    for (int at = 0; at < stem_count(length); at++)
        for (int column = 0; column < HINTS; column++)
            if (hints[at][column])
                keys[at * columns + GRAMS + column] =
                    (uint32_t)(stirred(stirred(hints[at][column] + column * MIX)) >> 32);
}

/* Fills in `rows` as (characters, columns), for spellings that lie end to end. */
static void find_rows(const Sorted *vocabulary, const Dictionary *d, const uint32_t *codes,
                      const int64_t *lengths, int64_t count, uint32_t *rows) {
    const int columns = GRAMS + (d->entries.count ? HINTS : 0);
    uint32_t *keys = rows;
    for (int64_t number = 0; number < count; number++) {
        const int length = (int)lengths[number];
        memset(keys, 0, sizeof *keys * length * columns);
        gram_keys(codes, length, keys, columns);
        for (int start = 0, end; d->entries.count && start < length; start = end + 1) {
            for (end = start; end < length && is_letter(codes[end]);)
                end++;
            word_hints(d, codes + start, end - start, keys + start * columns, columns);
        }
        codes += length;
        keys += length * columns;
    }
    for (; rows < keys; rows++) {
        const int64_t at = place_of(vocabulary, *rows);
        *rows = at < vocabulary->count && vocabulary->keys[at] == *rows ? (uint32_t)at : 0;
    }
}
