/* Sorts the cells of a step into three kinds, with expressions for wide kernels. Most are
 * *event-free*: no rule can hold anywhere on their line. Most others have a *simple event*, whose
 * cascade is one cycle long. Only the rest need the search and the cascade of a lone instance. */
#ifndef CMR_BATCH_SCREEN_H
#define CMR_BATCH_SCREEN_H

#include "expr/symbolic_interval.h"
#include "model/event_table.h"

/* The *continuous inputs* are time, the states and the supplied variables: those before
 * `layout.guesses`. */
typedef struct cmr_line {
    cmr_ref *start, *end; /* for each continuous input */
} cmr_line;

typedef struct cmr_screen {
    const cmr_event_table *events;
    cmr_bounder bounder; /* its graph is a copy of the system's */
    bool *in_tests;      /* for each of the system's nodes */
    bool *watched;       /* for each continuous input: a test reads it */
    bool *computed_with; /* for each continuous input: more than as a whole side */
    cmr_bounds *inputs;
} cmr_screen;

/* False if memory ran out; release it either way. */
bool cmr_screen_init(cmr_screen *screen, const cmr_event_table *events, cmr_graph *graph,
                     const cmr_instance_options *options);
void cmr_screen_release(cmr_screen *screen);

/* A condition: no rule holds on the line, or nearly does, and the states at its end are finite. */
cmr_ref cmr_screen_event_free(cmr_screen *screen, const cmr_line *line);

/* With more rules than this, no event counts as simple. */
enum { CMR_MOST_SIMPLE_RULES = 32 };

/* For a line that ends at the system's own inputs. Returns the condition for a simple event, and
 * gives each of the events's targets two outputs: its new value, and the rule that applies. */
cmr_ref cmr_screen_simple_event(cmr_screen *screen, const cmr_line *line, cmr_ref *outputs);

#endif
