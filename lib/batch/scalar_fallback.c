/* One cell at a time: copies it out of its rows, has the thread's instance do as a lone one would,
 * and copies it back. */
#include "batch/batch.h"

#include "instance/blame.h"
#include "instance/resume.h"
#include "instance/step/step.h"

#include <math.h>

CMR_PRINTF(3, 4)
static void tell(const cmr_worker *worker, const cmr_diagnostic *problem, const char *format, ...)
{
    const cmr_instance_options *host = &worker->batch->cell;
    if (!host->on_diagnostic) {
        return;
    }
    cmr_message message;
    va_list arguments;
    va_start(arguments, format);
    cmr_message_compose(&message, problem->severity, problem->code,
                        (cmr_place){problem->file, problem->line}, format, arguments);
    va_end(arguments);
    message.diagnostic.time = problem->time;
    message.diagnostic.variable = problem->variable;
    message.diagnostic.cell = worker->is_busy ? worker->cell : CMR_NONE;
    host->on_diagnostic(host->context, &message.diagnostic);
}

static void pass_diagnostic(void *context, const cmr_diagnostic *problem)
{
    const cmr_worker *worker = context;
    if (worker->drops_warnings && problem->severity != CMR_SEVERITY_ERROR) {
        return;
    }
    if (worker->is_busy) {
        tell(worker, problem, "cell %zu: %s", worker->cell, problem->message);
    } else {
        tell(worker, problem, "%s", problem->message);
    }
}

static int pass_change(void *context, const cmr_change *change)
{
    cmr_worker *worker = context;
    const cmr_instance_options *host = &worker->batch->cell;
    cmr_change of_cell = *change;
    of_cell.cell = worker->cell;
    worker->has_fired = true;
    return host->on_change ? host->on_change(host->context, &of_cell) : 0;
}

cmr_status cmr_worker_make_instance(cmr_worker *worker)
{
    cmr_instance_options options = worker->batch->cell;
    options.size = sizeof options;
    options.flags |= CMR_LAZY;
    options.context = worker;
    options.on_change = pass_change;
    options.on_diagnostic = pass_diagnostic;
    return cmr_instance_new(worker->batch->model, &options, &worker->instance);
}

void cmr_worker_note(cmr_worker *worker, size_t place, cmr_status status, bool fired)
{
    cmr_list_cell(worker->range, cmr_cell_at(&worker->span, place), fired, status < 0);
    if (worker->status >= 0 && status != CMR_OK && status != CMR_RESTART) {
        worker->status = status;
    }
}

static double value_of(const cmr_worker *worker, uint32_t input, size_t place)
{
    return worker->batch->per_cell[input] ? worker->columns[input][place] : worker->shared[input];
}

/* Where an input is at the start of the step. A supplied variable that had no value has not moved.
 */
static double start_of(const cmr_worker *worker, uint32_t input, size_t place)
{
    const cmr_batch *batch = worker->batch;
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    if (input >= layout->guesses || !batch->per_cell[batch->others + input]) {
        return value_of(worker, input, place);
    }
    double start = worker->columns[batch->others + input][place];
    return input >= layout->supplied && isnan(start) ? value_of(worker, input, place) : start;
}

typedef double value_fn(const cmr_worker *worker, uint32_t input, size_t place);

/* The states go to the worker's `y`, and the rest to its instance. */
static void load_inputs(cmr_worker *worker, size_t place, uint32_t end, value_fn *value)
{
    const cmr_input_layout *layout = cmr_batch_layout(worker->batch);
    cmr_rhs *rhs = &worker->instance->rhs;
    for (uint32_t i = layout->states; i < layout->supplied; i++) {
        worker->y[i - layout->states] = value(worker, i, place);
    }
    for (uint32_t i = layout->supplied; i < end; i++) {
        double next = value(worker, i, place);
        /* Setting an input makes the instance prepare its kernels again. */
        if (next != rhs->inputs[i] || !signbit(next) != !signbit(rhs->inputs[i])) {
            cmr_rhs_set(rhs, i, next);
        }
    }
}

static void load(cmr_worker *worker, size_t place, value_fn *value)
{
    const cmr_batch *batch = worker->batch;
    worker->cell = cmr_cell_at(&worker->span, place);
    worker->has_fired = false;
    load_inputs(worker, place, batch->others, value);
    for (uint32_t i = 0; i < batch->model->events.rule_count; i++) {
        cmr_bit bit = batch->bits[i];
        worker->is_disarmed[i] =
            bit.input != 0 && ((uint64_t)worker->columns[bit.input][place] >> bit.place & 1) != 0;
    }
}

