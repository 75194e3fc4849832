/* Finds the name that a mistyped one was meant to be. */
#ifndef CMR_BASE_SPELLING_H
#define CMR_BASE_SPELLING_H

#include "base/diagnostic.h"

typedef struct cmr_nearest {
    const char *typed, *best; /* `best` is NULL while nothing is near */
    size_t length;
    unsigned distance; /* what a candidate must come under */
} cmr_nearest;

cmr_nearest cmr_nearest_to(const char *typed);
void cmr_nearest_offer(cmr_nearest *nearest, const char *candidate);

/* "; did you mean 'x'?", or nothing. */
cmr_phrase cmr_nearest_hint(const cmr_nearest *nearest);

#endif
