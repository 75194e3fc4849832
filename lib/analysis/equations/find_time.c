/* Which set is the time in a model with no ODE: the one that nothing defines. */
#include "analysis/flat.h"

static bool is_candidate(const cmr_flat *flat, const bool *open, uint32_t set)
{
    const cmr_flat_set *facts = &flat->sets[set];
    return open[cmr_value_of(set)] && !facts->is_supplied &&
           (!facts->is_given || facts->is_called_time);
}

/* Among several that nothing defines, the others will be errors, or warnings if they are unused. A
 * rule's target has more likely lost its initial value. */
static int likelihood(const cmr_flat_set *set)
{
    if (set->is_target) {
        return 1;
    }
    return 2 + set->is_needed + 2 * set->is_called_time;
}

static uint32_t likeliest(const cmr_flat *flat, const bool *open)
{
    uint32_t found = CMR_ABSENT;
    int best = 0;
    for (uint32_t set = 0; set < flat->set_count; set++) {
        if (!is_candidate(flat, open, set) ||
            flat->structure.row_of[cmr_value_of(set)] != CMR_ABSENT) {
            continue;
        }
        int rank = likelihood(&flat->sets[set]);
        if (rank >= best) {
            found = rank > best ? set : CMR_ABSENT;
        }
        best = rank > best ? rank : best;
    }
    return found;
}

/* A statement that reads a set, and that could as well define it: x + y = 1, but not y = x + 1.
 * CMR_ABSENT if there is none. */
static uint32_t find_two_way_statement(const cmr_flat *flat, uint32_t set)
{
    const cmr_structure *structure = &flat->structure;
    for (uint32_t row = 0; row < structure->row_count; row++) {
        const cmr_flat_equation *statement = &flat->statements[row];
        uint32_t unknown = structure->column_of[row];
        if (unknown == CMR_ABSENT || unknown == statement->left || unknown == statement->right) {
            continue;
        }
        for (uint32_t at = structure->starts[row]; at < structure->starts[row + 1]; at++) {
            if (structure->columns[at] == cmr_value_of(set)) {
                return row;
            }
        }
    }
    return CMR_ABSENT;
}

/* If x has an initial value too, "x = rem(t, 10)" has been matched with t, and has left the model
 * no time. It is x that is at fault. Returns such a t, or CMR_ABSENT. */
static uint32_t find_swallowed_time(const cmr_flat *flat, const bool *open)
{
    for (uint32_t set = 0; set < flat->set_count; set++) {
        uint32_t row = flat->structure.row_of[cmr_value_of(set)];
        if (row == CMR_ABSENT || flat->sets[set].is_assigned || !is_candidate(flat, open, set)) {
            continue;
        }
        const cmr_flat_equation *statement = &flat->statements[row];
        if (statement->left == CMR_ABSENT) {
            continue;
        }
        const cmr_flat_set *left = &flat->sets[cmr_set_of(statement->left)];
        bool is_copy = statement->right == cmr_value_of(set);
        if (flat->sets[set].is_called_time || (left->is_target && !is_copy)) {
            return set;
        }
    }
    return CMR_ABSENT;
}

uint32_t cmr_find_free_time(cmr_flat *flat, const bool *open)
{
    uint32_t set = likeliest(flat, open);
    if (set == CMR_ABSENT) {
        return find_swallowed_time(flat, open);
    }
    uint32_t row = find_two_way_statement(flat, set);
    if (row != CMR_ABSENT && !flat->sets[set].is_called_time && !flat->sources.incomplete) {
        cmr_phrase rivals = {.length = 0};
        cmr_add_quantity(flat, &rivals, row, flat->structure.column_of[row]);
        cmr_add_quantity(flat, &rivals, row, cmr_value_of(set));
        cmr_report_error(flat->report, "underdefined", cmr_equation_place(flat, row),
                         "this equation can define only one of %s: define the other, or name it as "
                         "the time",
                         rivals.text);
    }
    return set;
}
