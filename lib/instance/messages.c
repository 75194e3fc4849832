/* The wording of those messages. */
#include "instance/messages.h"

#include "base/number.h"
#include "instance/blame.h"

enum { MOST_CHANGES_SHOWN = 6 };

static const cmr_event_rule *rule_at(const cmr_instance *instance, uint32_t rule)
{
    return &instance->table->rules[rule];
}

static cmr_place place_of(const cmr_instance *instance, uint32_t rule)
{
    return (cmr_place){rule_at(instance, rule)->info->file, rule_at(instance, rule)->info->line};
}

/* A rule with no id is already named by its file and line. */
static cmr_phrase name_of(const cmr_instance *instance, uint32_t rule)
{
    const cmr_rule_info *info = rule_at(instance, rule)->info;
    const char *kind = rule_at(instance, rule)->trigger ? "rule" : "reset";
    cmr_phrase place = {0};
    cmr_phrase name = {0};
    cmr_phrase_add(&place, "%s:%lu", info->file, (unsigned long)info->line);
    if (strcmp(info->name, place.text) == 0) {
        cmr_phrase_add(&name, "the %s at %s", kind, place.text);
    } else {
        cmr_phrase_add(&name, "the %s %s (%s)", kind, info->name, place.text);
    }
    return name;
}

static cmr_number_text time_of(const cmr_instance *instance)
{
    return cmr_number_format(instance->state.run.time);
}

static cmr_phrase describe_change(const cmr_instance *instance, const cmr_logged_change *change,
                                  const char *verb)
{
    cmr_phrase text = {0};
    cmr_phrase_add(&text, "%s %s %s from %s to %s", name_of(instance, change->rule).text, verb,
                   cmr_input_name(instance, change->input), cmr_number_format(change->before).text,
                   cmr_number_format(change->after).text);
    return text;
}

static const cmr_logged_change *change_before_last(const cmr_instant *instant, size_t back)
{
    const cmr_instant_workspace *workspace = instant->workspace;
    return &workspace->log[(instant->change_count - 1 - back) % workspace->log_size];
}

static cmr_status explain_loop(cmr_instance *instance, const cmr_instant *instant)
{
    size_t count = 0;
    while (count < instant->change_count && count <= MOST_CHANGES_SHOWN &&
           change_before_last(instant, count)->cycle + instant->fault.period > instant->cycle) {
        count++;
    }
    cmr_phrase changes = {0};
    if (count > MOST_CHANGES_SHOWN) {
        count = MOST_CHANGES_SHOWN;
        cmr_phrase_add(&changes, "after others, ");
    }
    while (count-- > 0) {
        cmr_phrase_add(&changes, "%s%s",
                       describe_change(instance, change_before_last(instant, count), "takes").text,
                       count > 0 ? ", then " : "");
    }
    return cmr_fail(
        instance, CMR_ERROR_LOOP, place_of(instance, change_before_last(instant, 0)->rule),
        "at time %s the resets go round in a loop; change a test or guard a reset value "
        "with a piecewise, so that one of them stops: %s",
        time_of(instance).text, changes.text);
}

static cmr_status explain_unsettled(cmr_instance *instance, const cmr_logged_change *change)
{
    const cmr_event_rule *rule = rule_at(instance, change->rule);
    cmr_phrase why = {0};
    if (rule->trigger) {
        cmr_phrase_add(&why, "it keeps falling due; keep rules from undoing each other, and "
                             "periods long enough for time to resolve");
    } else {
        cmr_phrase_add(
            &why,
            "its test on %s still holds; guard the reset value with a piecewise, so that "
            "it leaves the variable as it is the second time, or use the option once",
            instance->table->system->variables[rule->info->test].info.name);
    }
    return cmr_fail(instance, CMR_ERROR_UNSETTLED, place_of(instance, change->rule),
                    "at time %s, %s has changed %s more than %zu times, last from %s to %s, and %s",
                    time_of(instance).text, name_of(instance, change->rule).text,
                    cmr_input_name(instance, change->input), instance->options.change_limit,
                    cmr_number_format(change->before).text, cmr_number_format(change->after).text,
                    why.text);
}

static cmr_status explain_pile_up(cmr_instance *instance, uint32_t rule, const char *sign)
{
    uint32_t input = rule_at(instance, rule)->assignments->target;
    double value = *cmr_saved_value(&instance->state, instance->table, input);
    return cmr_fail(instance, CMR_ERROR_ZENO, place_of(instance, rule),
                    "near time %s the instants of %s pile up: %s, and %s is %s; add a case that "
                    "brings the motion to rest once it is small, or a gap between two thresholds",
                    time_of(instance).text, name_of(instance, rule).text, sign,
                    cmr_input_name(instance, input), cmr_number_format(value).text);
}

