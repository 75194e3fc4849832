/* The rules, from the surest down. */
#include "analysis/equations/first_guesses.h"

#include "analysis/equations/lower.h"

/* Asking of each variable how an equation reads it takes quadratic time. */
enum { MOST_MENTIONS_WEIGHED = 64 };

typedef enum criterion {
    ALONE_ON_THE_LEFT,
    ANY_VARIABLE,
    NOT_ISOLATED, /* it occurs twice, or under an operator with no single inverse */
    ALONE_ON_THE_RIGHT,
    NONLINEAR
} criterion;

typedef struct guess_rule {
    criterion criterion;
    /* It also looks in the equations that have something to define: "0 = f" needs "f = x^2 - 2". */
    bool looks_upstream;
} guess_rule;

static const guess_rule rules[CMR_GUESS_RULE_COUNT] = {
    {ALONE_ON_THE_LEFT, false},  {ANY_VARIABLE, false}, {NOT_ISOLATED, false},
    {ALONE_ON_THE_RIGHT, false}, {NONLINEAR, false},    {ANY_VARIABLE, true},
    {NOT_ISOLATED, true},        {NONLINEAR, true},
};

bool cmr_guesses_init(cmr_guesses *guesses, cmr_flat *flat, bool *open)
{
    size_t count = flat->structure.column_count;
    *guesses = (cmr_guesses){.flat = flat,
                             .is_offered = cmr_scratch(flat, count, sizeof(bool)),
                             .is_spoilt = cmr_scratch(flat, count, sizeof(bool)),
                             .groups = cmr_scratch(flat, count, sizeof(uint32_t)),
                             .assignment_counts = cmr_scratch(flat, count, sizeof(uint32_t))};
    guesses->open = open;
    for (uint32_t row = 0; guesses->assignment_counts && row < flat->structure.row_count; row++) {
        if (flat->statements[row].left != CMR_ABSENT) {
            guesses->assignment_counts[flat->statements[row].left]++;
        }
    }
    return !flat->memory->exhausted;
}

/* 0 if it does not read the quantity, 1 if it is linear in it, and otherwise 2. */
static uint32_t degree_in(cmr_flat *flat, uint32_t part, cmr_expression side, uint32_t quantity)
{
    uint32_t *degrees = flat->term_nodes;
    for (uint32_t i = 0; i < side.count; i++) {
        const cmr_term *term = &side.terms[i];
        uint32_t of[3] = {term->kind == CMR_TERM_LOOKUP ? degrees[term->lookup.argument] : 0};
        cmr_op op = term->kind == CMR_TERM_OPERATOR ? term->op : CMR_OP_CONSTANT;
        for (unsigned k = 0; k < cmr_op_arity(op); k++) {
            of[k] = degrees[term->operands[k]];
        }
        uint32_t all = of[0] | of[1] | of[2];
        bool is_linear = op == CMR_OP_NEGATE || cmr_op_is_sum(op) ||
                         (op == CMR_OP_MULTIPLY && (of[0] == 0 || of[1] == 0)) ||
                         (op == CMR_OP_DIVIDE && of[1] == 0) || (op == CMR_OP_SELECT && of[0] == 0);
        degrees[i] =
            all == 0 ? cmr_quantity_in(flat, part, term) == quantity : 2 - (is_linear && all == 1);
    }
    return degrees[side.count - 1];
}

static bool meets(cmr_flat *flat, criterion criterion, uint32_t row, uint32_t quantity)
{
    const cmr_flat_equation *statement = &flat->statements[row];
    const uint32_t *starts = flat->structure.starts;
    bool is_short = starts[row + 1] - starts[row] <= MOST_MENTIONS_WEIGHED;
    switch (criterion) {
    case ALONE_ON_THE_LEFT:
        return quantity == statement->left;
    case ALONE_ON_THE_RIGHT:
        return quantity == statement->right;
    case NOT_ISOLATED:
        return is_short && !cmr_can_isolate(flat, row, quantity);
    case NONLINEAR:
        return is_short &&
               (degree_in(flat, statement->part, statement->element->left, quantity) > 1 ||
                degree_in(flat, statement->part, statement->element->right, quantity) > 1);
    default:
        return true;
    }
}

static bool reads_time(const cmr_flat *flat, uint32_t row)
{
    const cmr_structure *structure = &flat->structure;
    for (uint32_t at = structure->starts[row]; at < structure->starts[row + 1]; at++) {
        if (cmr_set_of(structure->columns[at]) == flat->time) {
            return true;
        }
    }
    return false;
}

