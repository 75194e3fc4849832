/* A host for these tests. It uses the public header alone, and boils all that it sees of a model
 * down to one number, so that two runs can be compared bit for bit. */
#ifndef CMR_TESTS_GUEST_HOST_H
#define CMR_TESTS_GUEST_HOST_H

#include <cellml_reset.h>

#include <glob.h>
#include <stdbool.h>

#define EXAMPLE(name) SOURCE_FOLDER "/examples/models/" name ".cellml"
#define CASE(name) SOURCE_FOLDER "/tests/cases/" name ".cellml"

enum { MOST_STATES = 64, MOST_FILES = 512 };

/* Every example and case, good and bad. Free it with globfree(). */
glob_t all_models(void);

/* What has been seen. All zero is nothing. */
typedef struct trace {
    uint64_t digest;
    size_t changes, diagnostics;
} trace;

void trace_bytes(trace *seen, const void *bytes, size_t length);
void trace_add(trace *to, trace more);
void trace_diagnostic(void *seen, const cmr_diagnostic *diagnostic);
int trace_change(void *seen, const cmr_change *change);

/* One simulation, by the midpoint rule. It holds pointers to itself, so it must not move. */
typedef struct simulation {
    const cmr_model_info *info;
    cmr_instance *cell;
    double t, y[MOST_STATES];
    trace seen;
} simulation;

/* Free `run->cell` afterwards. */
cmr_status simulation_new(simulation *run, const cmr_model *model, uint64_t flags);

/* A cmr_integrator::step whose context is a simulation. */
int midpoint_step(void *context, double *t, double *y, double stop);

/* These two go on from where the run is, and trace the state that they reach. */
cmr_status simulation_loop(simulation *run, double end);
cmr_status simulation_advance(simulation *run, double end);

/* Makes each call there is on an instance, from a fresh start. */
void simulation_exercise(simulation *run);

/* Describes a model and exercises it in each mode, and as a batch. */
trace trace_model(const cmr_model *model);

/* The same from loading on. `options` may be NULL; its callback for diagnostics is replaced. */
trace trace_file(const char *path, const cmr_load_options *options);

#endif
