/* Resets, and triggers as plain resets.
 *
 * Each trigger has a `stage`, which is 0 until it falls due: for a `when`, as a flag of its
 * condition rises above a copy of that flag's last value; for an `at`, as the time reaches its
 * test. `turn` picks the first trigger that is due, which then goes through these stages, one in
 * each cycle:
 *
 *   DUE      waits a cycle, in which whatever the last change has made due is latched too
 *   WAITING  only where there are plain resets: until a cycle leaves their targets as they were
 *   FIRING   the assignments apply, and the stage returns to 0
 *
 * One that loses its turn to an earlier trigger goes back to DUE. No reset here applies twice
 * running, so the result is the same under "once". */
#include "writer/plain.h"

#include <float.h>
#include <stdio.h>

enum { DUE = 1, WAITING = 2, FIRING = 3, STAGES = 10 };

static const char NO_UNITS[] = "dimensionless";

typedef struct lowering {
    cmr_plain *plain;
    uint32_t part;
    const char *turn;
    const char *unsettled; /* 1 if a plain reset's target differs from its copy; or NULL */
    int32_t helper_order;
} lowering;

static int32_t next_order(cmr_plain *plain, uint32_t member)
{
    int64_t *last = &plain->last_orders[plain->flat->members[member].set];
    *last = *last == INT64_MIN ? 1 : *last + 1;
    if (*last > INT32_MAX) {
        cmr_report_error(plain->report, "limit", cmr_member_place(plain->flat, member),
                         "no order is left above those of the resets of %s; give them lower ones",
                         cmr_member_name(plain->flat, member));
        *last = 0;
    }
    return (int32_t)*last;
}

static void copy_reset(cmr_plain *plain, uint32_t part, const cmr_doc_reset *element)
{
    uint32_t target = cmr_member_named(plain->flat, part, element->variable);
    const cmr_doc_variable *variable = cmr_plain_variable(plain, target);
    const cmr_doc_variable *test =
        cmr_plain_variable(plain, cmr_member_named(plain->flat, part, element->test_variable));
    cmr_doc_reset reset = {.id = cmr_plain_id(plain, element->id),
                           .variable = variable->name,
                           .test_variable = test->name,
                           .order =
                               element->has_order ? element->order : next_order(plain, target)};
    cmr_plain_copy(plain, part, element->test_value);
    reset.test_value = cmr_plain_finish(plain, test->units);
    cmr_plain_copy(plain, part, element->reset_value);
    reset.reset_value = cmr_plain_finish(plain, variable->units);
    (void)CMR_APPEND(plain->memory, plain->components[part].resets, reset);
}

void cmr_plain_resets(cmr_plain *plain)
{
    const cmr_flat *flat = plain->flat;
    for (uint32_t set = 0; set < flat->set_count; set++) {
        plain->last_orders[set] = INT64_MIN;
    }
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        const cmr_doc_component *element = cmr_component_element(flat, part);
        for (uint32_t i = 0; i < element->reset_count; i++) {
            const cmr_doc_reset *reset = &element->resets[i];
            uint32_t set = flat->members[cmr_member_named(flat, part, reset->variable)].set;
            plain->has_reset[set] = true;
            if (reset->has_order && reset->order > plain->last_orders[set]) {
                plain->last_orders[set] = reset->order;
            }
        }
    }
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        const cmr_doc_component *element = cmr_component_element(flat, part);
        for (uint32_t i = 0; i < element->reset_count; i++) {
            copy_reset(plain, part, &element->resets[i]);
        }
    }
}

static cmr_expression constant(cmr_plain *plain, double value)
{
    cmr_plain_number(plain, value);
    return cmr_plain_finish(plain, NULL);
}

static uint32_t with_number(cmr_plain *plain, const char *name, cmr_op op, double value)
{
    uint32_t variable = cmr_plain_read(plain, name);
    return cmr_plain_apply(plain, op, variable, cmr_plain_number(plain, value), 0);
}

static uint32_t with_variable(cmr_plain *plain, const char *name, cmr_op op, const char *other)
{
    uint32_t variable = cmr_plain_read(plain, name);
    return cmr_plain_apply(plain, op, variable, cmr_plain_read(plain, other), 0);
}

