/* What a plot remembers of a run. Time is cut into slices finer than a pixel, and each keeps the
 * extremes of each column, so no spike is lost and memory does not grow with the run. */
#ifndef TRACE_H
#define TRACE_H

#include "columns.h"

enum { SLICES = 1440, MOST_PANELS = 64 };

typedef struct extent {
    double first, low, high, last;
    double landing; /* where the latest change left it */
    bool is_filled;
    bool is_cut;     /* the line does not go on from here: the latest value was not finite */
    bool is_changed; /* by a rule */
} extent;

typedef struct trace {
    const cmr_model *model;
    const columns *shown;
    size_t panel_count;
    double start, end;
    size_t instant_count;
    double last_instant;
    size_t instants[SLICES + 1];
    extent panels[][SLICES + 1];
} trace;

/* NULL if out of memory. Release it with free(). */
trace *make_trace(const cmr_model *model, const columns *shown, double start, double end);

/* Values and changes must come in order of time. */
void trace_values(trace *kept, double t, const double *values);
void trace_change(trace *kept, const cmr_change *change);

#endif
