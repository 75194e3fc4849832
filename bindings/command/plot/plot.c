#include "plot/plot.h"

#include "message.h"
#include "plot/axis.h"

#include <math.h>
#include <stdarg.h>

/* In pixels. */
enum {
    LEFT = 76,
    WIDTH = SLICES / 2,
    RIGHT = 28,
    HEADER = 48,
    TITLE = 28,
    HEIGHT = 116,
    FOOTER = 50,
    MARK = 8
};

enum {
    MOST_MARKED = 60,        /* with more events, dots and lines would hide the curves */
    MOST_LISTED = WIDTH / 2, /* with more, their ticks would merge, so they are counted in bars */
    BARS = 60,
    BAR_HEIGHT = 24
};

#define CURVE_COLOUR "#1f63a8"
#define EVENT_COLOUR "#d9541e"

typedef struct canvas {
    FILE *file;
    const trace *kept;
    axis time;
    bool is_sparse;
} canvas;

static void put(const canvas *c, const char *format, ...) PRINTF_LIKE(2, 3);
static void put(const canvas *c, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(c->file, format, arguments);
    va_end(arguments);
}

static void put_text(const canvas *c, const char *text)
{
    for (; *text; text++) {
        if (*text == '&' || *text == '<' || *text == '>') {
            put(c, "&#%d;", *text);
        } else {
            put(c, "%c", (unsigned char)*text < ' ' ? ' ' : *text);
        }
    }
}

/* The content of a text element that names a quantity, and its end tag. */
static void put_name(const canvas *c, const char *name, const char *units, const axis *along)
{
    put(c, "<tspan font-weight=\"bold\">");
    put_text(c, name);
    put(c, "</tspan>");
    if (units) {
        put(c, "&#160;(");
        put_text(c, units);
        put(c, ")");
    }
    if (along->offset != 0) {
        put(c, ", relative to %.15g", along->offset);
    }
    put(c, "</text>\n");
}

static double slice_x(const canvas *c, size_t slice)
{
    double first = axis_fraction(&c->time, c->kept->start);
    double last = axis_fraction(&c->time, c->kept->end);
    return LEFT + WIDTH * (first + (last - first) * (double)slice / SLICES);
}

static double value_y(const axis *values, double value)
{
    return HEIGHT * (1 - axis_fraction(values, value));
}

static void draw_instants(const canvas *c, int top, int length, const char *style)
{
    if (c->kept->instant_count == 0) {
        return;
    }
    put(c, "<path stroke=\"" EVENT_COLOUR "\" %s d=\"", style);
    for (size_t slice = 0; slice <= SLICES; slice++) {
        if (c->kept->instants[slice] > 0) {
            put(c, "M%.1f %dv%d", slice_x(c, slice), top, length);
        }
    }
    put(c, "\"/>\n");
}

static void draw_bars(const canvas *c)
{
    size_t counts[BARS] = {0};
    size_t most = 1;
    for (size_t slice = 0; slice <= SLICES; slice++) {
        size_t *count = &counts[slice < SLICES ? slice * BARS / SLICES : BARS - 1];
        *count += c->kept->instants[slice];
        most = *count > most ? *count : most;
    }
    int bottom = HEADER + MARK;
    put(c, "<path class=\"bars\" stroke=\"" EVENT_COLOUR "\" stroke-width=\"%d\" d=\"",
        WIDTH / BARS - 1);
    for (size_t bar = 0; bar < BARS; bar++) {
        if (counts[bar] > 0) {
            put(c, "M%.1f %dv-%.1f", slice_x(c, (2 * bar + 1) * SLICES / BARS / 2), bottom,
                fmax(1, BAR_HEIGHT * (double)counts[bar] / (double)most));
        }
    }
    put(c,
        "\"/>\n<text x=\"%d\" y=\"%d\" text-anchor=\"end\" fill=\"" EVENT_COLOUR "\">%zu</text>\n",
        LEFT - 6, bottom - BAR_HEIGHT + 4, most);
}

static void draw_grid(const canvas *c, const axis *values)
{
    put(c, "<path stroke=\"#ebebeb\" d=\"");
    for (int i = 0; i < values->tick_count; i++) {
        put(c, "M%d %.1fh%d", LEFT, value_y(values, values->ticks[i]), WIDTH);
    }
    put(c, "\"/>\n<path stroke=\"#999\" fill=\"none\" d=\"M%d 0v%dh%d", LEFT, HEIGHT, WIDTH);
    for (int i = 0; i < c->time.tick_count; i++) {
        put(c, "M%.1f %dv4", LEFT + WIDTH * axis_fraction(&c->time, c->time.ticks[i]), HEIGHT);
    }
    put(c, "\"/>\n");
    for (int i = 0; i < values->tick_count; i++) {
        put(c, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%s</text>\n", LEFT - 6,
            value_y(values, values->ticks[i]) + 4, values->labels[i]);
    }
}

