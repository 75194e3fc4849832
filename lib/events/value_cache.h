/* An event table's tape, evaluated like a spreadsheet: a register is computed when it is asked for,
 * and again only after something that it reads has changed. */
#ifndef CMR_EVENTS_VALUE_CACHE_H
#define CMR_EVENTS_VALUE_CACHE_H

#include "model/dependencies.h"
#include "roots/interpolant.h"

/* What holds nothing from one use to the next, and so can serve several caches. */
typedef struct cmr_scratch {
    cmr_walk walk;
    cmr_slice slice;
    cmr_interval_dual *enclosures;
    double *work;
} cmr_scratch;

/* Where the inputs that move are, and how fast they go. It borrows what it points to. */
typedef struct cmr_tangent {
    double time, time_slope;
    const double *point;
    const double *slopes;         /* if NULL, arbitrary ones that `seed` picks; 0 picks zeros */
    const cmr_interpolant *along; /* if given, it stands in for both */
    unsigned seed;
} cmr_tangent;

typedef struct cmr_value_cache {
    const cmr_event_table *table;
    cmr_scratch *scratch;
    cmr_tolerance tolerance;
    cmr_tangent at;
    cmr_dual *registers;
    uint32_t *stamps; /* the epoch in which each was computed, or 0 */
    uint32_t epoch;
    uint32_t unsolved; /* the label of a loop that found no solution, or CMR_SOLVED */
} cmr_value_cache;

void cmr_scratch_lay_out(cmr_scratch *scratch, const cmr_event_table *table,
                         cmr_block_layout *layout);

/* Forgets everything but the discrete inputs. */
void cmr_cache_clear(cmr_value_cache *cache);

/* Forgets what moves. */
void cmr_cache_move(cmr_value_cache *cache, cmr_tangent to);

static inline void cmr_cache_move_to(cmr_value_cache *cache, double t, const double *point,
                                     const double *slopes)
{
    cmr_cache_move(cache, (cmr_tangent){t, 1, point, slopes, NULL, 0});
}

/* Writes a discrete input, and leaves what reads it as it is. */
static inline void cmr_cache_put(cmr_value_cache *cache, uint32_t input, double value)
{
    cmr_ref node = cache->table->inputs[input].node;
    if (node != CMR_ABSENT) {
        cache->registers[node] = (cmr_dual){value, 0};
    }
}

/* Writes an input, and forgets what reads it. `tell`, unless NULL, gets those of the table's
 * readers that are not registers, numbered from 0. It must leave the cache alone. */
typedef void (*cmr_reader_fn)(void *context, uint32_t reader);
void cmr_cache_set(cmr_value_cache *cache, uint32_t input, double value, cmr_reader_fn tell,
                   void *context);

static inline bool cmr_is_current(const cmr_value_cache *cache, cmr_ref at)
{
    uint32_t stamp = cache->stamps[at];
    return stamp == cache->epoch || (stamp != 0 && cache->table->variabilities[at] == CMR_DISCRETE);
}

/* Makes a register current. */
void cmr_cache_compute(cmr_value_cache *cache, cmr_ref at);

static inline cmr_dual cmr_cache_get(cmr_value_cache *cache, cmr_ref at)
{
    if (!cmr_is_current(cache, at)) {
        cmr_cache_compute(cache, at);
    }
    return cache->registers[at];
}

/* The slope of a function's residual. */
double cmr_cache_slope(cmr_value_cache *cache, uint32_t function);

/* Runs instructions on whatever the registers hold, and stamps none. */
void cmr_cache_run(cmr_value_cache *cache, const cmr_ref *instructions, size_t count);

/* The boundary nearest to a switch: what its mode is there, and what its residual is taken from. */
static inline double cmr_nearest_level(const cmr_event_function *function, double lhs)
{
    return function->is_integer ? round(lhs) : 0;
}

/* The mode of a switch on the boundary at `level`, or on one side of it. */
static inline double cmr_mode_beside(const cmr_event_function *function, double level, int side)
{
    return level + (function->is_integer ? 0.5 : 1) * side;
}

/* The mode of a switch that is on no boundary. */
double cmr_mode_between(const cmr_event_function *function, double lhs, double rhs);

#endif
