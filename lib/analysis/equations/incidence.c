/* Goes through the maths of every part, and notes what it says of each set. */
#include "analysis/flat.h"

typedef struct survey {
    cmr_flat *flat;
    uint32_t *starts, *columns;
    uint32_t *last_row; /* for each quantity, one more than the last statement to mention it */
    uint32_t column_count, longest;
    uint32_t first_bvar; /* a member */
    bool *is_bvar;       /* for each set */
} survey;

static void note_bvar(survey *survey, uint32_t part, const cmr_term *term)
{
    cmr_flat *flat = survey->flat;
    uint32_t bvar = cmr_member_named(flat, part, term->variable.bvar);
    if (bvar == CMR_ABSENT || survey->is_bvar[flat->members[bvar].set]) {
        return;
    }
    uint32_t set = flat->members[bvar].set;
    survey->is_bvar[set] = true;
    if (flat->time == CMR_ABSENT || flat->time == set) {
        flat->time = set;
        survey->first_bvar = bvar;
        return;
    }
    if (!flat->sources.incomplete) {
        cmr_report_error(flat->report, "unsupported",
                         cmr_place_in(flat->parts.items[part].blueprint->source, term->line),
                         "derivatives are taken with respect to both %s and %s, and there can be "
                         "only one time: if they are the same, connect them",
                         cmr_member_name(flat, survey->first_bvar), cmr_member_name(flat, bvar));
    }
    flat->sets[set].kind = CMR_KIND_TIME;
}

/* `row` is CMR_ABSENT for the maths of a rule. Returns whether every name is known. */
static bool note_expression(survey *survey, uint32_t part, cmr_expression expression, uint32_t row)
{
    cmr_flat *flat = survey->flat;
    bool is_known = true;
    if (expression.count > survey->longest) {
        survey->longest = expression.count;
    }
    for (const cmr_term *term = expression.terms; term < expression.terms + expression.count;
         term++) {
        if (term->kind != CMR_TERM_VARIABLE && term->kind != CMR_TERM_DERIVATIVE) {
            continue;
        }
        if (term->kind == CMR_TERM_DERIVATIVE) {
            note_bvar(survey, part, term);
        }
        uint32_t quantity = cmr_quantity_in(flat, part, term);
        if (quantity == CMR_ABSENT) {
            is_known = false;
            continue;
        }
        cmr_flat_set *set = &flat->sets[cmr_set_of(quantity)];
        set->is_needed = true;
        if (cmr_is_rate(quantity)) {
            set->has_derivative = true;
        }
        if (row != CMR_ABSENT && survey->last_row[quantity] != row + 1) {
            survey->last_row[quantity] = row + 1;
            survey->columns[survey->column_count++] = quantity;
        }
    }
    return is_known;
}

static uint32_t lone_quantity(const cmr_flat *flat, uint32_t part, cmr_expression side)
{
    return side.count == 1 ? cmr_quantity_in(flat, part, side.terms) : CMR_ABSENT;
}

static void note_equation(survey *survey, uint32_t part, const cmr_doc_equation *element)
{
    cmr_flat *flat = survey->flat;
    uint32_t row = flat->structure.row_count++;
    bool left_is_known = note_expression(survey, part, element->left, row);
    bool right_is_known = note_expression(survey, part, element->right, row);
    survey->starts[row + 1] = survey->column_count;

    uint32_t left = lone_quantity(flat, part, element->left);
    if (left != CMR_ABSENT && !cmr_is_rate(left)) {
        flat->sets[cmr_set_of(left)].is_assigned = true;
    }
    flat->statements[row] =
        (cmr_flat_equation){.element = element,
                            .part = part,
                            .left = left,
                            .right = lone_quantity(flat, part, element->right),
                            .has_unknown_name = !left_is_known || !right_is_known,
                            .guess = CMR_ABSENT};
}

static cmr_flat_set *note_name(const cmr_flat *flat, uint32_t part, const char *name)
{
    uint32_t member = cmr_member_named(flat, part, name);
    if (member == CMR_ABSENT) {
        return NULL;
    }
    cmr_member_set(flat, member)->is_needed = true;
    return cmr_member_set(flat, member);
}

static void note_trigger(survey *survey, uint32_t part, const cmr_doc_trigger *trigger)
{
    note_expression(survey, part, trigger->test, CMR_ABSENT);
    if (trigger->period.count > 0) {
        note_expression(survey, part, trigger->period, CMR_ABSENT);
    }
    for (uint32_t i = 0; i < trigger->assignment_count; i++) {
        cmr_flat_set *target = note_name(survey->flat, part, trigger->assignments[i].variable);
        if (target) {
            target->is_target = true;
        }
        note_expression(survey, part, trigger->assignments[i].value, CMR_ABSENT);
    }
}

static void note_part(survey *survey, uint32_t part)
{
    const cmr_doc_component *element = cmr_component_element(survey->flat, part);
    for (uint32_t i = 0; i < element->variable_count; i++) {
        const cmr_doc_variable *variable = &element->variables[i];
        if (variable->initial_name) {
            note_name(survey->flat, part, variable->initial_name);
        }
        if (strcmp(variable->name, "t") == 0 || strcmp(variable->name, "time") == 0) {
            cmr_member_set(survey->flat, cmr_member_at(survey->flat, part, i))->is_called_time =
                true;
        }
    }
    for (uint32_t i = 0; i < element->equation_count; i++) {
        note_equation(survey, part, &element->equations[i]);
    }
    for (uint32_t i = 0; i < element->reset_count; i++) {
        const cmr_doc_reset *reset = &element->resets[i];
        cmr_flat_set *target = note_name(survey->flat, part, reset->variable);
        if (target) {
            target->is_target = true;
        }
        note_name(survey->flat, part, reset->test_variable);
        note_expression(survey, part, reset->test_value, CMR_ABSENT);
        note_expression(survey, part, reset->reset_value, CMR_ABSENT);
    }
    for (uint32_t i = 0; i < element->trigger_count; i++) {
        note_trigger(survey, part, &element->triggers[i]);
    }
}

bool cmr_gather_equations(cmr_flat *flat)
{
    size_t row_count = 0, term_count = 0;
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        row_count += cmr_component_element(flat, part)->equation_count;
        term_count += flat->parts.items[part].blueprint->term_count;
    }
    cmr_structure *structure = &flat->structure;
    structure->column_count = 2 * flat->set_count;
    survey survey = {
        .flat = flat,
        .starts = cmr_scratch(flat, row_count + 1, sizeof(uint32_t)),
        .columns = cmr_scratch(flat, term_count, sizeof(uint32_t)),
        .last_row = cmr_scratch(flat, structure->column_count, sizeof(uint32_t)),
        .is_bvar = cmr_scratch(flat, flat->set_count, sizeof(bool)),
    };
    flat->statements = cmr_scratch(flat, row_count, sizeof *flat->statements);
    if (flat->memory->exhausted) {
        return false;
    }

    for (uint32_t part = 0; part < flat->parts.count; part++) {
        note_part(&survey, part);
    }

    structure->starts = survey.starts;
    structure->columns = survey.columns;
    structure->column_of = cmr_scratch(flat, row_count, sizeof *structure->column_of);
    structure->row_of = cmr_scratch(flat, structure->column_count, sizeof *structure->row_of);
    flat->term_nodes = cmr_scratch(flat, survey.longest, sizeof *flat->term_nodes);
    flat->term_marks = cmr_scratch(flat, survey.longest, sizeof *flat->term_marks);
    return !flat->memory->exhausted;
}
