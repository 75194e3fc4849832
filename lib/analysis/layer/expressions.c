/* Turns the names of an expression into locals, and old() into a helper beside the model's own
 * equation, so that it keeps that equation's units, file and lines. */
#include "analysis/layer/layer.h"

#include <math.h>
#include <stdio.h>

/* Gives `like` and `slot` the units of their rate. */
static bool divide_units(cmr_layer *layer, cmr_doc_variable *like, cmr_slot *slot,
                         const cmr_doc_variable *time, const cmr_units *time_units)
{
    size_t size = strlen(like->units) + strlen(time->units) + sizeof "()/()";
    char *name = cmr_arena_allocate(layer->arena, size, 1);
    cmr_units *rate = cmr_arena_allocate(layer->arena, 1, sizeof *rate);
    if (!name || !rate) {
        return false;
    }
    snprintf(name, size, "(%s)/(%s)", like->units, time->units);
    like->units = name;
    like->has_no_units = like->has_no_units || time->has_no_units;
    *rate = cmr_units_dimensionless();
    if (!slot->units || !time_units) {
        slot->units = NULL;
    } else if (cmr_units_multiply(rate, slot->units, 1) &&
               cmr_units_multiply(rate, time_units, -1)) {
        slot->units = rate;
    } else {
        CMR_LAYER_ERROR(layer, "limit", 1, "'%s' is made of more than %d base units", name,
                        CMR_BASE_UNITS_LIMIT);
    }
    return true;
}

/* Adds a helper to the model's part, in `set`, that equals the other side of an equation. */
static bool copy_equation(cmr_layer *layer, const cmr_flat_equation *row, bool is_left,
                          uint32_t set)
{
    const cmr_flat *flat = layer->flat;
    const cmr_term *lone = is_left ? row->element->left.terms : row->element->right.terms;
    uint32_t member = cmr_member_named(flat, row->part, lone->variable.name);
    cmr_doc_variable like = *cmr_member_element(flat, member);
    cmr_slot slot = {cmr_member_units(flat, member), set, CMR_ABSENT};
    bool is_rate = lone->kind == CMR_TERM_DERIVATIVE;
    uint32_t bvar = is_rate ? cmr_member_named(flat, row->part, lone->variable.bvar) : CMR_ABSENT;
    if (bvar != CMR_ABSENT && !divide_units(layer, &like, &slot, cmr_member_element(flat, bvar),
                                            cmr_member_units(flat, bvar))) {
        return false;
    }
    cmr_draft *draft = cmr_edit_part(layer, row->part);
    uint32_t index =
        draft ? cmr_add_helper(layer, draft, like.name, is_rate ? "_old_rate" : "_old", like, slot)
              : CMR_ABSENT;
    return index != CMR_ABSENT &&
           cmr_add_equation(layer, draft, draft->builder.variables.items[index].name, NULL,
                            is_left ? row->element->right : row->element->left, row->element->line);
}

/* Adds a helper to the model's part, in `set`, that keeps what a parameter started from. */
static bool copy_parameter(cmr_layer *layer, cmr_set_facts facts, uint32_t set)
{
    const cmr_flat *flat = layer->flat;
    const cmr_doc_variable *holder = cmr_member_element(flat, facts.holder);
    cmr_draft *draft = cmr_edit_part(layer, flat->members[facts.holder].part);
    cmr_slot slot = {cmr_member_units(flat, facts.holder), set, CMR_ABSENT};
    uint32_t index =
        draft ? cmr_add_helper(layer, draft, holder->name, "_old", *holder, slot) : CMR_ABSENT;
    if (index == CMR_ABSENT) {
        return false;
    }
    cmr_doc_variable *copy = &draft->builder.variables.items[index];
    if (facts.equation_line || facts.initial_line) {
        copy->initial_name = holder->initial_name;
        copy->initial_number = holder->initial_number;
    } else {
        /* So that it follows what the user sets. */
        copy->initial_name = holder->name;
    }
    return true;
}

static void report_no_old(cmr_layer *layer, const cmr_term *term, uint32_t local)
{
    const char *name = term->variable.name;
    cmr_kind kind = cmr_local_facts(layer, local)->kind;
    if (!cmr_is_in_model(layer, local) || kind == CMR_KIND_TIME) {
        CMR_LAYER_ERROR(layer, "unsupported", term->line,
                        "old() is what the model beneath a protocol says, and it does not define "
                        "'%s': write the name alone",
                        name);
    } else if (term->kind == CMR_TERM_DERIVATIVE) {
        CMR_LAYER_ERROR(layer, "unsupported", term->line,
                        "no equation of the model has ode(%s) alone on one side, so it has no "
                        "old(): write the rate out",
                        name);
    } else {
        CMR_LAYER_ERROR(layer, "unsupported", term->line,
                        "no equation of the model has %s alone on one side, so it has no old(): %s",
                        name,
                        kind == CMR_KIND_STATE ? "for the rate of a state, write old(ode(x))"
                                               : "write the value out");
    }
}

