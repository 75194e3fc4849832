COMMENT
A CellML model as a mechanism for NEURON, under its fixed-step method. NEURON owns the voltage, and
the model gives the current through the membrane. Each segment is one cell of a batch.

    load(path, voltage, count)   once, on any segment; `voltage` names the model's own
    number                       for each segment, one of its own below `count`
ENDCOMMENT

NEURON {
    SUFFIX cellml
    NONSPECIFIC_CURRENT i
    RANGE number, capacitance, i, known_v, known_i, g
}

PARAMETER {
    number = 0
    capacitance = 1 (microfarad/cm2) : that of the model, by which its voltage's rate is a current
}

ASSIGNED {
    v (millivolt)
    i (milliamp/cm2)
    known_v (millivolt)
    known_i (milliamp/cm2)
    g (siemens/cm2)
}

VERBATIM
#include <cellml_reset.h>

#include <string>
#include <vector>

/* Each cell has a struct in `states` and in `rates`. After its states' rates, the latter has the
 * voltage's rate and slope. */
static struct {
    cmr_batch *batch;
    size_t state_count;
    double mv_scale, mv_offset;
    std::vector<double> voltages, states, rates;
    std::string error;
} tissue;

static void keep_error(void *, const cmr_diagnostic *problem)
{
    if (problem->severity == CMR_SEVERITY_ERROR) {
        tissue.error = problem->text;
    }
}

static void check(cmr_status status)
{
    if (status < 0) {
        hoc_execerror(cmr_status_text(status), tissue.error.c_str());
    }
}

static cmr_status populate(const cmr_model *model, const char *name, size_t count)
{
    size_t voltage;
    cmr_status status = cmr_model_find(model, name, &voltage, keep_error, NULL);
    if (status == CMR_OK) {
        voltage = cmr_model_variable(model, voltage)->home;
        status = cmr_model_conversion(model, voltage, "mV", &tissue.mv_scale, &tissue.mv_offset,
                                      keep_error, NULL);
    }
    if (status != CMR_OK) {
        return status;
    }
    tissue.state_count = cmr_model_describe(model)->state_count;
    tissue.voltages.assign(count, 0);
    tissue.states.assign(count * tissue.state_count, 0);
    tissue.rates.assign(count * (tissue.state_count + 2), 0);

    const size_t outputs[] = {voltage, voltage};
    const cmr_output_kind kinds[] = {CMR_OUTPUT_RATE, CMR_OUTPUT_SLOPE};
    cmr_instance_options each = {sizeof each};
    each.on_diagnostic = keep_error;
    cmr_batch_options options = {sizeof options};
    options.cell_count = count;
    options.cell = &each;
    options.variables = &voltage;
    options.variable_count = 1;
    options.values = tissue.voltages.data();
    options.outputs = outputs;
    options.output_kinds = kinds;
    options.output_count = 2;
    options.state_cell_stride = tissue.state_count;
    options.rate_cell_stride = tissue.state_count + 2;
    options.method = CMR_STEP_RUSH_LARSEN;
    return cmr_batch_new(model, &options, &tissue.batch);
}

/* Gives a cell its voltage, and returns the range of that cell alone. */
static cmr_batch_range visit(double place, double millivolts)
{
    if (!tissue.batch || !(place >= 0 && place < (double)tissue.voltages.size())) {
        hoc_execerror("cellml:", "call load, and keep each number below its count");
    }
    cmr_batch_range range = {sizeof range};
    range.first = (size_t)place;
    range.count = 1;
    tissue.voltages[range.first] = (millivolts - tissue.mv_offset) / tissue.mv_scale;
    return range;
}
ENDVERBATIM

INITIAL {
VERBATIM
    cmr_batch_range range = visit(number, v);
    check(cmr_batch_start(tissue.batch, &range, t, tissue.states.data()));
ENDVERBATIM
    linearise()
}

: NEURON asks for the current at two nearby voltages, to find its slope.
BREAKPOINT {
    SOLVE advance
    i = known_i + g * (v - known_v)
}

: Comes once the voltage has reached t.
PROCEDURE advance() {
VERBATIM
    cmr_batch_range range = visit(number, v);
    check(cmr_batch_step(tissue.batch, &range, t - dt, t, tissue.states.data(), NULL));
ENDVERBATIM
    linearise()
}

PROCEDURE linearise() {
VERBATIM
    cmr_batch_range range = visit(number, v);
    check(cmr_batch_rates(tissue.batch, &range, t, tissue.states.data(), tissue.rates.data(), NULL));
    const double *voltage = &tissue.rates[(range.first + 1) * (tissue.state_count + 2) - 2];
    known_i = -1e-3 * capacitance * voltage[0] * tissue.mv_scale;
    g = -1e-3 * capacitance * voltage[1];
ENDVERBATIM
    known_v = v
}

PROCEDURE load() {
VERBATIM
    const char *path = hoc_gargstr(1);
    const char *voltage = hoc_gargstr(2);
    size_t count = (size_t)chkarg(3, 0, 1e9);
    const char *in_milliseconds = "time: ms";
    cmr_load_options options = {sizeof options};
    options.on_diagnostic = keep_error;
    options.supplied = &voltage;
    options.supplied_count = 1;
    options.protocols = &in_milliseconds;
    options.protocol_count = 1;
    cmr_batch_free(tissue.batch);
    tissue.batch = NULL;
    cmr_model *model;
    check(cmr_model_load_file(path, &options, &model));
    cmr_status status = populate(model, voltage, count);
    cmr_model_free(model);
    check(status);
ENDVERBATIM
}
