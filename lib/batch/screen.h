/* Sorts the cells of a step into three kinds, with expressions for wide kernels. Most are *quiet*:
 * no rule can hold anywhere on their line. Most others make a *plain crossing*, whose cascade is
 * known to be one cycle long. Only the rest need the search and the cascade of a lone instance. */
#ifndef CMR_BATCH_SCREEN_H
#define CMR_BATCH_SCREEN_H

#include "expr/symbolic_interval.h"
#include "model/event_table.h"

/* A *mover* is time, a state or a supplied variable: an input before `layout.guesses`. */
typedef struct cmr_line {
    cmr_ref *start, *end; /* for each mover */
} cmr_line;

typedef struct cmr_screen {
    const cmr_plan *plan;
    cmr_bounder bounder; /* its graph is a copy of the system's */
    bool *in_tests;      /* for each of the system's nodes */
    bool *watched;       /* for each mover: a test reads it */
    bool *computed_with; /* for each mover: more than as a whole side */
    cmr_bounds *inputs;
} cmr_screen;

/* False if memory ran out; release it either way. */
bool cmr_screen_init(cmr_screen *screen, const cmr_plan *plan, cmr_graph *graph,
                     const cmr_instance_options *options);
void cmr_screen_release(cmr_screen *screen);

/* A condition: no rule holds on the line, or nearly does, and the states at its end are finite. */
cmr_ref cmr_screen_event_free(cmr_screen *screen, const cmr_line *line);

/* With more rules than this, no crossing counts as plain. */
enum { CMR_MOST_PLAIN_RULES = 32 };

/* For a line that ends at the system's own inputs. Returns the condition for a plain crossing, and
 * gives each of the plan's targets two outputs: its new value, and the rule that applies. */
cmr_ref cmr_screen_crossing(cmr_screen *screen, const cmr_line *line, cmr_ref *outputs);

#endif
