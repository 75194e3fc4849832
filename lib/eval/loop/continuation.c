/* Natural-parameter continuation: a secant predicts, Newton corrects, and a step stands only if its
 * two ends are shown to be on one branch. Most calls take a single step.
 *
 * Bounds show that wherever the Jacobian is regular. At a kink or a multiple root they never can.
 * There a very short step stands if it can be taken backwards too, which a leap from a fold to
 * another branch cannot; and while only that helps, the steps may grow again. */
#include "eval/loop/continuation.h"

#include "eval/loop/branch_test.h"
#include "eval/loop/newton.h"
#include "eval/loop/rounding.h"

#include <string.h>

/* After the first so many, bounds are taken to be too loose to be of use. */
enum { STRICT_TRIALS = 128, TRIAL_LIMIT = 20000 };

/* Steps, as shares of the whole line. */
static const double TINY_STEP = 0x1p-40;
static const double KINK_STEP = 0x1p-10;
static const double LONGEST_UNPROVED_STEP = 0x1p-4;

typedef struct path {
    const cmr_loop_work *work;
    size_t argument_count;
    const double *origin, *anchor; /* the solution and the arguments at the start */
    double *target;
    /* The last point accepted. Its share of the line is kept from both ends, for the digits. */
    double *arguments, *unknowns;
    double done, left;
    bool is_reversing, has_orientation; /* the sign of its Jacobian's determinant */
    double *slopes, *excursions;        /* of each unknown, by the share and from the origin */
    double *trial;
    double trusted_step; /* the longest that may stand without bounds */
    unsigned trials;
} path;

static void copy(double *to, const double *from, size_t count)
{
    memcpy(to, from, count * sizeof *to);
}

/* An argument with no value at one end belongs to a piece that is not taken there. */
static void place_arguments(const path *path, double done, double left)
{
    for (size_t i = 0; i < path->argument_count; i++) {
        double from = path->anchor[i];
        double to = path->target[i];
        double *value = &path->work->values[i];
        if (left <= 0 || !isfinite(from)) {
            *value = to;
        } else if (!isfinite(to)) {
            *value = from;
        } else {
            *value = done < left ? from + done * (to - from) : to - left * (to - from);
        }
    }
}

static bool correct(const path *path, double step, bool predicts)
{
    const cmr_loop_work *work = path->work;
    place_arguments(path, path->done + step, path->left - step);
    for (size_t i = 0; i < work->size; i++) {
        work->unknowns[i] = path->unknowns[i] + (predicts ? step * path->slopes[i] : 0);
    }
    return cmr_newton_correct(work);
}

static bool is_within(const path *path, double of_size, double of_excursion)
{
    for (size_t i = 0; i < path->work->size; i++) {
        double x = path->unknowns[i];
        if (!(fabs(path->work->unknowns[i] - x) <=
              of_size * fabs(x) + of_excursion * path->excursions[i])) {
            return false;
        }
    }
    return true;
}

/* A multiple root is a smear of doubles, all of which solve the equations to rounding. */
static bool is_same_root(const path *path)
{
    const cmr_loop_work *work = path->work;
    bool is_close = true;
    for (size_t i = 0; i < work->size; i++) {
        double x = path->unknowns[i];
        double miss = work->unknowns[i] - x;
        is_close = is_close && fabs(miss) <= fabs(path->trial[i] - x) / 4 + 0x1p-30 * fabs(x);
        work->unknowns[i] = x + 0.382 * miss;
    }
    return is_close || cmr_loop_is_solved(work, 4);
}

/* Sets the trial aside, and takes the arguments of the last point accepted. */
static void look_back(const path *path)
{
    copy(path->trial, path->work->unknowns, path->work->size);
    copy(path->work->values, path->arguments, path->argument_count);
}

static void look_ahead(const path *path, double step)
{
    copy(path->work->unknowns, path->trial, path->work->size);
    place_arguments(path, path->done + step, path->left - step);
}

static bool leads_back(const path *path, double step)
{
    look_back(path);
    bool is_back = cmr_newton_correct(path->work) && is_same_root(path);
    look_ahead(path, step);
    return is_back;
}

/* Neighbouring branches have determinants of opposite signs. A singular point goes with either. */
static bool keeps_orientation(path *path, double step, bool is_reversing)
{
    const cmr_loop_work *work = path->work;
    if (!path->has_orientation) {
        look_back(path);
        copy(work->unknowns, path->unknowns, work->size);
        cmr_loop_evaluate(work);
        path->has_orientation = cmr_loop_factor(work);
        path->is_reversing = path->has_orientation && cmr_band_is_reversing(&work->jacobian);
        look_ahead(path, step);
    }
    return !path->has_orientation || is_reversing == path->is_reversing;
}