/* Adds "when test == level, the helper := the expression being built". Of two for one helper, the
 * one that is added first wins. */
static void reset_helper(lowering *state, const char *helper, const char *test,
                         cmr_expression level)
{
    cmr_doc_reset reset = {.variable = helper,
                           .test_variable = test,
                           .test_value = level,
                           .reset_value = cmr_plain_finish(state->plain, NULL),
                           .order = ++state->helper_order};
    (void)CMR_APPEND(state->plain->memory, state->plain->components[state->part].resets, reset);
}

static void move_on(lowering *state, const char *stage, const char *test, double level, double to)
{
    cmr_expression value = constant(state->plain, level);
    cmr_plain_number(state->plain, to);
    reset_helper(state, stage, test, value);
}

static const char *add_helper(const lowering *state, const char *role, uint32_t number,
                              const char *units)
{
    char name[48];
    snprintf(name, sizeof name, "rule_%u_%s", (unsigned)number, role);
    return cmr_plain_helper(state->plain, state->part, name, units);
}

/* While a trigger is due, each cycle copies the targets of the plain resets. */
static void watch_plain_resets(lowering *state)
{
    cmr_plain *plain = state->plain;
    const cmr_flat *flat = plain->flat;
    CMR_LIST(const char *) pairs = {0};
    const char *busy = NULL;
    for (uint32_t set = 0; set < flat->set_count; set++) {
        if (!plain->has_reset[set]) {
            continue;
        }
        if (!busy) {
            busy = cmr_plain_helper(plain, state->part, "rules_busy", NO_UNITS);
            with_number(plain, state->turn, CMR_OP_NOT_EQUAL, 0);
            cmr_plain_equate(plain, state->part, busy);
        }
        uint32_t home = flat->sets[set].home;
        const char *target = flat->members[home].part == state->part
                                 ? cmr_plain_variable(plain, home)->name
                                 : cmr_plain_alias(plain, state->part, home);
        const char *copy = cmr_plain_helper(plain, state->part, "rules_copy",
                                            cmr_plain_variable(plain, home)->units);
        cmr_plain_start_at(plain, state->part, NULL, 0);
        cmr_expression one = constant(plain, 1);
        cmr_plain_read(plain, target);
        reset_helper(state, copy, busy, one);
        (void)(CMR_APPEND(plain->memory, pairs, target) && CMR_APPEND(plain->memory, pairs, copy));
    }
    uint32_t any = 0;
    for (size_t i = 0; i + 1 < pairs.count; i += 2) {
        uint32_t differs =
            with_variable(plain, pairs.items[i], CMR_OP_NOT_EQUAL, pairs.items[i + 1]);
        any = i == 0 ? differs : cmr_plain_apply(plain, CMR_OP_OR, any, differs, 0);
    }
    if (busy) {
        state->unsettled = cmr_plain_helper(plain, state->part, "rules_unsettled", NO_UNITS);
        cmr_plain_equate(plain, state->part, state->unsettled);
    }
    cmr_release(plain->memory, (void *)pairs.items);
}

static bool are_alike(const cmr_term *a, const cmr_term *b)
{
    if (a->kind != b->kind || a->op != b->op) {
        return false;
    }
    if (a->kind == CMR_TERM_NUMBER) {
        return a->number.value == b->number.value;
    }
    if (a->kind == CMR_TERM_LOOKUP) {
        return a->lookup.table->y == b->lookup.table->y;
    }
    return a->kind == CMR_TERM_OPERATOR || strcmp(a->variable.name, b->variable.name) == 0;
}

/* Whether an assignment puts its target on the very level that a strict condition compares it with,
 * as in `when x < 0: x := 0`. The terms of the two sides come one after the other. */