static void store_states(cmr_worker *worker, size_t place)
{
    const cmr_input_layout *layout = cmr_batch_layout(worker->batch);
    for (uint32_t i = layout->states; i < layout->supplied; i++) {
        worker->columns[i][place] = worker->y[i - layout->states];
    }
}

static void store(cmr_worker *worker, size_t place, cmr_status status)
{
    const cmr_batch *batch = worker->batch;
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    const cmr_event_table *events = &batch->model->events;
    store_states(worker, place);
    for (uint32_t i = layout->guesses; i < layout->parameters; i++) {
        worker->columns[i][place] = worker->instance->state.inputs[i];
    }
    for (uint32_t i = batch->words; i < batch->input_count; i++) {
        worker->columns[i][place] = 0;
    }
    for (uint32_t i = 0; i < batch->model->events.rule_count; i++) {
        cmr_bit bit = batch->bits[i];
        /* A trigger that is still due is found again. */
        bool is_due = worker->instance->state.functions[cmr_function_of(events, i)].is_due;
        if (bit.input != 0 && cmr_is_disarmed(worker->instance, i) && (status < 0 || !is_due)) {
            worker->columns[bit.input][place] += (double)(UINT64_C(1) << bit.place);
        }
    }
    cmr_worker_note(worker, place, status, worker->has_fired);
}

void cmr_worker_take_defaults(cmr_worker *worker)
{
    (void)cmr_take_initial_values(worker->instance, 0);
}

static void load_initial_values(cmr_worker *worker, size_t place)
{
    const cmr_batch *batch = worker->batch;
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    worker->cell = cmr_cell_at(&worker->span, place);
    worker->has_fired = false;
    for (uint32_t i = layout->states; i < layout->count; i++) {
        worker->instance->state.initials[i] =
            batch->is_given[i] ? worker->columns[i][place] : batch->shared[i];
    }
}

static void store_all(cmr_worker *worker, size_t place, cmr_status status)
{
    const cmr_batch *batch = worker->batch;
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    for (uint32_t i = layout->supplied; i < layout->count; i++) {
        if (batch->per_cell[i]) {
            worker->columns[i][place] = worker->instance->state.inputs[i];
        }
    }
    store(worker, place, status);
}

void cmr_worker_initialize(cmr_worker *worker, size_t place)
{
    load_initial_values(worker, place);
    store_all(worker, place, cmr_initialize(worker->instance, worker->to, worker->y));
}

/* A cell whose state is not finite cannot be loaded, and stays as it is. */
static bool is_lost(cmr_worker *worker, size_t place, double t)
{
    cmr_instance *instance = worker->instance;
    size_t lost = cmr_first_not_finite(worker->y, instance->state_count);
    if (lost < instance->state_count) {
        cmr_worker_note(worker, place, cmr_blame_state(instance, lost, t, worker->y[lost]), false);
    }
    return lost < instance->state_count;
}

/* Whether the instance has just left a boundary, with no trigger still to apply. */
static bool is_leaving_a_boundary(const cmr_instance *instance)
{
    bool is_leaving = false;
    for (uint32_t i = 0; i < instance->table->function_count; i++) {
        const cmr_function_state *state = &instance->state.functions[i];
        if (state->is_due) {
            return false;
        }
        is_leaving =
            is_leaving || (i < instance->table->switch_count && state->zero == CMR_LEAVING);
    }
    return is_leaving;
}

/* A `when` such as `v >= 1` is armed again as soon as v turns down from 1. The next step would find
 * it true at its start, as after a jump. So a cell keeps it disarmed until then. */
static void store_settled(cmr_worker *worker, size_t place, cmr_status status)
{
    const cmr_batch *batch = worker->batch;
    cmr_instance *instance = worker->instance;
    store(worker, place, status);
    if (status < 0 || batch->whens == batch->input_count || !is_leaving_a_boundary(instance)) {
        return;
    }
    load(worker, place, value_of);
    (void)cmr_resume_settled(instance, worker->to, worker->y, worker->is_disarmed);
    for (uint32_t i = 0; i < instance->table->rule_count; i++) {
        const cmr_function_state *state =
            &instance->state.functions[cmr_function_of(instance->table, i)];
        if (batch->bits[i].input >= batch->whens && state->is_due && !cmr_holds(state)) {
            worker->columns[batch->bits[i].input][place] = 1;
        }
    }
}