/* A function comes after those that it reads, so this ends on a rule if any reads the switch. */
static uint32_t last_reader(const cmr_event_table *table, uint32_t function)
{
    cmr_ref at = CMR_ABSENT;
    if (!cmr_is_rule(table, function)) {
        at = table->inputs[cmr_mode_input(table, function)].node;
    }
    while (at != CMR_ABSENT) {
        uint32_t next = CMR_ABSENT;
        for (uint32_t i = table->first_reader[at]; i < table->first_reader[at + 1]; i++) {
            next = table->readers[i] < next ? table->readers[i] : next;
        }
        if (next == CMR_ABSENT || next < table->tape.count) {
            at = next;
            continue;
        }
        function = next - table->tape.count;
        function -= function >= table->function_count ? table->rule_count : 0;
        at = cmr_is_rule(table, function) ? CMR_ABSENT
                                          : table->inputs[cmr_mode_input(table, function)].node;
    }
    return function;
}

uint32_t cmr_input_read_by(cmr_instance *instance, uint32_t function)
{
    const cmr_event_table *table = instance->table;
    cmr_slice *slice = &instance->scratch.slice;
    slice->instruction_count = 0;
    slice->leaf_count = 0;
    cmr_slice_add(slice, table, function, &instance->scratch.walk);
    cmr_slice_close(slice, &instance->scratch.walk);
    uint32_t first = 0;
    for (size_t i = 0; i < slice->leaf_count; i++) {
        uint32_t input = table->tape.nodes[slice->leaves[i]].index;
        if (table->variabilities[slice->leaves[i]] == CMR_WITH_STATE &&
            (first == 0 || input < first)) {
            first = input;
        }
    }
    return first;
}

static cmr_status explain_crowded_switch(cmr_instance *instance, uint32_t function)
{
    uint32_t reader = last_reader(instance->table, function);
    cmr_phrase user = {0};
    cmr_place place = {0};
    if (cmr_is_rule(instance->table, reader)) {
        uint32_t rule = cmr_rule_of(instance->table, reader);
        cmr_phrase_add(&user, "that %s reads", name_of(instance, rule).text);
        place = place_of(instance, rule);
    } else {
        cmr_phrase_add(&user, "in the equations");
    }
    return cmr_fail(instance, CMR_ERROR_ZENO, place,
                    "near time %s a relation, floor, ceiling or remainder %s jumps more often than "
                    "time can resolve; keep its operand from growing or swinging without bound",
                    time_of(instance).text, user.text);
}

cmr_status cmr_explain_lost_bounce(cmr_instance *instance, uint32_t function)
{
    const cmr_event_table *table = instance->table;
    uint32_t reader = last_reader(table, function);
    uint32_t input = cmr_input_read_by(instance, function);
    if (!cmr_is_rule(table, reader) || input == 0) {
        return explain_crowded_switch(instance, function);
    }
    const cmr_event_rule *rule = rule_at(instance, cmr_rule_of(table, reader));
    cmr_phrase sign = {0};
    cmr_phrase_add(&sign, "%s comes back to its test value before it can be told to have left it",
                   reader == function && !rule->trigger
                       ? table->system->variables[rule->info->test].info.name
                       : cmr_input_name(instance, input));
    return explain_pile_up(instance, cmr_rule_of(table, reader), sign.text);
}

static cmr_status explain_zeno(cmr_instance *instance, uint32_t function, double gap)
{
    if (!cmr_is_rule(instance->table, function)) {
        return explain_crowded_switch(instance, function);
    }
    cmr_phrase sign = {0};
    cmr_phrase_add(&sign, "the last two were %s apart", cmr_number_format(gap).text);
    return explain_pile_up(instance, cmr_rule_of(instance->table, function), sign.text);
}

static cmr_subject subject_of(const cmr_instance *instance, uint32_t input)
{
    return (cmr_subject){cmr_input_place(instance, input), instance->state.run.time,
                         instance->table->system->inputs[input].variable};
}

