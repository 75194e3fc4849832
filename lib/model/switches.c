/* Finds the switches whose operands move, and gives each a mode. Relations, abs, min and max on the
 * same operands share one. Switches inside an implicit block stay as they are. */
#include "model/switches.h"

enum { MOVES = 1, FOLLOWS_STATE = 2 };

typedef struct note {
    uint32_t traits;
    uint32_t switch_number; /* on the LIST node that pairs a switch's sides: its index plus 1 */
} note;

/* What became of a node of the plain graph. */
typedef struct image {
    cmr_ref node;
    cmr_ref mode; /* 0 unless it is a watched switch */
    uint32_t switch_index;
} image;

typedef struct holder {
    cmr_held *held;
    cmr_graph *graph;
    const cmr_input_layout *layout;
    size_t plain_count;
    image *images;
    bool *in_tests, *in_rates, *in_values;
    CMR_LIST(note) notes;
    note spare; /* stands in when memory has run out */
} holder;

static uint32_t input_traits(const holder *h, uint32_t input)
{
    if (input >= h->held->first_mode) {
        return h->held->switches.items[input - h->held->first_mode].is_timed ? 0 : FOLLOWS_STATE;
    }
    if (input == 0) {
        return MOVES;
    }
    return input < h->layout->guesses ? MOVES | FOLLOWS_STATE : 0;
}

static note *note_on(holder *h, cmr_ref ref)
{
    while (h->notes.count <= ref) {
        const cmr_node *node = &h->graph->nodes.items[h->notes.count];
        uint32_t traits = node->op == CMR_OP_INPUT ? input_traits(h, node->index) : 0;
        for (unsigned k = 0; h->notes.items && k < cmr_op_arity(node->op); k++) {
            traits |= h->notes.items[node->operands[k]].traits;
        }
        if (!CMR_APPEND(h->graph->memory, h->notes, (note){traits, 0})) {
            return &h->spare;
        }
    }
    return &h->notes.items[ref];
}

/* A reset value has its own copy of a switch of the rates, which must not move on under it. */
static bool can_share(const cmr_held *held, size_t index)
{
    return index < held->tested_count || index >= held->watched_count;
}

static cmr_ref find_mode(holder *h, cmr_switch wanted, uint32_t *index)
{
    cmr_node pair = {.op = CMR_OP_LIST, .operands = {wanted.left, wanted.right}};
    if (wanted.is_stair) {
        pair = (cmr_node){.op = CMR_OP_LIST, .operands = {0, wanted.left}};
    }
    note *key = note_on(h, cmr_graph_add(h->graph, pair));
    if (key->switch_number == 0 || !can_share(h->held, key->switch_number - 1)) {
        wanted.is_timed = (key->traits & FOLLOWS_STATE) == 0;
        if (!CMR_APPEND(h->graph->memory, h->held->switches, wanted)) {
            return 0;
        }
        key->switch_number = (uint32_t)h->held->switches.count;
    }
    *index = key->switch_number - 1;
    return cmr_graph_input(h->graph, h->held->first_mode + *index);
}

static cmr_ref mode_for(holder *h, cmr_node node, uint32_t *index)
{
    cmr_graph *graph = h->graph;
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref a = node.operands[0];
    cmr_ref b = cmr_op_arity(node.op) > 1 ? node.operands[1] : zero;
    if (node.op == CMR_OP_FLOOR || node.op == CMR_OP_CEILING || node.op == CMR_OP_REM) {
        cmr_ref steps = node.op == CMR_OP_REM ? cmr_graph_binary(graph, CMR_OP_DIVIDE, a, b) : a;
        return find_mode(h, (cmr_switch){.left = steps, .right = zero, .is_stair = true}, index);
    }
    if (a >= b) {
        return find_mode(h, (cmr_switch){.left = a, .right = b}, index);
    }
    return cmr_graph_unary(graph, CMR_OP_NEGATE,
                           find_mode(h, (cmr_switch){.left = b, .right = a}, index));
}

