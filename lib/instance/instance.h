/* One simulation. It is one block of memory, taken when it is made. */
#ifndef CMR_INSTANCE_INSTANCE_H
#define CMR_INSTANCE_INSTANCE_H

#include "events/rates.h"
#include "events/undo_log.h"

#include <string.h>

typedef enum cmr_phase {
    CMR_UNSTARTED,
    CMR_PLACED, /* it has a point, at which no rule has been looked at */
    CMR_RUNNING
} cmr_phase;

/* What the host may call, because of whose code is running. */
typedef enum cmr_access {
    CMR_ACCESS_ALL,
    CMR_ACCESS_VALUES,   /* from its integrator */
    CMR_ACCESS_OBSERVER, /* from these two, nothing */
    CMR_ACCESS_HANDLER
} cmr_access;

typedef struct cmr_step {
    bool is_open;       /* the integrator is at work, from the path's start up to `stop` */
    bool has_rest;      /* it has been taken, and is not yet followed to its end */
    bool needs_restart; /* before the next */
    bool is_surveyed;   /* the driven watches have their findings, as far as the fit goes */
    bool has_rates0, has_rates1; /* for the Hermite */
    double stop, end;
    double cap; /* an extra stop for the next step, or infinite */
    uint64_t count;
    cmr_integrator integrator; /* the one that cmr_advance last drove */
} cmr_step;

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
    const cmr_plan *plan;
    size_t state_count;
    cmr_instance_options options;
    cmr_phase phase;
    cmr_access access;

    /* The latest point dealt with: the states, then the supplied variables. */
    double t;
    double *point;
    double *initials; /* for each input */
    bool *is_edited;  /* for each input: the host has set it, and no instant has seen that yet */
    bool has_edits;

    double asked_at;   /* the latest time at which every rule was tested */
    double cycle_time; /* the latest instant with a change, and its cycles so far */
    size_t cycle_count;
    bool has_warned_of_plateau;

    cmr_rhs rhs;
    cmr_tracker tracker;
    cmr_step step;
    cmr_path path;

    /* Under *lazy*, a copy of the tracker walks the step, and lists the rules that come to hold. */
    cmr_tracker scout;
    double *scout_point;
    cmr_roll arrivals[2]; /* on a boundary, and just after it */

    cmr_journal journal;
    cmr_scratch scratch;
    cmr_interval *reach;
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

/* Like memcpy, but a vector of no states may be NULL. */
static inline void cmr_copy_vector(double *to, const double *from, size_t count)
{
    if (count > 0) {
        memmove(to, from, count * sizeof *to);
    }
}

static inline const char *cmr_input_name(const cmr_instance *instance, uint32_t input)
{
    const cmr_system *system = instance->plan->system;
    return system->variables[system->inputs[input].variable].info.name;
}

static inline cmr_place cmr_input_place(const cmr_instance *instance, uint32_t input)
{
    const cmr_system *system = instance->plan->system;
    const cmr_variable_info *info = &system->variables[system->inputs[input].variable].info;
    return (cmr_place){info->file, info->line};
}

/* Gives every input its initial value for a run from `t`. Returns as cmr_tape_evaluate does. */
uint32_t cmr_take_initial_values(cmr_instance *instance, double t);

/* Writes one of the loops' slots for all that read it. */
void cmr_set_guess(cmr_instance *instance, uint32_t input, double value);

/* Makes the solutions at the instance's point the next guesses. Returns likewise. */
uint32_t cmr_update_guesses(cmr_instance *instance);

/* The rates as the host's integrator gets them. Returns likewise. */
uint32_t cmr_rates_for_host(cmr_instance *instance, double t, const double *y, double *rates);

#endif
