/* The algebra of units, reduced to a factor and powers of base units. */
#ifndef CMR_ANALYSIS_UNITS_H
#define CMR_ANALYSIS_UNITS_H

#include "base/diagnostic.h"

enum { CMR_BASE_UNITS_LIMIT = 12 };

typedef struct cmr_power {
    const char *base;
    double exponent;
} cmr_power;

/* A value x in these units is x * multiplier * 10^decade + zero in base units. The decade is kept
 * apart so that prefixes cancel exactly. */
typedef struct cmr_units {
    double multiplier, decade, zero;
    /* From `offset` attributes. The formula and the example of CellML 1.x disagree on what they
     * mean, so this only tells units apart. */
    double stated_offset;
    cmr_power powers[CMR_BASE_UNITS_LIMIT];
    size_t power_count;
} cmr_units;

typedef struct cmr_conversion {
    double scale, offset;
} cmr_conversion;

cmr_units cmr_units_dimensionless(void);
cmr_units cmr_units_base(const char *name);

/* The name of built-in units number `index`, or NULL past the last. Those of CellML 1.x alone are
 * counted if `legacy`. */
const char *cmr_units_built_in_name(size_t index, bool legacy);
cmr_units cmr_units_built_in(size_t index);

/* Multiplies by factor^exponent, which drops any zero or offset. False if that takes too many base
 * units. */
bool cmr_units_multiply(cmr_units *product, const cmr_units *factor, double exponent);

bool cmr_units_same_dimension(const cmr_units *a, const cmr_units *b);
bool cmr_units_equal(const cmr_units *a, const cmr_units *b);

/* Between units of one dimension. */
cmr_conversion cmr_units_conversion(const cmr_units *from, const cmr_units *to);

/* As in "0.01 metre second^-1". */
cmr_phrase cmr_units_describe(const cmr_units *units);

#endif
