/* The BiLSTMs as a Python module. It checks every length and index that it is given. */
#include "arguments.h"
#include "lstm_body.h"

enum { WIDEST = 1 << 13, LONGEST = 1 << 12, MOST_LAYERS = 33 };

static int padded(int size, int multiple) { return (size + multiple - 1) / multiple * multiple; }

static Layer read_layer(Arguments *a, PyObject *fields, int inputs, int outputs) {
    Layer l = {.depth = padded(inputs, 16), .width = padded(outputs, 64)};
    l.weights = array(a, fields, "weights", 1, (int64_t)l.depth * l.width, PyBUF_SIMPLE);
    l.offset = array(a, fields, "offset", 4, l.width, PyBUF_SIMPLE);
    l.lane_offsets = array(a, fields, "lane_offsets", 2, l.depth / 8 * l.width, PyBUF_SIMPLE);
    l.scale = array(a, fields, "scale", 4, l.width, PyBUF_SIMPLE);
    l.bias = array(a, fields, "bias", 4, l.width, PyBUF_SIMPLE);
    return l;
}

/* Pairs of LSTM layers; then for spellings, the summary's layer; and last the output's. */
static void read_network(Arguments *a, PyObject *fields, Job *j, Layer *layers) {
    j->input = integer(a, fields, "input", 1, WIDEST);
    j->size = integer(a, fields, "size", 1, WIDEST);
    j->summary = integer(a, fields, "summary", 0, WIDEST);
    j->output = integer(a, fields, "output", 1, WIDEST);
    PyObject *list = field(a, fields, "layers");
    const Py_ssize_t count = list && PyList_Check(list) ? PyList_Size(list) : 0;
    const int fits = j->summary ? count == 4 : count >= 3 && count % 2 && count <= MOST_LAYERS;
    if (!require(a, fits, "layers"))
        return;
    j->layers = layers;
    j->layer_count = (int)count;
    for (int n = 0; n < count; n++) {
        PyObject *layer = PyList_GetItem(list, n);
        if (n == count - 1)
            layers[n] = read_layer(a, layer, 2 * j->size, j->output);
        else if (j->summary && n == 2)
            layers[n] = read_layer(a, layer, 2 * j->size + j->input, j->summary);
        else
            layers[n] = read_layer(a, layer, (n < 2 ? j->input : 2 * j->size) + j->size, 4 * j->size);
    }
}

/* Returns the number of positions that the spans may cover. */
static int64_t read_inputs(Arguments *a, PyObject *network, PyObject *fields, Job *j) {
    int64_t positions, embeddings;
    if (!j->summary) {
        j->source = array_of_rows(a, fields, "inputs", 1, j->input, PyBUF_SIMPLE, &positions);
        j->outputs = array(a, fields, "outputs", 4, positions * j->output, PyBUF_WRITABLE);
        return positions;
    }
    j->embedding_scale = real(a, network, "embedding_scale");
    j->source = array_of_rows(a, network, "embedding", 1, j->input, PyBUF_SIMPLE, &embeddings);
    j->columns = integer(a, fields, "columns", 1, 255);
    j->rows = array_of_rows(a, fields, "rows", 4, j->columns, PyBUF_SIMPLE, &positions);
    j->outputs = array(a, fields, "outputs", 2, positions * j->output, PyBUF_WRITABLE);
    j->summaries = array(a, fields, "summaries", 1, j->span_count * j->summary, PyBUF_WRITABLE);
    if (!a->failed)
        require(a, all_below(j->rows, positions * j->columns, embeddings), "rows");
    return positions;
}

static void check_spans(Arguments *a, const Job *j, int64_t positions) {
    int64_t longest = LONGEST;
    for (int64_t at = 0; at < j->span_count && !a->failed; at++) {
        const int64_t first = j->spans[2 * at], length = j->spans[2 * at + 1];
        require(a, 0 < length && length <= longest && 0 <= first && first <= positions - length,
                "spans");
        longest = length;
    }
}

static PyObject *read_all(PyObject *module, PyObject *arguments) {
    PyObject *network, *fields;
    if (!PyArg_ParseTuple(arguments, "OO", &network, &fields))
        return NULL;
    Arguments a = {0};
    Job job = {0};
    Layer layers[MOST_LAYERS];
    const int level = integer(&a, fields, "level", PLAIN, processor_level());
    read_network(&a, network, &job, layers);
    job.spans = array_of_rows(&a, fields, "spans", 8, 2, PyBUF_SIMPLE, &job.span_count);
    check_spans(&a, &job, read_inputs(&a, network, fields, &job));
    int has_memory = 1;
    if (!a.failed && job.span_count) {
        PyThreadState *thread = PyEval_SaveThread();
        has_memory = run_job(&job, level);
        PyEval_RestoreThread(thread);
    }
    release(&a);
    if (!has_memory)
        return PyErr_NoMemory();
    return a.failed ? NULL : Py_NewRef(Py_None);
}

static PyMethodDef methods[] = {{"read", read_all, METH_VARARGS, "See taggers.runtime.lstm."}, {0}};
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_lstm", NULL, 0, methods};

PyMODINIT_FUNC PyInit__lstm(void) { return module_with_level(&definition, processor_level()); }
