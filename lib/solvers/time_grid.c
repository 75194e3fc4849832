#include "solvers/time_grid.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static const int64_t largest_multiple = INT64_MAX / 4;
enum { LARGEST_EXACT_POWER = 22, NUMBER_SIZE = 40 };

typedef struct decimal {
    int64_t digits;
    int exponent;
} decimal;

/* The shortest decimal that reads as `value`: what the user wrote. */
static decimal to_decimal(double value)
{
    /* Most have few digits, and need no text: a run may take only microseconds. */
    double power = 1;
    for (int places = 0; places <= LARGEST_EXACT_POWER && fabs(value) * power < 1e15; places++) {
        double digits = round(value * power);
        if (digits / power == value) {
            return (decimal){(int64_t)digits, -places};
        }
        power *= 10;
    }

    char text[NUMBER_SIZE];
    int places = -1;
    do {
        snprintf(text, sizeof text, "%.*e", ++places, fabs(value));
    } while (strtod(text, NULL) != fabs(value));

    decimal result = {0, 0};
    const char *c = text;
    for (; *c != 'e'; c++) {
        if (*c >= '0' && *c <= '9') { /* the point is the locale's */
            result.digits = 10 * result.digits + (*c - '0');
        }
    }
    result.exponent = (int)strtol(c + 1, NULL, 10) - places;
    if (value < 0) {
        result.digits = -result.digits;
    }
    return result;
}

static bool lower_exponent(decimal *number, int exponent)
{
    for (; number->exponent > exponent; number->exponent--) {
        if (imaxabs(number->digits) > largest_multiple / 10) {
            return false;
        }
        number->digits *= 10;
    }
    return true;
}

cmr_time_grid cmr_make_time_grid(double start, double spacing)
{
    cmr_time_grid times = {.start = start, .spacing = spacing, .last_exact = -1};
    decimal first = to_decimal(start);
    decimal stride = to_decimal(spacing);
    if (start == 0) {
        first.exponent = stride.exponent;
    }
    if (stride.digits == 0 || !lower_exponent(&first, stride.exponent) ||
        !lower_exponent(&stride, first.exponent)) {
        return times;
    }

    times.first = first.digits;
    times.stride = stride.digits;
    times.exponent = stride.exponent;
    times.last_exact = largest_multiple / stride.digits;
    times.power = abs(times.exponent) <= LARGEST_EXACT_POWER;
    for (int i = 0; i < abs(times.exponent); i++) {
        times.power *= 10;
    }
    return times;
}

double cmr_grid_time(const cmr_time_grid *times, int64_t index)
{
    if (imaxabs(index) > times->last_exact) {
        return times->start + (double)index * times->spacing;
    }

    /* One operation on two exact doubles rounds as reading the decimal would, and is faster. */
    int64_t multiple = times->first + index * times->stride;
    if (times->power != 0 && imaxabs(multiple) <= INT64_C(1) << DBL_MANT_DIG) {
        return times->exponent < 0 ? (double)multiple / times->power
                                   : (double)multiple * times->power;
    }
    char text[2 * NUMBER_SIZE];
    snprintf(text, sizeof text, "%" PRId64 "e%d", multiple, times->exponent);
    return strtod(text, NULL);
}

double cmr_grid_slack(const cmr_time_grid *times, double t)
{
    return 1e-9 * times->spacing + DBL_EPSILON * fabs(t);
}

double cmr_finest_spacing(double start, double end)
{
    return 4 * DBL_EPSILON * fmax(fabs(start), fabs(end));
}
