/* One instance of an FMU, whichever version of FMI it is called by. It has its own model and its
 * own solver, so instances share nothing. */
#ifndef CMR_FMI_UNIT_H
#define CMR_FMI_UNIT_H

#include "contents.h"
#include "references.h"

#include <cellml_reset_solvers.h>

#ifdef _WIN32
#define CMR_FMI_API __declspec(dllexport)
#else
#define CMR_FMI_API CMR_API
#endif

/* The same in both versions. */
typedef unsigned cmr_fmi_status;
enum { CMR_FMI_OK, CMR_FMI_WARNING, CMR_FMI_DISCARD, CMR_FMI_ERROR };

/* The standard's states, as bits, so that a function can name those that allow it. An error leads
 * to CMR_FMI_TERMINATED, which a reset or an earlier FMU state leads out of. */
typedef enum cmr_fmi_mode {
    CMR_FMI_INSTANTIATED = 1,
    CMR_FMI_INITIALIZATION = 2,
    CMR_FMI_EVENT = 4,
    CMR_FMI_CONTINUOUS = 8,
    CMR_FMI_STEP = 16,
    CMR_FMI_TERMINATED = 32,
    CMR_FMI_BEFORE_RUN = CMR_FMI_INSTANTIATED | CMR_FMI_INITIALIZATION,
    CMR_FMI_IN_RUN = CMR_FMI_EVENT | CMR_FMI_CONTINUOUS | CMR_FMI_STEP,
    CMR_FMI_ANY_MODE = CMR_FMI_BEFORE_RUN | CMR_FMI_IN_RUN | CMR_FMI_TERMINATED
} cmr_fmi_mode;

enum { CMR_FMI_LOG_ERRORS = 1, CMR_FMI_LOG_WARNINGS = 2, CMR_FMI_LOG_EVENTS = 4 };

typedef void (*cmr_fmi3_logger)(void *environment, cmr_fmi_status status, const char *category,
                                const char *message);
typedef void (*cmr_fmi2_logger)(void *environment, const char *name, cmr_fmi_status status,
                                const char *category, const char *format, ...);

/* What the importer says of itself when it makes an instance. */
typedef struct cmr_importer_traits {
    const char *name;
    void *environment;
    cmr_fmi3_logger log3;
    cmr_fmi2_logger log2;
    unsigned categories;
    bool integrates; /* as in model exchange */
    bool uses_event_mode, allows_early_return;
} cmr_importer_traits;

/* With the unit's `numbers` and its two instances, this is all of an FMU state.
 *
 * The library carries out an instant as soon as it finds one, but an importer expects the values to
 * change in Event Mode. In between the event is *pending*, and values are read from `earlier`. */
typedef struct cmr_unit_state {
    cmr_fmi_mode mode;
    double time;         /* the importer's */
    double reached;      /* the instance's */
    double earlier_time; /* that of `earlier`, or NaN while it holds nothing */
    double stop_time;    /* or infinite */
    double horizon;      /* how far the library may look ahead */
    double tolerance;
    double next_event; /* the time event that the importer was last told of */
    bool is_stale;     /* the initial values have yet to follow what was set */
    bool has_jump;     /* values have been set, and no rule has seen them */
    bool is_pending;
} cmr_unit_state;

typedef struct cmr_unit {
    cmr_importer_traits importer;
    const char *function; /* the one that is running */
    cmr_memory memory;
    cmr_arena arena;
    cmr_fmu_contents contents;
    uint64_t fingerprint;
    size_t next_file; /* of the contents, while the model loads */

    cmr_model *model;
    cmr_fmu_references references;
    const double *starts;
    size_t state_count;
    size_t *inputs; /* the homes of the supplied variables */
    size_t input_count;

    cmr_solver *solver;
    cmr_instance *instance; /* the solver's */
    cmr_instance *earlier;  /* before the pending event, or the last completed step */
    cmr_unit_state state;

    double *numbers; /* holds the next six */
    size_t number_count;
    double *y, *reached_y, *earlier_y; /* the states at the three times */
    double *given;                     /* for each home: what it was last set to, or NaN */
    double *reached_inputs;
    double *tests_before_jump;

    bool stops_at_changes;
    double *before; /* for each home: its value before the instant that was stopped at, or NaN */
    bool is_trial;  /* what happens may yet be taken back, so it is not logged */
    CMR_LIST(cmr_change) trial_changes;

    /* Room to work in. */
    size_t *wanted;
    double *rates, *indicators, *tests, *tape_inputs, *registers, *work;
    int *located;
} cmr_unit;

/* A function here that gives false or CMR_FMI_ERROR has logged why, and has terminated the unit. */

