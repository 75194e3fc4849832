/* The built-in units, and products and ratios of units. */
#include "analysis/units.h"

#include "base/number.h"

#include <math.h>
#include <string.h>

/* What a few roundings may do to an exponent or a factor that is meant to be exact. */
static const double EXPONENT_NOISE = 1e-9;
static const double FACTOR_NOISE = 4e-15;

enum { SI_BASE_COUNT = 7, LEGACY_COUNT = 3 };

static const char *const si_bases[SI_BASE_COUNT] = {"kilogram", "metre", "second", "ampere",
                                                    "kelvin",   "mole",  "candela"};

static const struct built_in {
    const char *name;
    signed char exponents[SI_BASE_COUNT];
    signed char decade;
    double zero;
} built_ins[] = {
    {"ampere", {0, 0, 0, 1}, 0, 0},
    {"becquerel", {0, 0, -1}, 0, 0},
    {"candela", {0, 0, 0, 0, 0, 0, 1}, 0, 0},
    {"coulomb", {0, 0, 1, 1}, 0, 0},
    {"dimensionless", {0}, 0, 0},
    {"farad", {-1, -2, 4, 2}, 0, 0},
    {"gram", {1}, -3, 0},
    {"gray", {0, 2, -2}, 0, 0},
    {"henry", {1, 2, -2, -2}, 0, 0},
    {"hertz", {0, 0, -1}, 0, 0},
    {"joule", {1, 2, -2}, 0, 0},
    {"katal", {0, 0, -1, 0, 0, 1}, 0, 0},
    {"kelvin", {0, 0, 0, 0, 1}, 0, 0},
    {"kilogram", {1}, 0, 0},
    {"litre", {0, 3}, -3, 0},
    {"lumen", {0, 0, 0, 0, 0, 0, 1}, 0, 0},
    {"lux", {0, -2, 0, 0, 0, 0, 1}, 0, 0},
    {"metre", {0, 1}, 0, 0},
    {"mole", {0, 0, 0, 0, 0, 1}, 0, 0},
    {"newton", {1, 1, -2}, 0, 0},
    {"ohm", {1, 2, -3, -2}, 0, 0},
    {"pascal", {1, -1, -2}, 0, 0},
    {"radian", {0}, 0, 0},
    {"second", {0, 0, 1}, 0, 0},
    {"siemens", {-1, -2, 3, 2}, 0, 0},
    {"sievert", {0, 2, -2}, 0, 0},
    {"steradian", {0}, 0, 0},
    {"tesla", {1, 0, -2, -1}, 0, 0},
    {"volt", {1, 2, -3, -1}, 0, 0},
    {"watt", {1, 2, -3}, 0, 0},
    {"weber", {1, 2, -2, -1}, 0, 0},
    /* CellML 1.x alone has the rest. */
    {"celsius", {0, 0, 0, 0, 1}, 0, 273.15},
    {"liter", {0, 3}, -3, 0},
    {"meter", {0, 1}, 0, 0},
};

cmr_units cmr_units_dimensionless(void)
{
    return (cmr_units){.multiplier = 1};
}

cmr_units cmr_units_base(const char *name)
{
    return (cmr_units){.multiplier = 1, .powers = {{name, 1}}, .power_count = 1};
}

const char *cmr_units_built_in_name(size_t index, bool legacy)
{
    size_t count = sizeof built_ins / sizeof *built_ins - (legacy ? 0 : LEGACY_COUNT);
    return index < count ? built_ins[index].name : NULL;
}

cmr_units cmr_units_built_in(size_t index)
{
    const struct built_in *row = &built_ins[index];
    cmr_units units = {.multiplier = 1, .decade = row->decade, .zero = row->zero};
    for (size_t i = 0; i < SI_BASE_COUNT; i++) {
        if (row->exponents[i] != 0) {
            units.powers[units.power_count++] = (cmr_power){si_bases[i], row->exponents[i]};
        }
    }
    return units;
}

