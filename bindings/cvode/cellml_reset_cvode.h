/* SPDX-License-Identifier: BSD-3-Clause */
/** @file
 * CVODE's BDF method as a #cmr_integrator. Header-only, for C99 or C++14, and compiled against the
 * host's own SUNDIALS 6 or 7. Link `sundials_cvode`, and from version 7 `sundials_core` too.
 *
 * @code
 * cmr_cvode *cvode;
 * cmr_cvode_new(model, cell, 1e-6, 1e-8, &cvode);
 * cmr_advance(cell, cmr_cvode_integrator(cvode), &time, y, until, end);
 * cmr_cvode_free(cvode);
 * @endcode
 *
 * Load the model with #CMR_LOAD_CHEAP_JACOBIAN: a sparse Jacobian is several times faster than
 * the differences that CVODE uses without it.
 *
 * A cmr_cvode is for one thread at a time, and prints nothing. Its fields, and all names that end
 * in an underscore, are private.
 */
#ifndef CELLML_RESET_CVODE_H
#define CELLML_RESET_CVODE_H

#include "cellml_reset_cvode/linear.h"
#include "cellml_reset_cvode/newton.h"

#include <string.h>

#if SUNDIALS_VERSION_MAJOR < 6 || !defined(SUNDIALS_DOUBLE_PRECISION)
#error "cellml_reset_cvode.h needs SUNDIALS 6 or later, in double precision"
#endif

/** CVODE, set up for one instance. */
typedef struct cmr_cvode {
    /** @cond */
    cmr_cvode_system_ system; /* first, as CVODE's user data stands for both */
    cmr_integrator integrator;
    double rtol;
    size_t parameter_count; /* of the sensitivities */
    N_Vector atol;
    SUNContext context;
    void *memory;
    N_Vector y, probe;
    const double *terms[6]; /* of CVODE's dense output, by power; NULL until first needed */
    cmr_cvode_newton_ newton;
    SUNNonlinearSolver nonlinear;
    cmr_cvode_linear_ linear;
    const char *weights_data; /* where CVODE keeps the argument of its function for weights */
    double from, to;          /* CVODE's last step, in its own time */
    double reached;           /* `to`, in the model's time */
    bool is_whole;            /* that step is all of the last one that the library saw */
    int blocked;              /* steps of late that rates without a value have kept very short */
    int flag;                 /* what CVODE last returned */
    /** @endcond */
} cmr_cvode;

/** @cond */
enum {
    CMR_CVODE_MOST_RETRIES_ = 50,
    CMR_CVODE_SEARCHED_BYTES_ = 512,
    CMR_CVODE_MOST_BLOCKED_STEPS_ = 1000,
    CMR_CVODE_MOST_STEPS_IN_NO_TIME_ = 2000
};

static inline int cmr_cvode_weights_(N_Vector y, N_Vector weights, void *data)
{
    const cmr_cvode *self = (const cmr_cvode *)data;
    const double *values = NV_DATA_S(y);
    double *w = NV_DATA_S(weights);
    double rtol = self->rtol;
    const double *atol = NV_DATA_S(self->atol);
    sunindextype n = NV_LENGTH_S(y);
    w[0] = 1 / (rtol * fabs(values[0]) + atol[0]);
    for (sunindextype i = n % 2; i < n; i += 2) {
        double first = 1 / (rtol * fabs(values[i]) + atol[i]);
        double second = 1 / (rtol * fabs(values[i + 1]) + atol[i + 1]);
        w[i] = first;
        w[i + 1] = second;
    }
    /* CVODE tests a mean of squares, in which the sensitivities must not drown the model's states.
     */
    size_t shares = 1 + self->parameter_count;
    for (size_t i = 0; shares > 1 && i < (size_t)n / shares; i++) {
        w[i] *= sqrt((double)shares);
    }
    return 0;
}

static inline void cmr_cvode_copy_(const cmr_cvode *self, double *to, const double *from)
{
    memcpy(to, from, (size_t)NV_LENGTH_S(self->y) * sizeof *to);
}

static inline int cmr_cvode_restart_(void *context, double time, const double *y)
{
    cmr_cvode *self = (cmr_cvode *)context;
    self->system.origin = self->reached = time;
    self->from = self->to = 0;
    self->system.has_met_edge = false;
    if (!self->memory) {
        return 0;
    }
    cmr_cvode_copy_(self, NV_DATA_S(self->y), y);
    self->flag = CVodeReInit(self->memory, 0, self->y);
    return self->flag != CV_SUCCESS;
}

/* CVODE takes the scale of its first step from the time asked for. If that is far too long, it
 * gives up; or it loses the state to rounding, as it takes back its first tries. So ask for less.
 */
