/* All that is fixed about a model's events: what must be watched, who reads what, and which rules
 * compete. A *watch* is two sides that may meet: those of a switch, or those of a rule's test. */
#ifndef CMR_MODEL_EVENT_TABLE_H
#define CMR_MODEL_EVENT_TABLE_H

#include "eval/tape.h"
#include "model/switches.h"

/* How a value moves between instants, that is, while discretes and modes stay as they are. */
typedef enum cmr_motion {
    CMR_STEADY,  /* not at all: only a cascade need look at it */
    CMR_CLOCKED, /* with time alone: it is searched ahead of the integrator */
    CMR_DRIVEN   /* with a state or a supplied variable: it is searched in each step */
} cmr_motion;

typedef struct cmr_watch {
    cmr_switch sides; /* as registers of the plan's tape; for a rule, with no flag set */
    cmr_motion motion;
} cmr_watch;

typedef struct cmr_planned_rule {
    const cmr_rule *source;
    cmr_ref value;
    uint32_t target; /* an index of `targets` */
} cmr_planned_rule;

/* A set that rules change. Its rules are consecutive, the lowest order first. */
typedef struct cmr_target {
    uint32_t input;
    uint32_t first_rule, rule_count;
} cmr_target;

typedef struct cmr_planned_input {
    cmr_ref node;    /* CMR_ABSENT if the tape does not read it */
    uint32_t target; /* or CMR_ABSENT */
    uint32_t lane;   /* its place in `lanes`, or CMR_ABSENT */
    bool in_rates;
} cmr_planned_input;

/* The part of the tape that some watches need while time moves: it stops at what is steady. */
typedef struct cmr_slice {
    cmr_ref *instructions; /* operands first */
    cmr_ref *leaves;       /* steady registers, and inputs */
    size_t instruction_count, leaf_count;
} cmr_slice;

/* What each step has to look at. */
typedef struct cmr_scope {
    const uint32_t *watches; /* those that are driven */
    size_t watch_count;
    size_t lane_count;
    cmr_slice slice;
} cmr_scope;

typedef struct cmr_plan {
    cmr_arena arena;
    const cmr_system *system;
    /* Computes the watches' sides and the reset values. In it, the mode of a switch that only reset
     * values read is an input that has that switch's sides as operands. */
    cmr_tape tape;
    uint8_t *motions; /* a cmr_motion for each register */

    /* The switches that a test reads, then the other watched ones, then the rules. */
    cmr_watch *watches;
    uint32_t tested_count, switch_count, watch_count;
    uint32_t *holdables; /* the switches that the rates can be held to */
    uint32_t holdable_count;
    cmr_switch *passing; /* the switches that only reset values read */
    cmr_planned_rule *rules;
    uint32_t rule_count;
    cmr_target *targets;
    uint32_t target_count;

    cmr_planned_input *inputs; /* the system's, then a mode for each watched switch */
    uint32_t first_mode;
    uint32_t *movers; /* the states and supplied variables that the tape reads */
    uint32_t mover_count;
    uint32_t *lanes; /* those of them that watches read, first those that tests do */

    /* Who reads register r: from readers[first_reader[r]] up to that of r + 1. Numbers past the
     * tape's count on through the watches, and then through the rules' values. */
    uint32_t *first_reader, *readers;

    cmr_scope full_scope, lazy_scope; /* a lazy run needs only what tests read */
} cmr_plan;

/* False if memory ran out; release it either way. */
bool cmr_plan_build(cmr_plan *plan, const cmr_system *system, const cmr_held *held);
void cmr_plan_release(cmr_plan *plan);

/* Room to walk a tape without recursion: each array has an item for each register. */
typedef struct cmr_walk {
    cmr_ref *stack;
    bool *seen; /* all false between walks */
} cmr_walk;

/* Adds what `root` needs, unless it has been seen. */
void cmr_slice_add(cmr_slice *slice, const cmr_plan *plan, cmr_ref root, const cmr_walk *walk);
/* Ends the walk. */
void cmr_slice_close(const cmr_slice *slice, const cmr_walk *walk);

static inline uint32_t cmr_mode_input(const cmr_plan *plan, uint32_t watch)
{
    return plan->first_mode + watch;
}

static inline bool cmr_is_passing_mode(const cmr_plan *plan, const cmr_node *node)
{
    return node->op == CMR_OP_INPUT && node->index >= cmr_mode_input(plan, plan->switch_count);
}

static inline unsigned cmr_operand_count(const cmr_plan *plan, const cmr_node *node)
{
    return cmr_is_passing_mode(plan, node) ? 2 : cmr_op_arity(node->op);
}

static inline bool cmr_is_rule(const cmr_plan *plan, uint32_t watch)
{
    return watch >= plan->switch_count;
}

/* Whether it is a rule, or a switch that a test reads. */
static inline bool cmr_is_tested(const cmr_plan *plan, uint32_t watch)
{
    return watch < plan->tested_count || cmr_is_rule(plan, watch);
}

#endif
