/* All that happens while time stands still. */
#ifndef CMR_EVENTS_HANDLE_EVENT_H
#define CMR_EVENTS_HANDLE_EVENT_H

#include "instance/instance.h"

/* Why time has stopped here. All false is a point on a stretch. */
typedef struct cmr_occasion {
    bool takes_findings; /* what the search found within `window` of this time is located */
    double window;
    bool is_asked;            /* every rule is tested, with the tolerances */
    bool is_afresh;           /* no search led here, so every switch is decided anew as well */
    const int *located;       /* by the host, for each of the model's rules */
    const cmr_roll *arrivals; /* located by the scout */
    bool stays_on_boundary;   /* switches do not move on: more cascades follow at this point */
    bool is_dry;              /* no rule applies */
    bool is_scouting;         /* dry, with the scout, and along the path */
    bool may_retake;          /* the step that led here can be taken again */
} cmr_occasion;

typedef struct cmr_outcome {
    bool has_changed; /* a rule changed a value */
    bool has_rounded; /* a state was set to its test value */
    bool has_jumped;  /* the state or the rates did */
    bool has_bent;    /* the rates passed a switch without a jump */
    bool must_stop;   /* the observer said so */
    bool must_retake; /* nothing was done: the step needs another grip on a switch */
} cmr_outcome;

/* Runs an instant at the instance's point, or the scout's. After a failure, all is as before. */
cmr_status cmr_run_instant(cmr_instance *instance, double t, const cmr_occasion *occasion,
                           cmr_outcome *outcome);

/* The slope of a watch's gap at the instance's point, by the model's rates. */
double cmr_slope_of_gap(cmr_instance *instance, uint32_t watch);

/* The rest is for the stages of an instant. */

/* Of the switches that have flipped, on the step that is under way. */
typedef enum cmr_effect {
    CMR_UNJUDGED,
    CMR_STEP_STANDS,
    CMR_STEP_STRAYS, /* the rates only bend, but the rest of the step was held to the old branch */
    CMR_RATES_JUMP
} cmr_effect;

typedef struct cmr_instant {
    cmr_instance *instance;
    const cmr_plan *plan;
    cmr_tracker *tracker;
    cmr_sheet *sheet;
    cmr_journal *journal;
    const cmr_occasion *occasion;
    cmr_outcome outcome;
    double t;
    double *point;

    bool is_tolerant;  /* sides that no search has located may count as equal */
    bool is_after;     /* the second run of the cascade has begun */
    bool is_moving_on; /* and what has changed since the last look, switches alone did */
    bool is_chatter;   /* only switches that chatter were located */
    bool was_edited;
    cmr_effect effect;
    bool rates_changed; /* through an edit, a rule, or a switch */

    /* Counts the changes to what the rates read; the others say when they were worked out. */
    uint64_t version, slopes_version, ahead_version, moved_version;

    size_t first_cycle, cycle;
    size_t change_count;
    bool tells_at_once;    /* the observer sees each change as it is made */
    uint32_t plateau_rule; /* one that changed its target along a stretch, or CMR_ABSENT */
    uint64_t point_hash;   /* of all that decides the next cycle */
} cmr_instant;

/* Keeps the point's hash in step with one of its parts, by adding or taking away a value. */
void cmr_toggle_hash(cmr_instant *instant, uint64_t part, double value);

/* examine.c: which switches are on their boundaries, and which rules hold. */
double cmr_input_value(const cmr_instant *instant, uint32_t input);
void cmr_assign(cmr_instant *instant, uint32_t input, double value);
cmr_visit *cmr_enter(cmr_instant *instant, uint32_t watch);
void cmr_examine_switches(cmr_instant *instant);
void cmr_examine(cmr_instant *instant);
void cmr_move_on(cmr_instant *instant);
void cmr_spend(cmr_instant *instant, uint32_t rule);
bool cmr_sides_are_equal(cmr_instant *instant, uint32_t watch, double level);

/* heading.c: which way things are moving. */
void cmr_place_point(cmr_instant *instant);
void cmr_update_slopes(cmr_instant *instant);
double cmr_gap_slope(cmr_instant *instant, uint32_t watch);
int cmr_switch_heading(cmr_instant *instant, uint32_t watch);
bool cmr_rule_departs(cmr_instant *instant, uint32_t watch);

/* branches.c: which switches the rates are held to, and whether they have jumped. */
void cmr_count_chatter(cmr_instant *instant, uint32_t watch);
void cmr_hold_all_branches(cmr_instant *instant);
void cmr_hold_lasting_branches(cmr_instant *instant);
bool cmr_changes_grip(cmr_instant *instant); /* from when the instant is undone */
void cmr_judge_switches(cmr_instant *instant);

/* cascade.c */
cmr_status cmr_cascade(cmr_instant *instant);
uint32_t cmr_winner(const cmr_tracker *tracker, uint32_t target); /* or CMR_ABSENT */
void cmr_tell_observer(cmr_instant *instant, const cmr_logged_change *change);

/* conclude.c: what the tracker keeps of the instant. */
cmr_status cmr_check_pace(cmr_instant *instant);
void cmr_conclude(cmr_instant *instant);

#endif
