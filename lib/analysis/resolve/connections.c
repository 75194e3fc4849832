/* A file's encapsulation hierarchy and connections: who may be joined, and in what units. */
#include "analysis/equations/bipartite.h"
#include "analysis/resolve/imports.h"

#include <math.h>

typedef struct checker {
    cmr_sources *sources;
    cmr_source *source;
    uint32_t *trees;  /* groups of the entries that encapsulation has joined so far */
    bool *is_placed;  /* for each entry, whether a component_ref has named it */
    cmr_map pairs;    /* (entry, the name of a later entry): their first connection */
    cmr_map mappings; /* (variable_1, the name of variable_2): the latest connection to have it */
    cmr_map inflows;  /* (entry, the name of an "in" variable): the line that feeds it */
} checker;

/* One side of a mapping. */
typedef struct end {
    cmr_entry *entry;
    unsigned interface; /* the one that faces the other side, or 0 if none does */
    uint32_t index;
    const cmr_doc_variable *variable;
} end;

static void adopt(checker *checker, cmr_entry *parent, cmr_entry *child, uint32_t line)
{
    cmr_violation breach = {checker->source, line, "2.14.1.2", false};
    uint32_t parent_tree = cmr_group_of(checker->trees, cmr_entry_index(parent));
    uint32_t child_tree = cmr_group_of(checker->trees, cmr_entry_index(child));
    if (child->parent) {
        cmr_report_violation(checker->sources, "encapsulation", breach,
                             "component '%s' is encapsulated by both '%s' and '%s'", child->name,
                             child->parent->name, parent->name);
    } else if (parent_tree == child_tree) {
        cmr_report_violation(checker->sources, "encapsulation", breach,
                             "component '%s' encapsulates itself", child->name);
    } else {
        checker->trees[child_tree] = parent_tree;
        child->parent = parent;
        child->next_sibling = parent->first_child;
        parent->first_child = child;
    }
}

static void encapsulate(checker *checker, const cmr_doc_encapsulation *element)
{
    cmr_sources *sources = checker->sources;
    cmr_source *source = checker->source;
    cmr_entry *child = cmr_require_entry(sources, source, element->child,
                                         (cmr_violation){source, element->line, "2.14.1.1", false});
    if (!child) {
        return;
    }
    /* An unknown parent has been reported where it was a child. */
    uint32_t index = element->parent
                         ? cmr_map_find(&sources->components, source->scope, element->parent)
                         : CMR_ABSENT;
    cmr_entry *parent = index == CMR_ABSENT ? NULL : &source->entries[index];
    size_t error_count = sources->report->error_count;
    bool is_repeat = parent && parent == child->parent;
    if (parent && !is_repeat) {
        adopt(checker, parent, child, element->line);
    }

    /* CellML 1.x may build one hierarchy from several trees. */
    if (!source->document->has_directions && checker->is_placed[cmr_entry_index(child)]) {
        is_repeat = true;
    }
    if (is_repeat && sources->report->error_count == error_count) {
        cmr_report_violation(sources, "encapsulation",
                             (cmr_violation){source, element->line, "2.14.1.2", true},
                             "component '%s' is listed twice in the encapsulation", child->name);
    }
    checker->is_placed[cmr_entry_index(child)] = true;
}

static unsigned facing(const cmr_entry *from, const cmr_entry *to)
{
    if (to->parent == from) {
        return CMR_INTERFACE_PRIVATE;
    }
    return from->parent == to || from->parent == to->parent ? CMR_INTERFACE_PUBLIC : 0;
}

static bool flows_in(const end *end)
{
    unsigned in =
        end->interface == CMR_INTERFACE_PUBLIC ? CMR_INTERFACE_PUBLIC_IN : CMR_INTERFACE_PRIVATE_IN;
    return (end->variable->interfaces & in) != 0;
}

static bool has_direction(const end *end)
{
    return end->entry->blueprint->source->document->has_directions;
}

