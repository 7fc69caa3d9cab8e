/* The decoder as a Python module. kernel.py prepares and checks the arrays. */
#include <Python.h>
#include <stdlib.h>

#define LANES 4
#define DECODE decode_plain
#define TARGET
#include "decode.h"

static Decoder *const decoders[] = {
    decode_plain,
#ifdef __x86_64__
    decode_avx2,
    decode_vnni,
#endif
};

enum { MODEL_ARRAYS = 17, ARRAYS = MODEL_ARRAYS + 7 };

static PyObject *decode(PyObject *module, PyObject *arguments) {
    Model m;
    PyObject *arrays, *answer = NULL;
    int level, longest, held = 0;
    if (!PyArg_ParseTuple(arguments, "i(iiiiiiiiif)iO!", &level, &m.state_width, &m.hidden, &m.tags,
                          &m.padded_tags, &m.padded_labels, &m.rewrites, &m.bundles, &m.slots,
                          &m.most_options, &m.state_step, &longest, &PyTuple_Type, &arrays))
        return NULL;
    Py_buffer views[ARRAYS];
    void *p[ARRAYS];
    for (PyObject *array; held < ARRAYS && (array = PyTuple_GetItem(arrays, held)) &&
                          !PyObject_GetBuffer(array, &views[held], PyBUF_SIMPLE);
         held++)
        p[held] = views[held].buf;
    if (held == ARRAYS) {
        m.emit_weight = p[0], m.emit_bias = p[1], m.start = p[2], m.transitions = p[3];
        m.arrivals = p[4], m.end = p[5], m.moves = p[6];
        m.rewrite_weight = p[7], m.rewrite_bias = p[8], m.boundary_weight = p[9];
        m.boundary_bias = p[10], m.bundle_weight = p[11], m.bundle_bias = p[12];
        m.groups = p[13], m.options = p[14], m.allowed = p[15], m.bundle_ranges = p[16];

        const size_t L = longest, units = L * m.hidden, rows = L * m.padded_tags,
                     sums = (L + 1) * 6 * m.tags;
        const size_t scratch = m.padded_labels + m.most_options + m.bundles;
        const size_t cells = 3 * L + 2 * units + L * m.padded_labels + 3 * rows + scratch;
        Work w = {.sums = calloc(8 * sums + 4 * (cells + 16), 1)};
        if (w.sums) {
            w.values = (float *)(((uintptr_t)(w.sums + sums) + 63) & ~(uintptr_t)63);
            w.scores = w.values + units, w.entry = w.scores + L * m.padded_labels,
            w.opened = w.entry + rows, w.closed = w.opened + rows;
            w.spelling = w.closed + rows, w.sure_of_boundary = w.spelling + L,
            w.scratch = w.sure_of_boundary + L;
            w.count = (int *)(w.scratch + scratch), w.units = w.count + L;
            Py_ssize_t found;
            Py_BEGIN_ALLOW_THREADS found =
                decoders[level](&m, &w, p[17], p[18], p[19], p[20], views[20].len / 24, p[21],
                                views[22].len ? p[22] : NULL, p[23]);
            Py_END_ALLOW_THREADS answer = PyLong_FromSsize_t(found);
            free(w.sums);
        } else {
            PyErr_NoMemory();
        }
    }
    while (held--)
        PyBuffer_Release(&views[held]);
    return answer;
}

static PyMethodDef methods[] = {{"decode", decode, METH_VARARGS, "See taggers.runtime.kernel."},
                                {0}};
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_kernel", NULL, 0, methods};

PyMODINIT_FUNC PyInit__kernel(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddIntConstant(module, "LEVEL", processor_level()))
        Py_CLEAR(module);
    return module;
}
