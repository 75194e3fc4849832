/* Numbers as text, the same in every locale, without allocating. */
#ifndef CMR_BASE_NUMBER_H
#define CMR_BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

/* Reads all of a decimal real: a sign, digits with a point, an exponent. It rounds to the nearest
 * double, be that subnormal, 0 or infinite. False for anything else, spaces included. */
bool cmr_number_parse(const char *text, size_t length, double *value);

/* Returned by value, so that `cmr_number_format(x).text` can be an argument. */
typedef struct cmr_number_text {
    char text[32];
} cmr_number_text;

/* The shortest text that reads back as `value`; "nan", "inf" or "-inf" if it is not finite. */
cmr_number_text cmr_number_format(double value);

#endif