/* All of a slice is drawn at one x, which makes a jump upright. */
static void draw_curve(const canvas *c, const extent *slices, const axis *values)
{
    put(c,
        "<path class=\"curve\" fill=\"none\" stroke=\"" CURVE_COLOUR "\" stroke-width=\"1.5\" "
        "stroke-opacity=\"%g\" stroke-linejoin=\"round\" stroke-linecap=\"round\" d=\"",
        c->kept->instant_count > MOST_LISTED ? 0.6 : 1);
    bool is_joined = false;
    for (size_t slice = 0; slice <= SLICES; slice++) {
        const extent *e = &slices[slice];
        if (e->is_filled) {
            double y = value_y(values, e->first);
            put(c, is_joined ? "L%.1f %.1f" : "M%.1f %.1fh0", slice_x(c, slice), y);
            bool falls = e->last < e->first;
            double stops[] = {falls ? e->high : e->low, falls ? e->low : e->high, e->last};
            for (size_t i = 0; i < 3; i++) {
                double next = value_y(values, stops[i]);
                if (fabs(next - y) < 0.25) {
                    continue;
                }
                y = next;
                put(c, "V%.1f", y);
            }
        }
        is_joined = (is_joined || e->is_filled) && !e->is_cut;
    }
    put(c, "\"/>\n");
}

static void draw_changes(const canvas *c, const extent *slices, const axis *values)
{
    for (size_t slice = 0; slice <= SLICES; slice++) {
        if (slices[slice].is_changed && slices[slice].is_filled) {
            put(c, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\" fill=\"" EVENT_COLOUR "\"/>\n",
                slice_x(c, slice), value_y(values, slices[slice].landing));
        }
    }
}

static axis value_axis(const extent *slices)
{
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t slice = 0; slice <= SLICES; slice++) {
        if (slices[slice].is_filled) {
            low = fmin(low, slices[slice].low);
            high = fmax(high, slices[slice].high);
        }
    }
    return low <= high ? make_axis(low, high, 0.06, 6) : make_axis(0, 0, 0, 6);
}

static void draw_panel(const canvas *c, size_t panel)
{
    const columns *shown = c->kept->shown;
    const extent *slices = c->kept->panels[panel];
    const cmr_variable_info *variable = cmr_model_variable(c->kept->model, shown->variables[panel]);
    axis values = value_axis(slices);
    put(c, "<g transform=\"translate(0 %zu)\">\n<text x=\"%d\" y=\"-7\">",
        HEADER + TITLE + panel * (TITLE + HEIGHT), LEFT);
    put_name(c, variable->name, variable->units, &values);
    draw_grid(c, &values);
    if (c->is_sparse) {
        draw_instants(c, 0, HEIGHT, "stroke-opacity=\"0.25\"");
    }
    draw_curve(c, slices, &values);
    if (c->is_sparse) {
        draw_changes(c, slices, &values);
    }
    put(c, "</g>\n");
}

static void draw_header(const canvas *c)
{
    const trace *kept = c->kept;
    put(c, "<text x=\"%d\" y=\"24\" font-size=\"15\" font-weight=\"bold\">", LEFT);
    put_text(c, cmr_model_describe(kept->model)->name);
    put(c, "</text>\n<text x=\"%d\" y=\"24\" text-anchor=\"end\" fill=\"" EVENT_COLOUR "\">",
        LEFT + WIDTH);
    put(c, "%zu event%s", kept->instant_count, kept->instant_count == 1 ? "" : "s");
    if (kept->panel_count < kept->shown->count) {
        put(c, "; the first %zu of %zu columns", kept->panel_count, kept->shown->count);
    }
    put(c, "</text>\n");
    if (kept->instant_count > MOST_LISTED) {
        draw_bars(c);
    } else {
        draw_instants(c, HEADER - MARK - 4, MARK,
                      c->is_sparse ? "class=\"events\" stroke-width=\"1.5\"" : "class=\"events\"");
    }
}

static void draw_time_axis(const canvas *c, size_t top)
{
    const cmr_model *model = c->kept->model;
    const cmr_variable_info *time = cmr_model_variable(model, cmr_model_describe(model)->time);
    for (int i = 0; i < c->time.tick_count; i++) {
        put(c, "<text x=\"%.1f\" y=\"%zu\" text-anchor=\"middle\">%s</text>\n",
            LEFT + WIDTH * axis_fraction(&c->time, c->time.ticks[i]), top + 18, c->time.labels[i]);
    }
    put(c, "<text x=\"%d\" y=\"%zu\" text-anchor=\"middle\">", LEFT + WIDTH / 2, top + 38);
    put_name(c, time ? time->name : "time", time ? time->units : NULL, &c->time);
}

void write_plot(FILE *file, const trace *kept)
{
    canvas c = {file, kept, make_axis(kept->start, kept->end, 0, 10),
                kept->instant_count <= MOST_MARKED};
    int width = LEFT + WIDTH + RIGHT;
    size_t bottom = HEADER + kept->panel_count * (TITLE + HEIGHT);
    put(&c,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%zu\" "
        "viewBox=\"0 0 %d %zu\" font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
        width, bottom + FOOTER, width, bottom + FOOTER);
    draw_header(&c);
    for (size_t panel = 0; panel < kept->panel_count; panel++) {
        draw_panel(&c, panel);
    }
    draw_time_axis(&c, bottom);
    put(&c, "</svg>\n");
}
