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
    uint32_t first_when; /* from this input on, each `when` has a 1 if it is disarmed, or else 0 */
    CMR_LIST(cmr_ref) rough; /* nodes whose rounding the margins cover */
} cmr_screen;

/* False if memory ran out; release it either way. */
bool cmr_screen_init(cmr_screen *screen, const cmr_event_table *events, cmr_graph *graph,
                     const cmr_instance_options *options, uint32_t first_when);
void cmr_screen_release(cmr_screen *screen);

/* A condition: no reset or `at` holds on the line, or nearly does; each `when` holds all along it
 * if it is disarmed, and else nowhere; and the states at its end are finite. */
cmr_ref cmr_screen_event_free(cmr_screen *screen, const cmr_line *line);

/* Gives each `when` a new value for its input, which is 0 if it clearly holds nowhere on the line.
 */
void cmr_screen_rearm(cmr_screen *screen, const cmr_line *line, cmr_ref *flags);

/* With more rules than this, no event counts as simple. */
enum { CMR_MOST_SIMPLE_RULES = 32 };

enum { CMR_NO_RULE = -1 };

/* `rule` is the number of the one that gives `input` this value, or CMR_NO_RULE if none does. The
 * input of a `when` has no rule, and always takes its value. */
typedef struct cmr_effect {
    uint32_t input;
    cmr_ref value, rule;
} cmr_effect;

typedef CMR_LIST(cmr_effect) cmr_effects;

/* For a line that ends at the system's own inputs. Returns the condition for a simple event, or for
 * none, and appends what it does. */
cmr_ref cmr_screen_simple_event(cmr_screen *screen, const cmr_line *line, cmr_effects *effects);

#endif
