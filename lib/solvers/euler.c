/* Forward Euler on the grid start + k * step. A stop or an instant cuts a step in two, and the
 * second part ends on the grid again. */
#include "solvers/method.h"
#include "solvers/time_grid.h"

#include <math.h>
#include <stdlib.h>

typedef struct euler {
    cmr_instance *cell;
    size_t count;
    cmr_time_grid times;
    int64_t index; /* of the grid time that the last step aimed for */
    double aim;
    double from, to; /* the last step */
    cmr_status failure;
    double *rates;
    double origin[]; /* the state at `from`; then room for `rates` */
} euler;

/* A grid time within rounding of the step's start or of its stop would leave a sliver of a step. */
static double next_time(euler *e, double t, double stop)
{
    double slack = cmr_grid_slack(&e->times, t);
    while (e->aim <= t + slack) {
        e->aim = cmr_grid_time(&e->times, ++e->index);
    }
    return e->aim < stop - slack ? e->aim : stop;
}

/* Two at a time, which compilers turn into vector instructions even at -O2. */
static void move(size_t count, double h, const double *restrict rates, double *restrict y,
                 double *restrict origin)
{
    for (size_t i = count % 2; i < count; i += 2) {
        origin[i] = y[i];
        origin[i + 1] = y[i + 1];
        y[i] += h * rates[i];
        y[i + 1] += h * rates[i + 1];
    }
    if (count % 2) {
        origin[0] = y[0];
        y[0] += h * rates[0];
    }
}

/* A state that is not finite is for the library to refuse, as it can name the variable. */
static int step(void *context, double *t, double *y, double stop)
{
    euler *e = context;
    e->failure = cmr_rates(e->cell, *t, y, e->rates);
    if (e->failure != CMR_OK) {
        return 1;
    }
    e->from = *t;
    *t = e->to = next_time(e, *t, stop);
    move(e->count, e->to - e->from, e->rates, y, e->origin);
    return 0;
}

static int interpolate(void *context, double t, double *y)
{
    const euler *e = context;
    for (size_t i = 0; i < e->count; i++) {
        y[i] = e->origin[i] + (t - e->from) * e->rates[i];
    }
    return 0;
}

/* A step is its own straight line. */
static int bound(void *context, const size_t *states, size_t count, double *distances)
{
    (void)context;
    (void)states;
    for (size_t i = 0; i < count; i++) {
        distances[i] = 0;
    }
    return 0;
}

/* The host may have moved the time either way, and by far. */
static int restart(void *context, double t, const double *y)
{
    (void)y;
    euler *e = context;
    e->index = (int64_t)floor((t - e->times.start) / e->times.spacing) - 2;
    e->aim = -INFINITY;
    return 0;
}

static void begin(void *context, double start)
{
    euler *e = context;
    e->times = cmr_make_time_grid(start, e->times.spacing);
}

static cmr_status failure(const void *context, const char **reason)
{
    const euler *e = context;
    *reason = cmr_status_text(e->failure);
    return e->failure;
}

bool cmr_make_euler(cmr_stepper *made, const cmr_method_setup *setup)
{
    size_t count = cmr_model_describe(setup->model)->state_count;
    euler *e = calloc(1, sizeof *e + 2 * count * sizeof(double));
    if (!e) {
        return false;
    }
    e->cell = setup->instance;
    e->count = count;
    e->times.spacing = setup->step;
    e->rates = e->origin + count;
    cmr_integrator callbacks = {.size = sizeof callbacks,
                                .context = e,
                                .step = step,
                                .interpolate = interpolate,
                                .restart = restart,
                                .bound = bound};
    *made = (cmr_stepper){callbacks, begin, failure, free};
    return true;
}
