/* The explicit Runge-Kutta pair of Dormand and Prince, orders 5 and 4, with its dense output of
 * order 4 (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, II.5 and II.6).
 * No constant here is a time or has the size of a state, so any scale will do. */
#include "solvers/method.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STAGES = 7,
    LAST = STAGES - 1,
    VECTORS = STAGES + 7,
    MOST_FORCED_STEPS = 8,
    MOST_BLOCKED_STEPS = 1000
};

static const double nodes[STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double tableau[STAGES][LAST] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
static const double error_weights[STAGES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                             -17253. / 339200, 22. / 525, -1. / 40};
static const double dense_weights[STAGES] = {
    -12715105075. / 11282082432,  0,
    87487479700. / 32700410799,   -10690763975. / 1880347072,
    701980252875. / 199316789632, -1453857185. / 822651844,
    69997945. / 29380423};

/* With u the fraction of the step and v = 1 - u, a state is
 * start + u (rise + v (lead + u (lag + v bulge))). */
typedef struct shape {
    double rise, lead, lag, bulge;
} shape;

typedef struct dopri5 {
    cmr_instance *cell;
    size_t count;
    double rtol;
    const double *atol;
    double from, h;  /* the last step, or try */
    double next_h;   /* 0 before the first step */
    double usual_h;  /* `next_h` before the latest restart */
    double ideal_h;  /* what the last step should have been, or 0 if that says little */
    bool has_shapes; /* of the last step */
    bool is_fresh;   /* restarted: the last stage is not the next first one */
    int forced;      /* steps in a row that were taken in spite of their error */
    int blocked;     /* steps of late that rates without a value have kept very short */
    size_t worst;    /* the state with the largest error */
    cmr_status failure;
    double *k[STAGES];
    double *start, *end;
    double *earlier_rates; /* at the start of the step before */
    shape *shapes;
    double storage[];
} dopri5;

/* The weighted sum of the first stages, for one state. The weights add up to `total`, and summing
 * the differences from the first stage makes a constant rate come out exact. */
static inline double blend(const dopri5 *r, const double *weights, int stages, double total,
                           size_t i)
{
    double first = r->k[0][i];
    double sum = 0;
    for (int s = 1; s < stages; s++) {
        sum += weights[s] * (r->k[s][i] - first);
    }
    return total * first + sum;
}

static double tolerance(const dopri5 *r, size_t i, double a, double b)
{
    return r->atol[i] + r->rtol * (fabs(a) > fabs(b) ? fabs(a) : fabs(b));
}

static bool evaluate(dopri5 *r, double t, const double *y, double *rates)
{
    r->failure = cmr_rates(r->cell, t, y, rates);
    for (size_t i = 0; i < r->count && r->failure == CMR_OK; i++) {
        if (!isfinite(rates[i]) || !isfinite(y[i])) {
            r->failure = CMR_ERROR_NOT_FINITE;
        }
    }
    return r->failure == CMR_OK;
}

/* Called with a constant `s`, so that the weights are compiled in. */
static inline bool take_stage(dopri5 *r, int s, double to)
{
    for (size_t i = 0; i < r->count; i++) {
        r->end[i] = r->start[i] + r->h * blend(r, tableau[s], s, nodes[s], i);
    }
    return evaluate(r, nodes[s] < 1 ? r->from + nodes[s] * r->h : to, r->end, r->k[s]);
}

/* Returns the largest error in tolerances, or infinity where the rates have no value. */
static double try_step(dopri5 *r, double to)
{
    r->h = to - r->from;
    if (!(take_stage(r, 1, to) && take_stage(r, 2, to) && take_stage(r, 3, to) &&
          take_stage(r, 4, to) && take_stage(r, 5, to) && take_stage(r, LAST, to))) {
        return INFINITY;
    }
    double largest = 0;
    for (size_t i = 0; i < r->count; i++) {
        double error = fabs(r->h * blend(r, error_weights, STAGES, 0, i)) /
                       tolerance(r, i, r->start[i], r->end[i]);
        if (error > largest) {
            largest = error;
            r->worst = i;
        }
    }
    return largest;
}

/* A step in which no state moves by more than a hundredth of itself, or of its tolerance. */
static double first_step(const dopri5 *r, double span)
{
    double h = r->next_h > 0 ? r->next_h : 1e-6 * span;
    double size = 1;
    double speed = 0;
    for (size_t i = 0; i < r->count; i++) {
        double unit = tolerance(r, i, r->start[i], 0);
        size = fmax(size, fabs(r->start[i]) / unit);
        speed = fmax(speed, fabs(r->k[0][i]) / unit);
    }
    return fmin(h, 0.01 * size / speed);
}

static bool begin_step(dopri5 *r, double t, const double *y, double stop)
{
    r->from = t;
    r->has_shapes = false;
    memcpy(r->start, y, r->count * sizeof *y);
    if (r->is_fresh) {
        if (!evaluate(r, t, y, r->k[0])) {
            return false;
        }
        r->usual_h = r->next_h;
        r->ideal_h = 0;
        r->next_h = first_step(r, stop - t);
    } else {
        double *spare = r->earlier_rates;
        r->earlier_rates = r->k[0];
        r->k[0] = r->k[LAST];
        r->k[LAST] = spare;
    }
    return true;
}

/* The shortest step that time allows is still too coarse. That is to be expected at a jump in the
 * rates, and the step is taken. Before a pole the rates were already running away, and after one
 * they move the state by much of itself. */
static bool may_force(const dopri5 *r)
{
    double move = r->h * fabs(r->k[0][r->worst]);
    bool is_rushing = r->rtol * move > 0.01 * tolerance(r, r->worst, r->start[r->worst], 0);
    if (r->failure != CMR_OK || r->forced >= MOST_FORCED_STEPS || is_rushing) {
        return false;
    }
    return r->is_fresh || r->forced > 0 ||
           fabs(r->k[0][r->worst]) <= 1.001 * fabs(r->earlier_rates[r->worst]);
}

/* At the edge of the rates' domain, steps too short to move the state succeed for ever. */
static bool is_blocked(dopri5 *r, double span)
{
    if (r->h > 1e-9 * span) {
        r->blocked = 0;
    }
    return r->failure != CMR_OK && ++r->blocked > MOST_BLOCKED_STEPS;
}

static double shrinkage(double error)
{
    return fmax(0.2, 0.9 * pow(error, -0.2));
}

/* Where the ideal step is shrinking, as on an upstroke, it is expected to go on doing so: without
 * that, every other try fails (Gustafsson's predictive control). The first step after a restart is
 * cautious, and the second may go as far back toward the usual size as its error allows. */
static double next_step(dopri5 *r, double error, double most_growth)
{
    double ideal = r->h * 0.9 * pow(error + 1e-20, -0.2);
    double trend = ideal < r->ideal_h ? ideal / r->ideal_h : 1;
    double longest = most_growth * r->h;
    if (r->is_fresh && most_growth > 1 && r->usual_h > longest) {
        longest = r->usual_h;
    }
    r->ideal_h = error > 1e-3 ? ideal : 0;
    return fmax(0.2 * r->h, fmin(trend * ideal, longest));
}

static int step(void *context, double *t, double *y, double stop)
{
    dopri5 *r = context;
    if (!begin_step(r, *t, y, stop)) {
        return 1;
    }

    double shortest = fmax(2 * DBL_EPSILON * fabs(*t), DBL_MIN);
    double h = fmax(r->next_h, shortest);
    double to = *t + 1.01 * h < stop ? *t + h : stop;
    double error = try_step(r, to);
    double most_growth = error > 1 ? 1 : 10;
    while (error > 1 && h > shortest && r->h > shortest) {
        if (is_blocked(r, stop - *t)) {
            return 1;
        }
        h = fmax(fmin(h, r->h) * shrinkage(error), shortest);
        to = fmin(*t + h, stop);
        error = try_step(r, to);
    }
    if (error > 1 && !may_force(r)) {
        return 1;
    }
    if (error > 1 || h > shortest) {
        r->forced = error > 1 ? r->forced + 1 : 0;
    }

    /* A step that its stop cut short says little about the next. */
    r->next_h = r->h < h / 2 ? h : next_step(r, error, most_growth);
    r->is_fresh = false;
    memcpy(y, r->end, r->count * sizeof *y);
    *t = to;
    return 0;
}

static shape shape_of(const dopri5 *r, size_t i)
{
    shape s;
    s.rise = r->h * blend(r, tableau[LAST], LAST, 1, i);
    s.lead = r->h * r->k[0][i] - s.rise;
    s.lag = s.rise - r->h * r->k[LAST][i] - s.lead;
    s.bulge = r->h * blend(r, dense_weights, STAGES, 0, i);
    return s;
}

static int interpolate(void *context, double t, double *y)
{
    dopri5 *r = context;
    for (size_t i = 0; !r->has_shapes && i < r->count; i++) {
        r->shapes[i] = shape_of(r, i);
    }
    r->has_shapes = true;
    double u = (t - r->from) / r->h;
    double v = 1 - u;
    for (size_t i = 0; i < r->count; i++) {
        shape s = r->shapes[i];
        y[i] = r->start[i] + u * (s.rise + v * (s.lead + u * (s.lag + v * s.bulge)));
    }
    return 0;
}

/* The product u v is at most a quarter. */
static int bound(void *context, const size_t *states, size_t count, double *distances)
{
    for (size_t i = 0; i < count; i++) {
        shape s = shape_of(context, states[i]);
        distances[i] = (fabs(s.lead) + fabs(s.lag) + fabs(s.bulge) / 4) / 4;
    }
    return 0;
}

static int restart(void *context, double t, const double *y)
{
    (void)t;
    (void)y;
    dopri5 *r = context;
    r->is_fresh = true;
    r->forced = 0;
    r->blocked = 0;
    return 0;
}

static void begin(void *context, double start)
{
    dopri5 *r = context;
    r->next_h = 0;
    restart(r, start, NULL);
}

static cmr_status failure(const void *context, const char **reason)
{
    const dopri5 *r = context;
    if (r->failure == CMR_OK) {
        *reason = "the shortest step that time can resolve is too long for the tolerances; the "
                  "solution may have a pole here";
        return CMR_ERROR_CALLBACK;
    }
    *reason = "the rates have no value, however short the step";
    return r->failure;
}

bool cmr_make_dopri5(cmr_stepper *made, const cmr_method_setup *setup)
{
    size_t count = cmr_model_describe(setup->model)->state_count;
    dopri5 *r = calloc(1, sizeof *r + VECTORS * count * sizeof(double));
    if (!r) {
        return false;
    }
    r->cell = setup->instance;
    r->count = count;
    r->rtol = fmax(setup->relative_tolerance, 4 * DBL_EPSILON);
    r->atol = setup->absolute_tolerances;
    r->is_fresh = true;
    for (size_t s = 0; s < STAGES; s++) {
        r->k[s] = r->storage + s * count;
    }
    r->start = r->k[LAST] + count;
    r->end = r->start + count;
    r->earlier_rates = r->end + count;
    r->shapes = (shape *)(r->earlier_rates + count);
    cmr_integrator callbacks = {sizeof callbacks, r, step, interpolate, restart, bound};
    *made = (cmr_stepper){callbacks, begin, failure, free};
    return true;
}
