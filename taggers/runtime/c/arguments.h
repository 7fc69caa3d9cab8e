/* Named fields from a Python dict, each checked before C sees it.
 *
 * After one failure, an exception is set and every later call does nothing.
 */
#pragma once
#include <Python.h>
#include <stdint.h>

enum { MOST_ARRAYS = 200 };

typedef struct {
    Py_buffer views[MOST_ARRAYS];
    int held, failed;
} Arguments;

static int require(Arguments *a, int is_true, const char *name) {
    if (!is_true && !a->failed) {
        PyErr_Format(PyExc_ValueError, "%s is missing, or has a wrong size or value", name);
        a->failed = 1;
    }
    return !a->failed;
}

static PyObject *field(Arguments *a, PyObject *fields, const char *name) {
    PyObject *value = !a->failed && PyDict_Check(fields) ? PyDict_GetItemString(fields, name) : NULL;
    require(a, value != NULL, name);
    return value;
}

static inline int integer(Arguments *a, PyObject *fields, const char *name, int least, int most) {
    PyObject *value = field(a, fields, name);
    int overflow = 0;
    const long number = value && PyLong_Check(value) ? PyLong_AsLongAndOverflow(value, &overflow) : -1;
    return require(a, !overflow && least <= number && number <= most, name) ? (int)number : least;
}

static inline float real(Arguments *a, PyObject *fields, const char *name) {
    PyObject *value = field(a, fields, name);
    return require(a, value && PyFloat_Check(value), name) ? (float)PyFloat_AsDouble(value) : 0;
}

/* A contiguous array of items of one size, in any number of rows of `width`. Sets `rows`. */
static void *array_of_rows(Arguments *a, PyObject *fields, const char *name, size_t item_size,
                           int64_t width, int flags, int64_t *rows) {
    PyObject *value = field(a, fields, name);
    Py_buffer *view = a->views + a->held;
    *rows = 0;
    if (!require(a, a->held < MOST_ARRAYS, name))
        return NULL;
    if (PyObject_GetBuffer(value, view, flags | PyBUF_C_CONTIGUOUS)) {
        a->failed = 1;
        return NULL;
    }
    a->held++;
    const int64_t row_size = width * (int64_t)item_size;
    const int is_aligned = (uintptr_t)view->buf % item_size == 0 || !view->len;
    if (!require(a, (size_t)view->itemsize == item_size && is_aligned && row_size > 0 &&
                        view->len % row_size == 0, name))
        return NULL;
    *rows = view->len / row_size;
    return view->buf;
}

/* The same, with exactly `count` items. */
static void *array(Arguments *a, PyObject *fields, const char *name, size_t item_size,
                   int64_t count, int flags) {
    int64_t found;
    void *items = array_of_rows(a, fields, name, item_size, 1, flags, &found);
    return require(a, found == count, name) ? items : NULL;
}

static inline int all_below(const int32_t *values, int64_t count, int64_t limit) {
    int are_below = 1;
    for (int64_t at = 0; at < count; at++)
        are_below &= values[at] >= 0 && values[at] < limit;
    return are_below;
}

static void release(Arguments *a) {
    while (a->held)
        PyBuffer_Release(a->views + --a->held);
}

static inline PyObject *module_with_level(struct PyModuleDef *definition, int level) {
    PyObject *module = PyModule_Create(definition);
    if (module && PyModule_AddIntConstant(module, "LEVEL", level))
        Py_CLEAR(module);
    return module;
}
