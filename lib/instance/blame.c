/* Finds the point at which a value was lost, and words the failure. */
#include "instance/blame.h"

#include "base/number.h"

static cmr_cause find_cause(cmr_instance *instance, cmr_symptom symptom, size_t index, double t,
                            const double *y)
{
    double *inputs = instance->state.inputs;
    inputs[0] = t;
    cmr_copy_vector(inputs + 1, y, instance->state_count);
    return cmr_find_cause(&instance->model->causes, symptom, index, inputs, instance->registers,
                          instance->work);
}

static cmr_subject subject_of(const cmr_instance *instance, const cmr_cause *cause, uint32_t input,
                              double t)
{
    if (cause->variable != CMR_NONE) {
        return (cmr_subject){cause->place, t, cause->variable};
    }
    return (cmr_subject){cmr_input_place(instance, input), t,
                         instance->table->system->inputs[input].variable};
}

/* CMR_OK if that rate is finite. `sequel` goes on from it, or is empty. */
static cmr_status blame_rate(cmr_instance *instance, size_t state, double t, const double *y,
                             const char *sequel)
{
    cmr_cause cause = find_cause(instance, CMR_SYMPTOM_RATE, state, t, y);
    if (isfinite(cause.value)) {
        return CMR_OK;
    }
    if (cause.unsolved != CMR_SOLVED) {
        return cmr_fail_to_solve(instance, cause.unsolved, t);
    }
    uint32_t input = (uint32_t)state + 1;
    if (!cause.is_symptom) {
        cmr_phrase_add(&cause.text, ", so the rate of %s is %s", cmr_input_name(instance, input),
                       cmr_number_format(cause.value).text);
    }
    return cmr_fail_on(instance, CMR_ERROR_NOT_FINITE, subject_of(instance, &cause, input, t),
                       "at time %s, %s%s; %s", cmr_number_format(t).text, cause.text.text, sequel,
                       cause.advice);
}

/* A loss that the integrator has since made headway from says nothing of where it is now. */
static bool is_loss_ahead(const cmr_instance *instance)
{
    const cmr_loss *loss = &instance->loss;
    double headway = instance->state.run.time - loss->seen_from;
    return loss->is_known && headway >= 0 && loss->t >= instance->state.run.time &&
           headway <= 1e-6 * fabs(instance->state.run.time);
}

static cmr_status blame_rates(cmr_instance *instance, const char *sequel)
{
    const cmr_loss *loss = &instance->loss;
    double *rates = instance->slots_ahead;
    size_t count = instance->state_count;
    cmr_status status = CMR_OK;
    if (count > 0) {
        cmr_rates_for_host(instance, instance->state.run.time, instance->state.point, rates);
    }
    size_t lost = cmr_first_not_finite(rates, count);
    if (lost < count) {
        status =
            blame_rate(instance, lost, instance->state.run.time, instance->state.point, sequel);
    }
    if (status == CMR_OK && is_loss_ahead(instance)) {
        status = blame_rate(instance, loss->state, loss->t, loss->y, sequel);
    }
    return status;
}

cmr_status cmr_blame_integrator(cmr_instance *instance)
{
    return blame_rates(instance, "");
}

static cmr_status fail_without_cause(cmr_instance *instance, size_t state, double t, double value,
                                     const char *advice)
{
    uint32_t input = (uint32_t)state + 1;
    cmr_subject subject = subject_of(instance, &(cmr_cause){.variable = CMR_NONE}, input, t);
    return cmr_fail_on(instance, CMR_ERROR_NOT_FINITE, subject,
                       "at time %s the value of %s is %s; %s", cmr_number_format(t).text,
                       cmr_input_name(instance, input), cmr_number_format(value).text, advice);
}

cmr_status cmr_blame_step(cmr_instance *instance, size_t state, double t, double value)
{
    cmr_phrase sequel = {0};
    cmr_phrase_add(&sequel, ", and at time %s the value of %s is %s", cmr_number_format(t).text,
                   cmr_input_name(instance, (uint32_t)state + 1), cmr_number_format(value).text);
    cmr_status status = blame_rates(instance, sequel.text);
    return status != CMR_OK ? status
                            : fail_without_cause(instance, state, t, value,
                                                 "the rates were finite where the step began, so "
                                                 "take shorter steps");
}

cmr_status cmr_blame_state(cmr_instance *instance, size_t state, double t, double value)
{
    uint32_t input = (uint32_t)state + 1;
    cmr_cause cause = {.value = 0};
    if (instance->state.run.phase == CMR_PLACED && !isfinite(instance->state.point[state])) {
        /* The states as the user has set them, so that the others follow what they name. */
        cause =
            find_cause(instance, CMR_SYMPTOM_INITIAL_VALUE, input, t, instance->state.initials + 1);
    }
    if (isfinite(cause.value)) {
        return fail_without_cause(instance, state, t, value, "a state must be finite");
    }
    return cmr_fail_on(instance, CMR_ERROR_NOT_FINITE, subject_of(instance, &cause, input, t),
                       "at time %s the value of %s is %s, because %s; %s",
                       cmr_number_format(t).text, cmr_input_name(instance, input),
                       cmr_number_format(value).text, cause.text.text, cause.advice);
}

static size_t value_number(const cmr_event_table *table, const cmr_event_rule *rule, uint32_t input)
{
    size_t number = rule->trigger ? table->reset_count : rule->number;
    for (const cmr_event_rule *earlier = table->rules + table->reset_count; earlier < rule;
         earlier++) {
        number += earlier->assignment_count;
    }
    for (const cmr_assignment *next = rule->assignments; next->target != input; next++) {
        number++;
    }
    return number;
}

cmr_status cmr_blame_reset(cmr_instance *instance, const cmr_event_rule *rule, uint32_t input,
                           const char *what)
{
    double t = instance->state.run.time;
    cmr_cause cause =
        find_cause(instance, CMR_SYMPTOM_RESET_VALUE, value_number(instance->table, rule, input), t,
                   instance->state.point);
    cmr_subject subject = subject_of(instance, &cause, input, t);
    if (cause.variable == CMR_NONE) {
        subject.place = (cmr_place){rule->info->file, rule->info->line};
    }
    /* Only the instant knows on which side of its boundary a switch is. */
    if (isfinite(cause.value)) {
        cmr_phrase_add(&cause.text, "of a switch in its reset value that is on its boundary");
        cause.advice = "give it a value there and on both sides";
    }
    return cmr_fail_on(instance, CMR_ERROR_NOT_FINITE, subject, "at time %s, %s, because %s; %s",
                       cmr_number_format(t).text, what, cause.text.text, cause.advice);
}
