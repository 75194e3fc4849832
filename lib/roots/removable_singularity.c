/* Walks away from the point until rounding no longer hides the gap. At a root the gap is still
 * shrinking toward the point there; at a blind spot it is level. */
#include "roots/removable_singularity.h"

enum { STRIDE = 16 };

typedef enum view { NO_ROOM, LEVEL, NOT_LEVEL } view;

static bool is_trusted(const cmr_cutter *cutter, const cmr_sample *sample)
{
    return isfinite(sample->gap) &&
           cmr_cutter_noise(cutter, sample->t) < fabs(sample->gap) / STRIDE;
}

/* `room` is negative to look back. */
static view look_aside(const cmr_cutter *cutter, double t, double room, cmr_sample *near)
{
    double distance = copysign(cmr_moment(t), room);
    while (fabs(distance) * STRIDE <= fabs(room)) {
        *near = cmr_cutter_sample(cutter, t + distance);
        distance *= STRIDE;
        if (is_trusted(cutter, near)) {
            double ratio = cmr_cutter_sample(cutter, t + distance).gap / near->gap;
            bool was_hidden = cmr_cutter_noise(cutter, t) >= fabs(near->gap) / 2;
            return was_hidden && ratio > 0.8 && ratio < 1.25 ? LEVEL : NOT_LEVEL;
        }
        if (isnan(near->gap) && fabs(distance) > 1e9 * cmr_moment(t)) {
            return NOT_LEVEL;
        }
    }
    return NO_ROOM;
}

/* Only a quotient, or a function that may hide one, can blow rounding up. */
static bool is_polynomial(const cmr_sheet *sheet)
{
    const cmr_slice *focus = &sheet->scratch->focus;
    for (size_t i = 0; i < focus->instruction_count; i++) {
        cmr_op op = sheet->plan->tape.nodes[focus->instructions[i]].op;
        if (op != CMR_OP_NEGATE && op != CMR_OP_ADD && op != CMR_OP_SUBTRACT &&
            op != CMR_OP_MULTIPLY && op != CMR_OP_SELECT) {
            return false;
        }
    }
    return true;
}

bool cmr_is_blind_spot(const cmr_cutter *cutter, double from, double t, cmr_sample *beyond)
{
    if (is_polynomial(cutter->sheet)) {
        return false;
    }
    view before = look_aside(cutter, t, from - t, beyond);
    if (before == NOT_LEVEL) {
        return false;
    }
    view after = look_aside(cutter, t, cutter->end - t, beyond);
    if (after == NO_ROOM) {
        *beyond = cmr_cutter_sample(cutter, cutter->end);
    }
    return after == LEVEL || (after == NO_ROOM && before == LEVEL);
}
