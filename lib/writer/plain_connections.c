/* Connections are made anew from the sets, as a tree for each, so none repeats or closes a loop.
 * The encapsulation is kept unless a set cannot be joined within it, as when a protocol reaches
 * into a hidden component. */
#include "writer/plain.h"

#include <stdlib.h>

/* Two members, by ascending component. */
typedef struct edge {
    uint32_t components[2], members[2];
} edge;

/* What a component holds of the set in hand. Stale unless `set` is that one. */
typedef struct visit {
    uint32_t set;
    uint32_t member;  /* its first */
    uint32_t partner; /* a member that is joined to that */
    uint32_t hub;     /* the first among its children */
} visit;

typedef struct joiner {
    cmr_plain *plain;
    uint32_t *first, *next; /* the members of each set, as a chain */
    visit *visits;          /* for each component, and last for the top level */
    edge *edges;
    size_t edge_count;
} joiner;

static uint32_t component_of(const joiner *state, uint32_t member)
{
    return state->plain->members.items[member].component;
}

static visit *visit_of(const joiner *state, uint32_t component, uint32_t set)
{
    visit *own =
        &state->visits[component == CMR_ABSENT ? state->plain->component_count : component];
    if (own->set != set) {
        *own = (visit){set, CMR_ABSENT, CMR_ABSENT, CMR_ABSENT};
    }
    return own;
}

static void join(joiner *state, uint32_t a, uint32_t b)
{
    uint32_t of_a = component_of(state, a), of_b = component_of(state, b);
    state->visits[of_a].partner = b;
    state->visits[of_b].partner = a;
    state->edges[state->edge_count++] =
        of_a < of_b ? (edge){{of_a, of_b}, {a, b}} : (edge){{of_b, of_a}, {b, a}};
}

/* Each component's first member is joined to its parent's, or else to its first sibling's. */
static bool join_set(joiner *state, uint32_t set)
{
    for (uint32_t member = state->first[set]; member != CMR_ABSENT; member = state->next[member]) {
        visit *own = visit_of(state, component_of(state, member), set);
        own->member = own->member == CMR_ABSENT ? member : own->member;
    }
    size_t trees = 0;
    for (uint32_t member = state->first[set]; member != CMR_ABSENT; member = state->next[member]) {
        uint32_t component = component_of(state, member);
        visit *parent = visit_of(state, state->plain->components[component].parent, set);
        if (state->visits[component].member != member) {
            continue;
        }
        if (parent->member != CMR_ABSENT || parent->hub != CMR_ABSENT) {
            join(state, member, parent->member != CMR_ABSENT ? parent->member : parent->hub);
        } else {
            parent->hub = member;
            trees++;
        }
    }
    /* Two of one component can be joined only by way of another. */
    for (uint32_t member = state->first[set]; trees == 1 && member != CMR_ABSENT;
         member = state->next[member]) {
        const visit *own = &state->visits[component_of(state, member)];
        if (own->member != member) {
            join(state, member, own->partner);
        }
    }
    return trees <= 1;
}

static bool join_sets(joiner *state)
{
    state->edge_count = 0;
    memset(state->visits, 0xff, (state->plain->component_count + 1) * sizeof *state->visits);
    for (uint32_t set = 0; set < state->plain->set_count; set++) {
        if (!join_set(state, set)) {
            return false;
        }
    }
    return true;
}

static bool chain_members(joiner *state)
{
    cmr_plain *plain = state->plain;
    state->first = cmr_arena_allocate(&plain->arena, plain->set_count, sizeof(uint32_t));
    state->next = cmr_arena_allocate(&plain->arena, plain->members.count, sizeof(uint32_t));
    if (plain->memory->exhausted) {
        return false;
    }
    memset(state->first, 0xff, plain->set_count * sizeof(uint32_t));
    for (uint32_t member = (uint32_t)plain->members.count; member-- > 0;) {
        uint32_t set = plain->members.items[member].set;
        if (set != CMR_ABSENT) {
            state->next[member] = state->first[set];
            state->first[set] = member;
        }
    }
    return true;
}

/* For a set whose several members are all in one component. */
static void add_relays(const joiner *state)
{
    for (uint32_t set = 0; set < state->plain->set_count; set++) {
        uint32_t first = state->first[set], other = state->next[first];
        bool has_others = other != CMR_ABSENT;
        while (other != CMR_ABSENT && component_of(state, other) == component_of(state, first)) {
            other = state->next[other];
        }
        if (has_others && other == CMR_ABSENT) {
            cmr_plain_alias(state->plain, cmr_plain_extra_component(state->plain), first);
        }
    }
}

