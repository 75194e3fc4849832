/* Tells by arithmetic whether two expressions are the same, however they are written: each node is
 * evaluated at two points, with an arbitrary number for each input and each function's result. */
#ifndef CMR_EXPR_PROBE_H
#define CMR_EXPR_PROBE_H

#include "expr/graph.h"

/* In place of a node. */
#define CMR_NO_NODE UINT32_MAX

typedef enum cmr_probe_point {
    CMR_ANY_PARAMETERS,   /* what holds here is an identity */
    CMR_USUAL_PARAMETERS, /* what reads only parameters has the value that it starts with */
    CMR_PROBE_POINTS
} cmr_probe_point;

typedef struct cmr_estimate {
    double value;
    double size; /* what the value would be if nothing cancelled: the scale of its rounding */
} cmr_estimate;

typedef struct cmr_probed {
    cmr_estimate at[CMR_PROBE_POINTS];
    /* Of a product or quotient with exponentials among its factors: its value without them, for any
     * parameters, and how many nodes lead to them. Otherwise its value, and 0. */
    double coefficient;
    uint8_t exponential_nodes;
    bool moves; /* it reads an input that is no parameter */
} cmr_probed;

typedef struct cmr_probe {
    cmr_graph *graph;
    uint32_t first_parameter, parameter_count;
    const double *parameters; /* their usual values; NaN where there is none */
    CMR_LIST(cmr_probed) nodes;
} cmr_probe;

/* All zero if memory ran out. */
cmr_probed cmr_probe_node(cmr_probe *probe, cmr_ref ref);

/* Whether two nodes differ by more than rounding. */
bool cmr_probe_tells_apart(cmr_probe *probe, cmr_ref a, cmr_ref b, cmr_probe_point point);

/* The sum of the exponents among a node's factors, or CMR_NO_NODE if it has none. */
cmr_ref cmr_probe_exponent(cmr_probe *probe, cmr_ref ref);

static inline bool cmr_op_is_sum(uint32_t op)
{
    return op == CMR_OP_ADD || op == CMR_OP_SUBTRACT;
}

static inline bool cmr_op_is_arithmetic(uint32_t op)
{
    return op >= CMR_OP_NEGATE && op <= CMR_OP_DIVIDE;
}

#endif
