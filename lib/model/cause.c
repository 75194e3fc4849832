/* The trace follows only operands that the result took its NaN or infinity from, so a loss in a
 * piece that is not taken, or one that 1 / (1 + inf) has absorbed, is never blamed. */
#include "model/cause.h"

#include "base/number.h"

#include <math.h>

static size_t first_reset_value(const cmr_system *system)
{
    return system->layout.supplied - system->layout.states;
}

static size_t first_initial_value(const cmr_system *system)
{
    size_t first = first_reset_value(system) + system->rule_count;
    for (size_t i = 0; i < system->trigger_count; i++) {
        first += system->triggers[i].assignment_count;
    }
    return first;
}

static size_t first_equation(const cmr_system *system)
{
    return first_initial_value(system) + system->dependent_initial_count;
}

static void list_outputs(const cmr_system *system, cmr_ref *next)
{
    for (size_t i = 0; i < first_reset_value(system); i++) {
        *next++ = system->rates[i];
    }
    for (size_t i = 0; i < system->rule_count; i++) {
        *next++ = system->rules[i].value;
    }
    for (size_t i = 0; i < system->trigger_count; i++) {
        for (uint32_t k = 0; k < system->triggers[i].assignment_count; k++) {
            *next++ = system->triggers[i].assignments[k].value;
        }
    }
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        *next++ = system->dependent_initials[i].value;
    }
    for (size_t i = 0; i < system->equation_count; i++) {
        const cmr_equation_origin *equation = &system->equation_origins[i];
        const cmr_variable *variable = &system->variables[equation->variable];
        bool is_state = variable->info.state != CMR_NONE;
        *next++ = is_state ? system->rates[variable->info.state] : variable->value;
    }
}

bool cmr_cause_table_build(cmr_cause_table *table, cmr_memory *memory, const cmr_system *system)
{
    *table = (cmr_cause_table){.system = system};
    size_t first = first_equation(system);
    size_t count = first + system->equation_count;
    cmr_ref *outputs = cmr_allocate(memory, count, sizeof *outputs);
    if (outputs) {
        list_outputs(system, outputs);
    }
    if (outputs && cmr_tape_build(&table->tape, memory, &system->graph, outputs, count)) {
        table->equations = cmr_allocate(memory, table->tape.count, sizeof *table->equations);
    }
    cmr_release(memory, outputs);
    if (!table->equations) {
        return false;
    }
    for (uint32_t i = 0; i < table->tape.count; i++) {
        table->equations[i] = CMR_ABSENT;
    }
    for (size_t i = system->equation_count; i-- > 0;) {
        table->equations[table->tape.outputs[first + i]] = (uint32_t)i;
    }
    return true;
}

void cmr_cause_table_release(cmr_cause_table *table, cmr_memory *memory)
{
    cmr_tape_release(&table->tape, memory);
    cmr_release(memory, table->equations);
    *table = (cmr_cause_table){0};
}

typedef struct trace {
    const cmr_cause_table *table;
    const cmr_node *nodes;
    const double *values;
    cmr_ref at;
    /* The last equation passed, or CMR_ABSENT, and its register. */
    uint32_t equation;
    cmr_ref result;
} trace;

static cmr_ref initial_value_of(const cmr_cause_table *table, size_t input)
{
    const cmr_system *system = table->system;
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        if (system->dependent_initials[i].input == input) {
            return table->tape.outputs[first_initial_value(system) + i];
        }
    }
    return CMR_ABSENT;
}

/* A NaN always spreads, and an infinity may not have, so a NaN comes first. */
static cmr_ref worse(const trace *trace, cmr_ref found, cmr_ref operand)
{
    double value = trace->values[operand];
    bool is_worse =
        found == CMR_ABSENT ? !isfinite(value) : isnan(value) && !isnan(trace->values[found]);
    return is_worse ? operand : found;
}

