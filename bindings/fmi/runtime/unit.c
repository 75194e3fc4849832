/* An instance's life, up to the start of its run. */
#include "runtime/unit.h"
#include "analysis/resolve/href.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static int on_change(void *context, const cmr_change *change)
{
    cmr_unit *unit = context;
    if (!unit->is_trial) {
        cmr_unit_log_change(unit, change);
    } else if (unit->importer.categories & CMR_FMI_LOG_EVENTS) {
        (void)CMR_APPEND(&unit->memory, unit->trial_changes, *change);
    }
    if (isnan(unit->before[change->variable])) {
        unit->before[change->variable] = change->before;
    }
    return unit->stops_at_changes;
}

static cmr_instance_options instance_options(cmr_unit *unit)
{
    return (cmr_instance_options){.size = sizeof(cmr_instance_options),
                                  .flags = unit->contents.instance_flags,
                                  .context = unit,
                                  .on_change = on_change,
                                  .on_diagnostic = cmr_unit_log_diagnostic};
}

bool cmr_unit_renew_solver(cmr_unit *unit)
{
    const cmr_fmu_contents *contents = &unit->contents;
    /* An importer has one tolerance, so a tighter one tightens both of ours. */
    double tightening = fmin(1, unit->state.tolerance / contents->relative_tolerance);
    cmr_instance_options running = instance_options(unit);
    cmr_solver_options options = {.size = sizeof options,
                                  .instance = &running,
                                  .relative_tolerance = fmax(unit->state.tolerance, DBL_MIN),
                                  .absolute_tolerance =
                                      fmax(contents->absolute_tolerance * tightening, DBL_MIN)};
    cmr_solver *solver = NULL;
    if (cmr_solver_new(unit->model, &options, &solver) != CMR_OK) {
        return cmr_unit_require(unit, false, "out of memory");
    }
    cmr_solver_free(unit->solver);
    unit->solver = solver;
    unit->instance = cmr_solver_instance(solver);
    for (size_t i = 0; i < contents->variable_count; i++) {
        if (!isnan(unit->given[i])) {
            cmr_set_initial(unit->instance, i, unit->given[i]);
        }
    }
    return true;
}

bool cmr_unit_reset(cmr_unit *unit)
{
    unit->state = (cmr_unit_state){.mode = CMR_FMI_INSTANTIATED,
                                   .earlier_time = NAN,
                                   .stop_time = INFINITY,
                                   .horizon = -INFINITY,
                                   .tolerance = unit->contents.relative_tolerance,
                                   .next_event = INFINITY,
                                   .is_stale = true};
    const cmr_system *system = &unit->model->system;
    for (size_t i = 0; i < system->variable_count; i++) {
        unit->given[i] = NAN;
    }
    for (size_t i = 0; i < unit->input_count; i++) {
        unit->given[unit->inputs[i]] = unit->starts[system->layout.supplied + i];
    }
    return cmr_unit_renew_solver(unit);
}

static double *take(double **cursor, size_t count)
{
    *cursor += count;
    return *cursor - count;
}

static bool make_room(cmr_unit *unit)
{
    const cmr_model_info *info = &unit->model->info;
    const cmr_system *system = &unit->model->system;
    cmr_arena *arena = &unit->arena;
    unit->references = cmr_fmu_references_of(unit->model);
    unit->starts = cmr_fmu_starts(system, arena);
    unit->state_count = info->state_count;
    unit->input_count = system->layout.guesses - system->layout.supplied;
    unit->number_count =
        3 * info->state_count + info->variable_count + unit->input_count + info->rule_count;
    unit->numbers = cmr_arena_allocate(arena, unit->number_count, sizeof(double));
    unit->inputs = cmr_arena_allocate(arena, unit->input_count, sizeof(size_t));
    unit->before = cmr_arena_allocate(arena, info->variable_count, sizeof(double));
    unit->wanted = cmr_arena_allocate(arena, info->variable_count, sizeof(size_t));
    unit->rates = cmr_arena_allocate(arena, info->state_count, sizeof(double));
    unit->tests = cmr_arena_allocate(arena, info->rule_count, sizeof(double));
    unit->located = cmr_arena_allocate(arena, info->rule_count, sizeof(int));
    cmr_instance_options running = instance_options(unit);
    if (!cmr_unit_prepare_indicators(unit) ||
        cmr_instance_new(unit->model, &running, &unit->earlier) != CMR_OK) {
        unit->memory.exhausted = true;
        return false;
    }
    double *cursor = unit->numbers;
    unit->y = take(&cursor, info->state_count);
    unit->reached_y = take(&cursor, info->state_count);
    unit->earlier_y = take(&cursor, info->state_count);
    unit->given = take(&cursor, info->variable_count);
    unit->reached_inputs = take(&cursor, unit->input_count);
    unit->tests_before_jump = take(&cursor, info->rule_count);
    for (size_t i = 0; i < unit->input_count; i++) {
        unit->inputs[i] = system->inputs[system->layout.supplied + i].variable;
    }
    return true;
}

