/* What text costs: `when` and `at` beside the same rules as resets, and tables by their rows.
 *
 *     text_cost [SCALE]     SCALE is 1 by default, and shortens or lengthens every run */
#include <cellml_reset_solvers.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { REPEATS = 7, CELL_COUNT = 10000 };

#define NEURON                                                                                     \
    "var v = -65; var u = -13; var I = 10; var next = 1\n"                                         \
    "ode(v) = 0.04*v*v + 5*v + 140 - u + I\n"                                                      \
    "ode(u) = 0.02*(0.2*v - u)\n"
#define DOSED "var v = 0; var I = 10; var next = 1; ode(v) = I - 0.01*v\n"

/* The name, the rule, and the same as resets. */
static const char *const PAIRS[][3] = {
    {"when", NEURON "when v > 30: v := -50, u += 2",
     NEURON "reset v := -50 when v == 30; reset u := u + 2 when v == 30"},
    {"at", DOSED "at 1 every 24: v += 5",
     DOSED "reset v := v + 5 when time == next; reset next := next + 24 when time == next"},
};

static double scale = 1;

static void require(int holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static double now(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static int supply(void *csv, const char *path, const char **bytes, size_t *length)
{
    (void)path;
    *bytes = csv;
    *length = strlen(csv);
    return 0;
}

static cmr_model *load(const char *text, void *csv)
{
    cmr_load_options options = {
        .size = sizeof options, .flags = CMR_LOAD_TEXT, .context = csv, .read_import = supply};
    cmr_model *model = NULL;
    require(cmr_model_load_memory(text, strlen(text), NULL, &options, &model) == CMR_OK, text);
    return model;
}

/* These give the seconds taken, and in `outcome` a number that the two forms must agree on. */

static double run_until(const cmr_model *model, double end, double *outcome)
{
    cmr_solver_options solving = {.size = sizeof solving, .method = CMR_METHOD_DOPRI5};
    cmr_run_options run = {.size = sizeof run, .end = end};
    cmr_solver *solver = NULL;
    const cmr_result *result = NULL;
    require(cmr_solver_new(model, &solving, &solver) == CMR_OK, "making a solver");
    double began = now();
    require(cmr_solver_run(solver, &run, &result) == CMR_OK, "a run");
    double seconds = now() - began;
    *outcome = 0;
    for (size_t i = 0; i < result->change_count; i++) {
        *outcome += cmr_model_variable(model, result->changes[i]->variable)->state == 0;
    }
    cmr_solver_free(solver);
    return seconds;
}

static double run_one_cell(const cmr_model *model, double *outcome)
{
    return run_until(model, 50000 * scale, outcome);
}

static double run_population(const cmr_model *model, double *outcome)
{
    static double currents[CELL_COUNT], y[2 * CELL_COUNT];
    static size_t fired[CELL_COUNT];
    size_t current = 0;
    require(cmr_model_find(model, "I", &current, NULL, NULL) == CMR_OK, "finding I");
    cmr_batch_options options = {.size = sizeof options,
                                 .cell_count = CELL_COUNT,
                                 .variables = &current,
                                 .variable_count = 1,
                                 .values = currents};
    cmr_batch_range range = {.size = sizeof range, .count = CELL_COUNT, .fired = fired};
    cmr_batch *batch = NULL;
    require(cmr_batch_new(model, &options, &batch) == CMR_OK, "making a batch");
    for (size_t i = 0; i < CELL_COUNT; i++) {
        currents[i] = 5 + 10.0 * (double)(i * 7919 % CELL_COUNT) / CELL_COUNT;
    }
    require(cmr_batch_start(batch, &range, 0, y) == CMR_OK, "starting a batch");
    *outcome = 0;
    double began = now();
    for (int k = 0; k < 1600 * scale; k++) {
        require(cmr_batch_euler(batch, &range, k / 8.0, (k + 1) / 8.0, y) == CMR_OK, "a step");
        *outcome += (double)range.fired_count;
    }
    double seconds = now() - began;
    cmr_batch_free(batch);
    return seconds;
}

static void compare(const char *const pair[3], const char *where,
                    double (*run)(const cmr_model *, double *))
{
    cmr_model *models[] = {load(pair[1], NULL), load(pair[2], NULL)};
    double best[] = {INFINITY, INFINITY}, outcomes[2];
    for (int i = 0; i < 2 * REPEATS; i++) {
        best[i % 2] = fmin(best[i % 2], run(models[i % 2], &outcomes[i % 2]));
    }
    require(outcomes[0] > 0 && fabs(outcomes[0] - outcomes[1]) <= 1e-3 * outcomes[0],
            "the two forms apply equally often");
    printf("| `%s`, %s | %.0f | %.1f | %.1f | %.2f |\n", pair[0], where, outcomes[0], 1e3 * best[0],
           1e3 * best[1], best[0] / best[1]);
    fflush(stdout);
    cmr_model_free(models[0]);
    cmr_model_free(models[1]);
}

static void time_table(const char *name, const char *text, size_t row_count)
{
    char *csv = malloc(32 * (row_count + 1));
    require(csv != NULL, "allocating");
    char *end = csv + sprintf(csv, "time,v\n");
    for (size_t i = 0; i < row_count; i++) {
        end += sprintf(end, "%.2f,%.6f\n", (double)i / 100, sin((double)i / 100));
    }
    double began = now(), outcome = 0;
    cmr_model *model = load(text, csv);
    double loading = now() - began;
    double running = run_until(model, (double)row_count / 100, &outcome);
    printf("| `%s` | %zu | %.1f | %.2f |\n", name, row_count, 1e3 * loading,
           1e6 * running / (double)row_count);
    fflush(stdout);
    cmr_model_free(model);
    free(csv);
}

int main(int argc, char **argv)
{
    scale = argc > 1 ? strtod(argv[1], NULL) : 1;
    require(scale >= 0.01, "SCALE is a number from 0.01 up");
    puts("| rule | times applied | time (ms) | as resets | ratio |\n"
         "| --- | ---: | ---: | ---: | ---: |");
    for (size_t i = 0; i < sizeof PAIRS / sizeof *PAIRS; i++) {
        compare(PAIRS[i], "one cell", run_one_cell);
        compare(PAIRS[i], "10,000 cells", run_population);
    }

    puts("\n| table | rows | loading (ms) | running (µs a row) |\n| --- | ---: | ---: | ---: |");
    for (size_t rows = 10000; (double)rows <= 1e6 * scale; rows *= 10) {
        time_table("linear", "data d = \"d\"; var x = 0; ode(x) = linear(d.time, d.v, time) - x",
                   rows);
        time_table("at", "data d = \"d\"; var x = 0; ode(x) = -x; at d.time: x += d.v", rows);
    }
    return EXIT_SUCCESS;
}
