/* sweep_voltages MODEL...: sets each state that is a voltage to every whole millivolt, and to just
 * beside it. The rates and the Jacobian there must be what they are a little further off, on one
 * side or the other, with native code and without. Where the model has a piece of its own for the
 * point, they need only be finite. */
#include "eval/scalar.h"
#include "model/model.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LOWEST = -150, HIGHEST = 150, FAULTS_SHOWN = 5 };

/* In millivolts. The last four are further off than the guards that published models have. */
static const double offsets[] = {0, 1e-14, -1e-12, 1e-10, -1e-8, 1e-6, -2e-3, -4e-3, 2e-3, 4e-3};
enum { POINTS = sizeof offsets / sizeof *offsets, NEAR = POINTS - 4 };

typedef struct sweep {
    const char *path;
    cmr_model *model;
    const cmr_model_info *info;
    cmr_instance *instance;
    double *y;
    size_t count;    /* of the rates and the Jacobian's entries */
    double *results; /* for each offset */
    cmr_tape conditions;
    double *inputs, *registers;
    uint64_t pieces[POINTS]; /* a hash of the conditions, for each offset */
    size_t fault_count;
} sweep;

static const char *state_name(const sweep *self, size_t state)
{
    return cmr_model_variable(self->model, self->info->states[state])->name;
}

static double result(const sweep *self, size_t point, size_t entry)
{
    return self->results[point * self->count + entry];
}

static bool list_conditions(sweep *self, cmr_memory *memory)
{
    const cmr_system *system = &self->model->system;
    const cmr_graph *graph = &system->graph;
    bool *is_read = calloc(graph->nodes.count, sizeof *is_read);
    cmr_ref *conditions = calloc(graph->nodes.count, sizeof *conditions);
    size_t count = 0;
    if (is_read && conditions) {
        for (size_t i = 0; i < self->info->state_count; i++) {
            is_read[system->rates[i]] = true;
        }
        cmr_graph_mark_operands(graph, is_read);
        for (cmr_ref i = 0; i < graph->nodes.count; i++) {
            if (is_read[i] && cmr_op_is_condition(graph->nodes.items[i].op)) {
                conditions[count++] = i;
            }
        }
    }
    bool is_built = cmr_tape_build(&self->conditions, memory, graph, conditions, count);
    free(is_read);
    free(conditions);
    self->inputs = calloc(system->layout.count, sizeof *self->inputs);
    self->registers =
        calloc(self->conditions.count + self->conditions.work_size + 1, sizeof *self->registers);
    for (size_t i = 0; self->inputs && i < system->layout.count; i++) {
        self->inputs[i] = system->inputs[i].initial;
    }
    return is_built && self->inputs && self->registers;
}

static uint64_t hash_conditions(sweep *self)
{
    const cmr_tape *tape = &self->conditions;
    memcpy(self->inputs + 1, self->y, self->info->state_count * sizeof *self->y);
    cmr_tape_evaluate(tape, self->inputs, self->registers, self->registers + tape->count);
    uint64_t hash = 0;
    for (size_t i = 0; i < tape->output_count; i++) {
        hash = 3 * hash + (self->registers[tape->outputs[i]] != 0);
    }
    return hash;
}

static bool continues(double value, double near, double far)
{
    return fabs(value - near) <= 4 * fabs(near - far) + 1e-6 * fabs(near) + 1e-12;
}

static void judge(sweep *self, size_t entry, double millivolts)
{
    const cmr_model_info *info = self->info;
    for (size_t point = 0; point < NEAR; point++) {
        double value = result(self, point, entry);
        bool has_own_piece = self->pieces[point] != self->pieces[NEAR] &&
                             self->pieces[point] != self->pieces[NEAR + 2];
        if ((has_own_piece && isfinite(value)) || !isfinite(result(self, NEAR, entry)) ||
            continues(value, result(self, NEAR, entry), result(self, NEAR + 1, entry)) ||
            continues(value, result(self, NEAR + 2, entry), result(self, NEAR + 3, entry))) {
            continue;
        }
        bool is_rate = entry < info->state_count;
        size_t at = entry - info->state_count;
        if (self->fault_count++ < FAULTS_SHOWN) {
            printf("%s: at %g%+g mV, the rate of %s%s%s is %g, and %g beside it\n", self->path,
                   millivolts, offsets[point],
                   state_name(self, is_rate ? entry : info->jacobian_rows[at]),
                   is_rate ? "" : " by ",
                   is_rate ? "" : state_name(self, info->jacobian_columns[at]), value,
                   result(self, NEAR, entry));
        }
        return;
    }
}

static void sweep_state(sweep *self, size_t state, double to_millivolts)
{
    double usual = self->y[state];
    for (int millivolts = LOWEST; millivolts <= HIGHEST; millivolts++) {
        for (size_t point = 0; point < POINTS; point++) {
            double *rates = self->results + point * self->count;
            self->y[state] = (millivolts + offsets[point]) / to_millivolts;
            self->pieces[point] = hash_conditions(self);
            self->fault_count += cmr_rates(self->instance, 0, self->y, rates) != CMR_OK ||
                                 cmr_jacobian(self->instance, 0, self->y, CMR_JACOBIAN_SPARSE,
                                              rates + self->info->state_count) != CMR_OK;
        }
        for (size_t entry = 0; entry < self->count; entry++) {
            judge(self, entry, millivolts);
        }
    }
    self->y[state] = usual;
}

/* Returns how many voltages there are. */
static size_t sweep_states(sweep *self)
{
    size_t count = 0;
    for (size_t state = 0; state < self->info->state_count; state++) {
        double scale = 0, offset = 0;
        if (cmr_model_conversion(self->model, self->info->states[state], "millivolt", &scale,
                                 &offset, NULL, NULL) == CMR_OK) {
            sweep_state(self, state, scale);
            count++;
        }
    }
    return count;
}

static bool sweep_model(const char *path, uint64_t flags, size_t *voltage_count)
{
    cmr_load_options options = {.size = sizeof options, .flags = flags | CMR_LOAD_JACOBIAN};
    sweep self = {.path = path};
    if (cmr_model_load_file(path, &options, &self.model) != CMR_OK) {
        printf("%s does not load\n", path);
        return false;
    }
    self.info = cmr_model_describe(self.model);
    self.count = self.info->state_count + self.info->jacobian_count;
    self.y = calloc(self.info->state_count + 1, sizeof *self.y);
    self.results = calloc(POINTS * self.count + 1, sizeof *self.results);
    cmr_memory memory = {0};
    bool is_ready = self.y && self.results && list_conditions(&self, &memory) &&
                    cmr_instance_new(self.model, NULL, &self.instance) == CMR_OK &&
                    cmr_initialize(self.instance, 0, self.y) == CMR_OK;
    if (is_ready) {
        *voltage_count += sweep_states(&self);
    }
    cmr_instance_free(self.instance);
    cmr_model_free(self.model);
    cmr_tape_release(&self.conditions, &memory);
    free(self.inputs);
    free(self.registers);
    free(self.y);
    free(self.results);
    return is_ready && self.fault_count == 0;
}

int main(int argc, char **argv)
{
    int failed = 0;
    size_t voltage_count = 0;
    for (int i = 1; i < argc; i++) {
        failed += !(sweep_model(argv[i], 0, &voltage_count) &&
                    sweep_model(argv[i], CMR_LOAD_PORTABLE, &voltage_count));
    }
    printf("%zu sweeps\n%d passed, %d failed\n", voltage_count, argc - 1 - failed, failed);
    return failed > 0 || voltage_count == 0;
}