static inline void cmr_cvode_first_step_(cmr_cvode *self, const double *y, double local_stop)
{
    double horizon = local_stop;
    bool was_too_long = true;
    while (was_too_long) {
        cmr_cvode_restart_(self, self->system.origin, y);
        CVodeSetStopTime(self->memory, local_stop);
        self->flag = CVode(self->memory, horizon, self->y, &self->to, CV_ONE_STEP);
        if (self->flag < 0) {
            horizon *= 1e-8;
            was_too_long = self->flag != CV_FIRST_RHSFUNC_ERR && horizon > 1e-150;
        } else {
            was_too_long = self->to < 1e-20 * horizon;
            horizon = 1e8 * self->to;
        }
    }
}

static inline bool cmr_cvode_one_step_(cmr_cvode *self, const double *y)
{
    double local_stop = self->system.stop - self->system.origin;
    double current = 0;
    CVodeGetCurrentTime(self->memory, &current);
    self->from = self->to;
    if (self->to == 0) {
        cmr_cvode_first_step_(self, y, local_stop);
    } else if (local_stop <= current) {
        self->flag = CV_TSTOP_RETURN; /* within rounding of where CVODE is */
    } else {
        CVodeSetStopTime(self->memory, local_stop);
        self->flag = CVode(self->memory, local_stop, self->y, &self->to, CV_ONE_STEP);
    }
    self->reached = self->system.origin + self->to;
    if (self->flag == CV_TSTOP_RETURN) {
        self->reached = self->system.stop;
    } else if (self->reached >= self->system.stop) { /* only by rounding */
        self->reached = nextafter(self->system.stop, -INFINITY);
    }
    return self->flag >= 0;
}

/* At the edge of the rates' domain, steps too short to move the state succeed for ever. */
static inline bool cmr_cvode_is_blocked_(cmr_cvode *self, double time)
{
    if (self->reached - time > 1e-9 * (self->system.stop - time)) {
        self->blocked = 0;
    }
    return self->system.trouble != CMR_OK && ++self->blocked > CMR_CVODE_MOST_BLOCKED_STEPS_;
}

/* A change of tolerances clears the argument of CVODE's function for weights, and only a restart
 * sets it again; a step in between crashes. SUNDIALS has no call that tells of this, so the field
 * is watched. It follows the function, which is found near the start of CVODE's memory. */
static inline const char *cmr_cvode_find_weights_data_(const void *memory)
{
    const CVEwtFn weights = cmr_cvode_weights_;
    for (size_t at = 0; at < CMR_CVODE_SEARCHED_BYTES_; at += sizeof weights) {
        if (memcmp((const char *)memory + at, (const void *)&weights, sizeof weights) == 0) {
            return (const char *)memory + at + sizeof weights;
        }
    }
    return NULL;
}

static inline bool cmr_cvode_has_new_tolerances_(const cmr_cvode *self)
{
    const void *data = self;
    if (self->weights_data) {
        memcpy((void *)&data, self->weights_data, sizeof data);
    }
    return data == NULL;
}

/* Takes as many of CVODE's steps as are needed to move the model's time. */
static inline int cmr_cvode_step_(void *context, double *time, double *y, double stop)
{
    cmr_cvode *self = (cmr_cvode *)context;
    self->system.stop = stop;
    self->system.trouble = CMR_OK;
    if (!self->memory) {
        *time = stop;
        return 0;
    }
    if (cmr_cvode_has_new_tolerances_(self) && cmr_cvode_restart_(self, *time, y) != 0) {
        return 1;
    }
    int steps = 0;
    do {
        if (++steps > CMR_CVODE_MOST_STEPS_IN_NO_TIME_) {
            self->flag = CV_TOO_MUCH_WORK;
            return 1;
        }
        if (!cmr_cvode_one_step_(self, y)) {
            return 1;
        }
    } while (self->reached <= *time && *time < stop);
    if (cmr_cvode_is_blocked_(self, *time)) {
        self->flag = CV_REPTD_RHSFUNC_ERR;
        return 1;
    }
    self->is_whole = steps == 1;
    cmr_cvode_copy_(self, y, NV_DATA_S(self->y));
    *time = self->reached;
    return 0;
}

/* Dense output is a polynomial about the step's end, in a time that is -1 at its start. CVODE hands
 * its terms to the vector to be summed, the constant one last. They never move. */
/* NOLINTNEXTLINE(readability-non-const-parameter): SUNDIALS fixes the signature. */
static inline int cmr_cvode_note_terms_(int count, double *factors, N_Vector *terms, N_Vector probe)
{
    (void)factors;
    cmr_cvode *self = (cmr_cvode *)probe->content;
    for (int j = 0; j < count; j++) {
        self->terms[count - 1 - j] = NV_DATA_S(terms[j]);
    }
    return 0;
}

