/* The wording of those messages. */
#include "events/messages.h"

#include "base/number.h"
#include "instance/blame.h"

#include <string.h>

enum { MOST_CHANGES_SHOWN = 6 };

static const cmr_rule_info *info_of(const cmr_instance *instance, uint32_t rule)
{
    return &instance->plan->rules[rule].source->info;
}

static cmr_place place_of(const cmr_instance *instance, uint32_t rule)
{
    return (cmr_place){info_of(instance, rule)->file, info_of(instance, rule)->line};
}

static const char *target_of(const cmr_instance *instance, uint32_t rule)
{
    return cmr_input_name(instance, instance->plan->rules[rule].source->target);
}

static const char *test_of(const cmr_instance *instance, uint32_t rule)
{
    return instance->plan->system->variables[info_of(instance, rule)->test].info.name;
}

/* A rule with no id is already named by its file and line. */
static cmr_phrase name_of(const cmr_instance *instance, uint32_t rule)
{
    const cmr_rule_info *info = info_of(instance, rule);
    cmr_phrase place = {0};
    cmr_phrase name = {0};
    cmr_phrase_add(&place, "%s:%lu", info->file, (unsigned long)info->line);
    if (strcmp(info->name, place.text) == 0) {
        cmr_phrase_add(&name, "the reset at %s", place.text);
    } else {
        cmr_phrase_add(&name, "the reset %s (%s)", info->name, place.text);
    }
    return name;
}

static const cmr_logged_change *change_before_last(const cmr_instant *instant, size_t back)
{
    const cmr_journal *journal = instant->journal;
    return &journal->log[(instant->change_count - 1 - back) % journal->log_size];
}

cmr_status cmr_explain_loop(const cmr_instant *instant, size_t period)
{
    cmr_instance *instance = instant->instance;
    size_t count = 0;
    while (count < instant->change_count && count <= MOST_CHANGES_SHOWN &&
           change_before_last(instant, count)->cycle + period > instant->cycle) {
        count++;
    }
    cmr_phrase changes = {0};
    if (count > MOST_CHANGES_SHOWN) {
        count = MOST_CHANGES_SHOWN;
        cmr_phrase_add(&changes, "after others, ");
    }
    while (count-- > 0) {
        const cmr_logged_change *change = change_before_last(instant, count);
        cmr_phrase_add(&changes, "%s takes %s from %s to %s%s",
                       name_of(instance, change->rule).text, target_of(instance, change->rule),
                       cmr_number_format(change->before).text,
                       cmr_number_format(change->after).text, count > 0 ? ", then " : "");
    }
    return cmr_fail(
        instance, CMR_ERROR_LOOP, place_of(instance, change_before_last(instant, 0)->rule),
        "at time %s the resets go round in a loop; change a test or guard a reset value "
        "with a piecewise, so that one of them stops: %s",
        cmr_number_format(instant->t).text, changes.text);
}

cmr_status cmr_explain_unsettled(const cmr_instant *instant, const cmr_logged_change *change)
{
    cmr_instance *instance = instant->instance;
    return cmr_fail(
        instance, CMR_ERROR_UNSETTLED, place_of(instance, change->rule),
        "at time %s, %s has changed %s more than %zu times, last from %s to %s, and its "
        "test on %s still holds; guard the reset value with a piecewise, so that it "
        "leaves the variable as it is the second time, or use the option once",
        cmr_number_format(instant->t).text, name_of(instance, change->rule).text,
        target_of(instance, change->rule), instance->options.change_limit,
        cmr_number_format(change->before).text, cmr_number_format(change->after).text,
        test_of(instance, change->rule));
}

cmr_status cmr_explain_not_finite(const cmr_instant *instant, const cmr_logged_change *change)
{
    cmr_instance *instance = instant->instance;
    cmr_phrase what = {0};
    cmr_phrase_add(&what, "%s would take %s from %s to %s", name_of(instance, change->rule).text,
                   target_of(instance, change->rule), cmr_number_format(change->before).text,
                   cmr_number_format(change->after).text);
    return cmr_blame_reset(instance, change->rule, instant->t, what.text);
}

