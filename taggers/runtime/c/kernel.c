/* The decoder as a Python module. It checks every length and index that it is given. */
#include "arguments.h"

#define LANES 4
#define DECODE decode_plain
#define TARGET
#include "decoder_body.h"

enum { LARGEST = 1 << 15 }; /* so that no product of two sizes overflows */

static Decoder *const decoders[] = {
    decode_plain,
#ifdef __x86_64__
    decode_avx2,
    decode_vnni,
#endif
};

static int padded(int size, int multiple) { return (size + multiple - 1) / multiple * multiple; }

static void check_tables(Arguments *a, const Model *m, int64_t letters, int64_t groups) {
    require(a, all_below(m->groups, letters * 4 * m->tags, groups), "groups");
    require(a, all_below(m->options, groups, m->most_options + 1), "options");
    require(a, all_below(m->allowed, groups * m->most_options, m->rewrites), "allowed");
    for (int at = 0; at < m->tags * m->slots; at++) {
        const int64_t low = m->bundle_ranges[2 * at], high = m->bundle_ranges[2 * at + 1];
        require(a, 0 <= low && low <= high && high + 15 <= m->bundles, "bundle_ranges");
    }
}

/* Sets `letters` to the number of letters that the model tells apart. */
static Model read_model(Arguments *a, PyObject *fields, int64_t *letters) {
#define FLOATS(name, count) m.name = array(a, fields, #name, sizeof(float), count, PyBUF_SIMPLE)
    Model m = {0};
    m.state_width = integer(a, fields, "state_width", 1, LARGEST / 4);
    m.tags = integer(a, fields, "tags", 1, LARGEST / 4);
    m.rewrites = integer(a, fields, "rewrites", 1, LARGEST);
    m.most_options = integer(a, fields, "most_options", 1, LARGEST);
    m.bundles = integer(a, fields, "bundles", 16, 2 * LARGEST);
    m.slots = integer(a, fields, "slots", 1, 64);
    m.state_step = real(a, fields, "state_step");
    m.hidden = padded(m.state_width, 64);
    m.padded_tags = padded(m.tags, 16);
    m.padded_labels = padded(4 * m.tags, 16);
    const int64_t labels = 4 * m.tags;
    FLOATS(emit_weight, m.hidden * m.padded_labels);
    FLOATS(emit_bias, m.padded_labels);
    FLOATS(start, m.padded_tags);
    FLOATS(transitions, m.tags * m.padded_tags);
    FLOATS(transposed_transitions, m.tags * m.padded_tags);
    FLOATS(exp_transitions, m.tags * m.padded_tags);
    FLOATS(exp_transposed_transitions, m.tags * m.padded_tags);
    FLOATS(end, m.padded_tags);
    FLOATS(rewrite_weight, m.rewrites * m.hidden);
    FLOATS(rewrite_bias, labels * m.rewrites);
    FLOATS(boundary_weight, 3 * m.hidden);
    FLOATS(boundary_bias, labels * 3);
    FLOATS(bundle_weight, 2 * (int64_t)m.hidden * m.bundles);
    FLOATS(bundle_bias, m.bundles);
    int64_t groups;
    m.groups = array_of_rows(a, fields, "groups", 4, labels, PyBUF_SIMPLE, letters);
    m.options = array_of_rows(a, fields, "options", 4, 1, PyBUF_SIMPLE, &groups);
    m.allowed = array(a, fields, "allowed", 4, groups * m.most_options, PyBUF_SIMPLE);
    m.bundle_ranges = array(a, fields, "bundle_ranges", 4, m.tags * m.slots * 2, PyBUF_SIMPLE);
    if (require(a, *letters <= LARGEST && groups <= LARGEST, "groups"))
        check_tables(a, &m, *letters, groups);
    return m;
}

/* Sets `longest` to the length of the longest chunk. */
static Batch read_batch(Arguments *a, PyObject *fields, const Model *m, int64_t letters,
                        int64_t *longest) {
    Batch b = {0};
    int64_t states, contexts, characters = 0;
    b.states = array_of_rows(a, fields, "states", 2, m->state_width, PyBUF_SIMPLE, &states);
    b.letters = array(a, fields, "letters", 4, states, PyBUF_SIMPLE);
    b.context = array_of_rows(a, fields, "context", 4, m->state_width, PyBUF_SIMPLE, &contexts);
    b.chunks = array_of_rows(a, fields, "chunks", 8, 3, PyBUF_SIMPLE, &b.chunk_count);
    for (int64_t at = 0; at < b.chunk_count && !a->failed; at++) {
        const Chunk c = b.chunks[at];
        const int has_context = 0 <= c.context_row && c.context_row < contexts;
        const int has_length = 0 < c.length && c.length <= LARGEST / 8;
        const int has_states = has_length && 0 <= c.first_state && c.first_state <= states - c.length;
        if (!require(a, has_context && has_states, "chunks"))
            break;
        require(a, all_below(b.letters + c.first_state, c.length, letters), "letters");
        characters += c.length;
        *longest = Py_MAX(*longest, c.length);
    }
    b.result = array(a, fields, "result", 4, characters * (BUNDLES + m->slots), PyBUF_WRITABLE);
    if (integer(a, fields, "confidence", 0, 1)) {
        b.segments = array(a, fields, "segments", 8, characters, PyBUF_WRITABLE);
        b.tokens = array(a, fields, "tokens", 8, characters, PyBUF_WRITABLE);
    }
    return b;
}

/* A 64-bit hash of each chunk's rows, which stands for its analysis. */
static void hash_results(const Batch *b, int width, uint64_t *ids) {
    const int32_t *cell = b->result;
    for (int64_t at = 0; at < b->chunk_count; at++) {
        uint64_t hash = 0;
        for (int64_t k = 0; k < b->chunks[at].length * width; k++) {
            hash = (hash + 1 + (uint32_t)*cell++) * 0x9E3779B97F4A7C15u;
            hash ^= hash >> 32;
        }
        ids[at] = hash;
    }
}

static PyObject *decode(PyObject *module, PyObject *arguments) {
    PyObject *model_fields, *batch_fields, *answer = NULL;
    if (!PyArg_ParseTuple(arguments, "OO", &model_fields, &batch_fields))
        return NULL;
    Arguments a = {0};
    int64_t letters, longest = 0;
    const int level = integer(&a, batch_fields, "level", PLAIN, processor_level());
    const Model model = read_model(&a, model_fields, &letters);
    const Batch batch = read_batch(&a, batch_fields, &model, letters, &longest);
    uint64_t *ids = array(&a, batch_fields, "ids", 8, batch.chunk_count, PyBUF_WRITABLE);
    Work work = a.failed ? (Work){0} : allocate_work(&model, (size_t)longest);
    if (work.sums) {
        PyThreadState *thread = PyEval_SaveThread();
        const ptrdiff_t segments = decoders[level](&model, &work, &batch);
        hash_results(&batch, BUNDLES + model.slots, ids);
        PyEval_RestoreThread(thread);
        free(work.sums);
        answer = PyLong_FromSsize_t(segments);
    } else if (!a.failed) {
        PyErr_NoMemory();
    }
    release(&a);
    return answer;
}

static PyMethodDef methods[] = {{"decode", decode, METH_VARARGS, "See taggers.runtime.kernel."},
                                {0}};
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_kernel", NULL, 0, methods};

PyMODINIT_FUNC PyInit__kernel(void) { return module_with_level(&definition, processor_level()); }