/* The local that holds old() of a local, or with a `bvar`, of its rate. */
static uint32_t add_old(cmr_layer *layer, const cmr_term *term, uint32_t local, uint32_t bvar)
{
    cmr_set_facts facts = *cmr_local_facts(layer, local);
    cmr_slot slot = layer->own.slots.items[local];
    bool is_rate = bvar != CMR_ABSENT;
    bool is_parameter = !is_rate && facts.kind == CMR_KIND_PARAMETER;
    if (is_parameter && !facts.equation_line && !facts.initial_line && !facts.ode_line &&
        !facts.is_target) {
        return local;
    }
    uint32_t quantity = is_rate ? cmr_rate_of(slot.set) : cmr_value_of(slot.set);
    uint32_t at = is_rate ? facts.rate_row : facts.value_row;
    const cmr_flat_equation *row = at == CMR_ABSENT ? NULL : &layer->rows[at];
    if (!is_parameter && (!row || (row->left != quantity && row->right != quantity))) {
        report_no_old(layer, term, local);
        return CMR_ABSENT;
    }
    cmr_doc_variable like = *cmr_local_element(layer, local);
    like.line = term->line;
    slot = (cmr_slot){slot.units, cmr_add_set(layer), CMR_ABSENT};
    bool done = is_parameter ? copy_parameter(layer, facts, slot.set)
                             : copy_equation(layer, row, row->left == quantity, slot.set);
    if (!done || (is_rate && !divide_units(layer, &like, &slot, cmr_local_element(layer, bvar),
                                           layer->own.slots.items[bvar].units))) {
        return CMR_ABSENT;
    }
    return cmr_add_helper(layer, &layer->own, like.name, is_rate ? "_old_rate" : "_old", like,
                          slot);
}

static uint32_t find_old(cmr_layer *layer, const cmr_term *term, uint32_t local, uint32_t bvar)
{
    const char *name = cmr_local_name(layer, local);
    uint32_t scope = CMR_NAMES_OLD + (bvar == CMR_ABSENT ? 0 : 1 + bvar);
    uint32_t old = cmr_map_find(&layer->names, scope, name);
    if (old == CMR_ABSENT) {
        old = add_old(layer, term, local, bvar);
        cmr_map_put(&layer->names, layer->memory, scope, name, old);
    }
    return old;
}

static uint32_t bind_column(cmr_layer *layer, const cmr_term *term, const cmr_rows *rows)
{
    const cmr_doc_table *table = cmr_bind_column(layer, rows, term->variable.name, term->line);
    if (!table) {
        return cmr_terms_number(&layer->terms, NAN);
    }
    uint32_t row = cmr_terms_variable(&layer->terms, rows->counter);
    return cmr_terms_add(
        &layer->terms,
        (cmr_term){.kind = CMR_TERM_LOOKUP, .line = term->line, .lookup = {row, table}});
}

static bool check_rate(cmr_layer *layer, const cmr_term *term, uint32_t local)
{
    const cmr_set_facts *facts = cmr_local_facts(layer, local);
    bool had_rate = facts->rate_row != CMR_ABSENT;
    if (facts->ode_line || facts->kind == CMR_KIND_TIME || (had_rate && !facts->equation_line) ||
        layer->flat->sources.incomplete) {
        return true;
    }
    CMR_LAYER_ERROR(layer, "underdefined", term->line, "'%s' %s", term->variable.name,
                    had_rate
                        ? "is clamped, so it has no rate: for the model's, write old(ode(x))"
                        : "is no state, so it has no rate: give it an ODE, or write the rate out");
    return false;
}

static uint32_t bind_name(cmr_layer *layer, const cmr_term *term, const cmr_rows *rows)
{
    bool is_rate = term->kind == CMR_TERM_DERIVATIVE;
    bool is_old = term->op == CMR_TEXT_OLD;
    if (!is_rate && !is_old && cmr_is_column(layer, term->variable.name)) {
        return bind_column(layer, term, rows);
    }
    uint32_t local = cmr_find_local(layer, term->variable.name, term->line, NULL);
    uint32_t bvar = is_rate ? cmr_find_bvar(layer, term->variable.bvar, term->line) : CMR_ABSENT;
    if (is_rate && bvar == CMR_ABSENT) {
        local = CMR_ABSENT;
    }
    if (local != CMR_ABSENT && is_old) {
        local = find_old(layer, term, local, bvar);
    } else if (local != CMR_ABSENT && is_rate && !check_rate(layer, term, local)) {
        local = CMR_ABSENT;
    }
    if (local == CMR_ABSENT) {
        return cmr_terms_number(&layer->terms, NAN);
    }
    cmr_term bound = {.kind = CMR_TERM_VARIABLE, .line = term->line};
    bound.variable.name = cmr_local_name(layer, local);
    if (is_rate && !is_old) {
        bound.kind = CMR_TERM_DERIVATIVE;
        bound.variable.bvar = cmr_local_name(layer, bvar);
    }
    return cmr_terms_add(&layer->terms, bound);
}

/* `places` has the new index of each earlier term. */
static uint32_t bind_term(cmr_layer *layer, cmr_term term, const cmr_rows *rows,
                          const uint32_t *places)
{
    layer->terms.line = term.line;
    if (term.kind == CMR_TERM_NUMBER) {
        if (term.number.units && !cmr_find_text_units(layer, term.number.units, term.line)) {
            term.number.units = NULL;
        }
    } else if (term.kind == CMR_TERM_OPERATOR) {
        for (unsigned k = 0; k < cmr_op_arity(term.op); k++) {
            term.operands[k] = places[term.operands[k]];
        }
    } else if (term.kind == CMR_TERM_LOOKUP) {
        term.lookup.argument = places[term.lookup.argument];
        term.lookup.table = cmr_bind_table(layer, term.lookup.table, term.line);
        if (!term.lookup.table) {
            return cmr_terms_number(&layer->terms, NAN);
        }
    } else {
        return bind_name(layer, &term, rows);
    }
    return cmr_terms_add(&layer->terms, term);
}

bool cmr_bind(cmr_layer *layer, cmr_expression written, const cmr_rows *rows, cmr_expression *bound)
{
    uint32_t *places = cmr_allocate(layer->memory, written.count, sizeof *places);
    for (uint32_t i = 0; !layer->memory->exhausted && i < written.count; i++) {
        places[i] = bind_term(layer, written.terms[i], rows, places);
    }
    cmr_release(layer->memory, places);
    return cmr_terms_keep(&layer->terms, layer->arena, bound);
}
