/* All that happens while time stands still. A caller takes an instant through its phases:
 *
 *   begin -> [take roots, ask, locate, edit] -> [round] -> iterate -> finish -> conclude -> commit
 *
 * and may roll it back at any point before the last. To move the switches on with no cascade, call
 * cmr_instant_advance_modes in place of iterate and finish. Those that return a bool are false
 * after a fault. */
#ifndef CMR_EVENTS_INSTANT_INSTANT_H
#define CMR_EVENTS_INSTANT_INSTANT_H

#include "events/instant/workspace.h"
#include "events/sensitivity/tangents.h"

typedef enum cmr_event_cause {
    CMR_CAUSE_START,    /* no search led here, so every switch is decided anew */
    CMR_CAUSE_LOCATED,  /* the search found a root, or a constraint lets go */
    CMR_CAUSE_ASKED,    /* the host has asked, has edited, or has shown a point of a stretch */
    CMR_CAUSE_CONTINUED /* another cascade at the point of the last */
} cmr_event_cause;

/* The record of an instant. */
typedef struct cmr_event {
    cmr_event_cause cause;
    double time;
    uint32_t located; /* the first function with a root here, or CMR_ABSENT */
    /* For each state. The second is NULL until cmr_instant_judge_rates; both last until the next
     * instant. */
    const double *rates_before, *rates_after;
    bool has_changed;    /* a rule changed a value */
    bool has_rounded;    /* a state was put on its test value */
    bool has_jumped;     /* the state or the rates did */
    bool has_bent;       /* the rates passed a switch with no jump */
    bool is_unsteady;    /* a speed changes faster than time can resolve */
    uint32_t chattering; /* a switch that does, or CMR_ABSENT */
} cmr_event;

typedef enum cmr_fault_kind {
    CMR_NO_FAULT,
    CMR_FAULT_LOOP, /* back where it was `period` cycles ago */
    CMR_FAULT_UNSETTLED,
    CMR_FAULT_NOT_FINITE,
    CMR_FAULT_UNSOLVED,
    CMR_FAULT_ZENO,
    CMR_FAULT_LOST_BOUNCE,
    CMR_FAULT_NO_MIX,
    CMR_FAULT_PERIOD
} cmr_fault_kind;

typedef struct cmr_fault {
    cmr_fault_kind kind;
    uint32_t function;
    size_t period;
    cmr_logged_change change;
} cmr_fault;

/* Which sides may count as equal though no search has located them. */
typedef enum cmr_strictness {
    CMR_LOCATED_ONLY, /* those of switches that no test reads */
    CMR_TOLERANT,     /* any */
    CMR_ASKED         /* any, and a switch that is not on its boundary is decided anew too */
} cmr_strictness;

typedef enum cmr_instant_phase {
    CMR_ON_BOUNDARY,
    CMR_MOVING_ON, /* switches alone have changed since the last look */
    CMR_JUST_AFTER
} cmr_instant_phase;

typedef struct cmr_instant {
    /* The caller fills these in, and zeroes the rest. */
    cmr_events *events;
    cmr_instant_workspace *workspace;
    cmr_constraints *constraints; /* the rates; or NULL, to move along `step` instead */
    const cmr_interpolant *step;  /* that is under way, or NULL */
    cmr_tangents *tangents;       /* NULL with no sensitivities */
    const cmr_instance_options *options;
    double t;
    bool may_pin; /* or else a rule that pins applies anew in each step */
    /* If given, it sees each change as it is made. */
    void (*on_change)(struct cmr_instant *instant, const cmr_logged_change *change);
    void *context;

    const cmr_event_table *table;
    cmr_value_cache *cache;
    cmr_event event;
    cmr_fault fault;
    cmr_strictness strictness;
    cmr_instant_phase phase;
    bool was_edited;
    bool follows_flips;       /* the tangents do, as the sensitivities' jump has begun */
    bool rates_changed;       /* through an edit, a rule or a switch */
    bool was_steered;         /* by a switch that may change how some residual moves */
    bool constraints_changed; /* at this instant */

    /* `version` counts the changes to the rates, and `view` the trials too. The others say when
     * something was last worked out. */
    uint64_t version, moved_version, gathered_version;
    uint64_t view, slopes_view, ahead_view;

    size_t first_cycle, cycle;
    size_t change_count;   /* in the log, which keeps only the latest */
    uint32_t plateau_rule; /* one that changed its target along a stretch, or CMR_ABSENT */
    uint64_t point_hash;   /* of all that decides the next cycle */
} cmr_instant;

/* At the saved state's point. */
void cmr_instant_begin(cmr_instant *instant, cmr_event_cause cause);

/* What the search found within `window` of this time is located. */
void cmr_instant_take_roots(cmr_instant *instant, double window);

/* A state event may be within tolerance and have no root, since its search ends with the step. */
void cmr_instant_enter_state_events(cmr_instant *instant);

/* Every rule is tested, with the tolerances. */
void cmr_instant_ask(cmr_instant *instant);

/* A rule counts as located, on someone else's word. */
void cmr_instant_locate(cmr_instant *instant, uint32_t function);

/* Takes in the value that the host has put among the saved inputs. */
void cmr_instant_edit(cmr_instant *instant, uint32_t input);

/* A switch has its side decided anew, unless it is in debt: then it is left to the integrator. */
void cmr_instant_review(cmr_instant *instant, uint32_t function);

/* A switch that chatters with others is put on its boundary to slide there, if the rates allow. */
void cmr_instant_capture(cmr_instant *instant, uint32_t function);

/* Tests what has been touched. Iterating begins with this. */
void cmr_instant_examine(cmr_instant *instant);

/* Puts each located rule's test variable on its test value, if it is a state. */
void cmr_instant_round(cmr_instant *instant);

/* Sets the counter of each `at` that repeats to its first time that is not past. */
bool cmr_instant_align_repeats(cmr_instant *instant);

/* The cascade. */
bool cmr_instant_iterate(cmr_instant *instant);

/* Gives the switches that are on their boundaries their values just after. */
void cmr_instant_advance_modes(cmr_instant *instant);

/* That, and the cascade again, until no rule is found to pin a state. */
bool cmr_instant_finish(cmr_instant *instant);

/* For a step that can be cut short, before concluding: tells whether the rates jumped, and which
 * residuals were turned back. False if the step needed another lock on a switch: then roll back,
 * which keeps the new lock, and take it again. */
bool cmr_instant_judge_rates(cmr_instant *instant, bool may_reject);

/* Works out how each function goes on, and checks the spacing of its events. */
bool cmr_instant_conclude(cmr_instant *instant);

void cmr_instant_commit(cmr_instant *instant);
void cmr_instant_roll_back(cmr_instant *instant);

#endif
