/* Finds the first time in an interval at which a residual comes to zero, or a switch changes side.
 * residual.h has the contract. */
#ifndef CMR_ROOTS_FIND_ROOT_H
#define CMR_ROOTS_FIND_ROOT_H

#include "roots/residual.h"

typedef struct cmr_root_problem {
    double from, to;
    bool is_closed; /* a root just past `to` counts as at `to` */
    bool may_pause; /* the caller would rather come back than wait for a far `to` */
    unsigned budget;

    bool is_switch; /* leaving zero counts too, and so does changing side with no root */
    double side;    /* where a switch's mode says that the residual is */

    double began;      /* when the run did */
    double since;      /* the latest instant of this residual */
    bool is_near_zero; /* it has not parted from zero since */
    double hysteresis; /* what was left of it then */
    int reversed;      /* the side that the instant turned it back toward, or 0 */
} cmr_root_problem;

typedef enum cmr_root_kind {
    CMR_NO_ROOT,
    CMR_PAUSE,    /* none so far, and the search should go on from this time */
    CMR_ROOT,     /* a crossing or a touch, or a switch leaves the zero that it was on */
    CMR_JUMP,     /* a switch changes side with no root */
    CMR_WRONG_WAY /* it parts from zero the other way than it was headed */
} cmr_root_kind;

typedef struct cmr_root {
    double time;      /* infinite for none */
    double near;      /* from when it may be zero by tolerance */
    double parts_at;  /* by when it has parted from its last zero; or infinite */
    double level;     /* for the caller, who may search several */
    uint8_t kind;     /* a cmr_root_kind */
    int8_t direction; /* the side that it is on afterwards, or 0 if that is not known */
    bool is_touch;    /* that is the side it came from */
    bool is_unproved; /* the budget ran out on the way */
} cmr_root;

static const cmr_root cmr_no_root = {.time = INFINITY, .near = INFINITY, .parts_at = INFINITY};

cmr_root cmr_find_root(const cmr_residual *g, const cmr_root_problem *problem);

#endif
