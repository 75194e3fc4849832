/* What the files of an instant share. Each calls only those listed before it. */
#ifndef CMR_EVENTS_INSTANT_STAGES_H
#define CMR_EVENTS_INSTANT_STAGES_H

#include "events/instant/instant.h"

static inline cmr_visit *cmr_visit_of(const cmr_instant *instant, uint32_t function)
{
    return &instant->workspace->visits[function];
}

static inline cmr_function_state *cmr_state_at(const cmr_instant *instant, uint32_t function)
{
    return cmr_state_of(instant->events, function);
}

static inline cmr_variability cmr_variability_of(const cmr_instant *instant, uint32_t function)
{
    return instant->table->functions[function].variability;
}

static inline double cmr_input_value(const cmr_instant *instant, uint32_t input)
{
    return *cmr_saved_value(instant->events->state, instant->table, input);
}

static inline bool cmr_can_lock(const cmr_instant *instant)
{
    return instant->constraints && instant->constraints->rhs->kernels[CMR_LOCKED_RATES];
}

static inline bool cmr_set_fault(cmr_instant *instant, cmr_fault_kind kind, uint32_t function)
{
    instant->fault.kind = kind;
    instant->fault.function = function;
    return false;
}

/* Runs through the functions visited so far, and any that are visited meanwhile. */
#define CMR_EACH_VISITED(function, instant)                                                        \
    for (uint32_t function##_index = 0, (function) = 0;                                            \
         function##_index < (instant)->workspace->visited.count &&                                 \
         ((function) = (instant)->workspace->visited.items[function##_index], true);               \
         function##_index++)

/* changes.c: every change is saved for rolling back, and has its readers looked at again. */
cmr_visit *cmr_touch(cmr_instant *instant, uint32_t function);
void cmr_assign(cmr_instant *instant, uint32_t input, double value);
void cmr_set_mode(cmr_instant *instant, uint32_t function, double mode);
void cmr_note_constraint_change(cmr_instant *instant);
/* Unless the state has been set already. Rounding is no change, so what was near zero stays so. */
void cmr_round_state(cmr_instant *instant, uint32_t input, double value);
/* Keeps the point's hash in step with one of its parts, by adding or taking away a value. */
void cmr_toggle_hash(cmr_instant *instant, uint64_t part, double value);

/* direction.c: which way things are moving. */
typedef enum cmr_lock_time { CMR_AS_BEFORE, CMR_AS_NOW } cmr_lock_time;
typedef enum cmr_lock_extent { CMR_EVERY_SWITCH, CMR_LASTING_LOCKS } cmr_lock_extent;
void cmr_lock_visited(cmr_instant *instant, cmr_lock_time when, cmr_lock_extent which);
void cmr_gather_constraints(cmr_instant *instant); /* if they have changed */
void cmr_return_to_point(cmr_instant *instant);    /* after the cache has been moved */
void cmr_update_slopes(cmr_instant *instant);
double cmr_slope_now(cmr_instant *instant, uint32_t function);
/* -1, 0 or 1, by the model's rates a probe step on; NaN if they do not say. */
double cmr_direction_ahead(cmr_instant *instant, uint32_t function);
/* Where the search saw it go, if that still holds at this slope; or 0. */
int cmr_direction_seen(const cmr_instant *instant, uint32_t function, double slope);
int cmr_direction(cmr_instant *instant, uint32_t function);
bool cmr_departs(cmr_instant *instant, uint32_t function);

/* boundaries.c: whether a switch on its boundary crosses, stays or slides. */
void cmr_choose_side(cmr_instant *instant, uint32_t function);
void cmr_start_sliding(cmr_instant *instant, uint32_t function);
void cmr_release_constraints(cmr_instant *instant); /* those that no longer hold */

/* conditions.c: which switches are on their boundaries, and which rules hold. */
void cmr_enter(cmr_instant *instant, uint32_t function);
void cmr_examine_switches(cmr_instant *instant);
bool cmr_sides_are_equal(cmr_instant *instant, uint32_t function, double level);
void cmr_set_rule_armed(cmr_instant *instant, uint32_t rule, bool is_armed);
void cmr_set_trigger_due(cmr_instant *instant, uint32_t rule, bool is_due);

/* pinning.c: true if a pin has been made or undone. */
bool cmr_update_pins(cmr_instant *instant);

#endif
