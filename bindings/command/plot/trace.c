#include "plot/trace.h"

#include <math.h>
#include <stdlib.h>

trace *make_trace(const cmr_model *model, const columns *shown, double start, double end)
{
    size_t count = shown->count < MOST_PANELS ? shown->count : MOST_PANELS;
    trace *kept = calloc(1, sizeof *kept + count * sizeof kept->panels[0]);
    if (!kept) {
        return NULL;
    }
    kept->model = model;
    kept->shown = shown;
    kept->panel_count = count;
    kept->start = start;
    kept->end = end;
    kept->last_instant = NAN;
    return kept;
}

static size_t slice_at(const trace *kept, double t)
{
    double fraction = (t - kept->start) / (kept->end - kept->start);
    return fraction > 0 ? (size_t)(fmin(fraction, 1) * SLICES + 0.5) : 0;
}

static void extend(extent *slice, double value)
{
    slice->is_cut = !isfinite(value);
    if (slice->is_cut) {
        return;
    }
    if (!slice->is_filled) {
        slice->first = slice->low = slice->high = value;
    }
    slice->is_filled = true;
    slice->low = fmin(slice->low, value);
    slice->high = fmax(slice->high, value);
    slice->last = value;
}

void trace_values(trace *kept, double t, const double *values)
{
    size_t slice = slice_at(kept, t);
    for (size_t i = 0; i < kept->panel_count; i++) {
        extend(&kept->panels[i][slice], values[i]);
    }
}

void trace_change(trace *kept, const cmr_change *change)
{
    size_t slice = slice_at(kept, change->time);
    if (change->time != kept->last_instant) {
        kept->instants[slice]++;
        kept->instant_count++;
        kept->last_instant = change->time;
    }
    for (size_t i = 0; i < kept->panel_count; i++) {
        const cmr_variable_info *drawn = cmr_model_variable(kept->model, kept->shown->variables[i]);
        if (drawn->home != change->variable) {
            continue;
        }
        extent *here = &kept->panels[i][slice];
        extend(here, drawn->scale * change->before + drawn->offset);
        extend(here, drawn->scale * change->after + drawn->offset);
        here->landing = here->last;
        here->is_changed = true;
    }
}