/* The register that this one has its loss from, or CMR_ABSENT if the loss is its own. */
static cmr_ref source_of(const trace *trace)
{
    const cmr_node *node = &trace->nodes[trace->at];
    cmr_ref found = CMR_ABSENT;
    if (node->op == CMR_OP_INPUT) {
        bool is_lost = node->index >= trace->table->system->layout.discretes &&
                       isnan(trace->values[trace->at]);
        found = is_lost ? initial_value_of(trace->table, node->index) : CMR_ABSENT;
        return found != CMR_ABSENT && isnan(trace->values[found]) ? found : CMR_ABSENT;
    }
    if (node->op == CMR_OP_SELECT) {
        found = node->operands[trace->values[node->operands[0]] != 0 ? 1 : 2];
        return trace->nodes[found].op == CMR_OP_CONSTANT ? CMR_ABSENT : found;
    }
    if (node->op == CMR_OP_ROOT) {
        cmr_ref list = trace->nodes[node->operands[0]].operands[0];
        for (; trace->nodes[list].op == CMR_OP_LIST; list = trace->nodes[list].operands[0]) {
            found = worse(trace, found, trace->nodes[list].operands[1]);
        }
        return found;
    }
    for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
        found = worse(trace, found, node->operands[k]);
    }
    return found;
}

static void follow(trace *trace)
{
    for (cmr_ref next = trace->at; next != CMR_ABSENT; next = source_of(trace)) {
        trace->at = next;
        if (trace->table->equations[next] != CMR_ABSENT) {
            trace->equation = trace->table->equations[next];
            trace->result = next;
        }
    }
}

/* The home of the set whose value a register is, or NULL. */
static const char *name_of(const trace *trace, cmr_ref ref)
{
    const cmr_system *system = trace->table->system;
    uint32_t equation = trace->table->equations[ref];
    size_t variable = CMR_ABSENT;
    if (trace->nodes[ref].op == CMR_OP_INPUT) {
        variable = system->inputs[trace->nodes[ref].index].variable;
    } else if (equation != CMR_ABSENT && trace->nodes[ref].op != CMR_OP_CONSTANT &&
               !system->equation_origins[equation].is_rate) {
        variable = system->variables[system->equation_origins[equation].variable].info.home;
    }
    return variable == CMR_ABSENT ? NULL : system->variables[variable].info.name;
}

static void add_operation(cmr_phrase *text, const trace *trace)
{
    static const char signs[][4] = {" + ", " - ", " * ", "/", "^"};
    const cmr_node *node = &trace->nodes[trace->at];
    double first = trace->values[node->operands[0]];
    cmr_number_text a = cmr_number_format(first == 0 ? 0 : first);
    cmr_number_text b = cmr_number_format(trace->values[node->operands[1]]);
    if (node->op == CMR_OP_POWER && first < 0) {
        cmr_phrase_add(text, "(%s)^%s", a.text, b.text);
    } else if (node->op >= CMR_OP_ADD && node->op <= CMR_OP_POWER) {
        cmr_phrase_add(text, "%s%s%s", a.text, signs[node->op - CMR_OP_ADD], b.text);
    } else if (cmr_op_reads_column(node->op)) {
        cmr_phrase_add(text, "a table's value at %s", a.text);
    } else if (cmr_op_arity(node->op) == 2) {
        cmr_phrase_add(text, "%s(%s, %s)", cmr_op_name(node->op), a.text, b.text);
    } else {
        cmr_phrase_add(text, "%s(%s)", cmr_op_name(node->op), a.text);
    }
}

static void add_operand_names(cmr_phrase *text, const trace *trace)
{
    const cmr_node *node = &trace->nodes[trace->at];
    const char *joint = ", where";
    for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
        cmr_ref operand = node->operands[k];
        const char *name = name_of(trace, operand);
        if (name && (k == 0 || operand != node->operands[0])) {
            cmr_phrase_add(text, "%s %s is %s", joint, name,
                           cmr_number_format(trace->values[operand]).text);
            joint = " and";
        }
    }
}

static void describe_input(cmr_cause *cause, const trace *trace)
{
    const cmr_system *system = trace->table->system;
    cause->variable = system->inputs[trace->nodes[trace->at].index].variable;
    const cmr_variable_info *info = &system->variables[cause->variable].info;
    double value = trace->values[trace->at];
    cause->place = (cmr_place){info->file, info->line};
    if (info->kind == CMR_KIND_SUPPLIED && isnan(value)) {
        cmr_phrase_add(&cause->text, "%s is a supplied variable that was never set", info->name);
        cause->advice = "set it before the run";
    } else {
        cmr_phrase_add(&cause->text, "%s is %s", info->name, cmr_number_format(value).text);
        cause->advice = "give it a finite value";
    }
}

