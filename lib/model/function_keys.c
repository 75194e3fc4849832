#include "model/function_keys.h"

#include "expr/column.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A mode stands for its switch, whose key comes from the round before. Switches that differ only
 * deeper down than this are told apart by their order. */
enum { ROUNDS = 4 };

static uint64_t mix(uint64_t hash, uint64_t more)
{
    hash = (hash ^ (hash >> 29)) * UINT64_C(0xbf58476d1ce4e5b9) + more + 1;
    return (hash ^ (hash >> 32)) * UINT64_C(0x94d049bb133111eb);
}

static uint64_t hash_text(const char *text)
{
    uint64_t hash = 0;
    for (; *text; text++) {
        hash = mix(hash, (unsigned char)*text);
    }
    return hash;
}

/* Constants that were folded with another system's maths library may differ in their last bits. */
static uint64_t hash_number(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return isnan(value) ? 1 : mix(2, (bits + 0x800) >> 12);
}

/* The time has many names, and a helper's depends on the helpers before it. */
static uint64_t hash_input(const cmr_system *system, uint32_t input)
{
    uint32_t variable = input < system->layout.count ? system->inputs[input].variable : CMR_ABSENT;
    if (input == 0 || variable >= system->variable_count) {
        return input == 0 ? 3 : 4;
    }
    return hash_text(system->variables[variable].info.name);
}

static uint64_t hash_node(const cmr_event_table *table, const cmr_node *node,
                          const uint64_t *hashes, const uint64_t *keys)
{
    if (node->op == CMR_OP_CONSTANT) {
        return hash_number(node->constant);
    }
    if (node->op == CMR_OP_INPUT) {
        bool is_mode = node->index >= table->first_mode && !cmr_value_switch(table, node);
        return is_mode ? keys[node->index - table->first_mode]
                       : hash_input(table->system, node->index);
    }
    uint64_t hash =
        mix(hash_text(cmr_op_name(node->op)), node->op == CMR_OP_ROOT ? node->index : 0);
    if (cmr_op_commutes(node->op)) { /* its operands are in the order of their nodes */
        return mix(hash, hashes[node->operands[0]] + hashes[node->operands[1]]);
    }
    unsigned arity = cmr_op_reads_column(node->op) ? 1 : cmr_op_arity(node->op);
    for (unsigned k = 0; k < arity; k++) {
        hash = mix(hash, hashes[node->operands[k]]);
    }
    return hash;
}

static uint64_t hash_function(const cmr_event_table *table, uint32_t function,
                              const uint64_t *hashes)
{
    const cmr_event_function *sides = &table->functions[function];
    uint64_t hash = mix(mix(hashes[sides->lhs], hashes[sides->rhs]), sides->is_integer);
    if (!cmr_is_rule(table, function)) {
        return hash;
    }
    const cmr_event_rule *rule = &table->rules[cmr_rule_of(table, function)];
    if (!rule->trigger) {
        return mix(hash, hash_input(table->system, table->targets[rule->target].input));
    }
    for (uint32_t i = 0; i < rule->assignment_count; i++) {
        hash = mix(hash + 1, hash_input(table->system, rule->assignments[i].target));
    }
    return hash;
}

static int compare(const void *left, const void *right)
{
    const cmr_keyed_function *a = left;
    const cmr_keyed_function *b = right;
    if (a->key != b->key) {
        return a->key < b->key ? -1 : 1;
    }
    return (a->function > b->function) - (a->function < b->function);
}

/* Equal keys count on from the first. */
static void sort_and_part(cmr_function_keys *keys)
{
    for (uint32_t i = 0; i < keys->count; i++) {
        keys->sorted[i] = (cmr_keyed_function){keys->of_function[i] >> 1, i};
    }
    qsort(keys->sorted, keys->count, sizeof *keys->sorted, compare);
    for (size_t i = 0; i < keys->count; i++) {
        cmr_keyed_function *each = &keys->sorted[i];
        if (i > 0 && each->key <= each[-1].key) {
            each->key = each[-1].key + 1;
        }
        keys->of_function[each->function] = each->key;
    }
}

bool cmr_function_keys_build(cmr_function_keys *keys, cmr_event_table *table, cmr_memory *memory)
{
    keys->count = table->function_count;
    keys->of_function = cmr_arena_allocate(&table->arena, keys->count, sizeof *keys->of_function);
    keys->sorted = cmr_arena_allocate(&table->arena, keys->count, sizeof *keys->sorted);
    uint64_t *hashes = cmr_allocate(memory, table->tape.count, sizeof *hashes);
    bool ok = keys->of_function && keys->sorted && hashes;
    for (int round = 0; ok && round < (table->switch_count > 0 ? ROUNDS : 1); round++) {
        for (size_t i = 0; i < table->tape.count; i++) {
            hashes[i] = hash_node(table, &table->tape.nodes[i], hashes, keys->of_function);
        }
        for (uint32_t i = 0; i < keys->count; i++) {
            keys->of_function[i] = hash_function(table, i, hashes);
        }
    }
    if (ok) {
        sort_and_part(keys);
    }
    cmr_release(memory, hashes);
    return ok;
}

uint32_t cmr_function_with_key(const cmr_function_keys *keys, uint64_t key)
{
    size_t low = 0;
    for (size_t high = keys->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (keys->sorted[middle].key < key) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < keys->count && keys->sorted[low].key == key ? keys->sorted[low].function
                                                             : CMR_ABSENT;
}
