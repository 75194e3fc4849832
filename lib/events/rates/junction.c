/* A way on is a number in base 3, with a digit for each boundary. */
#include "events/rates/junction.h"

static bool list_boundaries(const cmr_constraints *constraints, cmr_junction *junction)
{
    junction->count = 0;
    for (size_t i = 0; i < constraints->slider_count; i++) {
        const cmr_slider *slider = &constraints->sliders[i];
        bool is_new = constraints->events->table->functions[slider->function].is_lockable;
        for (size_t k = 0; is_new && k < junction->count; k++) {
            is_new = cmr_orientation(&junction->exits[k].slider.signature, &slider->signature) == 0;
        }
        if (is_new && junction->count == CMR_MOST_AT_JUNCTION) {
            return false;
        }
        if (is_new) {
            junction->exits[junction->count++] = (cmr_exit){*slider, 0};
        }
    }
    return junction->count > 1;
}

/* Returns how many boundaries it leaves. */
static size_t choose_way(cmr_junction *junction, size_t way)
{
    size_t left = 0;
    for (size_t i = 0; i < junction->count; i++, way /= 3) {
        junction->exits[i].side = (int)(way % 3) - 1;
        left += junction->exits[i].side != 0;
    }
    return left;
}

bool cmr_find_way_on(cmr_constraints *constraints, cmr_margin margin, double t, const double *point,
                     cmr_junction *junction)
{
    if (!list_boundaries(constraints, junction)) {
        return false;
    }
    cmr_exit *exits = junction->exits;
    size_t way_count = 1;
    for (size_t i = 0; i < junction->count; i++, way_count *= 3) {
        exits[i].side = exits[i].slider.function == margin.function ? margin.side : 0;
    }
    if (margin.side != 0 && margin.size < 0 &&
        cmr_are_exits_taken(constraints, exits, junction->count, t, point)) {
        return true;
    }
    for (size_t left = 1; left <= junction->count; left++) {
        for (size_t way = 0; way < way_count; way++) {
            if (choose_way(junction, way) == left &&
                cmr_are_exits_taken(constraints, exits, junction->count, t, point)) {
                return true;
            }
        }
    }
    return false;
}
