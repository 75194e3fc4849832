/* Writes an instance's saved state as records. */
#include "instance/catch_up.h"
#include "saving/format.h"

static void write_run(cmr_record_writer *writer, const cmr_instance *instance, double time)
{
    const cmr_system *system = instance->table->system;
    const cmr_run_state *run = &instance->state.run;
    bool is_settled = run->phase == CMR_RUNNING && !instance->step.is_behind;
    cmr_record record = {CMR_RECORD_RUN,
                         cmr_saved_model_name(system),
                         cmr_saved_time_units(system),
                         CMR_RUN_NUMBERS,
                         {[CMR_RUN_TIME] = time,
                          [CMR_RUN_SETTLED_TIME] = run->time,
                          [CMR_RUN_IS_ONCE] = (instance->options.flags & CMR_ONCE) != 0,
                          [CMR_RUN_IS_LAZY] = (instance->options.flags & CMR_LAZY) != 0,
                          [CMR_RUN_IS_SETTLED] = is_settled ? 2 - instance->state.is_edited[0] : 0,
                          [CMR_RUN_BEGAN] = run->began,
                          [CMR_RUN_ASKED_AT] = run->asked_at,
                          [CMR_RUN_CYCLE_TIME] = run->cycle_time,
                          [CMR_RUN_CYCLE_COUNT] = (double)run->cycle_count}};
    cmr_write_record(writer, &record);
}

static void write_input(cmr_record_writer *writer, const cmr_instance *instance, uint32_t input,
                        const double *y)
{
    const cmr_system *system = instance->table->system;
    const cmr_saved_state *state = &instance->state;
    const cmr_variable_info *info = &system->variables[system->inputs[input].variable].info;
    double value = cmr_is_state(instance->table, input) ? y[input - 1] : state->inputs[input];
    cmr_record record = {
        cmr_record_kind(system, input),
        info->name,
        info->units,
        CMR_INPUT_NUMBERS,
        {[CMR_INPUT_VALUE] = value,
         [CMR_INPUT_SETTLED_VALUE] = *cmr_saved_value(state, instance->table, input),
         [CMR_INPUT_IS_EDITED] = state->is_edited[input]}};
    cmr_write_record(writer, &record);
}

static const char *spell_key(const cmr_instance *instance, uint32_t function, char *text)
{
    size_t length = function == CMR_ABSENT ? 0 : CMR_KEY_DIGITS;
    for (size_t i = 0; i < length; i++) {
        uint64_t key = instance->model->keys.of_function[function];
        text[i] = "0123456789abcdef"[(key >> (4 * (length - 1 - i))) & 15];
    }
    text[length] = '\0';
    return text;
}

static void write_function(cmr_record_writer *writer, const cmr_instance *instance,
                           uint32_t function)
{
    const cmr_event_table *table = instance->table;
    cmr_function_state current = instance->state.functions[function];
    const cmr_function_state *state = &current;
    /* What the search has seen counts only as far as the run has come. */
    if (cmr_is_near_zero(state) && state->parts_at <= instance->events.now) {
        cmr_state_part(&current);
    }
    uint32_t counter = cmr_is_rule(table, function)
                           ? cmr_counter_of(&table->rules[cmr_rule_of(table, function)])
                           : CMR_ABSENT;
    char key[CMR_KEY_DIGITS + 1];
    char pinned[CMR_KEY_DIGITS + 1];
    cmr_record record = {
        CMR_RECORD_FUNCTION,
        spell_key(instance, function, key),
        spell_key(instance, state->pins, pinned),
        CMR_FUNCTION_NUMBERS,
        {[CMR_FUNCTION_ZERO] = state->zero,
         [CMR_FUNCTION_SINCE] = state->since,
         [CMR_FUNCTION_LEVEL] = state->level,
         [CMR_FUNCTION_HYSTERESIS] = state->hysteresis,
         [CMR_FUNCTION_REVERSED] = state->reversed,
         [CMR_FUNCTION_MODE] = state->mode,
         [CMR_FUNCTION_LOCK] = state->lock,
         [CMR_FUNCTION_PINNED_FROM] = state->pinned_from,
         [CMR_FUNCTION_IS_DISARMED] = state->is_disarmed,
         [CMR_FUNCTION_IS_DUE] = state->is_due,
         [CMR_FUNCTION_COUNTER] = counter == CMR_ABSENT ? 0 : instance->state.inputs[counter],
         [CMR_FUNCTION_LAST_TIME] = state->spacing.last_time,
         [CMR_FUNCTION_LAST_GAP] = state->spacing.last_gap,
         [CMR_FUNCTION_FIRST_GAP] = state->spacing.first_gap,
         [CMR_FUNCTION_SHRINKING] = state->spacing.shrinking,
         [CMR_FUNCTION_UNRESOLVED] = state->spacing.unresolved}};
    cmr_write_record(writer, &record);
}

cmr_status cmr_instance_save(cmr_instance *instance, double time, const double *y, void *bytes,
                             size_t capacity, size_t *length)
{
    cmr_status status = cmr_admit_to_run(instance, __func__, &time, y);
    if (status != CMR_OK) {
        return status;
    }
    if (!length) {
        return cmr_fail_argument(instance, __func__, "there is nowhere to put the length");
    }
    if (cmr_first_not_finite(y, instance->state_count) < instance->state_count) {
        return cmr_fail_argument(instance, __func__, "a state is not finite");
    }
    const cmr_system *system = instance->table->system;
    cmr_record_writer writer = cmr_begin_records(bytes, capacity);
    write_run(&writer, instance, time);
    for (uint32_t input = 0; input < system->layout.count; input++) {
        if (cmr_record_kind(system, input)) {
            write_input(&writer, instance, input, y);
        }
    }
    /* A switch that is left to the integrator has nothing to remember. */
    for (uint32_t function = 0; function < instance->table->function_count; function++) {
        if (cmr_is_watched(&instance->events, function)) {
            write_function(&writer, instance, function);
        }
    }
    cmr_end_records(&writer);
    *length = writer.length;
    return bytes && capacity < writer.length
               ? cmr_fail_argument(instance, __func__, "the capacity is less than the length")
               : CMR_OK;
}
