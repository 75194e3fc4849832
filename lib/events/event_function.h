/* An event function as a residual for root finding: along a step, or along the cache's tangent. */
#ifndef CMR_EVENTS_EVENT_FUNCTION_H
#define CMR_EVENTS_EVENT_FUNCTION_H

#include "events/value_cache.h"

/* Only one may be in use at a time, since it works in the cache's scratch. */
typedef struct cmr_function_view {
    cmr_value_cache *cache;
    uint32_t function;
    double level;                /* of an integer switch */
    const cmr_interpolant *step; /* not read for a time event */
    bool has_slice;
    size_t cost; /* the operations bounded so far */
} cmr_function_view;

/* Spoils the cache's moving registers. */
cmr_residual cmr_residual_along_step(cmr_function_view *view);

cmr_residual cmr_residual_along_tangent(cmr_function_view *view);

/* At the cache's point. */
cmr_sample cmr_sample_function(cmr_value_cache *cache, uint32_t function, double level);

/* Gives the discrete leaves of a slice their enclosures. */
void cmr_enclose_discretes(cmr_value_cache *cache, const cmr_slice *slice);

/* Runs a slice on the enclosures of its leaves. */
void cmr_enclose_slice(cmr_value_cache *cache, const cmr_slice *slice);

/* After that, of a function in it. */
cmr_enclosure cmr_function_enclosure(const cmr_value_cache *cache, uint32_t function, double level);

#endif
