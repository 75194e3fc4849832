#include "plot/axis.h"

#include <float.h>
#include <math.h>

/* The first of 1, 2 and 5 times a power of ten that is at least `size`. */
static double round_up(double size)
{
    double power = pow(10, floor(log10(size)));
    double leading = size / power;
    return power * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

static void add_ticks(axis *made, double spacing)
{
    if (fmax(fabs(made->low), fabs(made->high)) > 1e5 * spacing) {
        double unit = pow(10, ceil(log10(spacing)) + 1);
        made->offset = unit * round(made->low / unit);
    }
    double first = ceil((made->low - made->offset) / spacing - 1e-6);
    for (int i = 0; i < MOST_TICKS; i++) {
        double label = (first + i) * spacing;
        if (!(axis_fraction(made, made->offset + label) <= 1 + 1e-6)) {
            break;
        }
        made->ticks[i] = made->offset + label;
        snprintf(made->labels[i], NUMBER_SIZE, "%g", label == 0 ? 0 : label);
        made->tick_count++;
    }
}

/* Ranges are halved throughout, so that the widest does not overflow. */
axis make_axis(double low, double high, double margin, int parts)
{
    double size = fmax(fabs(low), fabs(high));
    double half = high / 2 - low / 2;
    double room = 2 * margin * half;
    if (half <= 1e-14 * size || half < DBL_MIN) {
        room = size > 1e-300 ? size / 10 : 1;
    }
    axis made = {.low = fmax(low - room, -DBL_MAX), .high = fmin(high + room, DBL_MAX)};
    add_ticks(&made, round_up((made.high / 2 - made.low / 2) / parts * 2));
    return made;
}

double axis_fraction(const axis *along, double value)
{
    return (value / 2 - along->low / 2) / (along->high / 2 - along->low / 2);
}
