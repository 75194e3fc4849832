/* Lays the plan out, in time and memory that grow in step with the model. */
#include "model/event_table.h"

#include <stdlib.h>

/* The tape's outputs are two for each switch, then these for each rule. */
enum { TEST, TEST_VALUE, VALUE, OUTPUTS_PER_RULE };

static bool build_tape(cmr_plan *plan, const cmr_held *held)
{
    cmr_memory *memory = plan->arena.memory;
    size_t count = 2 * held->switches.count + (size_t)OUTPUTS_PER_RULE * plan->rule_count;
    cmr_ref *outputs = cmr_allocate(memory, count, sizeof *outputs);
    if (!outputs) {
        return false;
    }
    cmr_ref *next = outputs;
    for (size_t i = 0; i < held->switches.count; i++) {
        *next++ = held->switches.items[i].left;
        *next++ = held->switches.items[i].right;
    }
    for (size_t i = 0; i < plan->rule_count; i++, next += OUTPUTS_PER_RULE) {
        next[TEST] = held->rules[i].test;
        next[TEST_VALUE] = held->rules[i].test_value;
        next[VALUE] = held->rules[i].value;
    }
    bool built = cmr_tape_build(&plan->tape, memory, &plan->system->graph, outputs, count);
    cmr_release(memory, outputs);
    return built;
}

static bool allocate(cmr_plan *plan, const cmr_held *held)
{
    cmr_arena *arena = &plan->arena;
    size_t mover_room = plan->system->layout.guesses;
    plan->motions = cmr_arena_allocate(arena, plan->tape.count, sizeof *plan->motions);
    plan->watches = cmr_arena_allocate(arena, plan->watch_count, sizeof *plan->watches);
    plan->holdables = cmr_arena_allocate(arena, plan->switch_count, sizeof *plan->holdables);
    plan->passing =
        cmr_arena_allocate(arena, held->switches.count - plan->switch_count, sizeof *plan->passing);
    plan->rules = cmr_arena_allocate(arena, plan->rule_count, sizeof *plan->rules);
    plan->targets = cmr_arena_allocate(arena, plan->rule_count, sizeof *plan->targets);
    plan->inputs =
        cmr_arena_allocate(arena, cmr_mode_input(plan, plan->switch_count), sizeof *plan->inputs);
    plan->movers = cmr_arena_allocate(arena, mover_room, sizeof *plan->movers);
    plan->lanes = cmr_arena_allocate(arena, mover_room, sizeof *plan->lanes);
    plan->first_reader = cmr_arena_allocate(arena, (size_t)plan->tape.count + 2, sizeof(uint32_t));
    if (arena->memory->exhausted) {
        return false;
    }
    for (uint32_t i = 0; i < cmr_mode_input(plan, plan->switch_count); i++) {
        plan->inputs[i] = (cmr_planned_input){CMR_ABSENT, CMR_ABSENT, CMR_ABSENT, false};
    }
    return true;
}

static void place_switches(cmr_plan *plan, const cmr_held *held)
{
    for (size_t i = 0; i < held->switches.count; i++) {
        cmr_switch *placed = i < plan->switch_count ? &plan->watches[i].sides
                                                    : &plan->passing[i - plan->switch_count];
        *placed = held->switches.items[i];
        placed->left = plan->tape.outputs[2 * i];
        placed->right = plan->tape.outputs[2 * i + 1];
        if (placed->is_holdable) {
            plan->holdables[plan->holdable_count++] = (uint32_t)i;
        }
    }
}

static int compare_rules(const void *first, const void *second)
{
    const cmr_planned_rule *a = first;
    const cmr_planned_rule *b = second;
    if (a->target != b->target) {
        return a->target < b->target ? -1 : 1;
    }
    if (a->source->info.order != b->source->info.order) {
        return a->source->info.order < b->source->info.order ? -1 : 1;
    }
    return a->source < b->source ? -1 : a->source > b->source;
}

static void place_rules(cmr_plan *plan, const cmr_held *held)
{
    const cmr_rule *sources = plan->system->rules;
    for (uint32_t i = 0; i < plan->rule_count; i++) {
        uint32_t *target = &plan->inputs[sources[i].target].target;
        if (*target == CMR_ABSENT) {
            *target = plan->target_count++;
            plan->targets[*target].input = sources[i].target;
        }
        plan->rules[i] = (cmr_planned_rule){.source = &sources[i], .target = *target};
    }
    qsort(plan->rules, plan->rule_count, sizeof *plan->rules, compare_rules);
    for (uint32_t i = plan->rule_count; i-- > 0;) {
        cmr_planned_rule *rule = &plan->rules[i];
        const cmr_ref *outputs = plan->tape.outputs + 2 * held->switches.count +
                                 OUTPUTS_PER_RULE * (rule->source - sources);
        plan->watches[plan->switch_count + i].sides =
            (cmr_switch){.left = outputs[TEST], .right = outputs[TEST_VALUE]};
        rule->value = outputs[VALUE];
        plan->targets[rule->target].first_rule = i;
        plan->targets[rule->target].rule_count++;
    }
}

