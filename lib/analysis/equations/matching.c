/* Gives each equation an unknown to define, and so each set its kind. */
#include "analysis/equations/first_guesses.h"
#include "analysis/flat.h"

#include <string.h>

/* Each matches the whole model again. */
enum { MOST_ROUNDS_OF_GUESSES = 8 };

typedef struct matcher {
    cmr_flat *flat;
    cmr_structure *structure;
    bool *open;    /* for each quantity, whether it is an unknown */
    bool *surplus; /* for each statement */
} matcher;

static bool match(matcher *matcher)
{
    return cmr_structure_match(matcher->structure, matcher->flat->memory, matcher->open,
                               matcher->surplus);
}

static void claim(matcher *matcher, uint32_t row, uint32_t quantity)
{
    cmr_structure *structure = matcher->structure;
    if (quantity != CMR_ABSENT && matcher->open[quantity] &&
        structure->column_of[row] == CMR_ABSENT && structure->row_of[quantity] == CMR_ABSENT) {
        cmr_structure_pair(structure, row, quantity);
    }
}

/* The unknowns that are to get only the equations that the others leave over. Each choice
 * but the first includes those that are given values. */
typedef enum held_back { NOTHING, GIVEN, SUPPLIED, CALLED_TIME } held_back;

static bool is_held_back(const cmr_flat_set *set, held_back held)
{
    if (set->is_supplied) {
        return held == SUPPLIED;
    }
    if (set->is_given && set->holder == CMR_ABSENT) {
        return held != NOTHING;
    }
    return held == CALLED_TIME && set->is_called_time && !set->is_assigned;
}

static void open_unknowns(matcher *matcher, held_back held)
{
    const cmr_flat *flat = matcher->flat;
    for (uint32_t i = 0; i < flat->set_count; i++) {
        const cmr_flat_set *set = &flat->sets[i];
        bool is_time = set->kind == CMR_KIND_TIME;
        matcher->open[cmr_rate_of(i)] = set->has_derivative && !is_time;
        matcher->open[cmr_value_of(i)] = !set->has_derivative && !is_time &&
                                         (set->holder == CMR_ABSENT || set->is_guessed) &&
                                         !is_held_back(set, held);
    }
}

/* A sound model has the same blocks whatever is matched first. For a faulty one, starting from what
 * each equation seems to define puts the blame where the modeller would. */
static bool match_from_sides(matcher *matcher, held_back held)
{
    const cmr_flat *flat = matcher->flat;
    cmr_structure *structure = matcher->structure;
    memset(structure->column_of, 0xff, structure->row_count * sizeof *structure->column_of);
    memset(structure->row_of, 0xff, structure->column_count * sizeof *structure->row_of);
    open_unknowns(matcher, held);
    for (uint32_t row = 0; row < structure->row_count; row++) {
        claim(matcher, row, flat->statements[row].left);
    }
    for (uint32_t row = 0; row < structure->row_count; row++) {
        claim(matcher, row, flat->statements[row].right);
    }
    if (held != NOTHING && !match(matcher)) {
        return false;
    }
    open_unknowns(matcher, NOTHING);
    return match(matcher);
}

static bool lacks_an_equation(const matcher *matcher)
{
    for (uint32_t quantity = 0; quantity < matcher->structure->column_count; quantity++) {
        const cmr_flat_set *set = &matcher->flat->sets[cmr_set_of(quantity)];
        if (matcher->open[quantity] && matcher->structure->row_of[quantity] == CMR_ABSENT &&
            set->is_needed && (cmr_is_rate(quantity) || !(set->is_supplied || set->is_given))) {
            return true;
        }
    }
    return false;
}

/* A supplied variable takes the equation that it has in the model as written. If that leaves
 * another without, and that other is not the time, it takes only what is left over. */
