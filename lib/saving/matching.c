#include "saving/matching.h"

#include <string.h>

#define REFUSE(...) (cmr_phrase_add(cause, __VA_ARGS__), false)

static const char damaged[] = "it is damaged: a record holds what no run can";

const cmr_variable *cmr_saved_variable(const cmr_system *system, const cmr_record *record)
{
    size_t found = cmr_system_find(system, record->name, &(cmr_report){0});
    bool is_exact =
        found != CMR_NONE && strcmp(system->variables[found].info.name, record->name) == 0;
    return is_exact ? &system->variables[found] : NULL;
}

uint32_t cmr_saved_hidden_input(const cmr_system *system, const cmr_record *record, uint32_t from)
{
    for (uint32_t i = 0; i < system->layout.count; i++) {
        uint32_t input = (from + i) % system->layout.count;
        if (cmr_record_kind(system, input) != record->kind) {
            continue;
        }
        const cmr_variable_info *info = &system->variables[system->inputs[input].variable].info;
        if (strcmp(info->name, record->name) == 0 && strcmp(info->units, record->detail) == 0) {
            return input;
        }
    }
    return CMR_ABSENT;
}

uint32_t cmr_saved_function(const cmr_instance *instance, const char *key)
{
    static const char digits[] = "0123456789abcdef";
    if (strspn(key, digits) != CMR_KEY_DIGITS) {
        return CMR_ABSENT;
    }
    uint64_t number = 0;
    for (size_t i = 0; i < CMR_KEY_DIGITS; i++) {
        number = number << 4 | (uint64_t)(strchr(digits, key[i]) - digits);
    }
    uint32_t function = cmr_function_with_key(&instance->model->keys, number);
    return function != CMR_ABSENT && cmr_is_in_scope(&instance->events, function) ? function
                                                                                  : CMR_ABSENT;
}

cmr_function_state cmr_saved_function_state(const cmr_instance *instance, const cmr_record *record)
{
    const double *values = record->values;
    cmr_function_state state = cmr_fresh_function_state(values[CMR_FUNCTION_IS_DISARMED] != 0);
    state.zero = (uint8_t)values[CMR_FUNCTION_ZERO];
    state.since = values[CMR_FUNCTION_SINCE];
    state.level = values[CMR_FUNCTION_LEVEL];
    state.hysteresis = values[CMR_FUNCTION_HYSTERESIS];
    state.reversed = (int8_t)values[CMR_FUNCTION_REVERSED];
    state.mode = values[CMR_FUNCTION_MODE];
    state.lock = (uint8_t)values[CMR_FUNCTION_LOCK];
    state.pinned_from = (int8_t)values[CMR_FUNCTION_PINNED_FROM];
    state.is_due = values[CMR_FUNCTION_IS_DUE] != 0;
    state.pins = cmr_saved_function(instance, record->detail);
    state.spacing.last_time = values[CMR_FUNCTION_LAST_TIME];
    state.spacing.last_gap = values[CMR_FUNCTION_LAST_GAP];
    state.spacing.first_gap = values[CMR_FUNCTION_FIRST_GAP];
    state.spacing.shrinking = (uint32_t)values[CMR_FUNCTION_SHRINKING];
    state.spacing.unresolved = (uint32_t)values[CMR_FUNCTION_UNRESOLVED];
    return state;
}

static bool is_whole(double value, double least, double most)
{
    return value >= least && value <= most && value == floor(value);
}

static bool is_sound_run(const cmr_record *record)
{
    const double *values = record->values;
    return record->kind == CMR_RECORD_RUN && record->count >= CMR_RUN_NUMBERS &&
           isfinite(values[CMR_RUN_TIME]) && isfinite(values[CMR_RUN_SETTLED_TIME]) &&
           isfinite(values[CMR_RUN_BEGAN]) && is_whole(values[CMR_RUN_IS_SETTLED], 0, 2) &&
           is_whole(values[CMR_RUN_CYCLE_COUNT], 0, INT32_MAX);
}

