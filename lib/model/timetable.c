/* Finds long chains of SELECT, and joins neighbouring pieces in pairs until one is left. */
#include "model/timetable.h"

/* Shorter chains are faster as native code. */
enum { LEAST_PIECES = 64 };

typedef struct chain {
    uint32_t length; /* in pieces, from this node down */
    bool reads_time, reads_state;
} chain;

uint32_t cmr_find_timetables(const cmr_graph *graph, const bool *wanted, uint32_t first_discrete,
                             bool *is_timetable)
{
    chain *chains = cmr_allocate(graph->memory, graph->nodes.count, sizeof *chains);
    uint32_t count = 0;
    for (cmr_ref i = 0; chains && i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        chain *own = &chains[i];
        own->reads_time = node->op == CMR_OP_INPUT && node->index == 0;
        own->reads_state =
            node->op == CMR_OP_INPUT && node->index > 0 && node->index < first_discrete;
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            own->reads_time = own->reads_time || chains[node->operands[k]].reads_time;
            own->reads_state = own->reads_state || chains[node->operands[k]].reads_state;
        }
        if (node->op != CMR_OP_SELECT || !wanted[i] || own->reads_state) {
            continue;
        }
        cmr_ref rest = node->operands[2];
        own->length = chains[rest].length + 1;
        if (own->length >= LEAST_PIECES && own->reads_time) {
            count += is_timetable[rest] ? 0 : 1;
            is_timetable[rest] = false;
            is_timetable[i] = true;
        }
    }
    cmr_release(graph->memory, chains);
    return count;
}

/* Pieces that follow each other: whether any holds, and the value of the first that does. */
typedef struct run {
    cmr_ref holds, value;
} run;

cmr_ref cmr_balance_timetable(cmr_graph *graph, cmr_ref top, const cmr_ref *images)
{
    CMR_LIST(run) runs = {0};
    cmr_ref rest = top;
    for (; graph->nodes.items[rest].op == CMR_OP_SELECT;
         rest = graph->nodes.items[rest].operands[2]) {
        const cmr_ref *operands = graph->nodes.items[rest].operands;
        (void)CMR_APPEND(graph->memory, runs, (run){images[operands[0]], images[operands[1]]});
    }
    size_t count = runs.count;
    for (; count > 1; count = (count + 1) / 2) {
        for (size_t i = 0; i < count; i += 2) {
            run first = runs.items[i];
            run second = runs.items[i + 1 < count ? i + 1 : i];
            runs.items[i / 2] =
                (run){cmr_graph_binary(graph, CMR_OP_OR, first.holds, second.holds),
                      cmr_graph_select(graph, first.holds, first.value, second.value)};
        }
    }
    cmr_ref tree = images[rest];
    if (count == 1) {
        tree = cmr_graph_select(graph, runs.items[0].holds, runs.items[0].value, tree);
    }
    cmr_release(graph->memory, runs.items);
    return tree;
}
