/* Makes an instance's saved state from records, once they are known to fit. Whatever has no record
 * starts as it would in a new run. */
#include "instance/resume.h"
#include "instance/step/step.h"
#include "saving/matching.h"

#include <string.h>

/* Goes through the records of inputs, with their values in the inputs' units. */
typedef struct input_reader {
    const cmr_system *system;
    cmr_record_reader records;
    cmr_record record;
    const cmr_variable *variable; /* NULL for a helper or a guess */
    uint32_t input;               /* or CMR_ABSENT if the value has no use */
} input_reader;

static bool read_input(input_reader *reader)
{
    cmr_record *record = &reader->record;
    while (cmr_read_record(&reader->records, record)) {
        if (record->kind == CMR_RECORD_HELPER || record->kind == CMR_RECORD_GUESS) {
            reader->variable = NULL;
            reader->input = cmr_saved_hidden_input(reader->system, record, reader->input + 1);
            return true;
        }
        if (record->kind == CMR_RECORD_VARIABLE) {
            reader->variable = cmr_saved_variable(reader->system, record);
            const cmr_variable_info *info = &reader->variable->info;
            reader->input = info->kind == CMR_KIND_TIME ? CMR_ABSENT : reader->variable->input;
            for (size_t i = CMR_INPUT_VALUE; i <= CMR_INPUT_SETTLED_VALUE; i++) {
                record->values[i] = (record->values[i] - info->offset) / info->scale;
            }
            return true;
        }
    }
    return false;
}

/* `is_edited` marks, for now, the inputs that have a record. True if the variables are as they
 * were.
 */
static bool restore_values(cmr_instance *instance, cmr_record_reader records)
{
    const cmr_system *system = instance->table->system;
    cmr_saved_state *state = &instance->state;
    bool are_same = true;
    cmr_copy_vector(state->inputs, state->initials, system->layout.count);
    memset(state->is_edited, 0, system->layout.count * sizeof *state->is_edited);
    for (input_reader reader = {.system = system, .records = records}; read_input(&reader);) {
        if (reader.input != CMR_ABSENT) {
            state->inputs[reader.input] = reader.record.values[CMR_INPUT_VALUE];
            state->is_edited[reader.input] = true;
        } else if (reader.variable) {
            const cmr_variable_info *info = &reader.variable->info;
            cmr_warn(instance, "unused-value", (cmr_place){info->file, info->line},
                     "%s no longer has a value of its own, so the saved one is not used",
                     info->name);
            are_same = false;
        }
    }
    for (uint32_t i = 0; i < system->layout.count; i++) {
        if (!state->is_edited[i] && cmr_record_kind(system, i) == CMR_RECORD_VARIABLE) {
            cmr_warn(instance, "new-variable", cmr_input_place(instance, i),
                     "%s is not in the saved state, and starts from its initial value",
                     cmr_input_name(instance, i));
            are_same = false;
        }
    }
    return are_same;
}

/* An initial value that names a variable reads that one's saved value. */
static void start_new_values(cmr_instance *instance)
{
    const cmr_system *system = instance->table->system;
    const cmr_tape *tape = &instance->model->dependent_initials;
    cmr_saved_state *state = &instance->state;
    state->inputs[0] = state->run.time;
    cmr_tape_evaluate(tape, state->inputs, instance->registers, instance->work);
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        uint32_t input = system->dependent_initials[i].input;
        if (!state->is_edited[input]) {
            state->inputs[input] = instance->registers[tape->outputs[i]];
        }
    }
}

/* What the host had changed, and no instant had seen, is still to be seen. */
static void restore_point(cmr_instance *instance, cmr_record_reader records)
{
    const cmr_system *system = instance->table->system;
    cmr_saved_state *state = &instance->state;
    cmr_copy_vector(state->point, state->inputs + 1, cmr_point_length(instance->table));
    memset(state->strides, 0, instance->state_count * sizeof *state->strides);
    memset(state->is_edited, 0, system->layout.count * sizeof *state->is_edited);
    for (input_reader reader = {.system = system, .records = records}; read_input(&reader);) {
        if (reader.input == CMR_ABSENT || reader.record.kind == CMR_RECORD_GUESS) {
            continue;
        }
        if (reader.input <= cmr_point_length(instance->table)) {
            state->point[reader.input - 1] = reader.record.values[CMR_INPUT_SETTLED_VALUE];
        }
        state->is_edited[reader.input] = reader.record.values[CMR_INPUT_IS_EDITED] != 0;
        state->run.has_edits = state->run.has_edits || state->is_edited[reader.input];
    }
}

/* Until all records are read, a NaN as the time of its latest instant marks one that has none. */
static void start_function(cmr_instance *instance, uint32_t function)
{
    const cmr_event_table *table = instance->table;
    const cmr_event_rule *rule =
        cmr_is_rule(table, function) ? &table->rules[cmr_rule_of(table, function)] : NULL;
    instance->state.functions[function] = cmr_fresh_function_state(rule && cmr_is_when(rule));
    instance->state.functions[function].since = NAN;
    if (rule && cmr_counter_of(rule) != CMR_ABSENT) {
        instance->state.inputs[cmr_counter_of(rule)] = 0;
    }
}

