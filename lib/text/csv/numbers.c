#include "text/csv/numbers.h"

#include "base/number.h"

#include <math.h>
#include <string.h>

enum { LONGEST = 400 };

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool take(cmr_cell *rest, const char *mark)
{
    if (rest->start == rest->end || *rest->start != *mark) {
        return false;
    }
    size_t length = strlen(mark);
    bool found = cmr_cell_length(*rest) >= length && memcmp(rest->start, mark, length) == 0;
    rest->start += found ? length : 0;
    return found;
}

/* Spaces that are plain, no-break, thin or narrow; apostrophes; or the other mark. */
static bool take_group_mark(cmr_cell *rest, cmr_decimal_mark mark)
{
    return take(rest, mark == CMR_DECIMAL_POINT ? "," : ".") || take(rest, " ") ||
           take(rest, "\xC2\xA0") || take(rest, "\xE2\x80\x89") || take(rest, "\xE2\x80\xAF") ||
           take(rest, "'") || take(rest, "\xE2\x80\x99");
}

static size_t copy_digits(cmr_cell *rest, char **to)
{
    size_t count = 0;
    for (; rest->start < rest->end && is_digit(*rest->start); count++) {
        *(*to)++ = *rest->start++;
    }
    return count;
}

bool cmr_cell_number(cmr_cell cell, cmr_decimal_mark mark, double *value)
{
    if (mark == CMR_DECIMAL_POINT && cmr_number_parse(cell.start, cmr_cell_length(cell), value)) {
        return isfinite(*value);
    }
    if (cmr_cell_length(cell) > LONGEST) {
        return false;
    }
    char plain[LONGEST + 1], *to = plain;
    if (take(&cell, "-") || take(&cell, "\xE2\x88\x92")) {
        *to++ = '-';
    } else {
        take(&cell, "+");
    }
    const char *first = cell.start;
    size_t leading = copy_digits(&cell, &to);
    bool is_grouped = false;
    while (leading >= 1 && leading <= 3 && *first != '0' && take_group_mark(&cell, mark)) {
        if (copy_digits(&cell, &to) != 3) {
            return false;
        }
        is_grouped = true;
    }
    if (take(&cell, mark == CMR_DECIMAL_POINT ? "." : ",")) {
        *to++ = '.';
        copy_digits(&cell, &to);
    }
    /* Only an exponent may be left. */
    if (cell.start < cell.end && (is_grouped || (*cell.start != 'e' && *cell.start != 'E'))) {
        return false;
    }
    memcpy(to, cell.start, cmr_cell_length(cell));
    return cmr_number_parse(plain, (size_t)(to - plain) + cmr_cell_length(cell), value) &&
           isfinite(*value);
}

unsigned cmr_cell_marks(cmr_cell cell)
{
    double value = 0;
    return (cmr_cell_number(cell, CMR_DECIMAL_POINT, &value) ? CMR_DECIMAL_POINT : 0U) |
           (cmr_cell_number(cell, CMR_DECIMAL_COMMA, &value) ? CMR_DECIMAL_COMMA : 0U);
}
