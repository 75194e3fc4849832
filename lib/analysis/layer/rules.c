/* The resets and triggers of a text. An `at` that repeats gets a counter, from which its next time
 * is worked out afresh, so that it never drifts. */
#include "analysis/layer/layer.h"

#include <math.h>

/* A time that is before the start by less than this part of it is the start, rounded. */
static const double START_TOLERANCE = 1e-13;

/* Published models give many a constant by an equation, and a protocol has its own remedy. */
static bool check_target(cmr_layer *layer, const cmr_doc_assignment *written, uint32_t target)
{
    const cmr_set_facts *facts = cmr_local_facts(layer, target);
    if (facts->value_row == CMR_ABSENT || facts->initial_line || facts->ode_line ||
        facts->equation_line) {
        return true;
    }
    const cmr_flat_equation *row = &layer->rows[facts->value_row];
    cmr_place equation =
        cmr_place_in(layer->flat->parts.items[row->part].blueprint->source, row->element->line);
    CMR_LAYER_ERROR(layer, "reset-target", written->line,
                    "a rule cannot change '%s', because the equation at %s:%u holds at all times: "
                    "if it is a constant, add 'x := old(x)' for it; or else write 'x = k*old(x)', "
                    "and let the rule change k",
                    written->variable, equation.file, (unsigned)equation.line);
    return false;
}

/* Gives them with room for one more, less any that has an error. NULL if memory ran out. */
static cmr_doc_assignment *bind_assignments(cmr_layer *layer, const cmr_statement *statement,
                                            const cmr_rows *rows, uint32_t *count)
{
    cmr_doc_assignment *bound =
        cmr_arena_allocate(layer->arena, (size_t)statement->assignment_count + 1, sizeof *bound);
    *count = 0;
    for (uint32_t i = 0; bound && i < statement->assignment_count; i++) {
        const cmr_doc_assignment *written = &statement->assignments[i];
        if (!cmr_bind(layer, written->value, rows, &bound[*count].value)) {
            return NULL;
        }
        uint32_t target = cmr_find_local(layer, written->variable, written->line, NULL);
        if (target == CMR_ABSENT || !check_target(layer, written, target)) {
            continue;
        }
        if (cmr_local_facts(layer, target)->assigned_in == bound) {
            CMR_LAYER_ERROR(layer, "overdefined", written->line,
                            "this rule assigns '%s' twice, and its assignments are simultaneous: "
                            "keep one, or write two rules",
                            written->variable);
        }
        cmr_local_facts(layer, target)->assigned_in = bound;
        bound[*count].variable = cmr_local_name(layer, target);
        bound[(*count)++].line = written->line;
    }
    return bound;
}

static bool add_reset(cmr_layer *layer, const cmr_statement *statement)
{
    cmr_doc_reset reset = {.id = statement->name,
                           .order = statement->order,
                           .has_order = statement->has_order,
                           .line = statement->line};
    uint32_t count = 0;
    const cmr_doc_assignment *assignment = bind_assignments(layer, statement, NULL, &count);
    cmr_expression test;
    if (!assignment || !cmr_bind(layer, statement->value, NULL, &test) ||
        !cmr_bind(layer, statement->test_value, NULL, &reset.test_value)) {
        return false;
    }
    if (test.count == 1 && test.terms->kind == CMR_TERM_VARIABLE) {
        reset.test_variable = test.terms->variable.name;
    } else {
        uint32_t helper = cmr_add_local(layer, "test", "", CMR_ABSENT, statement->line);
        reset.test_variable = helper == CMR_ABSENT ? NULL : cmr_local_name(layer, helper);
        if (!reset.test_variable ||
            !cmr_add_equation(layer, &layer->own, reset.test_variable, NULL, test, reset.line)) {
            return false;
        }
    }
    reset.variable = assignment->variable;
    reset.reset_value = assignment->value;
    return count == 0 || CMR_APPEND(layer->memory, layer->own.builder.resets, reset);
}