void cmr_worker_resolve(cmr_worker *worker, size_t place)
{
    load(worker, place, value_of);
    if (is_lost(worker, place, worker->to)) {
        return;
    }
    cmr_resume_unsettled(worker->instance, worker->to, worker->y, worker->is_disarmed);
    store_settled(worker, place, cmr_resolve(worker->instance, worker->to, worker->y, NULL));
}

/* Solves every block at the worker's `y`. */
static cmr_status solve_all(cmr_worker *worker, double t)
{
    cmr_instance *instance = worker->instance;
    instance->state.inputs[0] = t;
    cmr_copy_vector(instance->state.inputs + 1, worker->y, instance->state_count);
    uint32_t label = cmr_tape_evaluate(&instance->model->variables, instance->state.inputs,
                                       instance->registers, instance->work);
    return label == CMR_SOLVED ? CMR_OK : cmr_fail_to_solve(instance, label, t);
}

void cmr_worker_explain_rates(cmr_worker *worker, size_t place)
{
    load(worker, place, value_of);
    (void)solve_all(worker, worker->to);
    cmr_worker_note(worker, place, CMR_ERROR_CONVERGENCE, false);
}

/* An Euler step comes to NaN if the rates at its start have no solution. */
static cmr_status check_euler_step(cmr_worker *worker, size_t place)
{
    const cmr_input_layout *layout = cmr_batch_layout(worker->batch);
    for (uint32_t i = layout->states; worker->took_the_step && i < layout->supplied; i++) {
        if (isnan(worker->columns[i][place])) {
            return solve_all(worker, worker->from);
        }
    }
    return CMR_OK;
}

void cmr_worker_step(cmr_worker *worker, size_t place)
{
    load(worker, place, start_of);
    if (is_lost(worker, place, worker->from)) {
        return;
    }
    cmr_status status = check_euler_step(worker, place);
    if (status >= 0) {
        status = cmr_resume_settled(worker->instance, worker->from, worker->y, worker->is_disarmed);
    }
    if (status < 0) {
        store_states(worker, place);
        cmr_worker_note(worker, place, status, false);
        return;
    }
    /* Making this the end of a run has every rule tested there, so the next start is settled. */
    double t = cmr_step_open(worker->instance, worker->to);
    load_inputs(worker, place, cmr_batch_layout(worker->batch)->guesses, value_of);
    store_settled(worker, place, cmr_step_done(worker->instance, &t, worker->y, NULL, NULL));
}

/* The states are where they are, but a supplied variable may have yet to make its move. */
static double settled_value_of(const cmr_worker *worker, uint32_t input, size_t place)
{
    bool is_state = input < cmr_batch_layout(worker->batch)->supplied;
    return is_state ? value_of(worker, input, place) : start_of(worker, input, place);
}

bool cmr_worker_save(cmr_worker *worker, size_t place, void *bytes, size_t *length)
{
    const cmr_batch *batch = worker->batch;
    cmr_instance *instance = worker->instance;
    cmr_saved_state *state = &instance->state;
    load(worker, place, settled_value_of);
    if (is_lost(worker, place, worker->to)) {
        return false;
    }
    cmr_status status = CMR_OK;
    if (batch->is_resolved) {
        status = cmr_resume_settled(instance, worker->to, worker->y, worker->is_disarmed);
        state->run.asked_at = worker->to;
    } else {
        cmr_resume_unsettled(instance, worker->to, worker->y, worker->is_disarmed);
    }
    load_inputs(worker, place, cmr_batch_layout(batch)->guesses, value_of);
    for (size_t i = 0; i < batch->remembered.count; i++) {
        uint32_t input = batch->remembered.items[i];
        state->is_edited[input] = state->inputs[input] != state->point[input - 1];
    }
    if (status >= 0) {
        status = cmr_instance_save(instance, worker->to, worker->y, bytes, *length, length);
    }
    cmr_worker_note(worker, place, status, false);
    return status >= 0;
}

void cmr_worker_restore(cmr_worker *worker, size_t place, const void *bytes, size_t length,
                        double *time)
{
    load_initial_values(worker, place);
    cmr_status status = cmr_instance_restore(worker->instance, bytes, length, time, worker->y);
    cmr_worker_note(worker, place, status, false);
}

void cmr_worker_keep(cmr_worker *worker, size_t place)
{
    const cmr_batch *batch = worker->batch;
    store_all(worker, place, CMR_OK);
    for (size_t i = 0; i < batch->remembered.count; i++) {
        uint32_t input = batch->remembered.items[i];
        worker->columns[batch->others + input][place] = worker->instance->state.point[input - 1];
    }
}
