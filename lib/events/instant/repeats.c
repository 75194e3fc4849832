/* An `at` that repeats counts its times. If the host moves the clock, or a parameter moves the
 * times, the count is found again by doubling and halving. */
#include "events/event_function.h"
#include "events/instant/stages.h"
#include "roots/zero_test.h"

/* -1, 0 or 1, as that one of its times is still to come, now or past. One with no value never
 * comes. */
static int tense_of(cmr_instant *instant, uint32_t rule, double count)
{
    uint32_t counter = cmr_counter_of(&instant->table->rules[rule]);
    cmr_cache_set(instant->cache, counter, count, NULL, NULL);
    cmr_sample g = cmr_sample_function(instant->cache, cmr_function_of(instant->table, rule), 0);
    cmr_cache_set(instant->cache, counter, cmr_input_value(instant, counter), NULL, NULL);
    if (cmr_zero_test(NULL, &g, 0) == CMR_ZERO) {
        return 0;
    }
    return g.side > 0 ? 1 : -1;
}

static double first_not_past(cmr_instant *instant, uint32_t rule)
{
    double past = -1;
    double next = 0;
    while (next < 1 / DBL_EPSILON && tense_of(instant, rule, next) > 0) {
        past = next;
        next = 2 * next + 1;
    }
    while (next - past > 1) {
        double middle = floor(past + (next - past) / 2);
        *(tense_of(instant, rule, middle) > 0 ? &past : &next) = middle;
    }
    return next;
}

bool cmr_instant_align_repeats(cmr_instant *instant)
{
    const cmr_event_table *table = instant->table;
    cmr_examine_switches(instant);
    for (uint32_t i = table->reset_count; i < table->rule_count; i++) {
        const cmr_event_rule *rule = &table->rules[i];
        if (rule->period != CMR_ABSENT) {
            instant->fault.change.after = cmr_cache_get(instant->cache, rule->period).value;
            if (!(instant->fault.change.after > 0)) {
                return cmr_set_fault(instant, CMR_FAULT_PERIOD, cmr_function_of(table, i));
            }
        }
        uint32_t counter = cmr_counter_of(rule);
        double count = counter != CMR_ABSENT ? cmr_input_value(instant, counter) : 0;
        if (counter != CMR_ABSENT && (tense_of(instant, i, count) > 0 ||
                                      (count > 0 && tense_of(instant, i, count - 1) < 0))) {
            cmr_assign(instant, counter, first_not_past(instant, i));
        }
    }
    return true;
}
