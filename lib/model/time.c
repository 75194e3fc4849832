/* Which set is the time in a model with no ODE: the one that nothing defines. */
#include "model/flat.h"

#include <string.h>

static bool is_candidate(const cmr_flat *flat, const bool *open, uint32_t set)
{
    return open[cmr_value_of(set)] && !flat->sets[set].is_supplied;
}

/* An unused set only warns, so one that is read comes first. A rule's target that nothing defines
 * has more likely lost its initial value. */
static int likelihood(const cmr_flat_set *set)
{
    if (set->is_target)
        return 1;
    return set->is_needed ? 3 : 2;
}

static uint32_t likeliest(const cmr_flat *flat, const bool *open)
{
    uint32_t found = CMR_ABSENT;
    int best = 0;
    for (uint32_t set = 0; set < flat->set_count; set++) {
        if (!is_candidate(flat, open, set) ||
            flat->structure.row_of[cmr_value_of(set)] != CMR_ABSENT)
            continue;
        int rank = likelihood(&flat->sets[set]);
        if (rank >= best)
            found = rank > best ? set : CMR_ABSENT;
        best = rank > best ? rank : best;
    }
    return found;
}

/* A statement that reads a set, and that could as well define it: x + y = 1, but not y = x + 1.
 * CMR_ABSENT if there is none. */
static uint32_t find_two_way_statement(const cmr_flat *flat, uint32_t set, bool right_defines)
{
    const cmr_structure *structure = &flat->structure;
    for (uint32_t row = 0; row < structure->row_count; row++) {
        const cmr_statement *statement = &flat->statements[row];
        uint32_t unknown = structure->column_of[row];
        if (unknown == CMR_ABSENT || unknown == statement->left ||
            (right_defines && unknown == statement->right))
            continue;
        for (uint32_t at = structure->starts[row]; at < structure->starts[row + 1]; at++) {
            if (structure->columns[at] == cmr_value_of(set))
                return row;
        }
    }
    return CMR_ABSENT;
}

/* The one set that is called "t" or "time" and could be that, or CMR_ABSENT. */
static uint32_t called_time(const cmr_flat *flat, const bool *open)
{
    uint32_t found = CMR_ABSENT;
    for (uint32_t member = 0; member < flat->member_count; member++) {
        const char *name = cmr_member_element(flat, member)->name;
        uint32_t set = flat->members[member].set;
        if ((strcmp(name, "t") != 0 && strcmp(name, "time") != 0) ||
            !is_candidate(flat, open, set) || flat->sets[set].is_assigned)
            continue;
        if (found != CMR_ABSENT && found != set)
            return CMR_ABSENT;
        found = set;
    }
    return found;
}

uint32_t cmr_find_free_time(cmr_flat *flat, const bool *open)
{
    uint32_t set = likeliest(flat, open);
    if (set == CMR_ABSENT || find_two_way_statement(flat, set, false) == CMR_ABSENT)
        return set;
    uint32_t called = called_time(flat, open);
    if (called != CMR_ABSENT)
        return called;

    uint32_t row = find_two_way_statement(flat, set, true);
    if (row != CMR_ABSENT && !flat->sources.incomplete) {
        cmr_phrase rivals = {.length = 0};
        cmr_add_quantity(flat, &rivals, row, flat->structure.column_of[row]);
        cmr_add_quantity(flat, &rivals, row, cmr_value_of(set));
        cmr_report_error(flat->report, "underdefined", cmr_statement_place(flat, row),
                         "this equation can define only one of %s: define the other, or name it as "
                         "the time",
                         rivals.text);
    }
    return set;
}