static bool check_directions(checker *checker, const end ends[2], uint32_t line)
{
    cmr_violation breach = {checker->source, line, NULL, true};
    if (flows_in(&ends[0]) == flows_in(&ends[1])) {
        cmr_report_violation(
            checker->sources, "interface", breach,
            "%s.%s and %s.%s are both \"%s\", where one must be \"in\" and one \"out\"",
            ends[0].entry->name, ends[0].variable->name, ends[1].entry->name,
            ends[1].variable->name, flows_in(&ends[0]) ? "in" : "out");
        return true;
    }
    const end *in = flows_in(&ends[0]) ? &ends[0] : &ends[1];
    uint32_t earlier =
        cmr_map_find(&checker->inflows, cmr_entry_index(in->entry), in->variable->name);
    if (earlier != CMR_ABSENT) {
        cmr_report_violation(checker->sources, "interface", breach,
                             "%s.%s is \"in\", and line %u already gives it its value",
                             in->entry->name, in->variable->name, (unsigned)earlier);
    }
    return cmr_map_put(&checker->inflows, checker->sources->memory, cmr_entry_index(in->entry),
                       in->variable->name, line);
}

static bool check_interfaces(checker *checker, const end ends[2], uint32_t line)
{
    bool both_open = true;
    for (int i = 0; i < 2; i++) {
        if (ends[i].variable->interfaces & ends[i].interface) {
            continue;
        }
        both_open = false;
        if (ends[i].interface != 0) {
            cmr_report_violation(checker->sources, "interface",
                                 (cmr_violation){checker->source, line, "3.10.8", true},
                                 "%s.%s needs a %s interface to be connected to %s.%s",
                                 ends[i].entry->name, ends[i].variable->name,
                                 ends[i].interface == CMR_INTERFACE_PUBLIC ? "public" : "private",
                                 ends[1 - i].entry->name, ends[1 - i].variable->name);
        }
    }
    bool is_directed = checker->source->document->has_directions && has_direction(&ends[0]) &&
                       has_direction(&ends[1]);
    return !both_open || !is_directed || check_directions(checker, ends, line);
}

static void check_units(checker *checker, const end ends[2], uint32_t line)
{
    const cmr_units *a = ends[0].entry->blueprint->units[ends[0].index];
    const cmr_units *b = ends[1].entry->blueprint->units[ends[1].index];
    if (!a || !b || a == b || cmr_units_equal(a, b)) {
        return;
    }
    cmr_violation breach = {checker->source, line, NULL, false};
    const char *code = "units";
    const char *cause = NULL;
    if (!cmr_units_same_dimension(a, b)) {
        breach.rule = "3.10.9";
        cause = "their dimensions differ";
    } else if (a->stated_offset != 0 || b->stated_offset != 0) {
        code = "unsupported";
        cause = "units with an 'offset' attribute are not converted, so give both the same units "
                "and convert in an equation";
    } else if (!isnormal(cmr_units_conversion(a, b).scale)) {
        cause = "the factor between their units is 0 or not finite";
    } else {
        return;
    }
    cmr_report_violation(checker->sources, code, breach,
                         "%s.%s in '%s' (%s) cannot be connected to %s.%s in '%s' (%s): %s",
                         ends[0].entry->name, ends[0].variable->name, ends[0].variable->units,
                         cmr_units_describe(a).text, ends[1].entry->name, ends[1].variable->name,
                         ends[1].variable->units, cmr_units_describe(b).text, cause);
}

static bool find_end(checker *checker, end *end, const char *name, uint32_t line, const char *rule)
{
    const cmr_component_definition *blueprint = end->entry->blueprint;
    end->index = cmr_require_variable(checker->sources, blueprint, name,
                                      (cmr_violation){checker->source, line, rule, false});
    if (end->index == CMR_ABSENT) {
        checker->sources->incomplete = true;
        return false;
    }
    end->variable = &blueprint->element->variables[end->index];
    return true;
}

