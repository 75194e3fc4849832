/* One rank's part of the sheet. */
#ifndef SHEET_H
#define SHEET_H

#include <cellml_reset.h>
#include <petscdmda.h>
#include <stdbool.h>

/* The rows of `values`. */
enum { VOLTAGE, ACTIVATED, ROWS };

typedef struct sheet {
    double spacing, diffusion, step, time;
    DM mesh;
    DMDALocalInfo grid;
    cmr_batch *batch;
    cmr_batch_range cells;
    double mv_scale, mv_offset; /* from the model's voltage to mV */
    double *values, *y;
    double *current; /* a row for the voltage's rate, and one for its slope */
} sheet;

static inline void report(void *unused, const cmr_diagnostic *problem)
{
    (void)unused;
    if (problem->severity == CMR_SEVERITY_ERROR) {
        fprintf(stderr, "%s\n", problem->text);
    }
}

/* The other ranks would wait for this one for ever. */
static inline void check(cmr_status status)
{
    if (status < 0) {
        fprintf(stderr, "sheet: %s\n", cmr_status_text(status));
        MPI_Abort(PETSC_COMM_WORLD, 1);
        exit(1);
    }
}

/* All ranks call these together. */
PetscErrorCode save(sheet *self, const char *path);
PetscErrorCode resume(sheet *self, const char *path);
PetscErrorCode write_times(sheet *self, const char *path);
PetscErrorCode draw(sheet *self, const char *path);

#endif
