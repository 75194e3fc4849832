/* Event indicators: the residuals of the library's own event functions, with every switch in the
 * mode that it had at the last event. They help an importer to end its step at an event. Whether
 * there is one is for the check of the completed step to say. */
#include "eval/scalar.h"
#include "instance/instance.h"
#include "runtime/unit.h"

#include <math.h>

static const double pi = 3.14159265358979323846;

bool cmr_unit_prepare_indicators(cmr_unit *unit)
{
    const cmr_event_table *table = &unit->model->events;
    size_t input_count = cmr_mode_input(table, table->switch_count);
    for (uint32_t i = 0; i < table->tape.count; i++) {
        const cmr_node *node = &table->tape.nodes[i];
        if (node->op == CMR_OP_INPUT && node->index >= input_count) {
            input_count = (size_t)node->index + 1;
        }
    }
    size_t count = unit->references.count - unit->references.indicators;
    unit->indicators = cmr_arena_allocate(&unit->arena, count, sizeof(double));
    unit->tape_inputs = cmr_arena_allocate(&unit->arena, input_count, sizeof(double));
    unit->registers = cmr_arena_allocate(&unit->arena, table->tape.count, sizeof(double));
    unit->work = cmr_arena_allocate(&unit->arena, table->tape.work_size, sizeof(double));
    return !unit->memory.exhausted;
}

/* While the state is held on a boundary, the sign of its residual is noise. */
static bool is_held(const cmr_instance *instance, uint32_t function)
{
    uint8_t zero = instance->state.functions[function].zero;
    return zero == CMR_SLIDING || zero == CMR_PINNED;
}

/* An importer's root finder needs a finite value, and may take a lasting 0 for endless roots. FMI
 * counts 0 as negative. */
static double as_indicator(double residual)
{
    if (isnan(residual)) {
        return 1;
    }
    return residual == 0 ? -1e-100 : fmax(-1e100, fmin(residual, 1e100));
}

void cmr_unit_get_indicators(cmr_unit *unit, double *indicators)
{
    const cmr_instance *instance = cmr_unit_shown(unit);
    const cmr_event_table *table = instance->table;
    cmr_copy_vector(unit->tape_inputs, instance->state.inputs,
                    cmr_mode_input(table, table->switch_count));
    unit->tape_inputs[0] = unit->state.time;
    cmr_unit_copy_states(unit, unit->tape_inputs + 1, unit->y);
    cmr_tape_evaluate(&table->tape, unit->tape_inputs, unit->registers, unit->work);
    for (uint32_t i = 0; i < table->function_count; i++) {
        const cmr_event_function *function = &table->functions[i];
        if (cmr_has_indicator(function)) {
            double residual = unit->registers[function->lhs] - unit->registers[function->rhs];
            residual = function->is_integer ? sin(pi * residual) : residual;
            *indicators++ = is_held(instance, i) ? 1 : as_indicator(residual);
        }
    }
}