static cmr_motion faster(cmr_motion a, cmr_motion b)
{
    return a > b ? a : b;
}

static cmr_motion place_input(cmr_plan *plan, cmr_ref at)
{
    cmr_node *node = &plan->tape.nodes[at];
    if (cmr_is_passing_mode(plan, node)) {
        const cmr_switch *sides =
            &plan->passing[node->index - cmr_mode_input(plan, plan->switch_count)];
        node->operands[0] = sides->left;
        node->operands[1] = sides->right;
        return CMR_STEADY;
    }
    plan->inputs[node->index].node = at;
    if (node->index == 0) {
        return CMR_CLOCKED;
    }
    if (node->index >= plan->system->layout.guesses) {
        return CMR_STEADY;
    }
    plan->movers[plan->mover_count++] = node->index;
    return CMR_DRIVEN;
}

static void find_motions(cmr_plan *plan)
{
    for (cmr_ref i = 0; i < plan->tape.count; i++) {
        const cmr_node *node = &plan->tape.nodes[i];
        cmr_motion motion = node->op == CMR_OP_INPUT ? place_input(plan, i) : CMR_STEADY;
        for (unsigned k = 0; k < cmr_operand_count(plan, node); k++) {
            motion = faster(motion, plan->motions[node->operands[k]]);
        }
        plan->motions[i] = (uint8_t)motion;
    }
    for (uint32_t i = 0; i < plan->watch_count; i++) {
        cmr_watch *watch = &plan->watches[i];
        watch->motion = faster(plan->motions[watch->sides.left], plan->motions[watch->sides.right]);
    }
}

/* A counting sort: with no list yet, it only counts. */
static void add_reader(cmr_plan *plan, cmr_ref read, uint32_t reader)
{
    if (plan->readers) {
        plan->readers[plan->first_reader[read + 1]++] = reader;
    } else {
        plan->first_reader[read + 2]++;
    }
}

static void add_readers(cmr_plan *plan)
{
    uint32_t reader = 0;
    for (; reader < plan->tape.count; reader++) {
        const cmr_node *node = &plan->tape.nodes[reader];
        for (unsigned k = 0; k < cmr_operand_count(plan, node); k++) {
            add_reader(plan, node->operands[k], reader);
        }
    }
    for (uint32_t i = 0; i < plan->watch_count; i++, reader++) {
        add_reader(plan, plan->watches[i].sides.left, reader);
        add_reader(plan, plan->watches[i].sides.right, reader);
    }
    for (uint32_t i = 0; i < plan->rule_count; i++, reader++) {
        add_reader(plan, plan->rules[i].value, reader);
    }
}

static bool list_readers(cmr_plan *plan)
{
    add_readers(plan);
    for (size_t i = 0; i <= plan->tape.count; i++) {
        plan->first_reader[i + 1] += plan->first_reader[i];
    }
    plan->readers = cmr_arena_allocate(&plan->arena, plan->first_reader[plan->tape.count + 1],
                                       sizeof *plan->readers);
    if (plan->readers) {
        add_readers(plan);
    }
    return plan->readers != NULL;
}

static bool mark_inputs_of_rates(cmr_plan *plan)
{
    const cmr_system *system = plan->system;
    bool *marks = cmr_allocate(plan->arena.memory, system->graph.nodes.count, sizeof *marks);
    if (!marks) {
        return false;
    }
    for (size_t i = 0; i < cmr_state_count(system); i++) {
        marks[system->rates[i]] = true;
    }
    cmr_graph_mark_operands(&system->graph, marks);
    for (size_t i = 0; i < system->graph.nodes.count; i++) {
        if (marks[i] && system->graph.nodes.items[i].op == CMR_OP_INPUT) {
            plan->inputs[system->graph.nodes.items[i].index].in_rates = true;
        }
    }
    cmr_release(plan->arena.memory, marks);
    return true;
}

/* A SOLVE reads the items of its lists directly, so even a steady list is opened. */
static bool is_leaf(const cmr_plan *plan, cmr_ref at)
{
    cmr_op op = plan->tape.nodes[at].op;
    return op == CMR_OP_INPUT || (plan->motions[at] == CMR_STEADY && op != CMR_OP_LIST);
}

