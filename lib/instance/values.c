/* Reading and setting variables, each in its own units. */
#include "instance/instance.h"

static uint32_t evaluate(cmr_instance *instance, const cmr_tape *tape, double t, const double *y)
{
    double *inputs = instance->state.inputs;
    inputs[0] = t;
    cmr_copy_vector(inputs + 1, y, instance->state_count);
    return cmr_tape_evaluate(tape, inputs, instance->registers, instance->work);
}

void cmr_set_guess(cmr_instance *instance, uint32_t input, double value)
{
    instance->state.inputs[input] = value;
    cmr_cache_put(&instance->events.cache, input, value);
}

uint32_t cmr_update_guesses(cmr_instance *instance)
{
    const cmr_tape *tape = &instance->model->solutions;
    uint32_t outcome = evaluate(instance, tape, instance->state.run.time, instance->state.point);
    for (uint32_t i = 0; i < tape->output_count; i++) {
        uint32_t input = instance->table->system->layout.guesses + i;
        double solution = instance->registers[tape->outputs[i]];
        /* Until the run has begun, the host may still choose another start altogether. */
        bool stays_free = instance->state.run.phase != CMR_RUNNING &&
                          cmr_is_loop_flag(&instance->table->system->inputs[input]);
        if (isfinite(solution) && !stays_free) {
            cmr_set_guess(instance, input, solution);
        }
    }
    return outcome;
}

uint32_t cmr_take_initial_values(cmr_instance *instance, double t)
{
    const cmr_system *system = instance->table->system;
    const cmr_tape *dependent_initials = &instance->model->dependent_initials;
    double *inputs = instance->state.inputs;
    cmr_copy_vector(inputs, instance->state.initials, system->layout.count);
    uint32_t outcome = evaluate(instance, dependent_initials, t, instance->state.initials + 1);
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        inputs[system->dependent_initials[i].input] =
            instance->registers[dependent_initials->outputs[i]];
    }
    cmr_rhs_reset(&instance->rhs);
    for (size_t i = 0; i < instance->state_count; i++) {
        instance->state.strides[i] = 0;
    }
    instance->state.run.time = t;
    instance->loss.is_known = false;
    cmr_copy_vector(instance->state.point, inputs + 1, instance->interpolant.length);
    return outcome;
}

/* Finds the input behind a variable, and converts the value to the input's units. */
static cmr_status admit_value(cmr_instance *instance, const char *function, size_t variable,
                              double *value, const cmr_variable **found)
{
    const cmr_system *system = instance->table->system;
    if (variable >= system->variable_count) {
        return cmr_fail_argument(instance, function, "there is no variable with that index");
    }
    *found = &system->variables[variable];
    const cmr_variable_info *info = &(*found)->info;
    const char *fault = NULL;
    if (info->kind == CMR_KIND_TIME) {
        fault = "it is the time";
    } else if (info->kind == CMR_KIND_ALGEBRAIC) {
        fault = "an equation defines it";
    } else if (info->kind == CMR_KIND_UNDEFINED) {
        fault = "it has no initial value, and nothing reads it";
    } else if (isnan(*value)) {
        fault = "the value is NaN";
    } else if (info->kind == CMR_KIND_STATE && isinf(*value)) {
        fault = "the value is infinite";
    }
    if (fault) {
        return cmr_fail(instance, CMR_ERROR_ARGUMENT, (cmr_place){info->file, info->line},
                        "%s cannot be set: %s", info->name, fault);
    }
    *value = (*value - info->offset) / info->scale;
    return CMR_OK;
}

cmr_status cmr_set_initial(cmr_instance *instance, size_t variable, double value)
{
    if (!instance) {
        return CMR_ERROR_ARGUMENT;
    }
    if (instance->access != CMR_ACCESS_ALL) {
        return cmr_fail_access(instance, __func__);
    }
    const cmr_variable *found = NULL;
    cmr_status status = admit_value(instance, __func__, variable, &value, &found);
    if (status != CMR_OK || !found) {
        return status;
    }
    instance->state.initials[found->input] = value;
    if (instance->state.run.phase == CMR_UNSTARTED && found->info.kind != CMR_KIND_STATE) {
        cmr_rhs_set(&instance->rhs, found->input, value);
    }
    return CMR_OK;
}

