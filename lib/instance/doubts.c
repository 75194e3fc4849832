#include "instance/doubts.h"

#include "base/number.h"
#include "instance/messages.h"

/* A row this near to an instant, as a share of the run so far, was meant to be on it. */
static const double SAME_READING = 2e-9;

static const char *const causes[CMR_DOUBT_KINDS] = {
    [CMR_DOUBT_NO_TIMING] =
        "is touched or left without being crossed, so its time has no "
        "derivative that can be found; the sensitivities take that time as fixed",
    [CMR_DOUBT_PARTING] = "coincides with another event, and the two may not commute; the "
                          "sensitivities hold for one order at best",
    [CMR_DOUBT_BOUNDARY] =
        "is just on a boundary, and would be moved off it; the sensitivities are "
        "those of the branch that is taken",
    [CMR_DOUBT_START] = "is just on the start, and would be moved out of the run; the "
                        "sensitivities hold for one direction at best",
    [CMR_DOUBT_READING] = "is just on a time that is read, and would be moved past it; the "
                          "sensitivities there are those just after it",
    [CMR_DOUBT_UNWATCHED] = "is not being located, so the sensitivities lack any jump of the rates "
                            "at it",
    [CMR_DOUBT_STALL] =
        "is reached with no speed left, so its time has no derivative that can be found",
    [CMR_DOUBT_NOT_FINITE] = "has a slope that is not finite, which the sensitivities leave out"};

static cmr_place name_subject(cmr_instance *instance, uint32_t function, cmr_phrase *name)
{
    const cmr_event_table *table = instance->table;
    if (function == CMR_ABSENT) {
        cmr_phrase_add(name, "an expression");
        return (cmr_place){table->system->file, 0};
    }
    if (cmr_is_rule(table, function)) {
        const cmr_rule_info *rule = table->rules[cmr_rule_of(table, function)].info;
        cmr_phrase_add(name, "the test of the rule %s", rule->name);
        return (cmr_place){rule->file, rule->line};
    }
    uint32_t input = cmr_input_read_by(instance, function);
    cmr_phrase_add(name, "a switch on %s",
                   input == 0 ? "the time" : cmr_input_name(instance, input));
    return input == 0 ? (cmr_place){table->system->file, 0} : cmr_input_place(instance, input);
}

static void tell_doubts(cmr_instance *instance)
{
    const cmr_system *system = instance->table->system;
    for (unsigned kind = 0; kind < CMR_DOUBT_KINDS; kind++) {
        cmr_doubt *doubt = &instance->tangents.doubts[kind];
        if (!doubt->is_raised || doubt->is_told) {
            continue;
        }
        doubt->is_told = true;
        cmr_phrase subject = {0};
        cmr_place place = name_subject(instance, doubt->function, &subject);
        bool is_named = doubt->parameter != CMR_ABSENT;
        cmr_warn(instance, "sensitivity", place, "at time %s, derivatives%s%s may not exist: %s %s",
                 cmr_number_format(instance->state.run.time).text, is_named ? " by " : "",
                 is_named ? system->variables[system->sensitivities.by[doubt->parameter]].info.name
                          : "",
                 subject.text, causes[kind]);
    }
}

static void check_still_switches(cmr_instance *instance)
{
    const cmr_tape *tape = &instance->model->still_switches;
    uint32_t width = instance->tangents.width;
    size_t side_count = cmr_own_count(instance->table->system, tape->output_count);
    const double *values = instance->registers;
    instance->state.inputs[0] = instance->state.run.time;
    cmr_copy_vector(instance->state.inputs + 1, instance->state.point, instance->state_count);
    cmr_tape_evaluate(tape, instance->state.inputs, instance->registers, instance->work);
    for (size_t i = 0; i < side_count; i += 2) {
        double lhs = values[tape->outputs[i]];
        bool is_on = fabs(lhs - values[tape->outputs[i + 1]]) <= CMR_DEFAULT_TOLERANCE * fabs(lhs);
        const cmr_ref *slopes = tape->outputs + side_count + i * width;
        for (uint32_t k = 0; is_on && isfinite(lhs) && k < width; k++) {
            double slope = values[slopes[k]];
            if (fabs(slope - values[slopes[width + k]]) > CMR_SAME_MIX * fabs(slope)) {
                cmr_raise_doubt(&instance->tangents, CMR_DOUBT_BOUNDARY, CMR_ABSENT, k);
            }
        }
    }
}

void cmr_doubt_after_instant(cmr_instance *instance, const cmr_instant *instant)
{
    if (instant->event.cause == CMR_CAUSE_START || instant->event.has_changed ||
        instant->was_edited) {
        check_still_switches(instance);
    }
    if (instant->t == instance->step.end) {
        cmr_doubt_reading(instance);
    }
    tell_doubts(instance);
}

void cmr_doubt_after_step(cmr_instance *instance)
{
    cmr_check_resting_switches(&instance->tangents);
    tell_doubts(instance);
}

void cmr_doubt_reading(cmr_instance *instance)
{
    cmr_tangents *tangents = &instance->tangents;
    const cmr_run_state *run = &instance->state.run;
    if (fabs(run->time - tangents->moved_at) <= SAME_READING * (run->time - run->began)) {
        cmr_raise_doubt(tangents, CMR_DOUBT_READING, tangents->moved.function,
                        tangents->moved.parameter);
        tell_doubts(instance);
    }
}
