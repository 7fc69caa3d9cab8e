/* The network's input as a Python module. It checks every length and index that it is given. */
#include "arguments.h"
#include "inputs.h"

static Sorted read_sorted(Arguments *a, PyObject *fields) {
    Sorted s = {0};
    s.keys = array_of_rows(a, fields, "keys", 4, 1, PyBUF_SIMPLE, &s.count);
    s.buckets = array(a, fields, "buckets", 4, BUCKETS, PyBUF_SIMPLE);
    return s;
}

static Dictionary read_dictionary(Arguments *a, PyObject *fields) {
    Dictionary d = {0};
    if (fields == Py_None)
        return d;
    d.entries = read_sorted(a, fields);
    d.checks = array(a, fields, "checks", 1, d.entries.count, PyBUF_SIMPLE);
    d.cell_numbers = array(a, fields, "cell_numbers", 2, d.entries.count, PyBUF_SIMPLE);
    d.bound = array_of_rows(a, fields, "bound", 1, 1, PyBUF_SIMPLE, &d.cell_count);
    d.class_bits = array(a, fields, "class_bits", 8, d.cell_count, PyBUF_SIMPLE);
    d.cell_hashes = array(a, fields, "cell_hashes", 8, d.cell_count, PyBUF_SIMPLE);
    d.suffixes = array_of_rows(a, fields, "suffixes", 8, 2, PyBUF_SIMPLE, &d.suffix_count);
    d.folded = array_of_rows(a, fields, "folded", 4, 1, PyBUF_SIMPLE, &d.folded_count);
    return d;
}

static PyObject *rows(PyObject *module, PyObject *arguments) {
    PyObject *vocabulary_fields, *dictionary_fields, *fields;
    if (!PyArg_ParseTuple(arguments, "OOO", &vocabulary_fields, &dictionary_fields, &fields))
        return NULL;
    Arguments a = {0};
    const Sorted vocabulary = read_sorted(&a, vocabulary_fields);
    const Dictionary dictionary = read_dictionary(&a, dictionary_fields);
    int64_t count, characters = 0;
    const int64_t *lengths = array_of_rows(&a, fields, "lengths", 8, 1, PyBUF_SIMPLE, &count);
    for (int64_t at = 0; at < count; at++)
        if (require(&a, 0 <= lengths[at] && lengths[at] <= LONGEST_SPELLING, "lengths"))
            characters += lengths[at];
    const int columns = GRAMS + (dictionary.entries.count ? HINTS : 0);
    const uint32_t *codes = array(&a, fields, "codes", 4, characters, PyBUF_SIMPLE);
    uint32_t *found = array(&a, fields, "outputs", 4, characters * columns, PyBUF_WRITABLE);
    if (!a.failed) {
        PyThreadState *thread = PyEval_SaveThread();
        find_rows(&vocabulary, &dictionary, codes, lengths, count, found);
        PyEval_RestoreThread(thread);
    }
    release(&a);
    return a.failed ? NULL : Py_NewRef(Py_None);
}

static PyMethodDef methods[] = {{"rows", rows, METH_VARARGS, "See taggers.runtime.inputs."}, {0}};
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_inputs", NULL, 0, methods};

PyMODINIT_FUNC PyInit__inputs(void) { return PyModule_Create(&definition); }
