/* Getting and setting values by their references. */
#include "runtime/unit.h"

#include <math.h>

bool cmr_unit_refresh(cmr_unit *unit)
{
    if (!unit->state.is_stale) {
        return true;
    }
    cmr_status status = cmr_initialize(unit->instance, unit->state.time, unit->y);
    cmr_unit_copy_states(unit, unit->reached_y, unit->y);
    unit->state.is_stale = status < CMR_OK;
    return cmr_unit_check(unit, status);
}

/* An integrator gets round equations that have no solution, with a shorter step. */
cmr_fmi_status cmr_unit_get_rates(cmr_unit *unit, double *rates)
{
    unit->is_trial = unit->state.mode == CMR_FMI_CONTINUOUS;
    cmr_status status = cmr_rates(cmr_unit_shown(unit), unit->state.time, unit->y, rates);
    bool may_retry = unit->is_trial && status < CMR_OK;
    unit->is_trial = false;
    if (may_retry) {
        cmr_unit_log(unit, CMR_FMI_LOG_WARNINGS, cmr_last_error(cmr_unit_shown(unit))->text);
        return CMR_FMI_DISCARD;
    }
    return cmr_fmi_status_of(cmr_unit_check(unit, status));
}

static bool is_variable(const cmr_unit *unit, uint32_t reference)
{
    return reference >= unit->references.variables && reference < unit->references.rates;
}

static bool are_usable(cmr_unit *unit, const uint32_t *references, size_t count,
                       const double *values)
{
    if (!cmr_unit_require(unit, count == 0 || (references && values), "an array is NULL")) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= unit->references.count) {
            cmr_unit_fail(unit, "no variable has the value reference %u", (unsigned)references[i]);
            return false;
        }
    }
    return true;
}

/* Reads those at the front that are variables, with one evaluation, and returns their count. */
static size_t get_variables(cmr_unit *unit, const uint32_t *references, size_t count,
                            double *values, cmr_fmi_status *status)
{
    size_t run = 0;
    for (; run < count && run < unit->contents.variable_count; run++) {
        if (!is_variable(unit, references[run])) {
            break;
        }
        unit->wanted[run] = references[run] - unit->references.variables;
    }
    *status = cmr_fmi_status_of(cmr_unit_check(
        unit, cmr_get(cmr_unit_shown(unit), unit->state.time, unit->y, unit->wanted, run, values)));
    return run;
}

cmr_fmi_status cmr_unit_get(cmr_unit *unit, const uint32_t *references, size_t count,
                            double *values)
{
    if (!are_usable(unit, references, count, values) || !cmr_unit_refresh(unit)) {
        return CMR_FMI_ERROR;
    }
    bool has_rates = false;
    bool has_indicators = false;
    cmr_fmi_status status = CMR_FMI_OK;
    for (size_t i = 0; i < count && status == CMR_FMI_OK;) {
        if (is_variable(unit, references[i])) {
            i += get_variables(unit, references + i, count - i, values + i, &status);
            continue;
        }
        if (references[i] == 0) {
            values[i] = unit->state.time;
        } else if (references[i] < unit->references.indicators) {
            status = has_rates ? CMR_FMI_OK : cmr_unit_get_rates(unit, unit->rates);
            has_rates = true;
            values[i] = unit->rates[references[i] - unit->references.rates];
        } else {
            if (!has_indicators) {
                cmr_unit_get_indicators(unit, unit->indicators);
            }
            has_indicators = true;
            values[i] = unit->indicators[references[i] - unit->references.indicators];
        }
        i++;
    }
    return status;
}

static bool set_start(cmr_unit *unit, size_t variable, double value)
{
    unit->state.is_stale = true;
    return cmr_unit_check(unit, cmr_set_initial(unit->instance, variable, value));
}

static bool jump_to(cmr_unit *unit, size_t variable, double value)
{
    cmr_unit_state *state = &unit->state;
    double old = NAN;
    cmr_get(unit->instance, state->reached, unit->reached_y, &variable, 1, &old);
    if (value == old) {
        return true;
    }
    if (!state->has_jump &&
        !cmr_unit_check(unit, cmr_tests(unit->instance, state->reached, unit->reached_y,
                                        unit->tests_before_jump))) {
        return false;
    }
    state->has_jump = true;
    return cmr_unit_check(unit, cmr_set(unit->instance, variable, value));
}