static cmr_status explain_no_mix(cmr_instance *instance)
{
    const cmr_constraints *constraints = &instance->constraints;
    cmr_phrase names = {0};
    for (size_t i = 0; i < constraints->mix.surface_count && i < MOST_CHANGES_SHOWN; i++) {
        uint32_t input = cmr_input_read_by(instance, constraints->sliders[i].function);
        cmr_phrase_add(&names, "%s%s", i > 0 ? ", " : "", cmr_input_name(instance, input));
    }
    uint32_t input = cmr_input_read_by(instance, constraints->sliders->function);
    return cmr_fail_on(
        instance, CMR_ERROR_SLIDING, subject_of(instance, input),
        "at time %s the state is pushed onto several switches at once (on %s), and %s; "
        "smooth one of them, as with tanh, or give it two thresholds",
        time_of(instance).text, names.text,
        constraints->is_too_many ? "that is more than can be slid on"
                                 : "no single mix of their sides follows");
}

cmr_status cmr_explain_fault(cmr_instance *instance, const cmr_instant *instant)
{
    const cmr_fault *fault = &instant->fault;
    uint32_t rule = cmr_rule_of(instance->table, fault->function);
    switch (fault->kind) {
    case CMR_FAULT_LOOP:
        return explain_loop(instance, instant);
    case CMR_FAULT_UNSETTLED:
        return explain_unsettled(instance, &fault->change);
    case CMR_FAULT_NOT_FINITE:
        return cmr_blame_reset(instance, rule_at(instance, rule), fault->change.input,
                               describe_change(instance, &fault->change, "would take").text);
    case CMR_FAULT_ZENO:
        return explain_zeno(instance, fault->function, fault->change.after);
    case CMR_FAULT_LOST_BOUNCE:
        return cmr_explain_lost_bounce(instance, fault->function);
    case CMR_FAULT_NO_MIX:
        return explain_no_mix(instance);
    case CMR_FAULT_PERIOD:
        return cmr_fail(instance, CMR_ERROR_ZENO, place_of(instance, rule),
                        "%s has a period of %s; make it greater than 0",
                        name_of(instance, rule).text, cmr_number_format(fault->change.after).text);
    default:
        return cmr_fail_to_solve(instance, instant->cache->unsolved, instant->t);
    }
}

/* The state that changes fastest for its size. */
static uint32_t fastest_state(const cmr_instance *instance)
{
    const cmr_interpolant *step = &instance->interpolant;
    uint32_t fastest = 1;
    double most = 0;
    for (uint32_t i = 0; i < instance->state_count; i++) {
        double share = fabs(step->y1[i] - step->y0[i]) / (fabs(step->y0[i]) + fabs(step->y1[i]));
        fastest = share > most ? i + 1 : fastest;
        most = share > most ? share : most;
    }
    return fastest;
}

cmr_status cmr_explain_stall(cmr_instance *instance, double mean_step, uint32_t held)
{
    uint32_t suspect = instance->progress.chattering;
    uint32_t input = suspect == CMR_ABSENT ? 0 : cmr_input_read_by(instance, suspect);
    if (input != 0) {
        return cmr_fail_on(
            instance, CMR_ERROR_SLIDING, subject_of(instance, input),
            "at time %s the run has stalled, with steps of %s: a switch on %s "
            "chatters, and no mix of its two sides holds the state on it; smooth it, "
            "as with tanh, or give it two thresholds",
            time_of(instance).text, cmr_number_format(mean_step).text,
            cmr_input_name(instance, input));
    }
    if (held != 0) {
        return cmr_fail_on(
            instance, CMR_ERROR_STALLED, subject_of(instance, held),
            "at time %s the run has stalled, with steps of %s: %s is held near %s, where its rate "
            "jumps with no switch to slide on; smooth the jump, as with a small term under a root, "
            "or write it as a piecewise",
            time_of(instance).text, cmr_number_format(mean_step).text,
            cmr_input_name(instance, held),
            cmr_number_format(instance->state.point[held - 1]).text);
    }
    input = fastest_state(instance);
    return cmr_fail_on(instance, CMR_ERROR_STALLED, subject_of(instance, input),
                       "at time %s the run has stalled, with steps of %s, in which %s changes "
                       "most; look in its equation for a pole or a jump, or use a stiff solver",
                       time_of(instance).text, cmr_number_format(mean_step).text,
                       cmr_input_name(instance, input));
}

void cmr_explain_plateau(cmr_instance *instance, uint32_t rule)
{
    cmr_warn(instance, "reset-plateau", place_of(instance, rule),
             "at time %s, %s changes %s while its test stays true, so the result depends on the "
             "step size; make the test hold at single times, or use the option once",
             time_of(instance).text, name_of(instance, rule).text,
             cmr_input_name(instance, rule_at(instance, rule)->assignments->target));
}