static cmr_status admit_change(cmr_instance *instance, const cmr_variable_info *info)
{
    cmr_place place = {info->file, info->line};
    if (info->kind == CMR_KIND_STATE) {
        return cmr_fail(instance, CMR_ERROR_ARGUMENT, place,
                        "%s is a state: edit the state vector, or use cmr_set_initial", info->name);
    }
    if (info->kind != CMR_KIND_SUPPLIED && instance->access != CMR_ACCESS_ALL) {
        return cmr_fail(instance, CMR_ERROR_SEQUENCE, place,
                        "%s is not a supplied variable, so it cannot be set within a step",
                        info->name);
    }
    if (info->kind == CMR_KIND_DISCRETE && instance->state.run.phase == CMR_UNSTARTED) {
        return cmr_fail(instance, CMR_ERROR_SEQUENCE, place,
                        "%s is a discrete and no run has begun: use cmr_set_initial", info->name);
    }
    return CMR_OK;
}

cmr_status cmr_set(cmr_instance *instance, size_t variable, double value)
{
    if (!instance) {
        return CMR_ERROR_ARGUMENT;
    }
    bool is_interpolating = instance->access != CMR_ACCESS_ALL && instance->step.has_rest;
    if (instance->access > CMR_ACCESS_VALUES || is_interpolating) {
        return cmr_fail_access(instance, __func__);
    }
    const cmr_variable *found = NULL;
    cmr_status status = admit_value(instance, __func__, variable, &value, &found);
    if (status != CMR_OK || !found || (status = admit_change(instance, &found->info)) != CMR_OK) {
        return status;
    }
    cmr_kind kind = found->info.kind;
    bool is_part_of_step = kind == CMR_KIND_SUPPLIED && instance->step.is_open;
    if (kind != CMR_KIND_DISCRETE && !is_part_of_step) {
        instance->state.initials[found->input] = value;
    }
    if (instance->state.inputs[found->input] == value) {
        return CMR_OK;
    }
    cmr_rhs_set(&instance->rhs, found->input, value);
    if (!is_part_of_step) {
        instance->state.is_edited[found->input] = true;
        instance->state.run.has_edits = true;
    }
    return CMR_OK;
}

static double read_input(const cmr_instance *instance, uint32_t input, double t, const double *y)
{
    if (input == 0) {
        return t;
    }
    return input <= instance->state_count ? y[input - 1] : instance->state.inputs[input];
}

/* A run that has stopped within a step has its supplied variables only part of the way to what the
 * host set. A second call puts them back. */
static void swap_supplied_values(cmr_instance *instance)
{
    for (size_t i = instance->state_count; i < instance->interpolant.length; i++) {
        if (!instance->state.is_edited[i + 1]) {
            double set = instance->state.inputs[i + 1];
            instance->state.inputs[i + 1] = instance->state.point[i];
            instance->state.point[i] = set;
        }
    }
}

static double read_variable(const cmr_instance *instance, const cmr_tape *tape, size_t index,
                            double t, const double *y)
{
    const cmr_variable *variable = &instance->table->system->variables[index];
    double value = variable->input == CMR_ABSENT ? instance->registers[tape->outputs[index]]
                                                 : read_input(instance, variable->input, t, y);
    value *= variable->info.scale;
    return variable->info.offset != 0 ? value + variable->info.offset : value;
}

/* Whether `t` is in the latest step, and the state slides there. */
static bool slides_at(const cmr_instance *instance, double t)
{
    const cmr_constraints *constraints = &instance->constraints;
    double now = instance->state.run.time;
    bool slides = constraints->mix.surface_count > 0 && !instance->state.run.has_edits &&
                  t >= cmr_min(now, instance->interpolant.t0) &&
                  t <= (instance->step.is_open ? instance->step.stop : now);
    for (size_t i = 0; slides && i < constraints->mix.surface_count; i++) {
        slides = t >= instance->state.functions[constraints->sliders[i].function].since;
    }
    return slides;
}

/* The weights move with the parameters too, which adds to the sensitivities of what they mix. */
static void add_weight_tangents(cmr_instance *instance, double t, const double *y,
                                const size_t *variables, size_t count, double *values)
{
    const cmr_system *system = instance->table->system;
    const cmr_tape *tape = &instance->model->locked_variables;
    cmr_constraints *constraints = &instance->constraints;
    size_t own_count = cmr_own_count(system, system->variable_count);
    size_t width = system->sensitivities.count;
    for (size_t corner = 0; width > 0 && corner < cmr_mix_corner_count(&constraints->mix);
         corner++) {
        cmr_lock_corner(constraints, corner);
        cmr_rhs_read_timetables(&instance->rhs, t);
        evaluate(instance, tape, t, y);
        for (size_t i = 0; i < count; i++) {
            size_t place = variables[i] - own_count;
            if (variables[i] >= own_count && system->variables[place / width].input == CMR_ABSENT) {
                values[i] += cmr_chain(constraints->weight_tangents[corner * width + place % width],
                                       read_variable(instance, tape, place / width, t, y));
            }
        }
    }
}