/* One of several "x = ...", for an x that is an unknown. */
static bool is_redefinition(const cmr_guesses *self, uint32_t row)
{
    uint32_t left = self->flat->statements[row].left;
    return left != CMR_ABSENT && self->open[left] && self->assignment_counts[left] > 1;
}

static bool applies(const cmr_guesses *self, guess_rule rule, uint32_t row)
{
    const cmr_flat *flat = self->flat;
    const cmr_flat_equation *statement = &flat->statements[row];
    uint32_t unknown = flat->structure.column_of[row];
    if (statement->has_unknown_name || is_redefinition(self, row)) {
        return false;
    }
    /* "x = 2 k" is more likely a second definition of a reset's target than an equation for k. */
    const cmr_flat_set *left =
        statement->left == CMR_ABSENT ? NULL : &flat->sets[cmr_set_of(statement->left)];
    if (left && !left->has_derivative && (left->is_target || left->kind == CMR_KIND_TIME)) {
        return rule.criterion == NOT_ISOLATED && !reads_time(flat, row);
    }
    bool is_assignment =
        unknown != CMR_ABSENT && (unknown == statement->left || unknown == statement->right);
    return !is_assignment || rule.looks_upstream || rule.criterion == ALONE_ON_THE_LEFT;
}

static bool may_be_guessed(const cmr_flat_set *set)
{
    return set->holder != CMR_ABSENT && !set->has_derivative && !set->is_target &&
           !set->is_supplied && !set->is_guessed;
}

/* Returns the group, or CMR_ABSENT if the row has no unknown. */
static uint32_t join_unknowns(cmr_guesses *self, uint32_t row)
{
    const cmr_structure *structure = &self->flat->structure;
    uint32_t group = CMR_ABSENT;
    for (uint32_t at = structure->starts[row]; at < structure->starts[row + 1]; at++) {
        if (self->open[structure->columns[at]]) {
            uint32_t other = cmr_group_of(self->groups, structure->columns[at]);
            group = group == CMR_ABSENT ? other : group;
            self->groups[other] = group;
            self->is_spoilt[group] |= self->is_spoilt[other];
        }
    }
    return group;
}

bool cmr_guesses_offer(cmr_guesses *guesses, unsigned rule, const bool *surplus)
{
    cmr_flat *flat = guesses->flat;
    const cmr_structure *structure = &flat->structure;
    for (uint32_t quantity = 0; quantity < structure->column_count; quantity++) {
        guesses->groups[quantity] = quantity;
        guesses->is_offered[quantity] = guesses->is_spoilt[quantity] = false;
    }
    bool has_offer = false;
    for (uint32_t row = 0; row < structure->row_count; row++) {
        if (!surplus[row] || !applies(guesses, rules[rule], row)) {
            continue;
        }
        for (uint32_t at = structure->starts[row]; at < structure->starts[row + 1]; at++) {
            uint32_t quantity = structure->columns[at];
            if (may_be_guessed(&flat->sets[cmr_set_of(quantity)]) &&
                meets(flat, rules[rule].criterion, row, quantity)) {
                has_offer = guesses->is_offered[quantity] = guesses->open[quantity] = true;
            }
        }
    }
    for (uint32_t row = 0; has_offer && row < structure->row_count; row++) {
        uint32_t group = surplus[row] ? join_unknowns(guesses, row) : CMR_ABSENT;
        if (group != CMR_ABSENT && rules[rule].looks_upstream && is_redefinition(guesses, row)) {
            guesses->is_spoilt[group] = true;
        }
    }
    return has_offer;
}

bool cmr_guesses_settle(cmr_guesses *guesses)
{
    const cmr_structure *structure = &guesses->flat->structure;
    for (uint32_t quantity = 0; quantity < structure->column_count; quantity++) {
        if (guesses->is_offered[quantity] && structure->row_of[quantity] == CMR_ABSENT) {
            guesses->is_spoilt[cmr_group_of(guesses->groups, quantity)] = true;
        }
    }
    bool has_guess = false;
    for (uint32_t quantity = 0; quantity < structure->column_count; quantity++) {
        if (guesses->is_offered[quantity] &&
            !guesses->is_spoilt[cmr_group_of(guesses->groups, quantity)]) {
            has_guess = guesses->flat->sets[cmr_set_of(quantity)].is_guessed = true;
        }
    }
    return has_guess;
}