static bool is_pin(cmr_expression condition, const cmr_doc_assignment *assignment)
{
    cmr_expression value = assignment->value;
    const cmr_term *relation = &condition.terms[condition.count - 1];
    if (relation->kind != CMR_TERM_OPERATOR || relation->op != CMR_OP_LESS ||
        condition.count != value.count + 2) {
        return false;
    }
    cmr_term target = {.kind = CMR_TERM_VARIABLE, .variable.name = assignment->variable};
    bool is_first = relation->operands[0] == 0 || relation->operands[1] == 0;
    is_first = is_first && are_alike(condition.terms, &target);
    bool is_alike = is_first || are_alike(&condition.terms[value.count], &target);
    for (uint32_t i = 0; is_alike && i < value.count; i++) {
        is_alike = are_alike(&condition.terms[i + is_first], &value.terms[i]);
    }
    return is_alike;
}

/* A latch sees one rise, where a state that is pinned leaves its level again and again. So once the
 * rule has applied, and for as long as its flag stays up, a plain reset holds the state. */
static void pin(lowering *state, const cmr_doc_assignment *assignment, uint32_t number,
                const char *flag)
{
    cmr_plain *plain = state->plain;
    uint32_t target = cmr_member_named(plain->flat, state->part, assignment->variable);
    if (cmr_member_set(plain->flat, target)->kind != CMR_KIND_STATE) {
        return;
    }
    const char *level = add_helper(state, "pins_at", number, NO_UNITS);
    cmr_plain_start_at(plain, state->part, NULL, -1);
    move_on(state, level, state->turn, STAGES * number + FIRING, 1);
    move_on(state, level, flag, 0, -1);

    const cmr_doc_variable *variable = cmr_plain_variable(plain, target);
    cmr_doc_reset reset = {
        .variable = variable->name, .test_variable = flag, .order = next_order(plain, target)};
    cmr_plain_read(plain, level);
    reset.test_value = cmr_plain_finish(plain, NULL);
    cmr_plain_copy(plain, state->part, assignment->value);
    reset.reset_value = cmr_plain_finish(plain, variable->units);
    (void)CMR_APPEND(plain->memory, plain->components[state->part].resets, reset);
}

static void latch_when(lowering *state, const cmr_doc_trigger *trigger, uint32_t number,
                       const char *stage)
{
    cmr_plain *plain = state->plain;
    const char *flag = add_helper(state, "holds", number, NO_UNITS);
    cmr_plain_copy(plain, state->part, trigger->test);
    cmr_plain_equate(plain, state->part, flag);
    const char *last = add_helper(state, "held", number, NO_UNITS);
    cmr_plain_start_at(plain, state->part, flag, 0);

    with_number(plain, last, CMR_OP_ADD, 1);
    cmr_expression risen = cmr_plain_finish(plain, NULL);
    cmr_plain_number(plain, DUE);
    reset_helper(state, stage, flag, risen);
    for (int value = 0; value < 2; value++) {
        move_on(state, last, flag, value, value);
    }
    for (uint32_t i = 0; i < trigger->assignment_count; i++) {
        if (is_pin(trigger->test, &trigger->assignments[i])) {
            pin(state, &trigger->assignments[i], number, flag);
        }
    }
}

static void latch_at(lowering *state, const cmr_doc_trigger *trigger, uint32_t number,
                     const char *stage)
{
    cmr_plain *plain = state->plain;
    cmr_doc_variable time =
        *cmr_plain_variable(plain, cmr_member_named(plain->flat, state->part, trigger->time));
    cmr_plain_copy(plain, state->part, trigger->test);
    cmr_expression due = cmr_plain_finish(plain, time.units);
    if (trigger->counter) {
        cmr_plain_number(plain, DUE);
        reset_helper(state, stage, time.name, due);
        return;
    }
    /* Nothing moves its test on, so it remembers when it last applied. */
    const char *last = add_helper(state, "applied", number, time.units);
    cmr_plain_start_at(plain, state->part, NULL, -DBL_MAX);
    uint32_t is_new = with_variable(plain, last, CMR_OP_LESS, time.name);
    uint32_t now_due = cmr_plain_number(plain, DUE);
    cmr_plain_apply(plain, CMR_OP_SELECT, is_new, now_due, cmr_plain_number(plain, 0));
    reset_helper(state, stage, time.name, due);

    cmr_expression firing = constant(plain, STAGES * number + FIRING);
    cmr_plain_read(plain, time.name);
    reset_helper(state, last, state->turn, firing);
}

