/* A cable of excitable cells, split over MPI ranks, as a tissue code would do it. The host owns the
 * voltage and its diffusion. The model gives the ionic current, and its gates take Rush-Larsen
 * steps. A rule in each cell notes when the wave arrives.
 *
 *     mpiexec -n 2 cable examples/populations/fibre.cellml */
#include <cellml_reset.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CELLS = 101, STIMULATED = 5, STEPS = 4000 };
enum { VOLTAGE, ARRIVAL, ROWS };

static const double step = 0.01;   /* ms */
static const double coupling = 10; /* per ms */

/* One rank's cells. Every table has room for the whole cable. */
typedef struct piece {
    int first, left, right; /* its first cell, and the ranks beside it */
    cmr_batch *batch;
    cmr_batch_range range;
    size_t state_count;
    double values[ROWS][CELLS];
    double *y, *before, *diagonal, *rates; /* the last row of `rates` is the current */
} piece;

static void report(void *unused, const cmr_diagnostic *problem)
{
    (void)unused;
    fprintf(stderr, "%s\n", problem->text);
}

/* The other ranks would wait for this one for ever. */
static void check(cmr_status status)
{
    if (status < 0) {
        fprintf(stderr, "cable: %s\n", cmr_status_text(status));
        MPI_Abort(MPI_COMM_WORLD, 1);
        exit(1);
    }
}

static void populate(piece *self, const char *path, size_t count)
{
    const char *supplied[] = {"V"};
    cmr_load_options loading = {.size = sizeof loading,
                                .flags = CMR_LOAD_JACOBIAN,
                                .on_diagnostic = report,
                                .supplied = supplied,
                                .supplied_count = 1};
    cmr_model *model;
    size_t variables[ROWS], current;
    check(cmr_model_load_file(path, &loading, &model));
    check(cmr_model_find(model, "V", &variables[VOLTAGE], report, NULL));
    check(cmr_model_find(model, "arrival", &variables[ARRIVAL], report, NULL));
    check(cmr_model_find(model, "current", &current, report, NULL));
    self->state_count = cmr_model_describe(model)->state_count;

    cmr_instance_options cell = {.size = sizeof cell, .on_diagnostic = report};
    cmr_batch_options options = {.size = sizeof options,
                                 .cell_count = count,
                                 .stride = CELLS,
                                 .cell = &cell,
                                 .variables = variables,
                                 .variable_count = ROWS,
                                 .values = self->values[0],
                                 .outputs = &current,
                                 .output_count = 1};
    check(cmr_batch_new(model, &options, &self->batch));
    cmr_model_free(model);
    self->range = (cmr_batch_range){.size = sizeof self->range, .count = count};
}

static void start(piece *self)
{
    size_t table = self->state_count * CELLS;
    self->y = calloc(4 * table + CELLS, sizeof *self->y);
    check(self->y ? CMR_OK : CMR_ERROR_MEMORY);
    self->before = self->y + table;
    self->diagonal = self->before + table;
    self->rates = self->diagonal + table;
    check(cmr_batch_start(self->batch, &self->range, 0, self->y));
}

static void step_voltage(piece *self, double t)
{
    size_t count = self->range.count;
    double *voltage = self->values[VOLTAGE];
    double old[CELLS + 2]; /* with a neighbour at each end; the cable's own ends are sealed */
    memcpy(old + 1, voltage, count * sizeof *old);
    old[0] = old[1];
    old[count + 1] = old[count];
    MPI_Sendrecv(&old[1], 1, MPI_DOUBLE, self->left, 0, &old[count + 1], 1, MPI_DOUBLE, self->right,
                 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(&old[count], 1, MPI_DOUBLE, self->right, 0, &old[0], 1, MPI_DOUBLE, self->left, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);

    const double *current = self->rates + self->state_count * CELLS;
    for (size_t i = 0; i < count; i++) {
        double stimulus = t < 1 && (size_t)self->first + i < STIMULATED ? 1 : 0;
        double diffusion = coupling * (old[i] - 2 * old[i + 1] + old[i + 2]);
        voltage[i] += step * (diffusion + stimulus - current[i]);
    }
}

static void step_gates(piece *self)
{
    for (size_t row = 0; row < self->state_count; row++) {
        for (size_t i = row * CELLS; i < row * CELLS + self->range.count; i++) {
            double slope = self->diagonal[i];
            self->before[i] = self->y[i];
            self->y[i] += self->rates[i] * (slope == 0 ? step : expm1(slope * step) / slope);
        }
    }
}

static void simulate(piece *self)
{
    for (int i = 0; i < STEPS; i++) {
        double from = i * step, to = (i + 1) * step;
        check(
            cmr_batch_rates(self->batch, &self->range, from, self->y, self->rates, self->diagonal));
        step_voltage(self, from);
        step_gates(self);
        check(cmr_batch_step_done(self->batch, &self->range, from, self->before, to, self->y));
    }
}

/* Each rank puts its cells into a table of zeros, so the sum is the whole cable. */
static void print_cable(const piece *self, int rank)
{
    double mine[ROWS][CELLS] = {{0}}, all[ROWS][CELLS];
    for (size_t row = 0; row < ROWS; row++) {
        memcpy(&mine[row][self->first], self->values[row], self->range.count * sizeof(double));
    }
    MPI_Reduce(mine, all, ROWS * CELLS, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank != 0) {
        return;
    }
    printf("cell,arrival,voltage\n");
    for (int i = 0; i < CELLS; i++) {
        printf("%d,%.2f,%.17g\n", i, all[ARRIVAL][i], all[VOLTAGE][i]);
    }
}

int main(int argc, char **argv)
{
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (argc != 2 || ranks > CELLS) {
        if (rank == 0) {
            fprintf(stderr, "usage: mpiexec -n RANKS cable MODEL, with at most %d ranks\n", CELLS);
        }
        MPI_Finalize();
        return 2;
    }
    piece self = {.first = CELLS * rank / ranks,
                  .left = rank > 0 ? rank - 1 : MPI_PROC_NULL,
                  .right = rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL};
    populate(&self, argv[1], (size_t)(CELLS * (rank + 1) / ranks - self.first));
    start(&self);
    simulate(&self);
    print_cable(&self, rank);
    cmr_batch_free(self.batch);
    free(self.y);
    MPI_Finalize();
    return 0;
}