/* Where a base is among the powers, or their count. */
static size_t position_of(const cmr_units *units, const char *base)
{
    size_t at = 0;
    while (at < units->power_count && strcmp(units->powers[at].base, base) != 0) {
        at++;
    }
    return at;
}

static bool add_power(cmr_units *units, const char *base, double exponent)
{
    size_t at = position_of(units, base);
    if (at == CMR_BASE_UNITS_LIMIT) {
        return false;
    }
    if (at == units->power_count) {
        units->powers[units->power_count++] = (cmr_power){base, 0};
    }
    units->powers[at].exponent += exponent;
    if (fabs(units->powers[at].exponent) < EXPONENT_NOISE) {
        units->powers[at] = units->powers[--units->power_count];
    }
    return true;
}

bool cmr_units_multiply(cmr_units *product, const cmr_units *factor, double exponent)
{
    product->multiplier *= pow(factor->multiplier, exponent);
    product->decade += factor->decade * exponent;
    product->zero = product->stated_offset = 0;
    for (size_t i = 0; i < factor->power_count; i++) {
        if (!add_power(product, factor->powers[i].base, factor->powers[i].exponent * exponent)) {
            return false;
        }
    }
    return true;
}

bool cmr_units_same_dimension(const cmr_units *a, const cmr_units *b)
{
    if (a->power_count != b->power_count) {
        return false;
    }
    for (size_t i = 0; i < a->power_count; i++) {
        size_t at = position_of(b, a->powers[i].base);
        if (at == b->power_count ||
            !(fabs(a->powers[i].exponent - b->powers[at].exponent) < EXPONENT_NOISE)) {
            return false;
        }
    }
    return true;
}

/* So that a multiplier of 0.001 and the prefix milli are the same units. */
static double snap_to_decade(double scale)
{
    double decade = pow(10, round(log10(fabs(scale))));
    return fabs(scale - decade) <= FACTOR_NOISE * fabs(scale) ? decade : scale;
}

static double scale_between(const cmr_units *from, const cmr_units *to)
{
    double ratio = from->multiplier / to->multiplier;
    double decades = from->decade - to->decade;
    /* Positive powers of ten are exact, so this rounds once. */
    return snap_to_decade(decades < 0 ? ratio / pow(10, -decades) : ratio * pow(10, decades));
}

cmr_conversion cmr_units_conversion(const cmr_units *from, const cmr_units *to)
{
    if (from == to) {
        return (cmr_conversion){1, 0};
    }
    cmr_conversion conversion = {scale_between(from, to), 0};
    if (from->zero != to->zero) {
        const cmr_units base = cmr_units_dimensionless();
        conversion.offset = (from->zero - to->zero) * scale_between(&base, to);
    }
    return conversion;
}

bool cmr_units_equal(const cmr_units *a, const cmr_units *b)
{
    return cmr_units_same_dimension(a, b) && scale_between(a, b) == 1 && a->zero == b->zero &&
           a->stated_offset == b->stated_offset;
}

cmr_phrase cmr_units_describe(const cmr_units *units)
{
    const cmr_units base = cmr_units_dimensionless();
    double factor = scale_between(units, &base);
    cmr_phrase phrase = {.length = 0};
    if (factor != 1) {
        cmr_phrase_add(&phrase, "%s ", cmr_number_format(factor).text);
    }
    if (units->power_count == 0) {
        cmr_phrase_add(&phrase, "dimensionless");
    }
    for (size_t i = 0; i < units->power_count; i++) {
        cmr_phrase_add(&phrase, "%s%s", i > 0 ? " " : "", units->powers[i].base);
        if (units->powers[i].exponent != 1) {
            cmr_phrase_add(&phrase, "^%s", cmr_number_format(units->powers[i].exponent).text);
        }
    }
    if (units->zero != 0) {
        cmr_phrase_add(&phrase, " from %s", cmr_number_format(units->zero).text);
    }
    return phrase;
}
