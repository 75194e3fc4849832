/* One simulation. It is one block of memory, taken when it is made. */
#ifndef CMR_INSTANCE_INSTANCE_H
#define CMR_INSTANCE_INSTANCE_H

#include "events/instant/instant.h"

/* What the host may call, because of whose code is running. */
typedef enum cmr_access {
    CMR_ACCESS_ALL,
    CMR_ACCESS_VALUES,   /* from its integrator */
    CMR_ACCESS_OBSERVER, /* from these two, nothing */
    CMR_ACCESS_HANDLER
} cmr_access;

typedef struct cmr_step {
    bool is_open;       /* the integrator is at work, from the interpolant's start up to `stop` */
    bool has_rest;      /* it has been taken, and is not yet followed to its end */
    bool is_behind;     /* the point has moved along it, past instants that are not carried out */
    bool needs_restart; /* before the next */
    bool is_screened;   /* the state events have their roots, as far as the fit goes */
    bool is_first;      /* since the start, or an instant that the search has led to */
    bool has_rates0, has_rates1; /* for the Hermite */
    double stop, end;
    double latest;         /* the time that this call must not take the run past */
    cmr_sample margins[2]; /* the constraints' latest two, as far as `margin_count` goes */
    unsigned margin_count;
    double extra_stop;         /* for the next step, or infinite */
    cmr_integrator integrator; /* the one that cmr_advance last drove */
} cmr_step;

/* Of the latest few thousand steps. */
typedef struct cmr_progress {
    double from; /* the time before them */
    size_t step_count;
    size_t runaway_count; /* how often one has been followed since the last */
    double last_step;
    double longest_step; /* of the whole run */
    uint32_t chattering; /* the latest switch of the run that has, or CMR_ABSENT */
} cmr_progress;

/* What differs between steps that stop at each instant, and lazy ones. */
typedef struct cmr_stepping {
    /* The host steps on a grid of its own, in straight lines, even if there are no states. */
    bool has_grid;
    /* Carries out the instants up to `until`, and moves the point there. */
    cmr_status (*follow)(cmr_instance *instance, double until);
    /* Takes an instant that no search led to from its arrival up to its conclusion. */
    bool (*settle)(cmr_instant *instant);
    /* Has a chance at a step to `t1` that ends in a state that is not finite. */
    cmr_status (*rescue)(cmr_instance *instance, double t1);
} cmr_stepping;

/* The latest point at which the host got a rate that was not finite. */
typedef struct cmr_loss {
    bool is_known;
    double seen_from; /* the instance's time then */
    double t;
    size_t state;
    double *y;
} cmr_loss;

struct cmr_instance {
    cmr_model *model;
    const cmr_event_table *table;
    size_t state_count;
    cmr_instance_options options;
    cmr_stepping stepping;
    cmr_access access;

    cmr_saved_state state;

    cmr_events events;
    cmr_rhs rhs;
    cmr_constraints constraints;
    cmr_tangents tangents;
    cmr_step step;
    cmr_interpolant interpolant;
    cmr_progress progress;

    struct cmr_scout *scout; /* for lazy steps */
    cmr_instant_workspace workspace;
    cmr_scratch scratch;
    cmr_interval *ranges;
    double *vectors;          /* four points, for any one call */
    double *registers, *work; /* for the model's scalar tapes */
    /* Scratch for following branches: a point, and twice the guesses or the rates. */
    double *waypoint, *slots_ahead, *slots_behind;
    cmr_loss loss;

    bool has_failed;
    cmr_message error;
};

/* Makes that the instance's latest failure, tells the host, and returns `status`. */
cmr_status cmr_fail(cmr_instance *instance, cmr_status status, cmr_place place, const char *format,
                    ...) CMR_PRINTF(4, 5);

/* What a failure is about. */
typedef struct cmr_subject {
    cmr_place place;
    double time;     /* or NaN */
    size_t variable; /* or CMR_NONE */
} cmr_subject;

/* Like cmr_fail, which takes a failure of the run to be at the instance's time, and about the
 * target of the rule at `place` if there is one. */
cmr_status cmr_fail_on(cmr_instance *instance, cmr_status status, cmr_subject subject,
                       const char *format, ...) CMR_PRINTF(4, 5);
void cmr_warn(cmr_instance *instance, const char *code, cmr_place place, const char *format, ...)
    CMR_PRINTF(4, 5);

/* CMR_ERROR_ARGUMENT, with a code of its own. */
cmr_status cmr_refuse(cmr_instance *instance, const char *code, const char *format, ...)
    CMR_PRINTF(3, 4);

/* Failures that many calls share. */
cmr_status cmr_fail_argument(cmr_instance *instance, const char *function, const char *fault);
cmr_status cmr_fail_access(cmr_instance *instance, const char *function);
cmr_status cmr_fail_to_solve(cmr_instance *instance, uint32_t label, double t);

/* CMR_OK if a call that needs this much access can take the point (`t`, `y`). */
static inline cmr_status cmr_admit(cmr_instance *instance, const char *function, cmr_access needed,
                                   double t, const double *y)
{
    if (!instance) {
        return CMR_ERROR_ARGUMENT;
    }
    if (instance->access > needed) {
        return cmr_fail_access(instance, function);
    }
    if (!isfinite(t)) {
        return cmr_fail_argument(instance, function, "the time is not finite");
    }
    if (!y && instance->state_count > 0) {
        return cmr_fail_argument(instance, function, "the state vector is NULL");
    }
    return CMR_OK;
}

static inline const char *cmr_input_name(const cmr_instance *instance, uint32_t input)
{
    const cmr_system *system = instance->table->system;
    return system->variables[system->inputs[input].variable].info.name;
}

static inline cmr_place cmr_input_place(const cmr_instance *instance, uint32_t input)
{
    const cmr_system *system = instance->table->system;
    const cmr_variable_info *info = &system->variables[system->inputs[input].variable].info;
    return (cmr_place){info->file, info->line};
}

/* Gives every input its initial value for a run from `t`. Returns as cmr_tape_evaluate does. */
uint32_t cmr_take_initial_values(cmr_instance *instance, double t);

/* Writes one of the loops' slots for all that read it. */
void cmr_set_guess(cmr_instance *instance, uint32_t input, double value);

/* Makes the solutions at the instance's point the next guesses. Returns likewise. */
uint32_t cmr_update_guesses(cmr_instance *instance);

/* Whether the locked branches and the constraints are known to be right at (`t`, `y`): within the
 * step that is under way, or at the very point that the run has reached. A host that reports no
 * steps gets plain evaluation. */
static inline bool cmr_keeps_branches(const cmr_instance *instance, double t, const double *y)
{
    const cmr_saved_state *state = &instance->state;
    if ((instance->rhs.locked_count == 0 && !cmr_has_constraints(&instance->constraints)) ||
        state->run.has_edits) {
        return false;
    }
    if (instance->step.is_open) {
        return t >= instance->interpolant.t0 && t <= instance->step.stop;
    }
    return t == state->run.time && memcmp(y, state->point, instance->state_count * sizeof *y) == 0;
}

/* The rates as the host's integrator gets them. Returns likewise. */
uint32_t cmr_rates_for_host(cmr_instance *instance, double t, const double *y, double *rates);

#endif
