/* Initial values that name variables. What one names may read others of its kind, so the graph is
 * walked and rebuilt with each in place of its input. */
#include "analysis/equations/lower.h"

#include <string.h>

/* What a node is rebuilt as, until it has been. */
static const cmr_ref UNSEEN = CMR_ABSENT, ON_PATH = CMR_ABSENT - 1;

typedef struct walk {
    cmr_flat *flat;
    cmr_ref *named;   /* for each input, the value that it names, or CMR_ABSENT */
    cmr_ref *rebuilt; /* for each node */
    CMR_LIST(cmr_ref) path;
} walk;

static bool is_dependent(const walk *walk, const cmr_node *node)
{
    return node->op == CMR_OP_INPUT && walk->named[node->index] != CMR_ABSENT;
}

static bool is_pending(const walk *walk, cmr_ref ref)
{
    return walk->rebuilt[ref] == UNSEEN || walk->rebuilt[ref] == ON_PATH;
}

/* Something that a node needs and that is not rebuilt yet, or CMR_ABSENT. */
static cmr_ref next_need(const walk *walk, const cmr_node *node)
{
    if (is_dependent(walk, node)) {
        return is_pending(walk, walk->named[node->index]) ? walk->named[node->index] : CMR_ABSENT;
    }
    for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
        if (is_pending(walk, node->operands[k])) {
            return node->operands[k];
        }
    }
    return CMR_ABSENT;
}

static cmr_ref rebuild(const walk *walk, cmr_ref ref)
{
    cmr_graph *graph = &walk->flat->system->graph;
    cmr_node node = graph->nodes.items[ref];
    if (is_dependent(walk, &node)) {
        cmr_ref is_unset = cmr_graph_binary(graph, CMR_OP_NOT_EQUAL, ref, ref);
        return cmr_graph_select(graph, is_unset, walk->rebuilt[walk->named[node.index]], ref);
    }
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        node.operands[k] = walk->rebuilt[node.operands[k]];
    }
    return cmr_graph_add(graph, node);
}

/* Gives up on the whole path, which has come back to `start`. */
static void report_loop(walk *walk, cmr_ref start)
{
    cmr_flat *flat = walk->flat;
    cmr_phrase names = {.length = 0};
    cmr_place place = {0};
    bool is_in_loop = false;
    for (size_t i = 0; i < walk->path.count; i++) {
        cmr_ref ref = walk->path.items[i];
        const cmr_node *node = &flat->system->graph.nodes.items[ref];
        walk->rebuilt[ref] = 0;
        is_in_loop = is_in_loop || ref == start;
        if (!is_in_loop || !is_dependent(walk, node)) {
            continue;
        }
        uint32_t member = flat->system->inputs[node->index].variable;
        if (names.length == 0) {
            place = cmr_member_place(flat, member);
        }
        cmr_phrase_add(&names, "%s%s", names.length > 0 ? ", which needs that of " : "",
                       cmr_member_name(flat, member));
    }
    walk->path.count = 0;
    cmr_report_error(flat->report, "underdefined", place,
                     "an initial value depends on itself: that of %s", names.text);
}

static bool visit(walk *walk, cmr_ref ref)
{
    walk->rebuilt[ref] = ON_PATH;
    return CMR_APPEND(walk->flat->memory, walk->path, ref);
}

static bool rebuild_from(walk *walk, cmr_ref root)
{
    if (walk->rebuilt[root] == UNSEEN && !visit(walk, root)) {
        return false;
    }
    while (walk->path.count > 0) {
        cmr_ref ref = walk->path.items[walk->path.count - 1];
        cmr_ref need = next_need(walk, &walk->flat->system->graph.nodes.items[ref]);
        if (need == CMR_ABSENT) {
            walk->rebuilt[ref] = rebuild(walk, ref);
            walk->path.count--;
        } else if (walk->rebuilt[need] == ON_PATH) {
            report_loop(walk, need);
        } else if (!visit(walk, need)) {
            return false;
        }
    }
    return true;
}

/* The value that an input's initial value names, or CMR_ABSENT. */
static cmr_ref named_by(cmr_flat *flat, uint32_t input)
{
    const cmr_input_layout *layout = &flat->system->layout;
    uint32_t member = flat->system->inputs[input].variable;
    if (input < layout->states || member == CMR_ABSENT) {
        return CMR_ABSENT;
    }
    const cmr_doc_variable *element = cmr_member_element(flat, member);
    bool is_guess = input >= layout->guesses && input < layout->discretes;
    if (!element->initial_name || (is_guess && !cmr_member_set(flat, member)->is_guessed)) {
        return CMR_ABSENT;
    }

    cmr_term name = {.kind = CMR_TERM_VARIABLE, .line = element->line};
    name.variable.name = element->initial_name;
    cmr_check_value_units(flat, "initial value", (cmr_expression){&name, 1}, member);
    return cmr_lower_member(
        flat, cmr_member_named(flat, flat->members[member].part, element->initial_name));
}

static bool list_dependents(walk *walk)
{
    cmr_system *system = walk->flat->system;
    for (uint32_t input = 0; input < system->layout.count; input++) {
        if (walk->named[input] == CMR_ABSENT) {
            continue;
        }
        cmr_ref ref = cmr_graph_input(&system->graph, input);
        if (!rebuild_from(walk, ref)) {
            return false;
        }
        system->dependent_initials[system->dependent_initial_count++] =
            (cmr_dependent_initial){input, walk->rebuilt[ref]};
    }
    return true;
}

bool cmr_build_initial_values(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    walk walk = {.flat = flat, .named = cmr_scratch(flat, system->layout.count, sizeof(cmr_ref))};
    if (!walk.named) {
        return false;
    }
    size_t count = 0;
    for (uint32_t input = 0; input < system->layout.count; input++) {
        walk.named[input] = named_by(flat, input);
        count += walk.named[input] != CMR_ABSENT;
    }
    system->dependent_initials = cmr_keep(flat, count, sizeof *system->dependent_initials);
    size_t node_count = count > 0 ? system->graph.nodes.count : 0;
    walk.rebuilt = cmr_scratch(flat, node_count, sizeof *walk.rebuilt);
    if (flat->memory->exhausted) {
        return false;
    }
    memset(walk.rebuilt, 0xff, node_count * sizeof *walk.rebuilt);
    bool done = list_dependents(&walk);
    cmr_release(flat->memory, walk.path.items);
    return done;
}
