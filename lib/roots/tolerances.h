/* Every threshold of root finding and event handling, with its reason. Those on times and values
 * are relative, so that no scale is assumed. */
#ifndef CMR_ROOTS_TOLERANCES_H
#define CMR_ROOTS_TOLERANCES_H

#include "eval/interval.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

/* Equality. */

typedef struct cmr_tolerance {
    double relative, absolute;
} cmr_tolerance;

/* Some thousands of roundings, so that one quantity computed in two ways equals itself. */
#define CMR_DEFAULT_TOLERANCE 1e-12

/* Sides part at this multiple of what counts as equal, so that noise cannot part them and bring
 * them back. */
#define CMR_HYSTERESIS 2.0

/* Rates or slopes that differ by less than this share are the same but for rounding. */
#define CMR_SAME_RATE 1e-9

/* By how much two sides of this size may differ and be equal. */
static inline double cmr_tolerance_of(cmr_tolerance tolerance, double a, double b)
{
    return cmr_max(tolerance.absolute, tolerance.relative * cmr_max(fabs(a), fabs(b)));
}

/* Time. */

/* Times closer than this to `t` cannot be told from it: a few hundred roundings. */
static inline double cmr_resolution(double t)
{
    return 1e-13 * fabs(t);
}

/* "Just after" `t`. At 0 its fourth power must not underflow, so that a slow start still shows. */
static inline double cmr_probe_step(double t)
{
    return t != 0 ? cmr_max(cmr_resolution(t), DBL_MIN) : 1e-60;
}

/* Times closer than this to `t` differ from it by rounding, and no integrator can step between. */
static inline double cmr_time_roundoff(double t)
{
    return 8 * DBL_EPSILON * fabs(t);
}

/* Near time 0 there are doubles far finer than is of any use on the way to `end`. */
static inline double cmr_finest_time(double end)
{
    return cmr_min(cmr_probe_step(0), 1e-60 * fabs(end));
}

static inline double cmr_least_step(double t, double end)
{
    return cmr_max(cmr_time_roundoff(t), cmr_finest_time(end));
}

/* A root within this many resolutions of a function's last instant belongs to that instant. */
enum { CMR_SAME_INSTANT = 4 };

/* Time events are searched this many probe steps past the end, to see a root that is on it. */
enum { CMR_HORIZON_MARGIN = 10 };

/* The interpolant. */

/* A fit is exact if it misses a sample by fewer roundings than evaluating it may cost. */
enum { CMR_FIT_ROUNDINGS = 64 };
/* A misfit of less than single precision, which halving the span shrinks by less than this factor,
 * is the dense output's own noise. */
#define CMR_FIT_NOISE 1e10
#define CMR_FIT_PROGRESS 0.7
/* By then a span is too short to hold a feature that matters. */
enum { CMR_FIT_HALVINGS = 40 };

/* Subdivision. */

/* The budget: how many more bounds may fail than succeed before samples are trusted. That for a
 * test covers the halving down to one double beside a pole. Other switches matter only for
 * accuracy. */
enum { CMR_TEST_BUDGET = 400, CMR_SWITCH_BUDGET = 64 };
/* Samples look simple if a cubic through the ends finds the middle to this share of the change. */
#define CMR_SAMPLE_AGREEMENT (1.0 / 16)
/* Bounds shrink evenly if each of so many parts has its share of the slope's spread, to within
 * this factor below and half of it above. */
enum { CMR_EVEN_PARTS = 8, CMR_EVEN_FACTOR = 4 };
/* A turning point is real, not noise, if the slope beside it moves the value by this share. */
#define CMR_REAL_TURN 1e-3
/* A search ahead in time pauses after this many subintervals, so that a far end costs nothing; but
 * not within so many probe steps of its start, where pauses would crowd like events. */
enum { CMR_PAUSE_SUBINTERVALS = 4096, CMR_PAUSE_DISTANCE = 1000000 };

/* Singular points are judged by the values at distances that grow by this stride. Those at a root
 * grow by a quarter of it at least, and those at a removable singularity are level to within a
 * factor. A value that is still NaN after so many probe steps has a true gap in it. */
enum { CMR_SINGULAR_STRIDE = 16, CMR_SINGULAR_WIDTH = 1000000000 };
#define CMR_LEVEL_FACTOR 1.25

/* The root-free box spans at most this many steps, and stops at this share of the way to a root. */
enum { CMR_WIDEST_BOX = 1 << 20 };
#define CMR_BOX_REACH 0.999

/* Watching a switch that no test reads. Costs are in bounds of one operation. A step earns about
 * what it costs itself, and may save up for so many steps; a switch in debt is left to the
 * integrator for so many steps beyond it. */
enum { CMR_STEP_INCOME = 8, CMR_BEND_COST = 32, CMR_SAVED_STEPS = 512, CMR_SLEEP_STEPS = 128 };

/* Quantities have converged if they differ by this share of how far they move in a step. */
#define CMR_CONVERGED 1e-4

/* The spacing of one function's events, in resolutions of time. */

/* Events this close are unresolved. Time events are exact, so tolerances merge them sooner. */
enum { CMR_UNRESOLVED_GAP = 10, CMR_UNRESOLVED_TIME_GAP = 40 };
/* So many more of those than of others are chatter, and so many are Zeno. */
enum { CMR_CHATTERING_GAPS = 4, CMR_ZENO_GAPS = 100 };
/* It is Zeno too if so many have each shrunk to this share of the last or less, which chance does
 * not bring about, and the next would be unresolved; unless the last is this many times that, as
 * after one sudden drop. */
