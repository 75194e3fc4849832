/* Each view runs just the slice of the tape that its function needs. */
#include "events/event_function.h"

static cmr_sample sample_registers(const cmr_value_cache *cache, uint32_t function, double level,
                                   double t)
{
    const cmr_event_function *sides = &cache->table->functions[function];
    cmr_dual lhs = cache->registers[sides->lhs];
    cmr_dual rhs = cache->registers[sides->rhs];
    rhs.value += level;
    if (sides->is_integer && isinf(lhs.value)) {
        lhs.value = NAN; /* it is between no two whole numbers */
    }
    return cmr_sample_of(cache->tolerance, t, lhs, rhs);
}

cmr_sample cmr_sample_function(cmr_value_cache *cache, uint32_t function, double level)
{
    cmr_cache_get(cache, cache->table->functions[function].lhs);
    cmr_cache_get(cache, cache->table->functions[function].rhs);
    return sample_registers(cache, function, level, cache->at.time);
}

void cmr_enclose_discretes(cmr_value_cache *cache, const cmr_slice *slice)
{
    for (size_t i = 0; i < slice->leaf_count; i++) {
        cmr_ref leaf = slice->leaves[i];
        if (cache->table->variabilities[leaf] == CMR_DISCRETE) {
            /* Field by field: copying a whole struct that was just written stalls the CPU. */
            double value = cmr_cache_get(cache, leaf).value;
            cmr_interval_dual *enclosure = &cache->scratch->enclosures[leaf];
            enclosure->value = cmr_interval_of(value);
            enclosure->slope = cmr_interval_of(0);
            enclosure->may_be_nan = isnan(value);
            enclosure->may_jump = false;
        }
    }
}

void cmr_enclose_slice(cmr_value_cache *cache, const cmr_slice *slice)
{
    cmr_tape_enclose(&cache->table->tape, slice->instructions, slice->instruction_count,
                     cache->scratch->enclosures, cache->scratch->work);
}

cmr_enclosure cmr_function_enclosure(const cmr_value_cache *cache, uint32_t function, double level)
{
    const cmr_event_function *sides = &cache->table->functions[function];
    const cmr_interval_dual *lhs = &cache->scratch->enclosures[sides->lhs];
    if (!sides->is_integer) {
        return cmr_enclosure_of(cache->tolerance, lhs, &cache->scratch->enclosures[sides->rhs]);
    }
    cmr_interval_dual whole = cmr_enclose_constant(level);
    cmr_enclosure enclosure = cmr_enclosure_of(cache->tolerance, lhs, &whole);
    cmr_interval *value = &enclosure.g.value;
    if (!cmr_interval_is_finite(*value)) {
        enclosure.g.may_be_nan = true;
        *value = value->low == value->high ? CMR_NO_NUMBER : *value;
    }
    return enclosure;
}

/* The leaves of the result are only those that move. */
static const cmr_slice *slice_of(cmr_function_view *view)
{
    cmr_value_cache *cache = view->cache;
    cmr_slice *slice = &cache->scratch->slice;
    if (view->has_slice) {
        return slice;
    }
    view->has_slice = true;
    slice->instruction_count = 0;
    slice->leaf_count = 0;
    cmr_slice_add(slice, cache->table, view->function, &cache->scratch->walk);
    cmr_slice_close(slice, &cache->scratch->walk);
    cmr_enclose_discretes(cache, slice);

    size_t moving = 0;
    for (size_t i = 0; i < slice->leaf_count; i++) {
        if (cache->table->variabilities[slice->leaves[i]] != CMR_DISCRETE) {
            slice->leaves[moving++] = slice->leaves[i];
        }
    }
    slice->leaf_count = moving;
    return slice;
}

static cmr_enclosure enclose_from_leaves(cmr_function_view *view, const cmr_slice *slice)
{
    view->cost += slice->instruction_count;
    cmr_enclose_slice(view->cache, slice);
    return cmr_function_enclosure(view->cache, view->function, view->level);
}

static cmr_sample sample_step(void *context, double t)
{
    const cmr_function_view *view = context;
    cmr_value_cache *cache = view->cache;
    const cmr_slice *slice = &cache->scratch->slice;
    for (size_t i = 0; i < slice->leaf_count; i++) {
        uint32_t input = cache->table->tape.nodes[slice->leaves[i]].index;
        cache->registers[slice->leaves[i]] =
            input == 0 ? (cmr_dual){t, 1}
                       : cmr_interpolant_at(view->step, cache->table->inputs[input].fit, t);
    }
    cmr_cache_run(cache, slice->instructions, slice->instruction_count);
    return sample_registers(cache, view->function, view->level, t);
}

static cmr_enclosure enclose_step(void *context, double from, double to)
{
    cmr_function_view *view = context;
    const cmr_event_table *table = view->cache->table;
    cmr_scratch *scratch = view->cache->scratch;
    for (size_t i = 0; i < scratch->slice.leaf_count; i++) {
        uint32_t input = table->tape.nodes[scratch->slice.leaves[i]].index;
        scratch->enclosures[scratch->slice.leaves[i]] =
            input == 0 ? (cmr_interval_dual){.value = {from, to}, .slope = {1, 1}}
                       : cmr_interpolant_enclose(view->step, table->inputs[input].fit, from, to);
    }
    return enclose_from_leaves(view, &scratch->slice);
}

cmr_residual cmr_residual_along_step(cmr_function_view *view)
{
    const cmr_slice *slice = slice_of(view);
    bool is_polynomial = true;
    for (size_t i = 0; is_polynomial && i < slice->instruction_count; i++) {
        cmr_op op = view->cache->table->tape.nodes[slice->instructions[i]].op;
        is_polynomial = op == CMR_OP_NEGATE || op == CMR_OP_ADD || op == CMR_OP_SUBTRACT ||
                        op == CMR_OP_MULTIPLY || op == CMR_OP_SELECT;
    }
    return (cmr_residual){sample_step, enclose_step, view, is_polynomial};
}

static cmr_sample sample_tangent(void *context, double t)
{
    const cmr_function_view *view = context;
    cmr_sample at = cmr_sample_function(view->cache, view->function, view->level);
    at.value += cmr_chain(at.slope, t - at.t);
    at.t = t;
    return at;
}

static cmr_enclosure enclose_tangent(void *context, double from, double to)
{
    cmr_function_view *view = context;
    cmr_value_cache *cache = view->cache;
    const cmr_slice *slice = slice_of(view);
    double radius = cmr_max(cache->at.time - from, to - cache->at.time);
    for (size_t i = 0; i < slice->leaf_count; i++) {
        cmr_dual at = cmr_cache_get(cache, slice->leaves[i]);
        cmr_interval_dual leaf = cmr_enclose_constant(at.value);
        if (isfinite(at.value) && isfinite(at.slope)) {
            double move = fabs(at.slope) * radius;
            leaf.value = (cmr_interval){at.value - move, at.value + move};
            leaf.slope = cmr_interval_of(at.slope);
        } else {
            leaf.may_be_nan = true;
        }
        cache->scratch->enclosures[slice->leaves[i]] = leaf;
    }
    return enclose_from_leaves(view, slice);
}

cmr_residual cmr_residual_along_tangent(cmr_function_view *view)
{
    return (cmr_residual){sample_tangent, enclose_tangent, view, false};
}
