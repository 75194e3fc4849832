/* The equations and initial values of a text, in place of the model's. */
#include "analysis/layer/layer.h"

#include <math.h>

static bool has_initial_value(const cmr_statement *statement)
{
    return statement->kind == CMR_STATEMENT_VAR || statement->kind == CMR_STATEMENT_INITIAL;
}

/* The line of a statement that this one cannot stand beside, or 0. */
static uint32_t rival_of(const cmr_statement *statement, const cmr_set_facts *facts)
{
    if (facts->equation_line) {
        return facts->equation_line;
    }
    if (statement->kind == CMR_STATEMENT_ODE) {
        return facts->ode_line;
    }
    return facts->initial_line || has_initial_value(statement) ? facts->initial_line
                                                               : facts->ode_line;
}

static bool claim(cmr_layer *layer, const cmr_statement *statement, uint32_t local)
{
    cmr_set_facts *facts = cmr_local_facts(layer, local);
    uint32_t rival = rival_of(statement, facts);
    if (facts->kind == CMR_KIND_TIME) {
        CMR_LAYER_ERROR(layer, "overdefined", statement->line,
                        "'%s' is the time, which the host advances: define another variable",
                        statement->name);
        return false;
    }
    if (rival) {
        cmr_place other = cmr_layer_place(layer, rival);
        bool is_let = statement->kind == CMR_STATEMENT_ODE && facts->equation_line &&
                      !cmr_is_in_model(layer, local);
        CMR_LAYER_ERROR(layer, "overdefined", statement->line,
                        "'%s' is defined here and at %s:%u: %s", statement->name, other.file,
                        (unsigned)other.line,
                        is_let ? "declare a state with 'var', not 'let'" : "keep one");
        return false;
    }
    if (statement->kind == CMR_STATEMENT_ODE) {
        facts->ode_line = statement->line;
    } else if (has_initial_value(statement)) {
        facts->initial_line = statement->line;
    } else {
        facts->equation_line = statement->line;
    }
    return true;
}

static void claim_statement(cmr_layer *layer, size_t index)
{
    const cmr_statement *statement = &layer->text->statements.items[index];
    uint32_t *local = &layer->targets[index];
    if (statement->kind >= CMR_STATEMENT_ODE && statement->kind <= CMR_STATEMENT_INITIAL) {
        *local = cmr_find_local(layer, statement->name, statement->line,
                                statement->kind == CMR_STATEMENT_EQUATION
                                    ? "to make one, begin with 'let' or 'var'"
                                    : "give it an initial value with 'var'");
    }
    if (*local != CMR_ABSENT && (statement->is_broken || !claim(layer, statement, *local))) {
        *local = CMR_ABSENT;
    }
    for (uint32_t i = 0; i < statement->assignment_count; i++) {
        const cmr_doc_assignment *assignment = &statement->assignments[i];
        uint32_t target = cmr_find_local(layer, assignment->variable, assignment->line,
                                         "give it an initial value with 'var'");
        if (target != CMR_ABSENT) {
            cmr_local_facts(layer, target)->is_target = true;
        }
    }
}

bool cmr_claim_definitions(cmr_layer *layer)
{
    const cmr_text *text = layer->text;
    for (size_t i = 0; i < text->statements.count; i++) {
        if (text->statements.items[i].kind < CMR_STATEMENT_USE) {
            claim_statement(layer, i);
        }
    }
    for (size_t i = 0; i < text->statements.count; i++) {
        if (text->statements.items[i].kind > CMR_STATEMENT_TIME) {
            claim_statement(layer, i);
        }
    }
    return !layer->memory->exhausted;
}

static bool is_plain_number(cmr_expression value)
{
    return value.count == 1 && value.terms->kind == CMR_TERM_NUMBER &&
           isfinite(value.terms->number.value) && !value.terms->number.units;
}

/* An initial value in CellML is a number or a name, so an expression gets a helper. */
static uint32_t add_initial_helper(cmr_layer *layer, uint32_t local, cmr_expression value,
                                   uint32_t line)
{
    uint32_t helper = cmr_add_local(layer, cmr_local_name(layer, local), "_initial", local, line);
    return helper != CMR_ABSENT &&
                   cmr_add_equation(layer, &layer->own, cmr_local_name(layer, helper), NULL, value,
                                    line)
               ? helper
               : CMR_ABSENT;
}

