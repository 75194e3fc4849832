/* In each range of inputs, and among the variables, the model's own come first and then the
 * derivatives of each in turn, side by side. */
#include "analysis/sensitivities.h"

#include <math.h>

enum { VARIABLE_LIMIT = 1 << 22 };

static const char *fault_of(const cmr_system *system, size_t variable, size_t earlier_count)
{
    static const char *const faults[] = {
        [CMR_KIND_TIME] = "it is the time",
        [CMR_KIND_ALGEBRAIC] = "an equation defines it; name a parameter or an initial value",
        [CMR_KIND_SUPPLIED] = "the host supplies it",
        [CMR_KIND_UNDEFINED] = "it has no initial value, and nothing reads it"};
    const cmr_variable_info *info = &system->variables[variable].info;
    for (size_t k = 0; k < earlier_count; k++) {
        if (system->variables[system->sensitivities.by[k]].info.home == info->home) {
            return "it is in the list twice, by this name or by one connected to it";
        }
    }
    return faults[info->kind];
}

bool cmr_find_sensitivities(cmr_flat *flat)
{
    const cmr_load_options *options = flat->sources.options;
    cmr_system *system = flat->system;
    size_t *by = cmr_keep(flat, options->sensitivity_count, sizeof *by);
    system->sensitivities.by = by;
    for (size_t k = 0; by && k < options->sensitivity_count; k++) {
        by[k] = cmr_system_find(system, options->sensitivities[k], flat->report);
        const char *fault = by[k] == CMR_NONE ? NULL : fault_of(system, by[k], k);
        if (fault) {
            cmr_report_error(flat->report, "argument", cmr_member_place(flat, (uint32_t)by[k]),
                             "there are no sensitivities by %s: %s",
                             system->variables[by[k]].info.name, fault);
        }
        if (fault || by[k] == CMR_NONE) {
            flat->has_bad_option = true;
            return false;
        }
    }
    return by != NULL;
}

typedef struct widener {
    cmr_flat *flat;
    const cmr_system *old;
    cmr_system *system;
    uint32_t width;    /* the number of parameters */
    uint32_t *numbers; /* the new one of each old input */
    bool *varies;      /* for each old input: its derivatives are inputs too */
} widener;

/* The helpers of text stay behind all that users see. */
static uint32_t moved(const widener *self, size_t variable)
{
    size_t listed = self->old->variable_count;
    bool is_helper = variable >= listed && variable != CMR_ABSENT;
    return (uint32_t)(is_helper ? variable + listed * self->width : variable);
}

static uint32_t derivative_of(const widener *self, size_t variable, uint32_t k)
{
    size_t listed = self->old->variable_count;
    size_t first = variable < listed ? listed : self->flat->member_count;
    return (uint32_t)(first + variable * self->width + k);
}

static void find_what_varies(const widener *self)
{
    const cmr_system *old = self->old;
    for (uint32_t i = old->layout.states; i < old->layout.parameters; i++) {
        self->varies[i] = i < old->layout.supplied || i >= old->layout.discretes;
    }
    for (size_t i = 0; i < old->dependent_initial_count; i++) {
        uint32_t input = old->dependent_initials[i].input;
        self->varies[input] = self->varies[input] || input >= old->layout.parameters;
    }
    for (size_t i = 0; i < old->trigger_count; i++) {
        if (old->triggers[i].counter != CMR_ABSENT) {
            self->varies[old->triggers[i].counter] = false;
        }
    }
}

/* Returns where the range now begins. */
static uint32_t add_range(const widener *self, uint32_t first, uint32_t end)
{
    cmr_system *system = self->system;
    uint32_t *derivatives = system->sensitivities.inputs;
    uint32_t begin = system->layout.count;
    for (uint32_t i = first; i < end; i++) {
        cmr_input input = self->old->inputs[i];
        self->numbers[i] = system->layout.count++;
        system->inputs[self->numbers[i]] = (cmr_input){moved(self, input.variable), input.initial};
    }
    for (uint32_t i = first; i < end; i++) {
        derivatives[self->numbers[i]] = self->varies[i] ? system->layout.count : CMR_ABSENT;
        for (uint32_t k = 0; self->varies[i] && k < self->width; k++) {
            derivatives[system->layout.count] = CMR_ABSENT;
            system->inputs[system->layout.count++] =
                (cmr_input){derivative_of(self, self->old->inputs[i].variable, k), 0};
        }
    }
    return begin;
}