/* A running mean leaves exact whatever no slider decides. Only the first corner may have a negative
 * weight, so it comes last. */
static uint32_t read_mix(cmr_instance *instance, double t, const double *y, const size_t *variables,
                         size_t count, double *values)
{
    const cmr_tape *tape = &instance->model->locked_variables;
    const cmr_mix *mix = &instance->constraints.mix;
    uint32_t outcome = cmr_constrained_rates(&instance->constraints, t, y, instance->vectors);
    double total = 0;
    for (size_t corner = cmr_mix_corner_count(mix); corner-- > 0;) {
        double weight = mix->weights[corner];
        if (weight == 0) {
            continue;
        }
        cmr_lock_corner(&instance->constraints, corner);
        cmr_rhs_read_timetables(&instance->rhs, t);
        uint32_t label = evaluate(instance, tape, t, y);
        outcome = outcome == CMR_SOLVED ? label : outcome;
        for (size_t i = 0; i < count; i++) {
            double value = read_variable(instance, tape, variables[i], t, y);
            bool is_all = total == 0 || value == values[i];
            values[i] =
                is_all ? value : values[i] + weight / (total + weight) * (value - values[i]);
        }
        total += weight;
    }
    add_weight_tangents(instance, t, y, variables, count, values);
    return outcome;
}

cmr_status cmr_get(cmr_instance *instance, double t, const double *y, const size_t *variables,
                   size_t count, double *values)
{
    cmr_status status = cmr_admit(instance, __func__, CMR_ACCESS_VALUES, t, y);
    if (status != CMR_OK) {
        return status;
    }
    if (count > 0 && (!variables || !values)) {
        return cmr_fail_argument(instance, __func__, "an array is NULL");
    }
    const cmr_system *system = instance->table->system;
    bool needs_equations = false;
    for (size_t i = 0; i < count; i++) {
        if (variables[i] >= system->variable_count) {
            return cmr_fail_argument(instance, __func__, "there is no variable with that index");
        }
        needs_equations = needs_equations || system->variables[variables[i]].input == CMR_ABSENT;
    }

    bool is_at_point = instance->state.run.phase == CMR_RUNNING && !instance->step.is_open &&
                       instance->access == CMR_ACCESS_ALL && t == instance->state.run.time;
    if (is_at_point) {
        swap_supplied_values(instance);
    }
    const cmr_tape *tape = &instance->model->variables;
    bool is_mixed = needs_equations && slides_at(instance, t);
    uint32_t outcome = CMR_SOLVED;
    if (needs_equations) {
        outcome = is_mixed ? read_mix(instance, t, y, variables, count, values)
                           : evaluate(instance, tape, t, y);
    }
    bool has_gap = false;
    for (size_t i = 0; i < count; i++) {
        values[i] = is_mixed ? values[i] : read_variable(instance, tape, variables[i], t, y);
        has_gap = has_gap || (isnan(values[i]) &&
                              variables[i] < cmr_own_count(system, system->variable_count) &&
                              system->variables[variables[i]].info.kind == CMR_KIND_ALGEBRAIC);
    }
    if (is_at_point) {
        swap_supplied_values(instance);
    }
    return outcome != CMR_SOLVED && has_gap ? cmr_fail_to_solve(instance, outcome, t) : CMR_OK;
}

cmr_status cmr_tests(cmr_instance *instance, double t, const double *y, double *differences)
{
    cmr_status status = cmr_admit(instance, __func__, CMR_ACCESS_VALUES, t, y);
    if (status != CMR_OK) {
        return status;
    }
    if (!differences && instance->table->rule_count > 0) {
        return cmr_fail_argument(instance, __func__, "the array is NULL");
    }
    const cmr_tape *tape = &instance->model->tests;
    uint32_t outcome = evaluate(instance, tape, t, y);
    for (size_t i = 0; differences && i < instance->table->rule_count; i++) {
        differences[i] = instance->registers[tape->outputs[2 * i]] -
                         instance->registers[tape->outputs[2 * i + 1]];
    }
    return outcome == CMR_SOLVED ? CMR_OK : cmr_fail_to_solve(instance, outcome, t);
}