bool cmr_start_at(cmr_layer *layer, uint32_t local, cmr_expression value, uint32_t line)
{
    if (is_plain_number(value)) {
        cmr_local_element(layer, local)->initial_number = value.terms->number.value;
        return true;
    }
    uint32_t helper = add_initial_helper(layer, local, value, line);
    if (helper != CMR_ABSENT) {
        cmr_local_element(layer, local)->initial_name = cmr_local_name(layer, helper);
    }
    return helper != CMR_ABSENT;
}

/* NULL if memory ran out. */
static cmr_doc_variable *edit_member(cmr_layer *layer, uint32_t member)
{
    cmr_draft *draft = cmr_edit_part(layer, layer->flat->members[member].part);
    return draft ? &draft->builder.variables.items[cmr_index_in_part(layer->flat, member)] : NULL;
}

static bool drop_initial_values(cmr_layer *layer, const cmr_set_facts *facts)
{
    for (uint32_t at = facts->first_member; at != CMR_ABSENT; at = layer->next_in_set[at]) {
        const cmr_doc_variable *element = cmr_member_element(layer->flat, at);
        if (!element->initial_name && isnan(element->initial_number)) {
            continue;
        }
        cmr_doc_variable *edited = edit_member(layer, at);
        if (!edited) {
            return false;
        }
        edited->initial_name = NULL;
        edited->initial_number = NAN;
    }
    return true;
}

static bool drop_equation(cmr_layer *layer, uint32_t row)
{
    if (row == CMR_ABSENT) {
        return true;
    }
    const cmr_flat_equation *equation = &layer->rows[row];
    cmr_draft *draft = cmr_edit_part(layer, equation->part);
    if (draft) {
        const cmr_doc_component *element = cmr_component_element(layer->flat, equation->part);
        draft->builder.equations.items[equation->element - element->equations] =
            (cmr_doc_equation){0};
    }
    return draft != NULL;
}

/* The value stays with the model's own member, so that state vectors keep their units. */
static bool restart_in_model(cmr_layer *layer, uint32_t local, cmr_expression value, uint32_t line)
{
    const cmr_flat *flat = layer->flat;
    uint32_t home = cmr_local_facts(layer, local)->home;
    const cmr_units *from = layer->own.slots.items[local].units;
    const cmr_units *to = cmr_member_units(flat, home);
    cmr_doc_variable *holder = edit_member(layer, home);
    if (!holder || !drop_initial_values(layer, cmr_local_facts(layer, local))) {
        return false;
    }
    if (is_plain_number(value) && from && to && cmr_units_equal(from, to)) {
        holder->initial_number = value.terms->number.value;
        return true;
    }
    uint32_t helper = add_initial_helper(layer, local, value, line);
    if (helper == CMR_ABSENT) {
        return false;
    }
    cmr_draft *draft = layer->drafts[flat->members[home].part];
    uint32_t index = cmr_add_helper(layer, draft, holder->name, "_initial", *holder,
                                    (cmr_slot){to, layer->own.slots.items[helper].set, CMR_ABSENT});
    if (index != CMR_ABSENT) {
        edit_member(layer, home)->initial_name = draft->builder.variables.items[index].name;
    }
    return index != CMR_ABSENT;
}

static bool reads(const cmr_layer *layer, cmr_expression bound, uint32_t local)
{
    for (uint32_t i = 0; i < bound.count; i++) {
        const cmr_term *term = &bound.terms[i];
        uint32_t other = term->kind == CMR_TERM_VARIABLE
                             ? cmr_map_find(&layer->flat->sources.variables, layer->own.scope,
                                            term->variable.name)
                             : CMR_ABSENT;
        if (other != CMR_ABSENT && cmr_local_facts(layer, other) == cmr_local_facts(layer, local)) {
            return true;
        }
    }
    return false;
}

/* The later stages would blame the model's file for these, or take x = 2*x to mean that x is 0. */
static void check_replacement(cmr_layer *layer, const cmr_statement *statement, uint32_t local,
                              cmr_expression value)
{
    const cmr_set_facts *facts = cmr_local_facts(layer, local);
    const char *name = statement->name;
    if (statement->kind == CMR_STATEMENT_ODE) {
        if (facts->holder == CMR_ABSENT && !facts->initial_line) {
            CMR_LAYER_ERROR(layer, "underdefined", statement->line,
                            "'%s' has no initial value for this ODE: add '%s := ...'", name, name);
        }
    } else if (reads(layer, value, local)) {
        if (statement->kind == CMR_STATEMENT_INITIAL) {
            CMR_LAYER_ERROR(layer, "underdefined", statement->line,
                            "'%s' starts at a value that depends on itself: %s", name,
                            facts->kind == CMR_KIND_STATE ? "write the number"
                                                          : "for the model's, write old(x)");
        } else {
            cmr_report_warning(layer->flat->report, "initial-guess",
                               cmr_layer_place(layer, statement->line),
                               "'%s' is on both sides, so this equation is solved for it: for what "
                               "the model says, write old(%s)",
                               name, name);
        }
    }
}