static bool set_in_run(cmr_unit *unit, size_t variable, double value)
{
    const cmr_variable_info *info = cmr_model_variable(unit->model, variable);
    bool is_continuous = unit->state.mode == CMR_FMI_CONTINUOUS;
    if (is_continuous && info->kind == CMR_KIND_STATE) {
        unit->y[info->state] = (value - info->offset) / info->scale;
        return true;
    }
    if (info->kind != CMR_KIND_SUPPLIED && (info->kind != CMR_KIND_PARAMETER || is_continuous)) {
        cmr_unit_fail(unit, "%s cannot be set: %s", info->name,
                      info->kind == CMR_KIND_PARAMETER
                          ? "a parameter is tuned in Event Mode"
                          : "once the run has begun, only inputs and parameters can");
        return false;
    }
    bool is_set = is_continuous ? cmr_unit_check(unit, cmr_set(unit->instance, variable, value))
                                : jump_to(unit, variable, value);
    if (is_set && unit->state.is_pending) {
        cmr_set(unit->earlier, variable, value);
    }
    return is_set;
}

cmr_fmi_status cmr_unit_set(cmr_unit *unit, const uint32_t *references, size_t count,
                            const double *values)
{
    if (!are_usable(unit, references, count, values)) {
        return CMR_FMI_ERROR;
    }
    bool is_start = (unit->state.mode & CMR_FMI_BEFORE_RUN) != 0;
    for (size_t i = 0; i < count; i++) {
        if (!is_variable(unit, references[i])) {
            return cmr_unit_fail(unit, "the time, a rate or an event indicator cannot be set");
        }
        size_t variable = references[i] - unit->references.variables;
        if (!(is_start ? set_start : set_in_run)(unit, variable, values[i])) {
            return CMR_FMI_ERROR;
        }
        const cmr_variable_info *info = cmr_model_variable(unit->model, variable);
        if (is_start || info->kind != CMR_KIND_STATE) {
            unit->given[info->home] = (values[i] - info->offset) / info->scale;
        }
    }
    return CMR_FMI_OK;
}

bool cmr_unit_have_inputs_moved(const cmr_unit *unit)
{
    for (size_t i = 0; i < unit->input_count; i++) {
        if (unit->reached_inputs[i] != unit->given[unit->inputs[i]]) {
            return true;
        }
    }
    return false;
}

void cmr_unit_accept_inputs(cmr_unit *unit)
{
    for (size_t i = 0; i < unit->input_count; i++) {
        unit->reached_inputs[i] = unit->given[unit->inputs[i]];
    }
}

void cmr_unit_place_inputs(cmr_unit *unit, double fraction)
{
    for (size_t i = 0; i < unit->input_count; i++) {
        double last = unit->given[unit->inputs[i]];
        double first = unit->reached_inputs[i];
        double way = fraction > 0 ? fraction * (last - first) : 0;
        cmr_set(unit->instance, unit->inputs[i], fraction < 1 ? first + way : last);
    }
}

/* Marks the resets whose tests the jump takes from one side to the other. */
static bool find_crossings(cmr_unit *unit)
{
    bool has_tests =
        cmr_tests(unit->instance, unit->state.reached, unit->reached_y, unit->tests) == CMR_OK;
    bool has_any = false;
    for (size_t i = 0; has_tests && i < unit->model->system.rule_count; i++) {
        double before = unit->tests_before_jump[i];
        unit->located[i] = (before < 0 && unit->tests[i] > 0) || (before > 0 && unit->tests[i] < 0);
        has_any = has_any || unit->located[i];
    }
    return has_any;
}

static cmr_status resolve(cmr_unit *unit, const int *located)
{
    return cmr_resolve(unit->instance, unit->state.reached, unit->reached_y, located);
}

/* The library takes a jump to cross no test value. But an input is a sample of something that has
 * moved, so the resets whose tests it has crossed apply, before it takes its new value. */
static cmr_status cross_tests(cmr_unit *unit)
{
    cmr_status status = CMR_OK;
    if (cmr_unit_have_inputs_moved(unit) && find_crossings(unit)) {
        cmr_unit_place_inputs(unit, 0);
        status = resolve(unit, NULL);
        status = status < CMR_OK ? status : resolve(unit, unit->located);
        cmr_unit_place_inputs(unit, 1);
    }
    for (size_t i = 0; i < unit->model->system.rule_count; i++) {
        unit->located[i] = false;
    }
    return status;
}

bool cmr_unit_take_jump(cmr_unit *unit)
{
    cmr_unit_state *state = &unit->state;
    cmr_status status = state->has_jump ? cross_tests(unit) : CMR_OK;
    if (state->has_jump && status >= CMR_OK) {
        /* With a list, even an empty one, it looks again at a point that it has seen. */
        status = resolve(unit, unit->located);
        cmr_unit_accept_inputs(unit);
    }
    state->has_jump = state->is_pending = false;
    cmr_unit_copy_states(unit, unit->y, unit->reached_y);
    return cmr_unit_check(unit, status);
}