static bool is_sound_function(const cmr_record *record)
{
    const double *values = record->values;
    return record->count >= CMR_FUNCTION_NUMBERS &&
           is_whole(values[CMR_FUNCTION_ZERO], CMR_NONZERO, CMR_PINNED) &&
           !isnan(values[CMR_FUNCTION_SINCE]) &&
           is_whole(values[CMR_FUNCTION_COUNTER], 0, 0x1p53) &&
           is_whole(values[CMR_FUNCTION_REVERSED], -1, 1) &&
           is_whole(values[CMR_FUNCTION_LOCK], CMR_LOCKED_ON_TRIAL, CMR_LOCKED) &&
           is_whole(values[CMR_FUNCTION_PINNED_FROM], -1, 1) &&
           is_whole(values[CMR_FUNCTION_SHRINKING], 0, UINT32_MAX) &&
           is_whole(values[CMR_FUNCTION_UNRESOLVED], 0, UINT32_MAX);
}

static bool check_flag(const cmr_instance *instance, double saved, uint64_t flag, const char *name,
                       cmr_phrase *cause)
{
    bool is_set = (instance->options.flags & flag) != 0;
    return (saved != 0) == is_set || REFUSE("it was saved %s '%s', and must be resumed so",
                                            is_set ? "without" : "with", name);
}

/* An empty name is no claim. */
static bool agree(const char *a, const char *b)
{
    return !*a || !*b || strcmp(a, b) == 0;
}

static bool check_run(const cmr_instance *instance, const cmr_record *record, cmr_phrase *cause)
{
    const cmr_system *system = instance->table->system;
    if (!agree(record->name, cmr_saved_model_name(system))) {
        return REFUSE("it is of the model '%s', and this is '%s'", record->name, system->name);
    }
    if (!agree(record->detail, cmr_saved_time_units(system))) {
        return REFUSE("its time is in %s, and this run's is in %s", record->detail,
                      cmr_saved_time_units(system));
    }
    return check_flag(instance, record->values[CMR_RUN_IS_ONCE], CMR_ONCE, "once", cause) &&
           check_flag(instance, record->values[CMR_RUN_IS_LAZY], CMR_LAZY, "lazy", cause);
}

static bool check_variable(const cmr_system *system, const cmr_record *record, cmr_phrase *cause)
{
    const cmr_variable *variable = cmr_saved_variable(system, record);
    if (!variable) {
        return REFUSE("it is of another model, or protocol: this one has no variable %s",
                      record->name);
    }
    if (strcmp(variable->info.units, record->detail) != 0) {
        return REFUSE("it has %s in %s, and the model has that in %s", record->name, record->detail,
                      variable->info.units);
    }
    bool is_finite = isfinite(record->values[CMR_INPUT_VALUE]) &&
                     isfinite(record->values[CMR_INPUT_SETTLED_VALUE]);
    return is_finite || variable->info.kind != CMR_KIND_STATE ||
           REFUSE("its value of the state %s is not finite", record->name);
}

static bool check_record(const cmr_instance *instance, const cmr_record *record, cmr_phrase *cause)
{
    switch (record->kind) {
    case CMR_RECORD_RUN:
        return REFUSE("%s", damaged);
    case CMR_RECORD_VARIABLE:
    case CMR_RECORD_HELPER:
    case CMR_RECORD_GUESS:
        if (record->count < CMR_INPUT_NUMBERS) {
            return REFUSE("%s", damaged);
        }
        return record->kind != CMR_RECORD_VARIABLE ||
               check_variable(instance->table->system, record, cause);
    case CMR_RECORD_FUNCTION:
        return is_sound_function(record) || REFUSE("%s", damaged);
    default:
        return true;
    }
}

bool cmr_check_records(const cmr_instance *instance, cmr_record_reader reader, cmr_phrase *cause)
{
    cmr_record record;
    if (!cmr_read_record(&reader, &record) || !is_sound_run(&record)) {
        return REFUSE("%s", damaged);
    }
    bool fits = check_run(instance, &record, cause);
    while (fits && cmr_read_record(&reader, &record)) {
        fits = check_record(instance, &record, cause);
    }
    return fits;
}