static bool build(cmr_unit *unit, const char *token, const char *resources)
{
    if (!cmr_unit_require(unit, resources != NULL, "the importer gave no folder of resources")) {
        return false;
    }
    const char *name = unit->importer.name;
    const char *kept = cmr_arena_copy(&unit->arena, name, strlen(name));
    /* FMI 2 gives a "file:" URL, and FMI 3 a path. */
    const char *folder = cmr_href_as_path(&unit->arena, resources);
    unit->importer.name = kept ? kept : name;
    return kept && folder && cmr_unit_load(unit, token, folder) && make_room(unit) &&
           cmr_unit_reset(unit);
}

cmr_unit *cmr_unit_new(const char *function, cmr_importer_traits importer, const char *token,
                       const char *resources)
{
    importer.name = importer.name ? importer.name : "";
    importer.categories |= CMR_FMI_LOG_ERRORS | CMR_FMI_LOG_WARNINGS;
    cmr_unit first = {.importer = importer, .function = function};
    cmr_unit *unit = malloc(sizeof *unit);
    if (!unit) {
        cmr_unit_fail(&first, "out of memory");
        return NULL;
    }
    *unit = first;
    unit->arena.memory = &unit->memory;
    if (build(unit, token, resources)) {
        return unit;
    }
    cmr_unit_require(unit, !unit->memory.exhausted, "out of memory");
    cmr_unit_free(unit);
    return NULL;
}

void cmr_unit_free(cmr_unit *unit)
{
    if (unit) {
        cmr_solver_free(unit->solver);
        cmr_instance_free(unit->earlier);
        cmr_model_free(unit->model);
        cmr_release(&unit->memory, unit->trial_changes.items);
        cmr_arena_release(&unit->arena);
        free(unit);
    }
}

bool cmr_unit_set_up(cmr_unit *unit, double tolerance, double start, double stop)
{
    cmr_unit_state *state = &unit->state;
    if (!cmr_unit_require(unit, isfinite(start) && stop >= start,
                          "the start time must be finite, and not after the stop time") ||
        !cmr_unit_require(unit, !(tolerance < 0 || isinf(tolerance)),
                          "the tolerance is negative or infinite")) {
        return false;
    }
    state->time = state->reached = start;
    state->stop_time = stop;
    state->is_stale = true;
    /* Some importers say 0 for none. */
    if (!(tolerance > 0) || tolerance == state->tolerance) {
        return true;
    }
    state->tolerance = tolerance;
    return cmr_unit_renew_solver(unit);
}

bool cmr_unit_exit_initialization(cmr_unit *unit)
{
    if (!cmr_unit_refresh(unit)) {
        return false;
    }
    /* The rules that hold at the start apply as after a jump, which has crossed nothing. */
    for (size_t i = 0; i < unit->model->info.rule_count; i++) {
        unit->tests_before_jump[i] = 0;
    }
    unit->state.has_jump = true;
    if (unit->importer.integrates || unit->importer.uses_event_mode) {
        unit->state.mode = CMR_FMI_EVENT;
        return true;
    }
    unit->state.mode = CMR_FMI_STEP;
    return cmr_unit_take_jump(unit);
}