static bool widen_inputs(const widener *self)
{
    cmr_flat *flat = self->flat;
    cmr_system *system = self->system;
    const cmr_input_layout *old = &self->old->layout;
    size_t count = old->count;
    for (uint32_t i = 0; i < old->count; i++) {
        count += self->varies[i] ? self->width : 0;
    }
    system->inputs = cmr_keep(flat, count, sizeof *system->inputs);
    system->sensitivities.inputs = cmr_keep(flat, count, sizeof(uint32_t));
    system->rates = cmr_keep(flat, count, sizeof *system->rates);
    if (flat->memory->exhausted) {
        return false;
    }
    system->layout.count = 0;
    add_range(self, 0, old->states);
    add_range(self, old->states, old->supplied);
    system->layout.supplied = add_range(self, old->supplied, old->guesses);
    system->layout.guesses = add_range(self, old->guesses, old->discretes);
    system->layout.discretes = add_range(self, old->discretes, old->parameters);
    system->layout.parameters = add_range(self, old->parameters, old->count);
    for (uint32_t i = old->states; i < old->guesses; i++) {
        system->rates[self->numbers[i] - old->states] = self->old->rates[i - old->states];
    }
    return true;
}

/* Loops have left stand-ins for their unknowns beyond the layout. */
static bool renumber_graph(const widener *self)
{
    cmr_graph *graph = &self->system->graph;
    uint32_t old_count = self->old->layout.count;
    uint32_t count = old_count;
    for (size_t i = 0; i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        count = node->op == CMR_OP_INPUT && node->index >= count ? node->index + 1 : count;
    }
    uint32_t *numbers = cmr_scratch(self->flat, count, sizeof *numbers);
    for (uint32_t i = 0; numbers && i < count; i++) {
        numbers[i] = i < old_count ? self->numbers[i] : i - old_count + self->system->layout.count;
    }
    if (numbers) {
        cmr_graph_renumber_inputs(graph, numbers, count);
    }
    return !graph->memory->exhausted;
}

static bool renumber_references(const widener *self)
{
    cmr_system *system = self->system;
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        system->dependent_initials[i].input = self->numbers[system->dependent_initials[i].input];
    }
    for (size_t i = 0; i < system->rule_count; i++) {
        system->rules[i].target = self->numbers[system->rules[i].target];
    }
    for (size_t i = 0; i < system->equation_count; i++) {
        system->equation_origins[i].variable = moved(self, system->equation_origins[i].variable);
    }
    for (size_t i = 0; i < self->flat->block_count; i++) {
        system->loop_origins[i].variable = moved(self, system->loop_origins[i].variable);
    }
    for (cmr_trigger *each = system->triggers; each < system->triggers + system->trigger_count;
         each++) {
        cmr_assignment *own = cmr_keep(self->flat, each->assignment_count, sizeof *own);
        for (uint32_t k = 0; own && k < each->assignment_count; k++) {
            own[k] = (cmr_assignment){self->numbers[each->assignments[k].target],
                                      each->assignments[k].value};
        }
        each->assignments = own;
        each->counter = each->counter == CMR_ABSENT ? CMR_ABSENT : self->numbers[each->counter];
    }
    return !self->flat->memory->exhausted;
}

