/* The work of each call on a range of cells. The caller has set the worker's range, its times and
 * the values of the tables that the call takes. */
#ifndef CMR_BATCH_SWEEP_H
#define CMR_BATCH_SWEEP_H

#include "batch/batch.h"

typedef void cmr_sweep_fn(cmr_worker *worker, const cmr_cell_set *cells);

cmr_sweep_fn cmr_sweep_initialize, cmr_sweep_resolve, cmr_sweep_start, cmr_sweep_rates;
cmr_sweep_fn cmr_sweep_step_done, cmr_sweep_euler, cmr_sweep_step;
cmr_sweep_fn cmr_sweep_save, cmr_sweep_restore;

/* The rest is what those share. */

/* Moves the worker's span on to the next few of `cells`, from place `done`, and reads the rows that
 * the batch keeps. It holds no more than a tile if `is_tiled`, or if those rows need one. */
void cmr_worker_open_span(cmr_worker *worker, const cmr_cell_set *cells, size_t done,
                          bool is_tiled);

/* Writes the span's states, and the rows that rules change; or all of the rows. */
void cmr_worker_close_span(cmr_worker *worker, bool all_rows);

/* Makes a kernel's workspace ready for the running call's times. */
void cmr_worker_prepare(cmr_worker *worker, cmr_batch_job job);

/* Runs a kernel on the span, and returns how many places it has listed in `picked`. */
size_t cmr_worker_run(cmr_worker *worker, cmr_batch_job job);

#endif
