/* A model as one flat system: every value is a node of one graph, over one vector of inputs. */
#ifndef CMR_ANALYSIS_SYSTEM_H
#define CMR_ANALYSIS_SYSTEM_H

#include "analysis/trigger.h"
#include "base/arena.h"
#include "base/diagnostic.h"
#include "base/map.h"
#include "cellml_reset.h"
#include "expr/graph.h"

/* The inputs, in this order. Time is input 0 even in a model that has none. Each is in the units
 * of its set's home. */
typedef struct cmr_input_layout {
    uint32_t states;   /* always 1 */
    uint32_t supplied; /* each of these is where its range begins */
    uint32_t guesses;  /* what loops remember: see cmr_loop_start_count */
    uint32_t discretes;
    uint32_t parameters;
    uint32_t count;
} cmr_input_layout;

typedef struct cmr_input {
    uint32_t variable; /* its set's home; CMR_ABSENT for the time of a model with none, and for a
                          loop's anchor and flag */
    double initial;    /* NaN for a dependent initial value, and for a supplied variable with no
                          initial value */
} cmr_input;

/* Among the guesses, whether it is a loop's flag. An anchor starts as NaN, and a flag as 1. */
static inline bool cmr_is_loop_flag(const cmr_input *input)
{
    return input->variable == CMR_ABSENT && input->initial == 1;
}

/* An input whose initial value names a variable. */
typedef struct cmr_dependent_initial {
    uint32_t input;
    /* Its initial value, from the start time and the other inputs' initial values. Here the input
     * of any dependent initial value, this one included, holds what the user has set it to, or else
     * NaN. */
    cmr_ref value;
} cmr_dependent_initial;

typedef struct cmr_variable {
    cmr_variable_info info;
    uint32_t input; /* its set's, or CMR_ABSENT if algebraic or undefined */
    cmr_ref value;  /* of its set, in the units of the home */
} cmr_variable;

typedef struct cmr_rule {
    cmr_rule_info info;
    cmr_ref test, test_value; /* both in the units of the rule's test variable */
    cmr_ref value;            /* in the units of the target's home */
    uint32_t target;          /* an input */
} cmr_rule;

/* What to say when the block with this label finds no solution. */
typedef struct cmr_loop_origin {
    cmr_place place;
    const char *unknowns; /* "main.x, main.y" */
    uint32_t variable;    /* the first of them */
} cmr_loop_origin;

/* The equation that defines a variable, or a state's rate. */
typedef struct cmr_equation_origin {
    cmr_place place;
    uint32_t variable; /* the member that it names */
    bool is_rate;
} cmr_equation_origin;

/* The derivatives by `count` parameters. Of n states or variables of the model's own, the
 * derivative of number i by parameter k is number n + i * count + k. */
typedef struct cmr_sensitivities {
    uint32_t count;
    const size_t *by; /* the variables that were named */
    /* For each input, the first of those that hold its derivatives; or CMR_ABSENT if they are
     * constant: 0, but for that of a parameter by itself. */
    uint32_t *inputs;
    size_t own_node_count; /* of the graph, without them */
} cmr_sensitivities;

typedef struct cmr_system {
    cmr_arena arena; /* holds the strings and arrays below */
    cmr_graph graph;
    const char *name, *version, *file;
    bool is_text;          /* and so named after its file */
    struct cmr_flat *flat; /* the model as it was written, for naming units and for writing it */
    size_t time;           /* a variable, or CMR_NONE */

    cmr_input_layout layout;
    cmr_input *inputs;
    cmr_ref *rates;       /* for each state, then each supplied variable; 0 if it has none */
    cmr_ref *solutions;   /* for each guess, its next value; NaN if its loop has no solution */
    bool has_moving_loop; /* one reads the time, a state or a supplied variable */
    cmr_loop_origin *loop_origins;
    cmr_equation_origin *equation_origins; /* in the order in which they are solved */
    size_t equation_count;

    cmr_variable *variables; /* in document order */
    size_t variable_count;   /* of those that users see; the helpers of text come after them */
    cmr_map names;
    cmr_dependent_initial *dependent_initials;
    size_t dependent_initial_count;
    cmr_rule *rules; /* in document order */
    size_t rule_count;
    size_t mended_count; /* of the quotients that were 0/0 somewhere */
    cmr_trigger *triggers;
    size_t trigger_count;
    cmr_sensitivities sensitivities;
} cmr_system;

/* Of so many states or variables, those that are no sensitivities. */
static inline size_t cmr_own_count(const cmr_system *system, size_t count)
{
    return count / (1 + (size_t)system->sensitivities.count);
}

static inline uint32_t cmr_parameter_input(const cmr_system *system, uint32_t k)
{
    return system->variables[system->sensitivities.by[k]].input;
}

/* The derivative of that input, by the member of its set that was named. */
static inline double cmr_parameter_slope(const cmr_system *system, uint32_t k)
{
    return 1 / system->variables[system->sensitivities.by[k]].info.scale;
}

/* Reads a model and its imports, from `bytes`, or from `path` if `bytes` is NULL. `memory` must
 * outlive the system. Release the system whatever the result: CMR_OK, CMR_ERROR_MODEL,
 * CMR_ERROR_NAME or CMR_ERROR_MEMORY. */
cmr_status cmr_system_load(cmr_system *system, cmr_memory *memory, cmr_report *report,
                           const cmr_load_options *options, const char *path, const char *bytes,
                           size_t length);

void cmr_system_release(cmr_system *system);

/* Looks a name up as cmr_model_find does, without allocating. CMR_NONE, after an error to
 * `report`, if it fails. */
size_t cmr_system_find(const cmr_system *system, const char *name, cmr_report *report);

#endif
