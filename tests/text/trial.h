/* Loads text and runs it through the public headers, as a host would. */
#ifndef CMR_TESTS_TEXT_TRIAL_H
#define CMR_TESTS_TEXT_TRIAL_H

#include "suite.h"

#include <cellml_reset_solvers.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

typedef struct trial {
    /* To fill in before a load. */
    cmr_load_options options;
    const char *const *files; /* paths and contents in turn, and then NULL */

    cmr_model *model;
    char messages[16384]; /* one a line */
    int error_count, warning_count;
    cmr_solver *solver;
    const cmr_result *result;
} trial;

/* A model that begins with '<' is "m.cellml", and any other "m.cmr". `protocol` may be NULL. */
cmr_status try_load(trial *trial, const char *model, const char *protocol);
/* Fails the test on any message. */
void load(trial *trial, const char *model, const char *protocol);
void unload(trial *trial);

/* Some one message must hold each of the pieces, which '~' separates, in order. */
void expect_message(const trial *trial, const char *pattern);

size_t variable(const trial *trial, const char *name);
void set(trial *trial, const char *name, double value);

cmr_status try_run(trial *trial, double start, double end);
void run(trial *trial, double start, double end);

/* At the end of the latest run, or else at time 0. */
double value(trial *trial, const char *name);

#define expect_near(got, wanted) ck_assert_double_eq_tol(got, wanted, 1e-7)

#endif
