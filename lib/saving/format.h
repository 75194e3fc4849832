/* The kinds of record in a saved state, and their numbers in order. This is a stored format: a
 * number may be added at the end of a record, and nothing may move. */
#ifndef CMR_SAVING_FORMAT_H
#define CMR_SAVING_FORMAT_H

#include "instance/instance.h"
#include "saving/records.h"

enum {
    CMR_RECORD_RUN = 'R',
    CMR_RECORD_VARIABLE = 'V',
    CMR_RECORD_HELPER = 'H',
    CMR_RECORD_GUESS = 'G',
    CMR_RECORD_FUNCTION = 'E'
};

enum {
    CMR_RUN_TIME,
    CMR_RUN_SETTLED_TIME, /* of the latest point at which the rules were looked at */
    CMR_RUN_IS_ONCE,
    CMR_RUN_IS_LAZY,
    CMR_RUN_IS_SETTLED, /* 0 if none has been looked at yet, 1 if some have not, 2 if all have */
    CMR_RUN_BEGAN,
    CMR_RUN_ASKED_AT,
    CMR_RUN_CYCLE_TIME,
    CMR_RUN_CYCLE_COUNT,
    CMR_RUN_NUMBERS
};

/* Of a variable, a helper or a guess. */
enum {
    CMR_INPUT_VALUE,
    CMR_INPUT_SETTLED_VALUE, /* of a state or a supplied variable, at that point */
    CMR_INPUT_IS_EDITED,
    CMR_INPUT_NUMBERS
};

/* The fields of cmr_function_state, whose enumerations keep their values for this. */
enum {
    CMR_FUNCTION_ZERO,
    CMR_FUNCTION_SINCE,
    CMR_FUNCTION_LEVEL,
    CMR_FUNCTION_HYSTERESIS,
    CMR_FUNCTION_REVERSED,
    CMR_FUNCTION_MODE,
    CMR_FUNCTION_LOCK,
    CMR_FUNCTION_PINNED_FROM,
    CMR_FUNCTION_IS_DISARMED,
    CMR_FUNCTION_IS_DUE,
    CMR_FUNCTION_COUNTER, /* of an `at` that repeats */
    CMR_FUNCTION_LAST_TIME,
    CMR_FUNCTION_LAST_GAP,
    CMR_FUNCTION_FIRST_GAP,
    CMR_FUNCTION_SHRINKING,
    CMR_FUNCTION_UNRESOLVED,
    CMR_FUNCTION_NUMBERS
};

enum { CMR_KEY_DIGITS = 16 };

/* The kind of record that keeps an input, or 0 for the time and for what loops work out again. */
static inline char cmr_record_kind(const cmr_system *system, uint32_t input)
{
    uint32_t variable = system->inputs[input].variable;
    if (input == 0 || variable == CMR_ABSENT) {
        return 0;
    }
    if (input >= system->layout.guesses && input < system->layout.discretes) {
        return CMR_RECORD_GUESS;
    }
    return variable < system->variable_count ? CMR_RECORD_VARIABLE : CMR_RECORD_HELPER;
}

/* A text's name is only that of its file, which says nothing about the model. */
static inline const char *cmr_saved_model_name(const cmr_system *system)
{
    return system->is_text ? "" : system->name;
}

static inline const char *cmr_saved_time_units(const cmr_system *system)
{
    return system->time == CMR_NONE ? "" : system->variables[system->time].info.units;
}

#endif
