/* Evaluation on demand, with no recursion and no allocation. */
#include "roots/value_cache.h"

#include <string.h>

void cmr_scratch_lay_out(cmr_scratch *scratch, const cmr_plan *plan, cmr_block_layout *room)
{
    size_t count = plan->tape.count;
    CMR_TAKE(room, scratch->walk.stack, count);
    CMR_TAKE(room, scratch->walk.seen, count);
    CMR_TAKE(room, scratch->focus.instructions, count);
    CMR_TAKE(room, scratch->focus.leaves, count);
    CMR_TAKE(room, scratch->enclosures, count);
    CMR_TAKE(room, scratch->work, plan->tape.work_size);
}

void cmr_sheet_clear(cmr_sheet *sheet)
{
    memset(sheet->stamps, 0, sheet->plan->tape.count * sizeof *sheet->stamps);
    sheet->epoch = 1;
}

void cmr_sheet_move(cmr_sheet *sheet, double t)
{
    sheet->time = t;
    cmr_sheet_put(sheet, 0, (cmr_dual){t, 1});
    if (++sheet->epoch == 0) {
        cmr_sheet_clear(sheet);
    }
}

void cmr_sheet_spread(cmr_sheet *sheet, uint32_t input, cmr_reader_fn tell, void *context)
{
    const cmr_plan *plan = sheet->plan;
    const cmr_walk *walk = &sheet->scratch->walk;
    size_t count = 0;
    if (plan->inputs[input].node != CMR_ABSENT) {
        walk->stack[count++] = plan->inputs[input].node;
    }
    for (size_t i = 0; i < count; i++) {
        cmr_ref at = walk->stack[i];
        sheet->stamps[at] = 0;
        for (uint32_t k = plan->first_reader[at]; k < plan->first_reader[at + 1]; k++) {
            uint32_t reader = plan->readers[k];
            if (reader >= plan->tape.count) {
                tell(context, reader - plan->tape.count);
            } else if (!walk->seen[reader]) {
                walk->seen[reader] = true;
                walk->stack[count++] = reader;
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        walk->seen[walk->stack[i]] = false;
    }
}

double cmr_mode_between(const cmr_switch *sides, double left, double right)
{
    if (sides->is_stair) {
        return isfinite(left) ? floor(left) + 0.5 : NAN;
    }
    return cmr_side_of(left, right);
}

static double passing_mode(cmr_sheet *sheet, const cmr_node *node)
{
    const cmr_plan *plan = sheet->plan;
    const cmr_switch *sides =
        &plan->passing[node->index - cmr_mode_input(plan, plan->switch_count)];
    cmr_dual left = sheet->cells[sides->left];
    cmr_dual right = sheet->cells[sides->right];
    double level = cmr_nearest_level(sides, left.value);
    if (cmr_are_close(sheet->tolerance, left.value, right.value + level)) {
        return level;
    }
    double gap = left.value - right.value - level;
    if (cmr_gap_closes_at(gap, left.slope - right.slope, sheet->time)) {
        sheet->has_close_call = true;
        return level;
    }
    return cmr_mode_between(sides, left.value, right.value);
}

static void differentiate(cmr_sheet *sheet, const cmr_ref *instructions, size_t count)
{
    uint32_t label = cmr_tape_differentiate(&sheet->plan->tape, instructions, count, sheet->cells,
                                            sheet->scratch->work);
    if (label != CMR_SOLVED) {
        sheet->unsolved = label;
    }
}

static bool is_current(const cmr_sheet *sheet, cmr_ref at)
{
    uint32_t stamp = sheet->stamps[at];
    return stamp == sheet->epoch || (stamp != 0 && sheet->plan->motions[at] == CMR_STEADY);
}

cmr_dual cmr_sheet_get(cmr_sheet *sheet, cmr_ref at)
{
    const cmr_plan *plan = sheet->plan;
    cmr_ref *stack = sheet->scratch->walk.stack;
    size_t depth = 0;
    if (!is_current(sheet, at)) {
        stack[depth++] = at;
    }
    while (depth > 0) {
        cmr_ref top = stack[depth - 1];
        const cmr_node *node = &plan->tape.nodes[top];
        unsigned waiting = cmr_operand_count(plan, node);
        while (waiting > 0 && is_current(sheet, node->operands[waiting - 1])) {
            waiting--;
        }
        if (waiting > 0) {
            stack[depth++] = node->operands[waiting - 1];
            continue;
        }
        if (cmr_is_passing_mode(plan, node)) {
            sheet->cells[top] = (cmr_dual){passing_mode(sheet, node), 0};
        } else if (node->op != CMR_OP_INPUT) {
            differentiate(sheet, &top, 1);
        }
        sheet->stamps[top] = sheet->epoch;
        depth--;
    }
    return sheet->cells[at];
}

void cmr_sheet_load_steady(cmr_sheet *sheet, const cmr_slice *slice)
{
    for (size_t i = 0; i < slice->leaf_count; i++) {
        cmr_ref leaf = slice->leaves[i];
        if (sheet->plan->motions[leaf] == CMR_STEADY) {
            sheet->scratch->enclosures[leaf] =
                cmr_enclose_constant(cmr_sheet_get(sheet, leaf).value);
        }
    }
}

void cmr_sheet_focus(cmr_sheet *sheet, const cmr_switch *sides)
{
    cmr_slice *focus = &sheet->scratch->focus;
    const cmr_walk *walk = &sheet->scratch->walk;
    focus->instruction_count = 0;
    focus->leaf_count = 0;
    cmr_slice_add(focus, sheet->plan, sides->left, walk);
    cmr_slice_add(focus, sheet->plan, sides->right, walk);
    cmr_slice_close(focus, walk);
    cmr_sheet_load_steady(sheet, focus);

    size_t moving = 0;
    for (size_t i = 0; i < focus->leaf_count; i++) {
        if (sheet->plan->motions[focus->leaves[i]] != CMR_STEADY) {
            focus->leaves[moving++] = focus->leaves[i];
        }
    }
    focus->leaf_count = moving;
}

void cmr_sheet_differentiate(cmr_sheet *sheet)
{
    const cmr_slice *focus = &sheet->scratch->focus;
    differentiate(sheet, focus->instructions, focus->instruction_count);
}

void cmr_sheet_enclose(cmr_sheet *sheet, const cmr_slice *slice)
{
    cmr_tape_enclose(&sheet->plan->tape, slice->instructions, slice->instruction_count,
                     sheet->scratch->enclosures, sheet->scratch->work);
}

cmr_interval_dual cmr_sheet_gap(const cmr_sheet *sheet, const cmr_switch *sides, double level)
{
    cmr_interval_dual whole = cmr_enclose_constant(level);
    const cmr_interval_dual *a = &sheet->scratch->enclosures[sides->left];
    const cmr_interval_dual *b =
        sides->is_stair ? &whole : &sheet->scratch->enclosures[sides->right];
    /* Rounding cannot change the sign of a difference, so this one needs no widening. */
    cmr_interval_dual gap = {.value = {a->value.low - b->value.high, a->value.high - b->value.low},
                             .slope = {a->slope.low - b->slope.high, a->slope.high - b->slope.low}};
    bool is_plain = a != b && !(a->may_be_nan || a->may_jump || b->may_be_nan || b->may_jump) &&
                    isfinite(gap.value.high - gap.value.low + gap.slope.high - gap.slope.low);
    return is_plain ? gap : cmr_op_enclose(CMR_OP_SUBTRACT, a, b, NULL);
}

cmr_interval_dual cmr_sheet_gap_nearby(cmr_sheet *sheet, const cmr_switch *sides, double level,
                                       double radius)
{
    const cmr_slice *focus = &sheet->scratch->focus;
    for (size_t i = 0; i < focus->leaf_count; i++) {
        cmr_dual cell = sheet->cells[focus->leaves[i]];
        cmr_interval_dual leaf = cmr_enclose_constant(cell.value);
        if (isfinite(cell.value) && isfinite(cell.slope)) {
            double reach = fabs(cell.slope) * radius;
            leaf.value = (cmr_interval){cell.value - reach, cell.value + reach};
            leaf.slope = cmr_interval_of(cell.slope);
        }
        sheet->scratch->enclosures[focus->leaves[i]] = leaf;
    }
    cmr_sheet_enclose(sheet, focus);
    return cmr_sheet_gap(sheet, sides, level);
}
