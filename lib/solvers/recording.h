/* The memory behind a cmr_result. It is kept from run to run, so that later runs allocate nothing
 * unless they are longer. */
#ifndef CMR_SOLVERS_RECORDING_H
#define CMR_SOLVERS_RECORDING_H

#include <cellml_reset_solvers.h>

#include <stdbool.h>

typedef struct cmr_buffer {
    void *items;
    size_t bytes;
} cmr_buffer;

typedef struct cmr_recording {
    cmr_result result;
    double *row, *point; /* the columns' values, for a row and for a plot */
    cmr_buffer columns, scratch, times, values, changes, change_list;
} cmr_recording;

/* Those that return bool give false if memory runs out, and lose nothing. */
void cmr_recording_clear(cmr_recording *recording);
bool cmr_recording_choose_columns(cmr_recording *recording, const cmr_model *model,
                                  const size_t *columns, size_t count);
bool cmr_recording_reserve_rows(cmr_recording *recording, double count);
bool cmr_recording_add_row(cmr_recording *recording, double time);
bool cmr_recording_add_change(cmr_recording *recording, const cmr_change *change);

/* Points the result at what has been kept. */
void cmr_recording_finish(cmr_recording *recording);
void cmr_recording_release(cmr_recording *recording);

#endif
