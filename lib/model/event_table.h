/* All that is fixed about a model's events: its event functions, who reads what, and which rules
 * compete. */
#ifndef CMR_MODEL_EVENT_TABLE_H
#define CMR_MODEL_EVENT_TABLE_H

#include "eval/tape.h"
#include "model/switches.h"

/* How a value moves between instants, that is, while discretes and modes stay as they are. */
typedef enum cmr_variability {
    CMR_DISCRETE,  /* not at all: only a cascade need look at it */
    CMR_WITH_TIME, /* its roots are time events, which are searched ahead of the integrator */
    CMR_WITH_STATE /* or a supplied variable: its roots are state events, searched in each step */
} cmr_variability;

/* A reset or a trigger. The event function of a `when` has its condition and 1 as sides, and that
 * of an `at` has the time and its own. */
typedef struct cmr_event_rule {
    const cmr_rule_info *info;
    size_t number;              /* as the host knows it */
    const cmr_trigger *trigger; /* NULL for a reset */
    uint32_t target;            /* of a reset: an index of `targets` */
    cmr_ref period;             /* of a trigger that has one */
    const cmr_assignment *assignments;
    uint32_t assignment_count;
} cmr_event_rule;

/* A set that resets change. They are consecutive, the lowest order first. */
typedef struct cmr_target {
    uint32_t input;
    uint32_t first_rule, rule_count;
} cmr_target;

typedef struct cmr_event_input {
    cmr_ref node;    /* CMR_ABSENT if the tape does not read it */
    uint32_t target; /* or CMR_ABSENT */
    uint32_t fit;    /* its index in `fitted_places`, or CMR_ABSENT */
    bool in_rates;
} cmr_event_input;

/* The part of the tape that some functions need while time moves: it stops at what is discrete. */
typedef struct cmr_slice {
    cmr_ref *instructions; /* operands first */
    cmr_ref *leaves;       /* discrete registers, and inputs */
    size_t instruction_count, leaf_count;
} cmr_slice;

/* The switches that a run watches, with the rules, and what each step has to look at for them. */
typedef struct cmr_scope {
    uint32_t switch_count;     /* the first so many */
    const uint32_t *functions; /* those with state events */
    size_t function_count;
    size_t fit_count;
    cmr_slice slice;
    bool reads_time;
} cmr_scope;

typedef struct cmr_event_table {
    cmr_arena arena;
    const cmr_system *system;
    /* Computes every side, reset value and timetable; all the cmr_refs here are its registers. In
     * it, the mode of a switch of reset values is an input that has the sides as operands. */
    cmr_tape tape;
    uint8_t *variabilities; /* for each register */

    /* The switches that a test reads, then the other watched ones, then one for each rule. */
    cmr_event_function *functions;
    uint32_t tested_count, switch_count, function_count;
    uint32_t slidable_count; /* switches with state events at which the rates may jump */
    bool has_state_bend;     /* they may bend at one */
    bool has_timed_jump;     /* they may jump at a time event */
    cmr_event_function *value_switches;

    cmr_event_rule *rules; /* the resets, then the triggers as written */
    uint32_t reset_count, rule_count, assignment_count;
    cmr_target *targets;
    uint32_t target_count;

    cmr_event_input *inputs; /* the system's, then the timetables, then the watched modes */
    uint32_t first_timetable, first_mode;
    const cmr_ref *timetables;
    uint32_t timetable_count;
    bool reads_state;        /* the tape does, or a supplied variable */
    uint32_t *fitted_places; /* in a point, of what event functions read; first what tests do */

    /* Who reads register r: from readers[first_reader[r]] up to that of r + 1. Numbers past the
     * tape's count on through the event functions, and then through the resets' values. */
    uint32_t *first_reader, *readers;

    cmr_scope full_scope, test_scope;

    /* With sensitivities, registers of the derivatives by each parameter: for each switch that may
     * be slid on, of its residual; for each rule that may pin, of its values in turn. Else NULL. */
    cmr_ref **residual_tangents, **value_tangents;
} cmr_event_table;

/* False if memory ran out; release it either way. */
bool cmr_event_table_build(cmr_event_table *table, cmr_system *system,
                           const cmr_modal_system *modal);
void cmr_event_table_release(cmr_event_table *table);

/* A *point* has the states, then the supplied variables. Input i is at place i - 1 of it. */
static inline size_t cmr_point_length(const cmr_event_table *table)
{
    return table->system->layout.guesses - 1;
}

static inline bool cmr_is_state(const cmr_event_table *table, uint32_t input)
{
    return input > 0 && input < table->system->layout.supplied;
}

static inline uint32_t cmr_mode_input(const cmr_event_table *table, uint32_t function)
{
    return table->first_mode + function;
}

/* The switch of a reset value whose mode this is, or NULL. */
static inline const cmr_event_function *cmr_value_switch(const cmr_event_table *table,
                                                         const cmr_node *node)
{
    uint32_t first = cmr_mode_input(table, table->switch_count);
    bool is_one = node->op == CMR_OP_INPUT && node->index >= first;
    return is_one ? &table->value_switches[node->index - first] : NULL;
}

static inline unsigned cmr_operand_count(const cmr_event_table *table, const cmr_node *node)
{
    return cmr_value_switch(table, node) ? 2 : cmr_op_arity(node->op);
}

static inline bool cmr_is_rule(const cmr_event_table *table, uint32_t function)
{
    return function >= table->switch_count;
}

static inline uint32_t cmr_function_of(const cmr_event_table *table, uint32_t rule)
{
    return table->switch_count + rule;
}

static inline uint32_t cmr_rule_of(const cmr_event_table *table, uint32_t function)
{
    return function - table->switch_count;
}

/* Whether it is a rule, or a switch that a test reads. */
static inline bool cmr_is_tested(const cmr_event_table *table, uint32_t function)
{
    return function < table->tested_count || cmr_is_rule(table, function);
}

/* Whether it matters only for accuracy, and so may be left to the integrator. */
static inline bool cmr_is_optional(const cmr_event_table *table, uint32_t function)
{
    const cmr_event_function *sides = &table->functions[function];
    return !cmr_is_tested(table, function) && (!sides->is_timed || sides->is_forcing);
}

static inline bool cmr_is_when(const cmr_event_rule *rule)
{
    return rule->trigger && rule->trigger->condition != CMR_ABSENT;
}

/* The input that counts the times of an `at` that repeats, or CMR_ABSENT. */
static inline uint32_t cmr_counter_of(const cmr_event_rule *rule)
{
    return rule->trigger ? rule->trigger->counter : CMR_ABSENT;
}

#endif