static cmr_ref by_sign(cmr_graph *graph, cmr_ref mode, cmr_ref below, cmr_ref on, cmr_ref above)
{
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref result =
        cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_EQUAL, mode, zero), on, 0);
    result =
        cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_LESS, zero, mode), above, result);
    return cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_LESS, mode, zero), below, result);
}

static cmr_ref remainder_in_mode(cmr_graph *graph, cmr_ref a, cmr_ref b, cmr_ref mode)
{
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref down = cmr_graph_unary(graph, CMR_OP_FLOOR, mode);
    cmr_ref whole = by_sign(graph, mode, cmr_graph_unary(graph, CMR_OP_CEILING, mode), zero, down);
    cmr_ref taken = cmr_graph_binary(graph, CMR_OP_CHAIN, whole, b);
    cmr_ref divides = cmr_graph_binary(graph, CMR_OP_EQUAL,
                                       cmr_graph_binary(graph, CMR_OP_SUBTRACT, mode, down), zero);
    return cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_AND, divides, mode), zero,
                            cmr_graph_binary(graph, CMR_OP_SUBTRACT, a, taken));
}

static cmr_ref in_mode(cmr_graph *graph, cmr_node node, cmr_ref mode)
{
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref a = node.operands[0];
    cmr_ref b = node.operands[1];
    switch (node.op) {
    case CMR_OP_ABS:
        return by_sign(graph, mode, cmr_graph_unary(graph, CMR_OP_NEGATE, a), zero, a);
    case CMR_OP_DIVIDE: /* abs(s) / s */
        return by_sign(graph, mode, mode, 0, mode);
    case CMR_OP_MIN:
        return by_sign(graph, mode, a, a, b);
    case CMR_OP_MAX:
        return by_sign(graph, mode, b, a, a);
    case CMR_OP_FLOOR:
    case CMR_OP_CEILING:
        return cmr_graph_unary(graph, node.op, mode);
    case CMR_OP_REM:
        return remainder_in_mode(graph, a, b, mode);
    default:
        return cmr_graph_binary(graph, node.op, mode, zero);
    }
}

/* MathML has no sign, so modellers write abs(s) / s. Returns that abs, or 0. */
static cmr_ref abs_in_sign(const cmr_graph *graph, cmr_node node)
{
    for (unsigned k = 0; node.op == CMR_OP_DIVIDE && k < 2; k++) {
        const cmr_node *operand = &graph->nodes.items[node.operands[k]];
        if (operand->op == CMR_OP_ABS && operand->operands[0] == node.operands[1 - k]) {
            return node.operands[k];
        }
    }
    return 0;
}

static cmr_node over_images(const holder *h, cmr_ref plain)
{
    cmr_node node = h->graph->nodes.items[plain];
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        node.operands[k] = h->images[node.operands[k]].node;
    }
    return node;
}

static bool has_moving_operand(holder *h, cmr_node node)
{
    uint32_t traits = note_on(h, node.operands[0])->traits;
    return ((traits | note_on(h, node.operands[1])->traits) & MOVES) != 0;
}

static image hold_node(holder *h, cmr_ref plain)
{
    cmr_ref sign = abs_in_sign(h->graph, h->graph->nodes.items[plain]);
    cmr_node node = over_images(h, plain);
    cmr_node deciding = sign ? over_images(h, sign) : node;
    image result = {0};
    if (cmr_op_is_switch(deciding.op) && has_moving_operand(h, deciding)) {
        result.mode = mode_for(h, deciding, &result.switch_index);
        result.node = in_mode(h->graph, node, result.mode);
    } else {
        result.node = cmr_graph_add(h->graph, node);
    }
    return result;
}

static void hold_tests_and_rates(holder *h)
{
    for (cmr_ref i = 0; i < h->plain_count; i++) {
        if (h->in_tests[i]) {
            h->images[i] = hold_node(h, i);
        }
    }
    h->held->tested_count = h->held->switches.count;
    for (cmr_ref i = 0; i < h->plain_count; i++) {
        if (h->in_rates[i] && !h->in_tests[i]) {
            h->images[i] = hold_node(h, i);
        }
    }
    h->held->watched_count = h->held->switches.count;
}