static void describe_subject(cmr_cause *cause, const trace *trace, cmr_symptom symptom)
{
    const cmr_system *system = trace->table->system;
    if (trace->equation == CMR_ABSENT) {
        cmr_phrase_add(&cause->text, symptom == CMR_SYMPTOM_RESET_VALUE ? "its reset value"
                                                                        : "its initial value");
        return;
    }
    const cmr_equation_origin *equation = &system->equation_origins[trace->equation];
    cause->variable = equation->variable;
    cause->place = equation->place;
    cmr_phrase_add(&cause->text, "%s%s", equation->is_rate ? "the rate of " : "",
                   system->variables[equation->variable].info.name);
}

static void describe_operation(cmr_cause *cause, const trace *trace, cmr_symptom symptom)
{
    const cmr_node *node = &trace->nodes[trace->at];
    cmr_number_text value = cmr_number_format(trace->values[trace->result]);
    cmr_phrase *text = &cause->text;
    cause->advice =
        symptom == CMR_SYMPTOM_RATE
            ? "guard the equation with a piecewise, or take shorter steps if a state has overshot"
            : "guard the equation with a piecewise";
    if (node->op == CMR_OP_SELECT && isnan(trace->values[trace->at])) {
        cmr_phrase_add(text, " is %s, as no piece of its piecewise holds", value.text);
        cause->advice = "add a piece, or an otherwise";
    } else if (node->op == CMR_OP_SELECT || node->op == CMR_OP_CONSTANT) {
        cmr_phrase_add(text, " is %s, from a term of numbers alone that comes to %s", value.text,
                       cmr_number_format(trace->values[trace->at]).text);
        cause->advice = "mend that term";
    } else if (trace->at == trace->result) {
        cmr_phrase_add(text, " is ");
        add_operation(text, trace);
        cmr_phrase_add(text, ", which is %s", value.text);
        add_operand_names(text, trace);
    } else {
        cmr_phrase_add(text, " is %s, from the term ", value.text);
        add_operation(text, trace);
        add_operand_names(text, trace);
    }
}

static cmr_ref register_of(const cmr_cause_table *table, cmr_symptom symptom, size_t index)
{
    if (symptom == CMR_SYMPTOM_INITIAL_VALUE) {
        return initial_value_of(table, index);
    }
    size_t first = symptom == CMR_SYMPTOM_RATE ? 0 : first_reset_value(table->system);
    return table->tape.outputs[first + index];
}

cmr_cause cmr_find_cause(const cmr_cause_table *table, cmr_symptom symptom, size_t index,
                         const double *inputs, double *registers, double *work)
{
    cmr_cause cause = {.unsolved = CMR_SOLVED, .variable = CMR_NONE, .advice = ""};
    cmr_ref start = register_of(table, symptom, index);
    if (start == CMR_ABSENT) {
        return cause;
    }
    cmr_tape_evaluate(&table->tape, inputs, registers, work);
    cause.value = registers[start];
    if (isfinite(cause.value)) {
        return cause;
    }
    trace trace = {table, table->tape.nodes, registers, start, CMR_ABSENT, start};
    follow(&trace);
    const cmr_node *origin = &trace.nodes[trace.at];
    if (origin->op == CMR_OP_INPUT) {
        describe_input(&cause, &trace);
        return cause;
    }
    describe_subject(&cause, &trace, symptom);
    cause.is_symptom =
        trace.equation == CMR_ABSENT ||
        (trace.result == start && table->system->equation_origins[trace.equation].is_rate);
    if (origin->op == CMR_OP_ROOT) {
        cause.unsolved = cmr_tape_loop_label(&table->tape, trace.nodes[origin->operands[0]].index);
        cmr_phrase_add(&cause.text, " has no solution");
        cause.advice = "keep its equations solvable";
    } else {
        describe_operation(&cause, &trace, symptom);
    }
    return cause;
}