static bool define(cmr_layer *layer, const cmr_statement *statement, uint32_t local)
{
    uint32_t bvar = CMR_ABSENT;
    if (statement->kind == CMR_STATEMENT_ODE) {
        bvar = cmr_find_bvar(layer, statement->source, statement->line);
        bvar = bvar == CMR_ABSENT ? layer->time : bvar;
    }
    cmr_expression value;
    if (!cmr_bind(layer, statement->value, NULL, &value)) {
        return false;
    }
    if (local == CMR_ABSENT) {
        return true;
    }
    if (cmr_is_in_model(layer, local)) {
        check_replacement(layer, statement, local, value);
    }
    cmr_set_facts facts = *cmr_local_facts(layer, local);
    if (!drop_equation(layer, facts.value_row)) {
        return false;
    }
    if (has_initial_value(statement)) {
        return cmr_is_in_model(layer, local)
                   ? restart_in_model(layer, local, value, statement->line)
                   : cmr_start_at(layer, local, value, statement->line);
    }
    return drop_equation(layer, facts.rate_row) &&
           (bvar != CMR_ABSENT || drop_initial_values(layer, &facts)) &&
           cmr_add_equation(layer, &layer->own, cmr_local_name(layer, local),
                            bvar == CMR_ABSENT ? NULL : cmr_local_name(layer, bvar), value,
                            statement->line);
}

static bool is_clamped(const cmr_layer *layer, uint32_t part, const char *name)
{
    uint32_t member = cmr_member_named(layer->flat, part, name);
    return member != CMR_ABSENT &&
           layer->sets.items[layer->flat->members[member].set].equation_line != 0;
}

static bool drop_assignments(cmr_layer *layer, uint32_t part, uint32_t index)
{
    const cmr_doc_trigger *trigger = &cmr_component_element(layer->flat, part)->triggers[index];
    cmr_doc_assignment *kept =
        cmr_arena_allocate(layer->arena, trigger->assignment_count, sizeof *kept);
    cmr_draft *draft = cmr_edit_part(layer, part);
    if (!kept || !draft) {
        return false;
    }
    uint32_t count = 0;
    for (uint32_t i = 0; i < trigger->assignment_count; i++) {
        if (!is_clamped(layer, part, trigger->assignments[i].variable)) {
            kept[count++] = trigger->assignments[i];
        }
    }
    draft->builder.triggers.items[index].assignments = kept;
    draft->builder.triggers.items[index].assignment_count =
        trigger->counter && count == 1 ? 0 : count;
    return true;
}

/* No rule of the model may change what now has an equation. */
static bool drop_rules(cmr_layer *layer, uint32_t part)
{
    const cmr_doc_component *element = cmr_component_element(layer->flat, part);
    for (uint32_t i = 0; i < element->reset_count; i++) {
        if (!is_clamped(layer, part, element->resets[i].variable)) {
            continue;
        }
        cmr_draft *draft = cmr_edit_part(layer, part);
        if (!draft) {
            return false;
        }
        draft->builder.resets.items[i] = (cmr_doc_reset){0};
    }
    for (uint32_t i = 0; i < element->trigger_count; i++) {
        if (!drop_assignments(layer, part, i)) {
            return false;
        }
    }
    return true;
}

bool cmr_define_variables(cmr_layer *layer)
{
    for (size_t i = 0; i < layer->text->statements.count; i++) {
        const cmr_statement *statement = &layer->text->statements.items[i];
        if (statement->kind <= CMR_STATEMENT_INITIAL && statement->value.count > 0 &&
            !define(layer, statement, layer->targets[i])) {
            return false;
        }
    }
    for (uint32_t part = 0; part < layer->flat->parts.count; part++) {
        if (!drop_rules(layer, part)) {
            return false;
        }
    }
    return true;
}