enum { CMR_SHRINKING_GAPS = 5, CMR_SUDDEN_DROP = 1000 };
#define CMR_SHRINKING 0.999
/* A spiral into the meeting of two switches takes more events than can be afforded, but no finite
 * time. It is timed in rounds of this many events. One shrinks if it is this share of the last, and
 * they chatter at that share of the longest, when less than a thousandth of the spiral is left. */
enum { CMR_ROUND = 512 };
#define CMR_SHRINKING_ROUND 0.9
#define CMR_TINY_ROUND (1.0 / 32)

/* Directions and rates at an instant. */

/* So many Euler steps make up a probe step; each reveals one more order of derivative. */
enum { CMR_PROBE_STAGES = 3 };
/* Switches that turn each other get a round of choosing sides each, and so many more. */
enum { CMR_SPARE_ROUNDS = 4 };
/* A speed that would move a state by this share of its size within the resolution is checked. If
 * it was less than this share of itself that long ago, it says nothing about where the state is. */
#define CMR_FAST_MOVE 1e-3
#define CMR_UNSTEADY_SPEED 0.5
/* Rates that are 0/0 on a boundary are compared this share of a step on, to this tolerance. */
#define CMR_BESIDE 0x1p-20
#define CMR_SAME_RATE_BESIDE 1e-4
/* Two branches are one if they agree to this at the step's end and this share of the way there. */
#define CMR_SAME_BRANCH 1e-14
#define CMR_INNER_POINT 0.4
/* A rate that is not finite is sought at distances between these powers of 2. It has a limit if it
 * settles to this share, or shrinks by this factor at a quarter of the distance, as a root does. */
enum { CMR_NEAREST_LIMIT = -52, CMR_FARTHEST_LIMIT = -16 };
#define CMR_SETTLED_LIMIT 1e-6
#define CMR_VANISHING_LIMIT 0.55
/* A step that contradicts a bounce is taken again at this share of its length. */
#define CMR_RETRY_SHARE 0.125

/* Sliding. */

/* A weight may leave [0, 1] by this before a slide ends, so that rounding does not end it. */
#define CMR_WEIGHT_TOLERANCE 1e-12
/* Past the end of a slide, a share goes on smoothly up to this far from a half. */
#define CMR_WIDEST_SHARE 2.0
/* A mixed rate within so many roundings of its parts is 0, so that a state at rest stays so. */
enum { CMR_MIX_ROUNDINGS = 8 };
/* More surfaces than this at once would cost too much memory in every instance. */
enum { CMR_MOST_SURFACES = 128 };
/* Mixes that differ by less than this share of the rates are one mix. */
#define CMR_SAME_MIX 1e-6
/* Newton's method on the weights converges in a few of these, or not at all. */
enum { CMR_NEWTON_STEPS = 20 };
/* Each step takes back this share of the drift, which stays stable if the next is ten times longer.
 */
#define CMR_DRIFT_SHARE 0.125
/* The sliding rates have no symbolic Jacobian. Differences are taken over this share of a state. */
#define CMR_DIFFERENCE_SHARE 0x1p-26
/* Weights are sampled along a step until a line finds them to this share of their margin, with so
 * many halvings at most. */
#define CMR_MARGIN_AGREEMENT 0.25
enum { CMR_MARGIN_DEPTH = 10 };

/* Runaway states. One is followed in steps of at most so many resolutions, each of which changes
 * its speed by between these shares. That takes over only where the speed doubles within a few
 * hundred resolutions, which is where integrators give up. */
enum { CMR_RUNAWAY_STEP = 10, CMR_RUNAWAY_STEPS = 30000 };
#define CMR_LEAST_SPEEDUP 0.025
#define CMR_MOST_SPEEDUP 0.1

/* Stalls. Progress is judged over this many steps, once they have shrunk to this share of the run's
 * longest. The run has stalled if their mean is that share of its whole span, and either a switch
 * chatters, or it is also that smaller share of the time gone by. */
enum { CMR_STALL_STEPS = 1 << 16 };
#define CMR_SHRUNKEN_STEP 1e-4
#define CMR_CHATTER_STALL 1e-7
#define CMR_PLAIN_STALL 1e-9
/* A state that a jump holds is a cause too. If the steps were never long, their mean must be the
 * smaller share of the span, and below this share of the longest: fixed steps get on regardless. */
#define CMR_UNEVEN_STEP 0.75
/* It is held if a step misses what the rates at its ends say by this share of them and of the jump.
 * That is sought as far off as so many steps go, and is the same after so many doublings. */
#define CMR_HELD_MISFIT 0.125
enum { CMR_HELD_REACH = 32, CMR_HELD_DOUBLINGS = 7 };

/* An integrator may take so many steps in a row that are too short to show in the time. */
enum { CMR_IDLE_STEPS = 1000 };

/* Like ==, but NaN is the same as NaN. */
static inline bool cmr_is_same(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

/* -1, 0 or 1, as `a` is below, on or above `b`; or NaN. */
static inline double cmr_side_of(double a, double b)
{
    if (a == b) {
        return 0;
    }
    if (a < b) {
        return -1;
    }
    return a > b ? 1 : NAN;
}

#endif
