/* Runs of models in text, and their saved states. */
#ifndef CMR_TESTS_SAVING_FIXTURE_H
#define CMR_TESTS_SAVING_FIXTURE_H

#include "suite.h"

#include <cellml_reset_solvers.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_STATES = 8, MOST_BYTES = 8192 };

typedef struct session {
    cmr_model *model;
    cmr_solver *solver;
    cmr_instance *cell;
    const cmr_result *result;
    double time, y[MOST_STATES];
    char warnings[2048];
} session;

typedef struct saved {
    unsigned char bytes[MOST_BYTES];
    size_t length;
} saved;

static inline void note_problem(void *context, const cmr_diagnostic *diagnostic)
{
    session *s = context;
    size_t used = strlen(s->warnings);
    snprintf(s->warnings + used, sizeof s->warnings - used, "%.200s\n", diagnostic->text);
}

/* Lazy runs take Euler's steps of 1/64. */
static inline void open_session(session *s, const char *text, uint64_t flags)
{
    *s = (session){0};
    cmr_load_options loading = {.size = sizeof loading,
                                .flags = text[0] == '<' ? 0 : CMR_LOAD_TEXT,
                                .context = s,
                                .on_diagnostic = note_problem};
    ck_assert_msg(cmr_model_load_memory(text, strlen(text), "m", &loading, &s->model) == CMR_OK,
                  "%s", s->warnings);
    s->warnings[0] = '\0';
    cmr_instance_options running = {
        .size = sizeof running, .flags = flags, .context = s, .on_diagnostic = note_problem};
    cmr_solver_options solving = {.size = sizeof solving,
                                  .instance = &running,
                                  .relative_tolerance = 1e-10,
                                  .absolute_tolerance = 1e-12,
                                  .step = 1. / 64,
                                  .method =
                                      (flags & CMR_LAZY) ? CMR_METHOD_EULER : CMR_METHOD_DOPRI5};
    ck_assert_int_eq(cmr_solver_new(s->model, &solving, &s->solver), CMR_OK);
    s->cell = cmr_solver_instance(s->solver);
}

static inline void close_session(session *s)
{
    cmr_solver_free(s->solver);
    cmr_model_free(s->model);
}

static inline cmr_status try_run(session *s, uint64_t flags, double end)
{
    cmr_run_options run = {.size = sizeof run,
                           .flags = flags,
                           .start = s->time,
                           .end = end,
                           .state = flags ? s->y : NULL};
    cmr_status status = cmr_solver_run(s->solver, &run, &s->result);
    s->time = s->result->time;
    memcpy(s->y, s->result->state, cmr_model_describe(s->model)->state_count * sizeof(double));
    return status;
}

static inline void run_to(session *s, uint64_t flags, double end)
{
    cmr_status status = try_run(s, flags, end);
    ck_assert_msg(status == CMR_OK, "%s", status < 0 ? cmr_solver_last_error(s->solver)->text : "");
}

static inline saved save(session *s)
{
    saved kept = {0};
    ck_assert_int_eq(
        cmr_instance_save(s->cell, s->time, s->y, kept.bytes, MOST_BYTES, &kept.length), CMR_OK);
    return kept;
}

static inline cmr_status restore(session *s, const saved *kept)
{
    return cmr_instance_restore(s->cell, kept->bytes, kept->length, &s->time, s->y);
}

static inline saved saved_at(const char *text, uint64_t flags, double end)
{
    session s;
    open_session(&s, text, flags);
    run_to(&s, 0, end);
    saved kept = save(&s);
    close_session(&s);
    return kept;
}

static inline double value_of(session *s, const char *name)
{
    size_t variable = CMR_NONE;
    double value = NAN;
    ck_assert_int_eq(cmr_model_find(s->model, name, &variable, NULL, NULL), CMR_OK);
    ck_assert_int_eq(cmr_get(s->cell, s->time, s->y, &variable, 1, &value), CMR_OK);
    return value;
}

#endif