/* The degree of the last step's polynomial, whose terms are then known; 0 if there is none. */
static inline int cmr_cvode_degree_(cmr_cvode *self)
{
    int degree = 0;
    CVodeGetLastOrder(self->memory, &degree);
    if (degree > 0 && !self->terms[degree]) {
        self->probe->content = self;
        self->flag = CVodeGetDky(self->memory, self->to, 0, self->probe);
        self->probe->content = NULL;
    }
    return self->terms[degree] ? degree : 0;
}

static inline int cmr_cvode_interpolate_(void *context, double time, double *y)
{
    cmr_cvode *self = (cmr_cvode *)context;
    if (!self->memory) {
        return 0;
    }
    if (time >= self->reached) {
        cmr_cvode_copy_(self, y, NV_DATA_S(self->y));
        return 0;
    }
    int degree = cmr_cvode_degree_(self);
    double end = 0, length = 0;
    CVodeGetCurrentTime(self->memory, &end);
    CVodeGetLastStep(self->memory, &length);
    double s = (fmax(self->from, fmin(time - self->system.origin, self->to)) - end) / length;
    for (int j = degree; j > 0; j--) {
        cmr_cvode_sum_(NV_LENGTH_S(self->y), s, j == degree ? self->terms[j] : y, 1,
                       self->terms[j - 1], y);
    }
    return degree == 0;
}

/* Between 0 and 1, a power up to the fifth strays from its chord by less than 0.54. */
static inline int cmr_cvode_bound_(void *context, const size_t *states, size_t count,
                                   double *distances)
{
    cmr_cvode *self = (cmr_cvode *)context;
    int degree = self->is_whole ? cmr_cvode_degree_(self) : 0;
    for (size_t i = 0; i < count; i++) {
        double sum = degree > 0 ? 0 : INFINITY;
        for (int j = 2; j <= degree; j++) {
            sum += fabs(self->terms[j][states[i]]);
        }
        distances[i] = 0.54 * sum;
    }
    return 0;
}

static inline bool cmr_cvode_new_context_(cmr_cvode *self)
{
#if SUNDIALS_VERSION_MAJOR >= 7
    return SUNContext_Create(SUN_COMM_NULL, &self->context) == 0 &&
           SUNContext_ClearErrHandlers(self->context) == 0;
#else
    return SUNContext_Create(NULL, &self->context) == 0;
#endif
}

static inline bool cmr_cvode_attach_solver_(cmr_cvode *self, const cmr_model_info *info)
{
    self->weights_data = cmr_cvode_find_weights_data_(self->memory);
    if (!cmr_cvode_attach_linear_(&self->linear, &self->system, info, self->memory, self->y)) {
        return false;
    }
    if (!self->system.jacobian && !self->linear.matrix) {
        return true;
    }
    self->nonlinear =
        cmr_cvode_new_newton_(&self->newton, &self->system, self->linear.is_by_factors, self->y);
    return self->nonlinear && CVodeSetNonlinearSolver(self->memory, self->nonlinear) == 0;
}

static inline bool cmr_cvode_set_up_(cmr_cvode *self, const cmr_model_info *info, double atol)
{
    if (!cmr_cvode_new_context_(self)) {
        return false;
    }
    self->y = cmr_cvode_new_vector_(info->state_count, self->context);
    self->atol = cmr_cvode_new_vector_(info->state_count, self->context);
    self->probe = N_VNewEmpty(self->context);
    self->memory = CVodeCreate(CV_BDF, self->context);
    if (!self->y || !self->atol || !self->probe || !self->memory) {
        return false;
    }
    cmr_cvode_fill_(atol > 0 ? atol : 1e-100, self->atol);
    self->probe->ops->nvlinearcombination = cmr_cvode_note_terms_;
#if SUNDIALS_VERSION_MAJOR < 7
    CVodeSetErrFile(self->memory, NULL);
#endif
    /* Many retries get CVODE across a jump in the rates that the library has left to it. */
    return CVodeInit(self->memory, cmr_cvode_rates_, 0, self->y) == 0 &&
           CVodeSetUserData(self->memory, self) == 0 &&
           CVodeWFtolerances(self->memory, cmr_cvode_weights_) == 0 &&
           CVodeSetMaxHnilWarns(self->memory, -1) == 0 &&
           CVodeSetMaxErrTestFails(self->memory, CMR_CVODE_MOST_RETRIES_) == 0 &&
           CVodeSetMaxConvFails(self->memory, CMR_CVODE_MOST_RETRIES_) == 0 &&
           cmr_cvode_attach_solver_(self, info);
}
/** @endcond */