static bool add_link(checker *checker, end ends[2], uint32_t connection,
                     const cmr_doc_mapping *mapping)
{
    cmr_sources *sources = checker->sources;
    bool has_first = find_end(checker, &ends[0], mapping->variable_1, mapping->line, "2.16.1.1");
    if (!find_end(checker, &ends[1], mapping->variable_2, mapping->line, "2.16.2.1") ||
        !has_first) {
        return true;
    }
    if (cmr_map_find(&checker->mappings, ends[0].index, mapping->variable_2) == connection) {
        cmr_report_violation(
            sources, "connection", (cmr_violation){checker->source, mapping->line, "2.16.3", true},
            "this connection already maps '%s' to '%s'", mapping->variable_1, mapping->variable_2);
        return true;
    }
    cmr_link *link = cmr_arena_allocate(&sources->arena, 1, sizeof *link);
    if (!link || !check_interfaces(checker, ends, mapping->line)) {
        return false;
    }
    check_units(checker, ends, mapping->line);
    *link = (cmr_link){.next = ends[0].entry->links,
                       .to = ends[1].entry,
                       .variables = {ends[0].index, ends[1].index},
                       .line = mapping->line};
    ends[0].entry->links = link;
    return cmr_map_put(&checker->mappings, sources->memory, ends[0].index, mapping->variable_2,
                       connection);
}

static bool check_pair(checker *checker, const cmr_entry *a, const cmr_entry *b, uint32_t line)
{
    cmr_sources *sources = checker->sources;
    if (a == b) {
        cmr_report_violation(sources, "connection",
                             (cmr_violation){a->source, line, "2.15.3", true},
                             "component '%s' is connected to itself", a->name);
    }
    if (facing(a, b) == 0) {
        cmr_report_violation(
            sources, "interface", (cmr_violation){a->source, line, "3.10.8", true},
            "encapsulation hides '%s' from '%s': only siblings, or a parent and its "
            "child, may be connected",
            a->name, b->name);
    }
    uint32_t first = cmr_entry_index(a < b ? a : b);
    const char *second = (a < b ? b : a)->name;
    uint32_t earlier = cmr_map_find(&checker->pairs, first, second);
    if (earlier == CMR_ABSENT) {
        return cmr_map_put(&checker->pairs, sources->memory, first, second, line);
    }
    cmr_report_violation(sources, "connection", (cmr_violation){a->source, line, "2.15.4", true},
                         "'%s' and '%s' already have a connection, at line %u", a->name, b->name,
                         (unsigned)earlier);
    return true;
}

static bool add_connection(checker *checker, uint32_t index)
{
    const cmr_source *source = checker->source;
    const cmr_doc_connection *element = &source->document->connections[index];
    cmr_entry *a = cmr_require_entry(checker->sources, source, element->component_1,
                                     (cmr_violation){source, element->line, "2.15.1.1", false});
    cmr_entry *b = cmr_require_entry(checker->sources, source, element->component_2,
                                     (cmr_violation){source, element->line, "2.15.2.1", false});
    if (!a || !b) {
        return true;
    }
    if (!check_pair(checker, a, b, element->line)) {
        return false;
    }
    if (!a->blueprint || !b->blueprint) {
        return true;
    }
    end ends[2] = {{.entry = a, .interface = facing(a, b)},
                   {.entry = b, .interface = facing(b, a)}};
    for (uint32_t i = 0; i < element->mapping_count; i++) {
        if (!add_link(checker, ends, index, &element->mappings[i])) {
            return false;
        }
    }
    return true;
}

static bool check_file(checker *checker)
{
    const cmr_document *document = checker->source->document;
    for (uint32_t i = 0; i < checker->source->entry_count; i++) {
        checker->trees[i] = i;
    }
    for (uint32_t i = 0; i < document->encapsulation_count; i++) {
        encapsulate(checker, &document->encapsulations[i]);
    }
    for (uint32_t i = 0; i < document->connection_count; i++) {
        if (!add_connection(checker, i)) {
            return false;
        }
    }
    return true;
}

bool cmr_define_connections(cmr_sources *sources, cmr_source *source)
{
    cmr_memory *memory = sources->memory;
    checker checker = {.sources = sources, .source = source};
    checker.trees = cmr_allocate(memory, source->entry_count, sizeof *checker.trees);
    checker.is_placed = cmr_allocate(memory, source->entry_count, sizeof *checker.is_placed);
    bool done = checker.trees && checker.is_placed && check_file(&checker);
    cmr_release(memory, checker.trees);
    cmr_release(memory, checker.is_placed);
    cmr_map_release(&checker.pairs, memory);
    cmr_map_release(&checker.mappings, memory);
    cmr_map_release(&checker.inflows, memory);
    return done;
}
