/* mending MODEL...: the time of the rates with 0/0 mended, over their time as written. It is linked
 * with --wrap=cmr_mender_add, so as to load each model both ways. */
#include "expr/zero_over_zero.h"

#include <cellml_reset.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ONE_CELL, PORTABLE, BATCH, WAYS };
enum { CELLS = 256, ROUNDS = 40, STATES_A_ROUND = 40000 };

static bool mends;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
cmr_ref __real_cmr_mender_add(cmr_mender *mender, cmr_node node);
cmr_ref __wrap_cmr_mender_add(cmr_mender *mender, cmr_node node);

cmr_ref __wrap_cmr_mender_add(cmr_mender *mender, cmr_node node)
{
    return mends ? __real_cmr_mender_add(mender, node) : cmr_graph_add(mender->probe.graph, node);
}
/* NOLINTEND(bugprone-reserved-identifier) */

typedef struct subject {
    cmr_instance *cell;
    cmr_batch *batch;
    cmr_batch_range range;
    size_t state_count;
    double *y;
} subject;

static subject open_subject(const char *path, int way)
{
    cmr_load_options how = {.size = sizeof how, .flags = way == PORTABLE ? CMR_LOAD_PORTABLE : 0};
    cmr_batch_options many = {.size = sizeof many, .cell_count = CELLS};
    subject self = {.range = {.size = sizeof self.range, .count = CELLS}};
    cmr_model *model = NULL;
    bool failed = cmr_model_load_file(path, &how, &model) != CMR_OK;
    self.state_count = failed ? 0 : cmr_model_describe(model)->state_count;
    self.y = failed ? NULL : aligned_alloc(4096, self.state_count * 2 * CELLS * sizeof(double));
    if (!self.y || (way == BATCH ? cmr_batch_new(model, &many, &self.batch) ||
                                       cmr_batch_initialize(self.batch, &self.range, 0, self.y)
                                 : cmr_instance_new(model, NULL, &self.cell) ||
                                       cmr_initialize(self.cell, 0, self.y))) {
        fprintf(stderr, "%s cannot be run\n", path);
        exit(1);
    }
    cmr_model_free(model);
    return self;
}

static double seconds_of(subject *self)
{
    struct timespec start, end;
    double *rates = self->y + self->state_count * CELLS;
    size_t calls = 1 + STATES_A_ROUND / self->state_count / (self->batch ? CELLS / 4 : 1);
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    for (size_t i = 0; i < calls; i++) {
        if (self->batch) {
            cmr_batch_rates(self->batch, &self->range, 0, self->y, rates, NULL);
        } else {
            cmr_rates(self->cell, 0, self->y, rates);
        }
    }
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    return (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec);
}

/* Of the best times, taken in turn. */
static double ratio_of(const char *path, int way)
{
    subject both[2];
    double best[] = {INFINITY, INFINITY};
    for (int k = 0; k < 2; k++) {
        mends = k;
        both[k] = open_subject(path, way);
    }
    for (int i = 0; i < 2 * ROUNDS; i++) {
        best[i % 2] = fmin(best[i % 2], seconds_of(&both[i % 2]));
    }
    for (int k = 0; k < 2; k++) {
        cmr_batch_free(both[k].batch);
        cmr_instance_free(both[k].cell);
        free(both[k].y);
    }
    return best[1] / best[0];
}

int main(int argc, char **argv)
{
    double means[WAYS] = {1, 1, 1};
    puts("| model | one cell | portable | batch |\n| --- | ---: | ---: | ---: |");
    for (int i = 1; i < argc; i++) {
        printf("| %s |", strrchr(argv[i], '/') ? strrchr(argv[i], '/') + 1 : argv[i]);
        for (int way = 0; way < WAYS; way++) {
            double ratio = ratio_of(argv[i], way);
            means[way] *= pow(ratio, 1.0 / (argc - 1));
            printf(" %.3f |", ratio);
        }
        putchar('\n');
    }
    printf("| geometric mean | %.3f | %.3f | %.3f |\n", means[0], means[1], means[2]);
    return 0;
}