static void hold_rules(holder *h, const cmr_system *system)
{
    for (cmr_ref i = 0; i < h->plain_count; i++) {
        if (h->in_values[i] && !h->in_tests[i]) {
            h->images[i].node = hold_node(h, i).node;
        }
    }
    for (size_t i = 0; i < system->rule_count; i++) {
        const cmr_rule *rule = &system->rules[i];
        h->held->rules[i] =
            (cmr_held_rule){h->images[rule->test].node, h->images[rule->test_value].node,
                            h->images[rule->value].node};
    }
}

static cmr_ref hold_on_demand(holder *h, cmr_ref plain)
{
    const image *watched = &h->images[plain];
    cmr_node node = over_images(h, plain);
    cmr_ref unheld = cmr_graph_add(h->graph, node);
    if (watched->mode == 0) {
        return unheld;
    }
    cmr_switch *used = &h->held->switches.items[watched->switch_index];
    used->in_rates = true;
    if (node.op == CMR_OP_ABS || node.op == CMR_OP_MIN || node.op == CMR_OP_MAX) {
        return unheld;
    }
    used->is_holdable = true;
    cmr_ref is_held = cmr_graph_binary(h->graph, CMR_OP_EQUAL, watched->mode, watched->mode);
    return cmr_graph_select(h->graph, is_held, in_mode(h->graph, node, watched->mode), unheld);
}

static void make_rates(holder *h, const cmr_system *system)
{
    for (cmr_ref i = 0; i < h->plain_count; i++) {
        if (h->in_rates[i]) {
            h->images[i].node = hold_on_demand(h, i);
        }
    }
    for (size_t i = 0; i < cmr_state_count(system); i++) {
        h->held->rates[i] = h->images[system->rates[i]].node;
    }
}

static void mark_readers(holder *h, const cmr_system *system)
{
    for (size_t i = 0; i < system->rule_count; i++) {
        h->in_tests[system->rules[i].test] = true;
        h->in_tests[system->rules[i].test_value] = true;
        h->in_values[system->rules[i].value] = true;
    }
    for (size_t i = 0; i < cmr_state_count(system); i++) {
        h->in_rates[system->rates[i]] = true;
    }
    cmr_graph_mark_operands(h->graph, h->in_tests);
    cmr_graph_mark_operands(h->graph, h->in_rates);
    cmr_graph_mark_operands(h->graph, h->in_values);
}

/* Blocks have left stand-ins for their unknowns beyond the layout. */
static uint32_t first_free_input(const cmr_system *system)
{
    uint32_t first = system->layout.count;
    for (size_t i = 0; i < system->graph.nodes.count; i++) {
        const cmr_node *node = &system->graph.nodes.items[i];
        if (node->op == CMR_OP_INPUT && node->index >= first) {
            first = node->index + 1;
        }
    }
    return first;
}

bool cmr_hold(cmr_held *held, cmr_system *system)
{
    cmr_memory *memory = system->graph.memory;
    size_t count = system->graph.nodes.count;
    *held = (cmr_held){.first_mode = first_free_input(system)};
    held->rules = cmr_allocate(memory, system->rule_count, sizeof *held->rules);
    held->rates = cmr_allocate(memory, cmr_state_count(system), sizeof *held->rates);
    holder h = {.held = held,
                .graph = &system->graph,
                .layout = &system->layout,
                .plain_count = count,
                .images = cmr_allocate(memory, count, sizeof(image)),
                .in_tests = cmr_allocate(memory, count, 3 * sizeof(bool))};
    if (held->rules && held->rates && h.images && h.in_tests) {
        h.in_rates = h.in_tests + count;
        h.in_values = h.in_rates + count;
        mark_readers(&h, system);
        hold_tests_and_rates(&h);
        hold_rules(&h, system);
        make_rates(&h, system);
    }
    cmr_release(memory, h.images);
    cmr_release(memory, h.in_tests);
    cmr_release(memory, h.notes.items);
    return !memory->exhausted;
}

void cmr_held_release(cmr_held *held, cmr_memory *memory)
{
    cmr_release(memory, held->switches.items);
    cmr_release(memory, held->rules);
    cmr_release(memory, held->rates);
}
