/* Evaluation on demand, with no recursion and no allocation. */
#include "events/value_cache.h"

#include "roots/zero_test.h"

#include <string.h>

void cmr_scratch_lay_out(cmr_scratch *scratch, const cmr_event_table *table,
                         cmr_block_layout *layout)
{
    size_t count = table->tape.count;
    CMR_TAKE(layout, scratch->walk.stack, count);
    CMR_TAKE(layout, scratch->walk.seen, count);
    CMR_TAKE(layout, scratch->slice.instructions, count);
    CMR_TAKE(layout, scratch->slice.leaves, count);
    CMR_TAKE(layout, scratch->enclosures, count);
    CMR_TAKE(layout, scratch->work, table->tape.work_size);
}

void cmr_cache_clear(cmr_value_cache *cache)
{
    memset(cache->stamps, 0, cache->table->tape.count * sizeof *cache->stamps);
    cache->epoch = 1;
}

void cmr_cache_move(cmr_value_cache *cache, cmr_tangent to)
{
    cache->at = to;
    if (++cache->epoch == 0) {
        cmr_cache_clear(cache);
    }
}

void cmr_cache_set(cmr_value_cache *cache, uint32_t input, double value, cmr_reader_fn tell,
                   void *context)
{
    const cmr_event_table *table = cache->table;
    const cmr_walk *walk = &cache->scratch->walk;
    size_t count = 0;
    cmr_cache_put(cache, input, value);
    if (table->inputs[input].node != CMR_ABSENT) {
        walk->stack[count++] = table->inputs[input].node;
    }
    for (size_t i = 0; i < count; i++) {
        cmr_ref at = walk->stack[i];
        cache->stamps[at] = 0;
        for (uint32_t k = table->first_reader[at]; k < table->first_reader[at + 1]; k++) {
            uint32_t reader = table->readers[k];
            if (reader < table->tape.count && !walk->seen[reader]) {
                walk->seen[reader] = true;
                walk->stack[count++] = reader;
            } else if (reader >= table->tape.count && tell) {
                tell(context, reader - table->tape.count);
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        walk->seen[walk->stack[i]] = false;
    }
}

double cmr_mode_between(const cmr_event_function *function, double lhs, double rhs)
{
    if (function->is_integer) {
        return isfinite(lhs) ? floor(lhs) + 0.5 : NAN;
    }
    return cmr_side_of(lhs, rhs);
}

static double mode_of_value_switch(const cmr_value_cache *cache, const cmr_event_function *sides)
{
    cmr_dual lhs = cache->registers[sides->lhs];
    cmr_dual rhs = cache->registers[sides->rhs];
    double level = cmr_nearest_level(sides, lhs.value);
    cmr_sample g = cmr_sample_of(cache->tolerance, cache->at.time, lhs,
                                 (cmr_dual){rhs.value + level, rhs.slope});
    bool is_on_boundary = cmr_zero_test(NULL, &g, 0) == CMR_ZERO;
    return is_on_boundary ? level : cmr_mode_between(sides, lhs.value, rhs.value);
}

/* Between 1 and 2, with no simple ratio between those of two inputs. */
static double arbitrary_slope(uint32_t input, unsigned seed)
{
    return seed == 0 ? 0 : 1 + fabs(sin((double)input * input + seed));
}

static cmr_dual moving_input(const cmr_value_cache *cache, uint32_t input)
{
    const cmr_tangent *at = &cache->at;
    if (input == 0) {
        return (cmr_dual){at->time, at->time_slope};
    }
    if (!at->along) {
        return (cmr_dual){at->point[input - 1],
                          at->slopes ? at->slopes[input - 1] : arbitrary_slope(input, at->seed)};
    }
    uint32_t fit = cache->table->inputs[input].fit;
    return at->along->is_fitted && fit < at->along->fit_count
               ? cmr_interpolant_at(at->along, fit, at->time)
               : cmr_interpolant_chord(at->along, input - 1, at->time);
}

void cmr_cache_run(cmr_value_cache *cache, const cmr_ref *instructions, size_t count)
{
    uint32_t label = cmr_tape_differentiate(&cache->table->tape, instructions, count,
                                            cache->registers, cache->scratch->work);
    if (label != CMR_SOLVED) {
        cache->unsolved = label;
    }
}

static void compute(cmr_value_cache *cache, cmr_ref at)
{
    const cmr_node *node = &cache->table->tape.nodes[at];
    const cmr_event_function *sides = cmr_value_switch(cache->table, node);
    if (sides) {
        cache->registers[at] = (cmr_dual){mode_of_value_switch(cache, sides), 0};
    } else if (node->op != CMR_OP_INPUT) {
        cmr_cache_run(cache, &at, 1);
    } else if (cache->table->variabilities[at] != CMR_DISCRETE) {
        cache->registers[at] = moving_input(cache, node->index);
    }
    cache->stamps[at] = cache->epoch;
}

/* One that is needed and not current, or CMR_ABSENT. A SELECT needs only the branch it takes. */
static cmr_ref missing_operand(const cmr_value_cache *cache, const cmr_node *node)
{
    const cmr_ref *operands = node->operands;
    if (node->op == CMR_OP_SELECT && cmr_is_current(cache, operands[0])) {
        cmr_ref taken = operands[cache->registers[operands[0]].value != 0 ? 1 : 2];
        return cmr_is_current(cache, taken) ? CMR_ABSENT : taken;
    }
    unsigned count = cmr_operand_count(cache->table, node);
    for (unsigned k = 0; k < count; k++) {
        if (!cmr_is_current(cache, operands[k])) {
            return operands[k];
        }
    }
    return CMR_ABSENT;
}

void cmr_cache_compute(cmr_value_cache *cache, cmr_ref at)
{
    cmr_ref *stack = cache->scratch->walk.stack;
    size_t depth = 0;
    stack[depth++] = at;
    while (depth > 0) {
        cmr_ref missing = missing_operand(cache, &cache->table->tape.nodes[stack[depth - 1]]);
        if (missing != CMR_ABSENT) {
            stack[depth++] = missing;
        } else {
            compute(cache, stack[--depth]);
        }
    }
}

double cmr_cache_slope(cmr_value_cache *cache, uint32_t function)
{
    const cmr_event_function *sides = &cache->table->functions[function];
    double lhs = cmr_cache_get(cache, sides->lhs).slope;
    return lhs - cmr_cache_get(cache, sides->rhs).slope;
}
