/* A host for the tests of running: the classical Runge-Kutta method, exact up to quartics, with
 * steps as the test chooses, and a log of what it sees. */
#ifndef CMR_TESTS_RUNNING_HOST_H
#define CMR_TESTS_RUNNING_HOST_H

#include "suite.h"

#include <cellml_reset.h>

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#define PI 3.14159265358979323846
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

enum { MOST_STATES = 8, MOST_EVENTS = 4096 };

typedef enum depth {
    DRIVEN,   /* by cmr_advance */
    OWN_LOOP, /* with dense output */
    NO_DENSE, /* its own loop, with none */
    DEPTH_COUNT
} depth;

typedef struct host {
    /* To fill in before `load`. */
    cmr_instance_options options;
    const char *supplied;

    /* To fill in before `run`. */
    depth depth;
    double step;      /* the longest; 0 for no limit */
    uint64_t seed;    /* if not 0, steps are random, down to a millionth of that */
    double tolerance; /* if not 0, steps are halved to meet it, down to ten doubles */
    /* If given, stands in for the integrator: the exact solution from (t0, y0). */
    void (*flow)(double t0, const double *y0, double t, double *y);

    cmr_model *model;
    cmr_instance *cell;
    size_t state_count;
    double t, y[MOST_STATES];
    double t0, y0[MOST_STATES]; /* where the last step began */
    double t1, samples[5][MOST_STATES];

    cmr_change events[MOST_EVENTS];
    size_t event_count, step_count, restart_count, warning_count;
    double restarted_at;  /* last, by cmr_advance */
    size_t stop_at_event; /* the observer stops at this one, counted from 1 */
    char message[2048];   /* the latest diagnostic */
} host;

/* `load` takes a format for a text model, or else for a sketch. `finish` frees the host and all
 * that it has. */
host *new_host(void);
void load(host *h, const char *format, ...) __attribute__((format(printf, 2, 3)));
void finish(host *h);

cmr_status start(host *h, double t);
cmr_status run(host *h, double end);
cmr_integrator integrator_of(host *h);

/* Each depth, with steps that are one for the whole run, regular, or random. */
enum { STEPPINGS = 6 * DEPTH_COUNT };
void choose_stepping(host *h, int stepping, double end);

/* A new host that has run a sketch from 0 to `end` without a failure. */
host *simulate(int stepping, uint64_t flags, double end, const char *sketch);

/* A new host with error control, which has started a model at `t`. */
host *start_adaptive(int how, double tolerance, double t, const char *model);

size_t variable(const host *h, const char *name);
double value(host *h, const char *name);

/* Whether `name` changed at just these times, to within `tolerance`. If not, `message` says so. */
bool changed_at(host *h, const char *name, const double *times, size_t count, double tolerance);

#define ASSERT_CHANGES(h, name, tolerance, ...)                                                    \
    ck_assert_msg(changed_at(h, name, (const double[]){__VA_ARGS__},                               \
                             sizeof((const double[]){__VA_ARGS__}) / sizeof(double), tolerance),   \
                  "%s", (h)->message)
#define ASSERT_NO_CHANGE(h, name) ck_assert_msg(changed_at(h, name, NULL, 0, 0), "%s", (h)->message)
#define ASSERT_STATUS(h, call, status)                                                             \
    ck_assert_msg((call) == (status), "%s is not %s: %s", #call, #status, (h)->message)

#endif