static bool match_afresh(matcher *matcher)
{
    cmr_flat *flat = matcher->flat;
    if (flat->time == CMR_ABSENT) {
        return match_from_sides(matcher, CALLED_TIME);
    }
    flat->sets[flat->time].kind = CMR_KIND_TIME;
    if (!match_from_sides(matcher, flat->sources.options->value_count > 0 ? GIVEN : NOTHING)) {
        return false;
    }
    return flat->sources.options->supplied_count == 0 || !lacks_an_equation(matcher) ||
           match_from_sides(matcher, SUPPLIED);
}

static bool has_surplus(const matcher *matcher)
{
    return memchr(matcher->surplus, true, matcher->structure->row_count) != NULL;
}

/* A guess that is taken may leave a surer rule no choice, so the rules then start again. */
static bool match_guesses(matcher *matcher)
{
    cmr_guesses guesses;
    if (!has_surplus(matcher)) {
        return true;
    }
    if (!cmr_guesses_init(&guesses, matcher->flat, matcher->open)) {
        return false;
    }
    unsigned round = 0;
    for (unsigned rule = 0; rule < CMR_GUESS_RULE_COUNT && has_surplus(matcher);) {
        if (!cmr_guesses_offer(&guesses, rule++, matcher->surplus)) {
            continue;
        }
        if (!match(matcher)) {
            return false;
        }
        if (cmr_guesses_settle(&guesses) && ++round < MOST_ROUNDS_OF_GUESSES) {
            rule = 0;
        }
        if (!match_afresh(matcher)) {
            return false;
        }
    }
    return true;
}

static cmr_kind kind_of(const cmr_flat *flat, uint32_t index)
{
    const cmr_flat_set *set = &flat->sets[index];
    if (set->kind == CMR_KIND_TIME) {
        return CMR_KIND_TIME;
    }
    if (set->is_supplied) {
        return CMR_KIND_SUPPLIED;
    }
    if (set->has_derivative) {
        return CMR_KIND_STATE;
    }
    if (flat->structure.row_of[cmr_value_of(index)] != CMR_ABSENT) {
        return CMR_KIND_ALGEBRAIC;
    }
    if (set->holder == CMR_ABSENT && !set->is_given &&
        !(set->is_needed && cmr_allows_open_values(flat))) {
        return CMR_KIND_UNDEFINED;
    }
    return set->is_target ? CMR_KIND_DISCRETE : CMR_KIND_PARAMETER;
}

static void settle_set(cmr_flat *flat, uint32_t index)
{
    cmr_flat_set *set = &flat->sets[index];
    uint32_t row = flat->structure.row_of[cmr_value_of(index)];
    set->kind = kind_of(flat, index);
    if (set->kind == CMR_KIND_ALGEBRAIC && !set->is_guessed) {
        set->home = cmr_member_in(flat, row, cmr_value_of(index));
    }
    if (!flat->sources.incomplete) {
        cmr_report_undefined(flat, index);
    }
}

bool cmr_match_equations(cmr_flat *flat)
{
    cmr_structure *structure = &flat->structure;
    matcher matcher = {.flat = flat,
                       .structure = structure,
                       .open = cmr_scratch(flat, structure->column_count, sizeof(bool)),
                       .surplus = cmr_scratch(flat, structure->row_count, sizeof(bool))};
    if (!matcher.open || !matcher.surplus || !match_afresh(&matcher)) {
        return false;
    }
    if (flat->time == CMR_ABSENT) {
        flat->time = cmr_find_free_time(flat, matcher.open);
        if (flat->time != CMR_ABSENT && !match_afresh(&matcher)) {
            return false;
        }
    }
    if (!match_guesses(&matcher)) {
        return false;
    }

    for (uint32_t row = 0; row < structure->row_count; row++) {
        if (structure->column_of[row] == CMR_ABSENT) {
            cmr_report_surplus(flat, row);
        }
    }
    for (uint32_t set = 0; set < flat->set_count; set++) {
        settle_set(flat, set);
    }
    return true;
}