/* log.c */
void cmr_unit_log(cmr_unit *unit, unsigned category, const char *text);
void cmr_unit_log_diagnostic(void *unit, const cmr_diagnostic *diagnostic);
void cmr_unit_log_change(cmr_unit *unit, const cmr_change *change);
cmr_fmi_status cmr_unit_fail(cmr_unit *unit, const char *format, ...) CMR_PRINTF(2, 3);
/* For the status of a call of the library, which has logged its own failure. */
bool cmr_unit_check(cmr_unit *unit, cmr_status status);
/* Begins each call. `unit` may be NULL. */
bool cmr_unit_admit(cmr_unit *unit, const char *function, unsigned modes);
cmr_fmi_status cmr_unit_set_logging(cmr_unit *unit, bool is_on, size_t count,
                                    const char *const *categories);

/* load.c */
bool cmr_unit_load(cmr_unit *unit, const char *token, const char *resources);

/* unit.c */
cmr_unit *cmr_unit_new(const char *function, cmr_importer_traits importer, const char *token,
                       const char *resources);
void cmr_unit_free(cmr_unit *unit);
bool cmr_unit_reset(cmr_unit *unit);
/* Makes the solver anew, for the state's tolerance and the given values. */
bool cmr_unit_renew_solver(cmr_unit *unit);
/* The tolerance may be NaN, and the stop time infinite. */
bool cmr_unit_set_up(cmr_unit *unit, double tolerance, double start, double stop);
bool cmr_unit_exit_initialization(cmr_unit *unit);

/* values.c */
bool cmr_unit_refresh(cmr_unit *unit);
cmr_fmi_status cmr_unit_get(cmr_unit *unit, const uint32_t *references, size_t count,
                            double *values);
cmr_fmi_status cmr_unit_set(cmr_unit *unit, const uint32_t *references, size_t count,
                            const double *values);
cmr_fmi_status cmr_unit_get_rates(cmr_unit *unit, double *rates);
/* The inputs go from `reached_inputs`, at a fraction of 0, to their given values, at 1. Once those
 * are accepted, they are the reached ones. */
bool cmr_unit_have_inputs_moved(const cmr_unit *unit);
void cmr_unit_place_inputs(cmr_unit *unit, double fraction);
void cmr_unit_accept_inputs(cmr_unit *unit);
/* Lets the rules see what has been set. */
bool cmr_unit_take_jump(cmr_unit *unit);

/* indicators.c */
bool cmr_unit_prepare_indicators(cmr_unit *unit);
void cmr_unit_get_indicators(cmr_unit *unit, double *indicators);

/* cosimulation.c. It may end early, at `state.time`, and with an event pending. */
bool cmr_unit_do_step(cmr_unit *unit, double from, double length);

/* exchange.c */
bool cmr_unit_open_step(cmr_unit *unit, double *next_event);
bool cmr_unit_complete_step(cmr_unit *unit, bool *needs_event_mode);
bool cmr_unit_enter_event_mode(cmr_unit *unit);
bool cmr_unit_update(cmr_unit *unit, bool *has_moved_states);
bool cmr_unit_leave_event_mode(cmr_unit *unit, cmr_fmi_mode mode);

/* snapshots.c */
cmr_fmi_status cmr_unit_get_snapshot(cmr_unit *unit, void **snapshot);
cmr_fmi_status cmr_unit_set_snapshot(cmr_unit *unit, const void *snapshot);
cmr_fmi_status cmr_unit_free_snapshot(void **snapshot);
cmr_fmi_status cmr_unit_measure_snapshot(cmr_unit *unit, const void *snapshot, size_t *size);
cmr_fmi_status cmr_unit_serialize(cmr_unit *unit, const void *snapshot, void *bytes, size_t size);
cmr_fmi_status cmr_unit_deserialize(cmr_unit *unit, const void *bytes, size_t size,
                                    void **snapshot);

/* Fails with the fault unless the condition holds. */
static inline bool cmr_unit_require(cmr_unit *unit, bool holds, const char *fault)
{
    if (!holds) {
        cmr_unit_fail(unit, "%s", fault);
    }
    return holds;
}

static inline cmr_fmi_status cmr_fmi_status_of(bool is_done)
{
    return is_done ? CMR_FMI_OK : CMR_FMI_ERROR;
}

/* What the importer's values are read from. */
static inline cmr_instance *cmr_unit_shown(const cmr_unit *unit)
{
    return unit->state.is_pending ? unit->earlier : unit->instance;
}

static inline void cmr_unit_copy_states(const cmr_unit *unit, double *to, const double *from)
{
    for (size_t i = 0; i < unit->state_count; i++) {
        to[i] = from[i];
    }
}

#endif