/* A record may not suit its function in a model that has changed, as when a state is now constant.
 */
static void restore_function(cmr_instance *instance, const cmr_record *record)
{
    const cmr_event_table *table = instance->table;
    uint32_t function = cmr_saved_function(instance, record->name);
    cmr_function_state state = cmr_saved_function_state(instance, record);
    if (function == CMR_ABSENT || !cmr_function_state_is_valid(table, function, &state)) {
        return;
    }
    instance->state.functions[function] = state;
    if (cmr_is_rule(table, function)) {
        uint32_t counter = cmr_counter_of(&table->rules[cmr_rule_of(table, function)]);
        if (counter != CMR_ABSENT) {
            instance->state.inputs[counter] = record->values[CMR_FUNCTION_COUNTER];
            /* So that the next call checks the count against the time: one that is far behind
             * would have the rule catch up without end. */
            instance->state.run.has_edits = true;
        }
    }
}

/* A pin is a rule and a switch, and holds only if both are still there. */
static void drop_broken_pins(cmr_instance *instance)
{
    const cmr_event_table *table = instance->table;
    cmr_function_state *states = instance->state.functions;
    for (uint32_t i = 0; i < table->function_count; i++) {
        bool is_held = false;
        for (uint32_t k = table->switch_count;
             states[i].zero == CMR_PINNED && k < table->function_count; k++) {
            is_held = is_held || states[k].pins == i;
        }
        if (states[i].zero == CMR_PINNED && !is_held) {
            start_function(instance, i);
        }
        uint32_t pinned = states[i].pins;
        if (pinned != CMR_ABSENT && (!cmr_is_rule(table, i) || states[pinned].zero != CMR_PINNED)) {
            states[i].pins = CMR_ABSENT;
        }
    }
}

/* True if each had a record. */
static bool restore_functions(cmr_instance *instance, cmr_record_reader records)
{
    uint32_t count = instance->table->function_count;
    for (uint32_t i = 0; i < count; i++) {
        start_function(instance, i);
    }
    for (cmr_record record; cmr_read_record(&records, &record);) {
        if (record.kind == CMR_RECORD_FUNCTION) {
            restore_function(instance, &record);
        }
    }
    drop_broken_pins(instance);
    bool are_same = true;
    for (uint32_t i = 0; i < count; i++) {
        cmr_function_state *state = &instance->state.functions[i];
        if (isnan(state->since)) {
            state->since = -INFINITY;
            are_same = are_same && !cmr_is_in_scope(&instance->events, i);
        }
    }
    return are_same;
}

static void restore(cmr_instance *instance, cmr_record_reader records, double *time, double *y)
{
    cmr_record record;
    cmr_read_record(&records, &record);
    const double *values = record.values;
    cmr_run_state *run = &instance->state.run;
    *run = (cmr_run_state){.phase = values[CMR_RUN_IS_SETTLED] > 0 ? CMR_RUNNING : CMR_PLACED,
                           .time = values[CMR_RUN_SETTLED_TIME],
                           .began = values[CMR_RUN_BEGAN],
                           .asked_at = values[CMR_RUN_ASKED_AT],
                           .cycle_time = values[CMR_RUN_CYCLE_TIME],
                           .cycle_count = (size_t)values[CMR_RUN_CYCLE_COUNT]};
    bool is_same_model = restore_values(instance, records);
    start_new_values(instance);
    restore_point(instance, records);
    *time = values[CMR_RUN_TIME];
    cmr_copy_vector(y, instance->state.inputs + 1, instance->state_count);

    is_same_model = restore_functions(instance, records) && is_same_model;
    /* An edit of the time has the next instant look at every function. */
    instance->state.is_edited[0] = !is_same_model || values[CMR_RUN_IS_SETTLED] == 1;
    run->has_edits = run->has_edits || instance->state.is_edited[0];

    cmr_events_restore(&instance->events);
    cmr_restore_rates(instance);
    instance->step = (cmr_step){0};
    cmr_step_drop(instance);
    cmr_update_guesses(instance);
}

cmr_status cmr_instance_restore(cmr_instance *instance, const void *bytes, size_t length,
                                double *time, double *y)
{
    cmr_status status = cmr_admit(instance, __func__, CMR_ACCESS_ALL, 0, y);
    if (status != CMR_OK) {
        return status;
    }
    if (!time || (!bytes && length > 0)) {
        return cmr_fail_argument(instance, __func__, "the bytes or the time is NULL");
    }
    cmr_record_reader records;
    cmr_phrase cause = {.length = 0};
    const char *damage = cmr_open_records(&records, bytes, length);
    if (damage || !cmr_check_records(instance, records, &cause)) {
        return cmr_refuse(instance, "saved-state", "the saved state cannot be resumed: %s",
                          damage ? damage : cause.text);
    }
    restore(instance, records, time, y);
    return CMR_OK;
}
