/* The plan's tape, evaluated like a spreadsheet: a register is computed when it is asked for, and
 * again only after something that it reads has changed. */
#ifndef CMR_ROOTS_VALUE_CACHE_H
#define CMR_ROOTS_VALUE_CACHE_H

#include "base/block_layout.h"
#include "eval/dual.h"
#include "eval/interval_dual.h"
#include "model/event_table.h"
#include "roots/tolerances.h"

/* What holds nothing from one use to the next, and so can serve several sheets. */
typedef struct cmr_scratch {
    cmr_walk walk;
    cmr_slice focus; /* its leaves are only those that move */
    cmr_interval_dual *enclosures;
    double *work;
} cmr_scratch;

typedef struct cmr_sheet {
    const cmr_plan *plan;
    cmr_scratch *scratch;
    cmr_tolerance tolerance;
    cmr_dual *cells;  /* slopes are with respect to time */
    uint32_t *stamps; /* the epoch in which each was computed, or 0 */
    uint32_t epoch;
    double time;
    uint32_t unsolved;   /* the label of a block that found no solution, or CMR_SOLVED */
    bool has_close_call; /* a reset value's switch was too near its flip for time to resolve */
} cmr_sheet;

void cmr_scratch_lay_out(cmr_scratch *scratch, const cmr_plan *plan, cmr_block_layout *room);

/* Writes an input and tells no one: follow it with one of the next three. */
static inline void cmr_sheet_put(cmr_sheet *sheet, uint32_t input, cmr_dual value)
{
    cmr_ref node = sheet->plan->inputs[input].node;
    if (node != CMR_ABSENT) {
        sheet->cells[node] = value;
    }
}

/* Forgets everything. */
void cmr_sheet_clear(cmr_sheet *sheet);

/* Forgets what moves. */
void cmr_sheet_move(cmr_sheet *sheet, double t);

/* Forgets what reads an input. `tell` gets each watch that does, and each rule whose value does,
 * the latter numbered on from the watches. It must leave the sheet alone. */
typedef void (*cmr_reader_fn)(void *context, uint32_t reader);
void cmr_sheet_spread(cmr_sheet *sheet, uint32_t input, cmr_reader_fn tell, void *context);

cmr_dual cmr_sheet_get(cmr_sheet *sheet, cmr_ref at);

/* Makes the scratch's focus the slice that two sides need, with its steady leaves loaded. */
void cmr_sheet_focus(cmr_sheet *sheet, const cmr_switch *sides);

/* Gives the steady leaves of a slice their cells and their enclosures. */
void cmr_sheet_load_steady(cmr_sheet *sheet, const cmr_slice *slice);

/* Runs the focus on the cells of its leaves. */
void cmr_sheet_differentiate(cmr_sheet *sheet);

/* Runs a slice on the enclosures of its leaves. */
void cmr_sheet_enclose(cmr_sheet *sheet, const cmr_slice *slice);

/* After that, the left side minus the right, less `level`. */
cmr_interval_dual cmr_sheet_gap(const cmr_sheet *sheet, const cmr_switch *sides, double level);

/* That gap in the focus, within `radius` of the time that its leaves' cells are at. */
cmr_interval_dual cmr_sheet_gap_nearby(cmr_sheet *sheet, const cmr_switch *sides, double level,
                                       double radius);

/* Whether a gap, going on at this slope, closes nearer to `t` than time can be resolved. Beside a
 * pole it seems to, so confirm it with cmr_gap_may_close. */
static inline bool cmr_gap_closes_at(double gap, double slope, double t)
{
    return isfinite(gap) && fabs(gap) <= fabs(slope) * cmr_resolution(t);
}

static inline bool cmr_gap_may_close(cmr_interval_dual gap)
{
    return !gap.may_jump && gap.value.low <= 0 && gap.value.high >= 0;
}

/* The mode of a switch that is not on its boundary. */
double cmr_mode_between(const cmr_switch *sides, double left, double right);

/* The boundary nearest to a switch: what its mode is there, and what its gap is measured from. */
static inline double cmr_nearest_level(const cmr_switch *sides, double left)
{
    return sides->is_stair ? round(left) : 0;
}

#endif