static bool was_predicted(const path *path, double step)
{
    for (size_t i = 0; i < path->work->size; i++) {
        double move = path->work->unknowns[i] - path->unknowns[i];
        if (!(fabs(move - step * path->slopes[i]) <=
              fabs(move) / 16 + 0x1p-16 * path->excursions[i])) {
            return false;
        }
    }
    return true;
}

/* For a step that the bounds have not cleared. */
static bool is_plausible(path *path, double step, cmr_passage passage, bool is_reversing)
{
    if (step <= path->trusted_step || is_within(path, 0x1p-24, 0)) {
        /* A root that goes out through infinity comes back with the other sign. */
        return path->done == 0 || is_within(path, 0x1p-16, 1) ||
               keeps_orientation(path, step, is_reversing);
    }
    bool is_mere_kink = passage == CMR_PASSAGE_KINKED && step <= KINK_STEP;
    bool is_steady = passage != CMR_PASSAGE_UNBOUNDED && path->trials > STRICT_TRIALS &&
                     step <= LONGEST_UNPROVED_STEP && was_predicted(path, step);
    return (is_mere_kink || is_steady) && keeps_orientation(path, step, is_reversing);
}

static bool stays_on_branch(path *path, double step, bool is_reversing)
{
    cmr_passage passage = cmr_test_passage(path->work, path->arguments, path->unknowns);
    if (passage == CMR_PASSAGE_TOO_LONG) {
        return false;
    }
    if (is_within(path, 0x1p-30, 0)) {
        return true;
    }
    if (passage == CMR_PASSAGE_CLEAR ||
        (passage == CMR_PASSAGE_LIKELY && keeps_orientation(path, step, is_reversing))) {
        path->trusted_step = TINY_STEP;
        return true;
    }
    /* Where branches meet, the way back is no better known than the way on. */
    bool is_crossing = step <= TINY_STEP && is_within(path, 0x1p-16, 0x1p-16);
    if (!is_crossing &&
        !(is_plausible(path, step, passage, is_reversing) && leads_back(path, step))) {
        return false;
    }
    if (step <= path->trusted_step || is_within(path, 0x1p-24, 0)) {
        path->trusted_step = fmin(fmax(path->trusted_step, 4 * step), LONGEST_UNPROVED_STEP);
    }
    return true;
}

static bool try_step(path *path, double step)
{
    const cmr_loop_work *work = path->work;
    bool predicts = path->done > 0;
    if (!(predicts && correct(path, step, true)) && !correct(path, step, false)) {
        return false;
    }
    bool is_reversing = cmr_band_is_reversing(&work->jacobian);
    if (!stays_on_branch(path, step, is_reversing)) {
        return false;
    }
    for (size_t i = 0; i < work->size; i++) {
        double x = work->unknowns[i];
        path->slopes[i] = (x - path->unknowns[i]) / step;
        path->excursions[i] = fmax(path->excursions[i], fabs(x - path->origin[i]));
        path->unknowns[i] = x;
    }
    copy(path->arguments, work->values, path->argument_count);
    path->done += step;
    path->left -= step;
    path->is_reversing = is_reversing;
    path->has_orientation = true;
    return true;
}

static bool walk(path *path)
{
    double step = 1;
    double growth = 2;
    for (; path->left > 0 && path->trials < TRIAL_LIMIT; path->trials++) {
        step = fmin(step, path->left);
        if (try_step(path, step)) {
            step *= growth;
            growth = 4;
        } else if (step < fmax(0x1p-50 * fmin(path->done, path->left), 0x1p-200)) {
            return false;
        } else {
            step /= 4;
            growth = 1;
        }
    }
    return path->left <= 0;
}

bool cmr_loop_continue(const cmr_loop_work *work)
{
    path path = {.work = work,
                 .argument_count = work->block->equations.argument_count,
                 .origin = work->starts,
                 .anchor = work->starts + work->size,
                 .target = work->path_arguments[0],
                 .arguments = work->path_arguments[1],
                 .unknowns = work->path_vectors[0],
                 .left = 1,
                 .slopes = work->path_vectors[1],
                 .excursions = work->path_vectors[2],
                 .trial = work->path_vectors[3],
                 .trusted_step = TINY_STEP};
    copy(path.target, work->values, path.argument_count);
    copy(path.arguments, path.anchor, path.argument_count);
    copy(path.unknowns, path.origin, work->size);
    memset(path.slopes, 0, work->size * sizeof *path.slopes);
    memset(path.excursions, 0, work->size * sizeof *path.excursions);
    bool has_values = true;
    for (size_t i = 0; i < path.argument_count; i++) {
        has_values = has_values && isfinite(path.target[i]);
    }
    /* An integrator's trial point may be NaN, and no path leads there. */
    bool has_arrived = (has_values || correct(&path, 1, false)) && walk(&path);
    copy(work->values, path.target, path.argument_count);
    return has_arrived;
}