static double target_value(const cmr_instance *instance, uint32_t rule)
{
    uint32_t input = instance->plan->rules[rule].source->target;
    return input <= instance->state_count ? instance->point[input - 1]
                                          : instance->rhs.inputs[input];
}

static cmr_status explain_pile_up(cmr_instance *instance, uint32_t rule, double t, const char *sign)
{
    return cmr_fail(instance, CMR_ERROR_ZENO, place_of(instance, rule),
                    "near time %s the instants of %s pile up: %s, and %s is %s; add a case that "
                    "brings the motion to rest once it is small, or a gap between two thresholds",
                    cmr_number_format(t).text, name_of(instance, rule).text, sign,
                    target_of(instance, rule),
                    cmr_number_format(target_value(instance, rule)).text);
}

cmr_status cmr_explain_zeno(cmr_instance *instance, uint32_t rule, double t, double gap)
{
    cmr_phrase sign = {0};
    cmr_phrase_add(&sign, "the last two were %s apart", cmr_number_format(gap).text);
    return explain_pile_up(instance, rule, t, sign.text);
}

cmr_status cmr_explain_lost_rebound(cmr_instance *instance, uint32_t rule)
{
    cmr_phrase sign = {0};
    cmr_phrase_add(&sign, "%s comes back to its test value before it can be told to have left it",
                   test_of(instance, rule));
    return explain_pile_up(instance, rule, instance->t, sign.text);
}

/* A watch comes after those that it reads, so this ends on a rule if any reads the switch. */
static uint32_t last_reader(const cmr_instant *instant, uint32_t watch)
{
    const cmr_plan *plan = instant->plan;
    cmr_ref at = plan->inputs[cmr_mode_input(plan, watch)].node;
    while (at != CMR_ABSENT) {
        uint32_t next = CMR_ABSENT;
        for (uint32_t i = plan->first_reader[at]; i < plan->first_reader[at + 1]; i++) {
            next = plan->readers[i] < next ? plan->readers[i] : next;
        }
        if (next == CMR_ABSENT || next < plan->tape.count) {
            at = next;
            continue;
        }
        watch = next - (uint32_t)plan->tape.count;
        at = cmr_is_rule(plan, watch) ? CMR_ABSENT : plan->inputs[cmr_mode_input(plan, watch)].node;
    }
    return watch;
}

cmr_status cmr_explain_crowded_switch(const cmr_instant *instant, uint32_t watch)
{
    cmr_instance *instance = instant->instance;
    const cmr_plan *plan = instant->plan;
    uint32_t reader = last_reader(instant, watch);
    cmr_phrase user = {0};
    cmr_place place = {0};
    if (cmr_is_rule(plan, reader)) {
        uint32_t rule = (reader - plan->switch_count) % plan->rule_count;
        cmr_phrase_add(&user, "that %s reads", name_of(instance, rule).text);
        place = place_of(instance, rule);
    } else {
        cmr_phrase_add(&user, "in the equations");
    }
    return cmr_fail(instance, CMR_ERROR_ZENO, place,
                    "near time %s a relation, floor, ceiling or remainder %s jumps more often than "
                    "time can resolve; keep its operand from growing or swinging without bound",
                    cmr_number_format(instant->t).text, user.text);
}

void cmr_explain_plateau(const cmr_instant *instant, uint32_t rule)
{
    cmr_instance *instance = instant->instance;
    cmr_warn(instance, "reset-plateau", place_of(instance, rule),
             "at time %s, %s changes %s while its test stays true, so the result depends on the "
             "step size; make the test hold at single times, or use the option once",
             cmr_number_format(instant->t).text, name_of(instance, rule).text,
             target_of(instance, rule));
}
