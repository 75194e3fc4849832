/* Matching by augmenting paths, and Tarjan's strongly connected components, without recursion. */
#include "analysis/equations/bipartite.h"

#include <string.h>

/* A breadth-first search from all unmatched rows at once, each growing a tree of its own. */
typedef struct forest {
    uint32_t *queue;
    uint32_t *root;      /* by row */
    uint32_t *came_from; /* by column: the row that reached it */
} forest;

static void augment(cmr_structure *structure, const forest *forest, uint32_t column)
{
    while (column != CMR_ABSENT) {
        uint32_t row = forest->came_from[column];
        uint32_t given_up = structure->column_of[row];
        cmr_structure_pair(structure, row, column);
        column = given_up;
    }
}

/* Returns whether the matching grew. */
static bool search(cmr_structure *structure, const forest *forest, const bool *open, bool *reached)
{
    size_t count = 0;
    for (uint32_t row = 0; row < structure->row_count; row++) {
        reached[row] = structure->column_of[row] == CMR_ABSENT;
        if (reached[row]) {
            forest->queue[count++] = forest->root[row] = row;
        }
    }
    memset(forest->came_from, 0xff, structure->column_count * sizeof *forest->came_from);

    bool grew = false;
    for (size_t next = 0; next < count; next++) {
        uint32_t row = forest->queue[next];
        uint32_t root = forest->root[row];
        for (uint32_t at = structure->starts[row];
             at < structure->starts[row + 1] && structure->column_of[root] == CMR_ABSENT; at++) {
            uint32_t column = structure->columns[at];
            if (!open[column] || forest->came_from[column] != CMR_ABSENT) {
                continue;
            }
            forest->came_from[column] = row;
            uint32_t partner = structure->row_of[column];
            if (partner == CMR_ABSENT) {
                augment(structure, forest, column);
                grew = true;
            } else {
                reached[partner] = true;
                forest->root[partner] = root;
                forest->queue[count++] = partner;
            }
        }
    }
    return grew;
}

bool cmr_structure_match(cmr_structure *structure, cmr_memory *memory, const bool *open,
                         bool *surplus)
{
    size_t rows = structure->row_count;
    uint32_t *room = cmr_allocate(memory, 2 * rows + structure->column_count, sizeof *room);
    if (!room) {
        return false;
    }
    const forest forest = {room, room + rows, room + 2 * rows};
    for (bool grew = true; grew;) {
        grew = search(structure, &forest, open, surplus);
    }
    cmr_release(memory, room);
    return true;
}

typedef struct visit {
    uint32_t number, lowest; /* counted from 1; the number is CMR_ABSENT once it is listed */
    uint32_t caller, next;   /* the row to go back to, and the next column to follow */
    uint32_t below;          /* on the stack of rows that are done but not yet listed */
    bool is_done, closes_loop;
} visit;

typedef struct walk {
    const cmr_structure *structure;
    visit *visits;
    uint32_t visit_count, top;
    cmr_ordered_row *order;
    size_t listed;
} walk;

static void enter(walk *walk, uint32_t caller, uint32_t callee)
{
    uint32_t number = ++walk->visit_count;
    walk->visits[callee] = (visit){.number = number,
                                   .lowest = number,
                                   .caller = caller,
                                   .next = walk->structure->starts[callee]};
}

/* Rows are listed as they were done, so that only those that close a loop are read too early. */
static void list_block(walk *walk, uint32_t first_number)
{
    size_t size = 0;
    for (uint32_t row = walk->top; row != CMR_ABSENT && walk->visits[row].number >= first_number;
         row = walk->visits[row].below) {
        size++;
    }
    for (size_t i = size; i-- > 0;) {
        visit *top = &walk->visits[walk->top];
        walk->order[walk->listed + i] = (cmr_ordered_row){
            .row = walk->top, .ends_block = i + 1 == size, .closes_loop = top->closes_loop};
        top->number = top->lowest = CMR_ABSENT;
        walk->top = top->below;
    }
    walk->listed += size;
}

static void lower_to(visit *visit, uint32_t number)
{
    visit->lowest = number < visit->lowest ? number : visit->lowest;
}

/* Returns the row to go on with. */
static uint32_t leave(walk *walk, uint32_t row)
{
    visit *here = &walk->visits[row];
    here->is_done = true;
    here->below = walk->top;
    walk->top = row;
    if (here->lowest == here->number) {
        list_block(walk, here->number);
    } else {
        lower_to(&walk->visits[here->caller], here->lowest);
    }
    return here->caller;
}

/* Likewise. */
static uint32_t follow_column(walk *walk, uint32_t row)
{
    visit *here = &walk->visits[row];
    uint32_t other = walk->structure->row_of[walk->structure->columns[here->next++]];
    if (other == CMR_ABSENT || other == row) {
        return row;
    }
    visit *there = &walk->visits[other];
    if (there->number == 0) {
        enter(walk, row, other);
        return other;
    }
    lower_to(here, there->number);
    if (!there->is_done) {
        there->closes_loop = true;
    }
    return row;
}

size_t cmr_structure_order(const cmr_structure *structure, cmr_memory *memory,
                           cmr_ordered_row *order)
{
    walk walk = {.structure = structure, .top = CMR_ABSENT, .order = order};
    walk.visits = cmr_allocate(memory, structure->row_count, sizeof *walk.visits);
    if (!walk.visits) {
        return 0;
    }
    for (uint32_t first = 0; first < structure->row_count; first++) {
        if (walk.visits[first].number != 0 || structure->column_of[first] == CMR_ABSENT) {
            continue;
        }
        enter(&walk, CMR_ABSENT, first);
        for (uint32_t row = first; row != CMR_ABSENT;) {
            bool has_more = walk.visits[row].next < structure->starts[row + 1];
            row = has_more ? follow_column(&walk, row) : leave(&walk, row);
        }
    }
    cmr_release(memory, walk.visits);
    return walk.listed;
}

uint32_t cmr_group_of(uint32_t *parents, uint32_t item)
{
    while (parents[item] != item) {
        parents[item] = parents[parents[item]];
        item = parents[item];
    }
    return item;
}