static bool add_derivative(const widener *self, uint32_t of, uint32_t k, const char *ending,
                           const char *per)
{
    cmr_system *system = self->system;
    const cmr_variable *old = &self->old->variables[of];
    cmr_variable *made = &system->variables[derivative_of(self, of, k)];
    bool is_input = old->input != CMR_ABSENT && self->varies[old->input];
    made->input =
        is_input ? system->sensitivities.inputs[self->numbers[old->input]] + k : CMR_ABSENT;
    made->info = old->info;
    made->info.name = cmr_keep_text(self->flat, "d(", old->info.name, ending);
    made->info.units = cmr_keep_text(self->flat, old->info.units, "/", per);
    made->info.home = derivative_of(self, old->info.home, k);
    made->info.offset = 0;
    made->info.id = "";
    made->info.term_count = 0;
    if (old->info.kind == CMR_KIND_STATE) {
        made->info.state = made->input - system->layout.states;
    } else if (!is_input && old->info.kind != CMR_KIND_UNDEFINED) {
        made->info.kind = CMR_KIND_ALGEBRAIC;
    }
    return made->info.name && made->info.units;
}

static bool widen_variables(const widener *self)
{
    cmr_flat *flat = self->flat;
    cmr_system *system = self->system;
    system->variables =
        cmr_keep(flat, (size_t)flat->member_count * (1 + self->width), sizeof *system->variables);
    bool ok = system->variables != NULL;
    for (uint32_t i = 0; ok && i < flat->member_count; i++) {
        cmr_variable *own = &system->variables[moved(self, i)];
        *own = self->old->variables[i];
        own->input = own->input == CMR_ABSENT ? CMR_ABSENT : self->numbers[own->input];
        own->info.home = moved(self, own->info.home);
    }
    for (uint32_t k = 0; ok && k < self->width; k++) {
        const cmr_variable_info *by = &self->old->variables[system->sensitivities.by[k]].info;
        const char *ending = cmr_keep_text(flat, ")/d(", by->name, ")");
        ok = ending != NULL;
        for (uint32_t i = 0; ok && i < flat->member_count; i++) {
            ok = add_derivative(self, i, k, ending, by->units);
        }
    }
    system->variable_count *= 1 + self->width;
    return ok;
}

/* Whatever is inside a loop reads its unknowns, and no switch there is watched. */
static bool may_jump(const cmr_loop *loop)
{
    for (uint32_t i = 0; i < loop->node_count; i++) {
        cmr_op op = loop->nodes[i].op;
        if (cmr_op_is_switch(op) && op != CMR_OP_ABS && op != CMR_OP_MIN && op != CMR_OP_MAX) {
            return true;
        }
    }
    return false;
}

static void warn_of_unwatched_jumps(cmr_flat *flat)
{
    const cmr_system *system = flat->system;
    for (size_t i = 0; i < system->graph.blocks.count; i++) {
        const cmr_loop *loop = &system->graph.blocks.items[i];
        const cmr_loop_origin *origin = &system->loop_origins[loop->label];
        if (may_jump(loop)) {
            cmr_report_warning(flat->report, "sensitivity", origin->place,
                               "derivatives may be wrong: the equations for %s switch on their own "
                               "unknowns, and a jump there is not located",
                               origin->unknowns);
        }
    }
}

bool cmr_widen_for_sensitivities(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    size_t width = flat->sources.options->sensitivity_count;
    if (width == 0) {
        return true;
    }
    if (width >= VARIABLE_LIMIT / flat->member_count) {
        cmr_report_error(flat->report, "limit", (cmr_place){system->file, 0},
                         "with their sensitivities, the variables come to more than %d; take fewer "
                         "parameters at a time",
                         VARIABLE_LIMIT);
        return false;
    }
    warn_of_unwatched_jumps(flat);
    cmr_system *old = cmr_keep(flat, 1, sizeof *old);
    widener self = {.flat = flat,
                    .old = old,
                    .system = system,
                    .width = (uint32_t)width,
                    .numbers = cmr_scratch(flat, system->layout.count, sizeof(uint32_t)),
                    .varies = cmr_scratch(flat, system->layout.count, sizeof(bool))};
    if (!old || !self.numbers || !self.varies) {
        return false;
    }
    *old = *system;
    old->graph = (cmr_graph){0};
    old->arena = (cmr_arena){0};
    find_what_varies(&self);
    bool ok = widen_inputs(&self) && renumber_graph(&self) && renumber_references(&self) &&
              widen_variables(&self);
    system->sensitivities.count = self.width;
    flat->system = old;
    return ok;
}