static int compare_edges(const void *a, const void *b)
{
    const edge *left = a, *right = b;
    for (int i = 0; i < 4; i++) {
        uint32_t x = i < 2 ? left->components[i] : left->members[i - 2];
        uint32_t y = i < 2 ? right->components[i] : right->members[i - 2];
        if (x != y) {
            return x < y ? -1 : 1;
        }
    }
    return 0;
}

static void list_connections(const joiner *state, cmr_document *document)
{
    cmr_plain *plain = state->plain;
    cmr_doc_connection *all = cmr_arena_allocate(&plain->arena, state->edge_count, sizeof *all);
    cmr_doc_mapping *maps = cmr_arena_allocate(&plain->arena, state->edge_count, sizeof *maps);
    qsort(state->edges, state->edge_count, sizeof *state->edges, compare_edges);
    for (size_t i = 0; all && maps && i < state->edge_count; i++) {
        const edge *own = &state->edges[i];
        const char *names[2];
        for (int end = 0; end < 2; end++) {
            cmr_doc_variable *variable = cmr_plain_variable(plain, own->members[end]);
            bool is_parent =
                plain->components[own->components[1 - end]].parent == own->components[end];
            variable->interfaces |= is_parent ? CMR_INTERFACE_PRIVATE : CMR_INTERFACE_PUBLIC;
            names[end] = variable->name;
        }
        maps[i] = (cmr_doc_mapping){.variable_1 = names[0], .variable_2 = names[1]};
        if (i == 0 || memcmp(own->components, own[-1].components, sizeof own->components) != 0) {
            all[document->connection_count++] =
                (cmr_doc_connection){.component_1 = plain->components[own->components[0]].name,
                                     .component_2 = plain->components[own->components[1]].name,
                                     .mappings = &maps[i]};
        }
        all[document->connection_count - 1].mapping_count++;
    }
    document->connections = all;
}

/* Depth first. Returns how deep it goes. */
static size_t list_encapsulation(cmr_plain *plain, cmr_document *document)
{
    const cmr_plain_component *components = plain->components;
    uint32_t count = plain->component_count;
    cmr_doc_encapsulation *all = cmr_arena_allocate(&plain->arena, count, sizeof *all);
    uint32_t *child = cmr_arena_allocate(&plain->arena, count, 2 * sizeof *child);
    if (!all || !child) {
        return 0;
    }
    uint32_t *sibling = child + count;
    memset(child, 0xff, 2 * sizeof *child * count);
    for (uint32_t i = count; i-- > 0;) {
        if (components[i].parent != CMR_ABSENT) {
            sibling[i] = child[components[i].parent];
            child[components[i].parent] = i;
        }
    }
    size_t deepest = 0;
    for (uint32_t top = 0; top < count; top++) {
        bool is_tree = components[top].parent == CMR_ABSENT && child[top] != CMR_ABSENT;
        size_t depth = 0;
        for (uint32_t at = is_tree ? top : CMR_ABSENT; at != CMR_ABSENT;) {
            all[document->encapsulation_count++] = (cmr_doc_encapsulation){
                at == top ? NULL : components[components[at].parent].name, components[at].name, 0};
            if (child[at] != CMR_ABSENT) {
                at = child[at];
                deepest = ++depth > deepest ? depth : deepest;
                continue;
            }
            for (; at != top && sibling[at] == CMR_ABSENT; depth--) {
                at = components[at].parent;
            }
            at = sibling[at];
        }
    }
    document->encapsulations = all;
    return deepest;
}

void cmr_plain_connect(cmr_plain *plain, cmr_document *document)
{
    enum { DEEPEST = 200 }; /* libxml2 takes little more, by default */
    joiner state = {.plain = plain};
    if (!chain_members(&state)) {
        return;
    }
    add_relays(&state);
    state.visits = cmr_arena_allocate(&plain->arena, plain->component_count + 1, sizeof(visit));
    state.edges = cmr_arena_allocate(&plain->arena, plain->members.count, sizeof(edge));
    if (!chain_members(&state)) {
        return;
    }
    if (list_encapsulation(plain, document) > DEEPEST || !join_sets(&state)) {
        document->encapsulation_count = 0;
        for (uint32_t i = 0; i < plain->component_count; i++) {
            plain->components[i].parent = CMR_ABSENT;
        }
        join_sets(&state);
    }
    list_connections(&state, document);
}