void cmr_slice_add(cmr_slice *slice, const cmr_plan *plan, cmr_ref root, const cmr_walk *walk)
{
    size_t depth = 0;
    if (!walk->seen[root]) {
        walk->stack[depth++] = root;
    }
    while (depth > 0) {
        cmr_ref at = walk->stack[depth - 1];
        const cmr_node *node = &plan->tape.nodes[at];
        bool leaf = is_leaf(plan, at);
        unsigned waiting = leaf ? 0 : cmr_op_arity(node->op);
        while (waiting > 0 && walk->seen[node->operands[waiting - 1]]) {
            waiting--;
        }
        if (waiting > 0) {
            walk->stack[depth++] = node->operands[waiting - 1];
            continue;
        }
        depth--;
        walk->seen[at] = true;
        if (leaf) {
            slice->leaves[slice->leaf_count++] = at;
        } else {
            slice->instructions[slice->instruction_count++] = at;
        }
    }
}

void cmr_slice_close(const cmr_slice *slice, const cmr_walk *walk)
{
    for (size_t i = 0; i < slice->instruction_count; i++) {
        walk->seen[slice->instructions[i]] = false;
    }
    for (size_t i = 0; i < slice->leaf_count; i++) {
        walk->seen[slice->leaves[i]] = false;
    }
}

static void widen_scope(cmr_plan *plan, uint32_t *watches, bool tested, const cmr_walk *walk)
{
    cmr_scope *scope = &plan->full_scope;
    size_t known = scope->slice.leaf_count;
    for (uint32_t i = 0; i < plan->watch_count; i++) {
        const cmr_watch *watch = &plan->watches[i];
        if (watch->motion == CMR_DRIVEN && cmr_is_tested(plan, i) == tested) {
            watches[scope->watch_count++] = i;
            cmr_slice_add(&scope->slice, plan, watch->sides.left, walk);
            cmr_slice_add(&scope->slice, plan, watch->sides.right, walk);
        }
    }
    for (size_t i = known; i < scope->slice.leaf_count; i++) {
        cmr_ref leaf = scope->slice.leaves[i];
        if (plan->motions[leaf] == CMR_DRIVEN) {
            uint32_t input = plan->tape.nodes[leaf].index;
            plan->inputs[input].lane = (uint32_t)scope->lane_count;
            plan->lanes[scope->lane_count++] = input;
        }
    }
}

/* The lazy scope is the beginning of the full one. */
static bool make_scopes(cmr_plan *plan)
{
    cmr_arena *arena = &plan->arena;
    size_t count = plan->tape.count;
    uint32_t *watches = cmr_arena_allocate(arena, plan->watch_count, sizeof *watches);
    plan->full_scope.watches = watches;
    plan->full_scope.slice.instructions = cmr_arena_allocate(arena, count, sizeof(cmr_ref));
    plan->full_scope.slice.leaves = cmr_arena_allocate(arena, count, sizeof(cmr_ref));
    cmr_walk walk = {cmr_allocate(arena->memory, count, sizeof *walk.stack),
                     cmr_allocate(arena->memory, count, sizeof *walk.seen)};
    bool ok = !arena->memory->exhausted;
    if (ok) {
        widen_scope(plan, watches, true, &walk);
        plan->lazy_scope = plan->full_scope;
        widen_scope(plan, watches, false, &walk);
    }
    cmr_release(arena->memory, walk.stack);
    cmr_release(arena->memory, walk.seen);
    return ok;
}

bool cmr_plan_build(cmr_plan *plan, const cmr_system *system, const cmr_held *held)
{
    *plan = (cmr_plan){.arena = {.memory = system->graph.memory},
                       .system = system,
                       .first_mode = held->first_mode,
                       .tested_count = (uint32_t)held->tested_count,
                       .switch_count = (uint32_t)held->watched_count,
                       .watch_count = (uint32_t)(held->watched_count + system->rule_count),
                       .rule_count = (uint32_t)system->rule_count};
    if (!build_tape(plan, held) || !allocate(plan, held)) {
        return false;
    }
    place_switches(plan, held);
    place_rules(plan, held);
    find_motions(plan);
    return list_readers(plan) && mark_inputs_of_rates(plan) && make_scopes(plan);
}

void cmr_plan_release(cmr_plan *plan)
{
    if (plan->arena.memory) {
        cmr_tape_release(&plan->tape, plan->arena.memory);
        cmr_arena_release(&plan->arena);
    }
}
