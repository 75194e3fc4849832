/* All that a run writes: its rows, the event log, the plot and the progress bar. */
#ifndef RECORD_H
#define RECORD_H

#include "columns.h"
#include "output.h"
#include "plot/trace.h"

enum { ROWS, EVENTS, PLOT, OUTPUT_COUNT };

typedef struct record {
    const cmr_model *model;
    const options *chosen;
    columns shown;
    output outputs[OUTPUT_COUNT];
    trace *trace; /* NULL without --plot */
    bool rows_go_to_terminal;
    double began, refreshed; /* in seconds, by the wall clock */
} record;

/* Each of these prints what goes wrong. A record is prepared, which touches no file, and then
 * begun; it is finished whatever came of those. */
exit_status prepare_record(record *kept, const cmr_model *model, const options *chosen);
exit_status begin_record(record *kept);
bool finish_record(record *kept);

void record_row(record *kept, double t, const double *values);
void record_change(record *kept, const cmr_change *change);

/* Lets the user see how far the run is, without a system call for every row. */
void record_progress(record *kept, double t);

/* A write has failed, or the user has interrupted: there is no point in going on. */
bool is_cut_short(const record *kept);

#endif