static bool add_trigger(cmr_layer *layer, const cmr_statement *statement, const cmr_rows *rows,
                        cmr_doc_trigger trigger)
{
    cmr_terms *terms = &layer->terms;
    cmr_doc_assignment *assignments =
        bind_assignments(layer, statement, rows, &trigger.assignment_count);
    if (!assignments) {
        return false;
    }
    if (trigger.counter) {
        cmr_doc_assignment *step = &assignments[trigger.assignment_count++];
        *step = (cmr_doc_assignment){.variable = trigger.counter, .line = statement->line};
        uint32_t count = cmr_terms_variable(terms, trigger.counter);
        cmr_terms_binary(terms, "plus", count, cmr_terms_number(terms, 1));
        if (!cmr_terms_keep(terms, layer->arena, &step->value)) {
            return false;
        }
    }
    trigger.id = statement->name;
    trigger.line = statement->line;
    trigger.assignments = assignments;
    return CMR_APPEND(layer->memory, layer->own.builder.triggers, trigger);
}

/* The earliest time that counts as the start or later. */
static uint32_t add_earliest(cmr_terms *terms, uint32_t now)
{
    uint32_t size = cmr_terms_unary(terms, "abs", now);
    uint32_t slack =
        cmr_terms_binary(terms, "times", size, cmr_terms_number(terms, START_TOLERANCE));
    return cmr_terms_binary(terms, "minus", now, slack);
}

static uint32_t add_time_of(cmr_terms *terms, uint32_t first, uint32_t period, uint32_t count)
{
    return cmr_terms_binary(terms, "plus", first, cmr_terms_binary(terms, "times", count, period));
}

/* How many of the times are before the start. The quotient only finds the nearest; whether that is
 * past is decided by the same sum that the trigger will wait for. */
static void add_times_past(cmr_terms *terms, const cmr_doc_trigger *trigger, cmr_expression begin)
{
    uint32_t first = cmr_terms_insert(terms, begin);
    uint32_t period = cmr_terms_insert(terms, trigger->period);
    uint32_t now = cmr_terms_variable(terms, trigger->time);
    uint32_t periods =
        cmr_terms_binary(terms, "divide", cmr_terms_binary(terms, "minus", now, first), period);
    uint32_t nearest = cmr_terms_unary(
        terms, "floor", cmr_terms_binary(terms, "plus", periods, cmr_terms_number(terms, 0.5)));
    nearest = cmr_terms_binary(terms, "max", nearest, cmr_terms_number(terms, 0));
    uint32_t then = add_time_of(terms, first, period, nearest);
    uint32_t pieces[2];
    pieces[0] = cmr_terms_binary(terms, "plus", nearest, cmr_terms_number(terms, 1));
    pieces[1] = cmr_terms_binary(terms, "lt", then, add_earliest(terms, now));
    cmr_terms_choose(terms, pieces, 2, nearest);
}

static bool schedule_period(cmr_layer *layer, const cmr_statement *statement, uint32_t counter,
                            cmr_doc_trigger *trigger)
{
    cmr_terms *terms = &layer->terms;
    cmr_expression begin = trigger->test, repeats = {0}, past;
    if (!cmr_bind(layer, statement->period, NULL, &trigger->period) ||
        (statement->repeats.count > 0 && !cmr_bind(layer, statement->repeats, NULL, &repeats))) {
        return false;
    }
    add_times_past(terms, trigger, begin);
    if (!cmr_terms_keep(terms, layer->arena, &past) ||
        !cmr_start_at(layer, counter, past, statement->line)) {
        return false;
    }
    uint32_t first = cmr_terms_insert(terms, begin);
    uint32_t period = cmr_terms_insert(terms, trigger->period);
    uint32_t count = cmr_terms_variable(terms, trigger->counter);
    uint32_t pieces[2] = {add_time_of(terms, first, period, count)};
    if (repeats.count > 0) {
        uint32_t ordinal = cmr_terms_binary(terms, "plus", count, cmr_terms_number(terms, 1));
        pieces[1] = cmr_terms_binary(terms, "leq", ordinal, cmr_terms_insert(terms, repeats));
        cmr_terms_choose(terms, pieces, 2, cmr_terms_number(terms, INFINITY));
    }
    return cmr_terms_keep(terms, layer->arena, &trigger->test);
}

static void add_lookup(cmr_terms *terms, const cmr_doc_table *table, uint32_t argument)
{
    cmr_terms_add(
        terms,
        (cmr_term){.kind = CMR_TERM_LOOKUP, .line = terms->line, .lookup = {argument, table}});
}