/** Frees the adapter. NULL is allowed. @since 1.0 */
static inline void cmr_cvode_free(cmr_cvode *cvode)
{
    if (!cvode) {
        return;
    }
    CVodeFree(&cvode->memory);
    if (cvode->nonlinear) {
        SUNNonlinSolFreeEmpty(cvode->nonlinear);
    }
    N_VDestroy(cvode->newton.update);
    cmr_cvode_release_linear_(&cvode->linear, &cvode->system);
    if (cvode->probe) {
        N_VFreeEmpty(cvode->probe);
    }
    N_VDestroy(cvode->y);
    N_VDestroy(cvode->atol);
    if (cvode->context) {
        SUNContext_Free(&cvode->context);
    }
    free(cvode);
}

/** Makes an integrator for `instance`, which is of `model` and must outlive it. Each step's error
 * is held to `rtol` times the state plus `atol`. An `rtol` below 1e-15 counts as that, and an
 * `atol` of 0 as 1e-100. The caller owns `*cvode`, which is NULL on failure.
 * @return #CMR_OK, #CMR_ERROR_MEMORY, or #CMR_ERROR_ARGUMENT for a NULL or for a tolerance that is
 * negative or not finite. @since 1.0 */
static inline cmr_status cmr_cvode_new(const cmr_model *model, cmr_instance *instance, double rtol,
                                       double atol, cmr_cvode **cvode)
{
    if (cvode) {
        *cvode = NULL;
    }
    if (!model || !instance || !cvode || !(rtol >= 0 && atol >= 0) || !isfinite(rtol + atol)) {
        return CMR_ERROR_ARGUMENT;
    }
    cmr_cvode *self = (cmr_cvode *)calloc(1, sizeof *self);
    if (!self) {
        return CMR_ERROR_MEMORY;
    }
    self->system.cell = instance;
    self->rtol = fmax(rtol, 1e-15);
    self->integrator.size = sizeof self->integrator;
    self->integrator.context = self;
    self->integrator.step = cmr_cvode_step_;
    self->integrator.interpolate = cmr_cvode_interpolate_;
    self->integrator.restart = cmr_cvode_restart_;
    self->integrator.bound = cmr_cvode_bound_;

    /* CVODE cannot take zero states, and is not needed for them. */
    const cmr_model_info *info = cmr_model_describe(model);
    self->parameter_count = cmr_cvode_parameter_count_(info);
    if (info->state_count > 0 && !cmr_cvode_set_up_(self, info, atol)) {
        cmr_cvode_free(self);
        return CMR_ERROR_MEMORY;
    }
    *cvode = self;
    return CMR_OK;
}

/** The callbacks to give to cmr_advance(), which the adapter owns. NULL if `cvode` is.
 * @since 1.0 */
static inline const cmr_integrator *cmr_cvode_integrator(const cmr_cvode *cvode)
{
    return cvode ? &cvode->integrator : NULL;
}

/** CVODE's memory, for its counters and for settings such as CVodeSetMaxStep() and
 * CVodeSVtolerances(), which may be changed between calls. New tolerances cause a restart, and
 * CVODE's time and counters run from the latest one. Leave its user data, stop time and solvers
 * alone. NULL for a model with no states. @since 1.0 */
static inline void *cmr_cvode_memory(const cmr_cvode *cvode)
{
    return cvode ? cvode->memory : NULL;
}

/** Says why the last step failed, after cmr_advance() has. `reason`, unless NULL, gets a static
 * description.
 * @return #CMR_OK if it did not; #CMR_ERROR_NOT_FINITE or #CMR_ERROR_CONVERGENCE if the rates had
 * no value; otherwise #CMR_ERROR_CALLBACK. @since 1.0 */
static inline cmr_status cmr_cvode_failure(const cmr_cvode *cvode, const char **reason)
{
    cmr_status status = CMR_ERROR_CALLBACK;
    const char *text = "CVODE refused its input";
    if (!cvode || cvode->flag >= 0) {
        status = cvode ? CMR_OK : CMR_ERROR_ARGUMENT;
        text = cmr_status_text(status);
    } else if (cvode->system.trouble != CMR_OK) {
        status = cvode->system.trouble;
        text = "the rates have no value, however short the step";
    } else if (cvode->flag == CV_TOO_MUCH_WORK) {
        text = "CVODE's steps are too short to move time on; the solution may have a pole here";
    } else if (cvode->flag == CV_ERR_FAILURE || cvode->flag == CV_TOO_MUCH_ACC) {
        text = "CVODE cannot meet the tolerances";
    } else if (cvode->flag == CV_CONV_FAILURE) {
        text = "CVODE's Newton iteration does not converge";
    }
    if (reason) {
        *reason = text;
    }
    return status;
}

#endif