static void assign(const lowering *state, const cmr_doc_trigger *trigger, uint32_t number)
{
    cmr_plain *plain = state->plain;
    for (uint32_t i = 0; i < trigger->assignment_count; i++) {
        const cmr_doc_assignment *assignment = &trigger->assignments[i];
        uint32_t target = cmr_member_named(plain->flat, state->part, assignment->variable);
        const cmr_doc_variable *variable = cmr_plain_variable(plain, target);
        cmr_doc_reset reset = {.id = cmr_plain_id(plain, trigger->id),
                               .variable = variable->name,
                               .test_variable = state->turn,
                               .test_value = constant(plain, STAGES * number + FIRING),
                               .order = next_order(plain, target)};
        cmr_plain_copy(plain, state->part, assignment->value);
        reset.reset_value = cmr_plain_finish(plain, variable->units);
        (void)CMR_APPEND(plain->memory, plain->components[state->part].resets, reset);
    }
}

/* Gives the name of its stage. */
static const char *lower_trigger(lowering *state, const cmr_doc_trigger *trigger, uint32_t number)
{
    cmr_plain *plain = state->plain;
    const char *stage = add_helper(state, "stage", number, NO_UNITS);
    double own = STAGES * number;
    cmr_plain_start_at(plain, state->part, NULL, 0);
    state->helper_order = 0;
    move_on(state, stage, state->turn, own + DUE, state->unsettled ? WAITING : FIRING);
    if (state->unsettled) {
        cmr_expression waiting = constant(plain, own + WAITING);
        uint32_t firing = cmr_plain_number(plain, FIRING);
        cmr_plain_apply(plain, CMR_OP_SUBTRACT, firing, cmr_plain_read(plain, state->unsettled), 0);
        reset_helper(state, stage, state->turn, waiting);
    }
    move_on(state, stage, state->turn, own + FIRING, 0);
    if (state->unsettled) {
        move_on(state, stage, stage, WAITING, DUE);
    }
    move_on(state, stage, stage, FIRING, DUE);
    (trigger->time ? latch_at : latch_when)(state, trigger, number, stage);
    assign(state, trigger, number);
    return stage;
}

/* `earlier` is the member that holds the turn of the text beneath, whose rules go first, or
 * CMR_ABSENT. Gives this part's. */
static uint32_t lower_part(cmr_plain *plain, uint32_t part, uint32_t earlier)
{
    const cmr_doc_component *element = cmr_component_element(plain->flat, part);
    const char **stages = cmr_arena_allocate(&plain->arena, element->trigger_count, sizeof *stages);
    lowering state = {plain, part, cmr_plain_helper(plain, part, "rules_turn", NO_UNITS), NULL, 0};
    uint32_t shared = cmr_plain_share(plain, part);
    watch_plain_resets(&state);
    for (uint32_t i = 0; stages && i < element->trigger_count; i++) {
        stages[i] = lower_trigger(&state, &element->triggers[i], i + 1);
    }
    uint32_t turn = cmr_plain_number(plain, 0);
    for (uint32_t i = element->trigger_count; stages && i > 0; i--) {
        uint32_t is_due = with_number(plain, stages[i - 1], CMR_OP_NOT_EQUAL, 0);
        uint32_t own = with_number(plain, stages[i - 1], CMR_OP_ADD, STAGES * i);
        turn = cmr_plain_apply(plain, CMR_OP_SELECT, is_due, own, turn);
    }
    if (earlier != CMR_ABSENT) {
        uint32_t must_wait =
            with_number(plain, cmr_plain_alias(plain, part, earlier), CMR_OP_NOT_EQUAL, 0);
        cmr_plain_apply(plain, CMR_OP_SELECT, must_wait, cmr_plain_number(plain, 0), turn);
    }
    cmr_plain_equate(plain, part, state.turn);
    return shared;
}

void cmr_plain_triggers(cmr_plain *plain)
{
    uint32_t earlier = CMR_ABSENT;
    for (uint32_t part = 0; part < plain->flat->parts.count; part++) {
        if (cmr_component_element(plain->flat, part)->trigger_count > 0) {
            earlier = lower_part(plain, part, earlier);
        }
    }
}