static bool add_rule_for_rows(cmr_layer *layer, const cmr_statement *statement, const char *column)
{
    cmr_terms *terms = &layer->terms;
    cmr_rows rows = {0};
    const cmr_doc_table *tables[2];
    if (!cmr_bind_rows(layer, column, statement->line, &rows, tables)) {
        return !layer->memory->exhausted;
    }
    uint32_t counter = cmr_add_local(layer, "row", "", CMR_ABSENT, statement->line);
    if (counter == CMR_ABSENT) {
        return false;
    }
    rows.counter = cmr_local_name(layer, counter);
    cmr_doc_trigger trigger = {.time = cmr_local_name(layer, layer->time), .counter = rows.counter};
    cmr_expression past;
    terms->line = statement->line;
    uint32_t earliest = add_earliest(terms, cmr_terms_variable(terms, trigger.time));
    add_lookup(terms, tables[1], cmr_terms_unary(terms, "minus", earliest));
    if (!cmr_terms_keep(terms, layer->arena, &past) ||
        !cmr_start_at(layer, counter, past, statement->line)) {
        return false;
    }
    add_lookup(terms, tables[0], cmr_terms_variable(terms, rows.counter));
    return cmr_terms_keep(terms, layer->arena, &trigger.test) &&
           add_trigger(layer, statement, &rows, trigger);
}

static bool add_rule_for_time(cmr_layer *layer, const cmr_statement *statement, cmr_expression time)
{
    const cmr_term *lone = time.count == 1 ? time.terms : NULL;
    if (lone && lone->kind == CMR_TERM_VARIABLE && statement->period.count == 0 &&
        cmr_is_column(layer, lone->variable.name)) {
        return add_rule_for_rows(layer, statement, lone->variable.name);
    }
    cmr_doc_trigger trigger = {.time = cmr_local_name(layer, layer->time)};
    if (!cmr_bind(layer, time, NULL, &trigger.test)) {
        return false;
    }
    if (statement->period.count > 0) {
        uint32_t counter = cmr_add_local(layer, "count", "", CMR_ABSENT, statement->line);
        trigger.counter = counter == CMR_ABSENT ? NULL : cmr_local_name(layer, counter);
        if (!trigger.counter || !schedule_period(layer, statement, counter, &trigger)) {
            return false;
        }
    }
    return add_trigger(layer, statement, NULL, trigger);
}

static bool claim_label(cmr_layer *layer, const cmr_statement *statement)
{
    uint32_t earlier = cmr_map_find(&layer->names, CMR_NAMES_LABELS, statement->name);
    if (earlier == CMR_ABSENT) {
        return cmr_map_put(&layer->names, layer->memory, CMR_NAMES_LABELS, statement->name,
                           statement->line);
    }
    cmr_place other = cmr_layer_place(layer, earlier);
    CMR_LAYER_ERROR(layer, "duplicate-name", statement->line,
                    "the rule at %s:%u has the label '%s' too: choose another", other.file,
                    (unsigned)other.line, statement->name);
    return true;
}

static bool add_rule(cmr_layer *layer, const cmr_statement *statement)
{
    if (statement->name && !claim_label(layer, statement)) {
        return false;
    }
    if (statement->kind == CMR_STATEMENT_RESET) {
        return add_reset(layer, statement);
    }
    if (statement->kind == CMR_STATEMENT_WHEN) {
        cmr_doc_trigger trigger = {0};
        cmr_expression test;
        if (!cmr_bind(layer, statement->value, NULL, &test)) {
            return false;
        }
        uint32_t value = cmr_terms_insert(&layer->terms, test);
        if (!layer->memory->exhausted) {
            cmr_terms_condition(&layer->terms, value);
        }
        return cmr_terms_keep(&layer->terms, layer->arena, &trigger.test) &&
               add_trigger(layer, statement, NULL, trigger);
    }
    /* Each time has the same assignments, whose errors are told once. */
    size_t error_count = layer->flat->report->error_count;
    for (uint32_t i = 0;
         i < statement->time_count && layer->flat->report->error_count == error_count; i++) {
        if (!add_rule_for_time(layer, statement, statement->times[i])) {
            return false;
        }
    }
    return true;
}

bool cmr_add_rules(cmr_layer *layer)
{
    for (size_t i = 0; i < layer->text->statements.count; i++) {
        const cmr_statement *statement = &layer->text->statements.items[i];
        if (statement->kind >= CMR_STATEMENT_WHEN && !add_rule(layer, statement)) {
            return false;
        }
    }
    return true;
}
