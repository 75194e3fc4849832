/* Edit distance, in which swapping two neighbours is one edit and a change of case half of one. */
#include "base/spelling.h"

#include <string.h>

enum { LONGEST = 127, EDIT = 2, MOST_EDITS = 3 };

static unsigned smaller(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

static int lower_case(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

static unsigned replacement_cost(char a, char b)
{
    if (a == b) {
        return 0;
    }
    return lower_case(a) == lower_case(b) ? EDIT / 2 : EDIT;
}

/* Gives `limit` as soon as the distance cannot be less. */
static unsigned distance(const char *a, size_t a_length, const char *b, unsigned limit)
{
    unsigned rows[3][LONGEST + 1] = {{0}};
    for (size_t j = 0; j <= a_length; j++) {
        rows[0][j] = EDIT * (unsigned)j;
    }
    size_t i = 1;
    for (; b[i - 1]; i++) {
        unsigned *row = rows[i % 3];
        const unsigned *above = rows[(i + 2) % 3];
        const unsigned *two_above = rows[(i + 1) % 3];
        unsigned least = row[0] = EDIT * (unsigned)i;
        for (size_t j = 1; j <= a_length; j++) {
            row[j] = smaller(smaller(above[j], row[j - 1]) + EDIT,
                             above[j - 1] + replacement_cost(a[j - 1], b[i - 1]));
            if (i > 1 && j > 1 && a[j - 1] == b[i - 2] && a[j - 2] == b[i - 1]) {
                row[j] = smaller(row[j], two_above[j - 2] + EDIT);
            }
            least = smaller(least, row[j]);
        }
        if (least >= limit) {
            return limit;
        }
    }
    return rows[(i - 1) % 3][a_length];
}

cmr_nearest cmr_nearest_to(const char *typed)
{
    size_t length = strlen(typed);
    if (length > LONGEST) {
        return (cmr_nearest){.typed = typed};
    }
    /* Any two single letters are one edit apart, so there only the case may differ. */
    unsigned edits = length < 2 ? 0 : smaller(1 + (unsigned)length / 5, MOST_EDITS);
    return (cmr_nearest){.typed = typed, .length = length, .distance = EDIT * (edits + 1)};
}

void cmr_nearest_offer(cmr_nearest *nearest, const char *candidate)
{
    unsigned found = distance(nearest->typed, nearest->length, candidate, nearest->distance);
    if (found < nearest->distance && candidate[0]) {
        nearest->distance = found;
        nearest->best = candidate;
    }
}

cmr_phrase cmr_nearest_hint(const cmr_nearest *nearest)
{
    cmr_phrase hint = {.length = 0};
    if (nearest->best) {
        cmr_phrase_add(&hint, "; did you mean '%s'?", nearest->best);
    }
    return hint;
}
