/* How components relate: connections, and the encapsulation hierarchy. */
#include "cellml/attribute.h"
#include "cellml/parts.h"
#include "cellml/schema.h"

/* The element that names a connection's components, or NULL after an error. */
static const cmr_element *find_ends(cmr_reader *reader, const cmr_element *connection)
{
    if (reader->version == CMR_CELLML_2_0) {
        return connection;
    }
    if (!cmr_find(connection->child, "map_variables")) {
        cmr_read_lapse(reader, connection->line, NULL, "<connection> needs a <map_variables>");
    }
    const cmr_element *ends = cmr_find(connection->child, "map_components");
    if (!ends || cmr_find(ends->next, "map_components")) {
        cmr_read_fault(reader, "invalid", connection->line, NULL,
                       "in CellML 1.x, <connection> needs exactly one <map_components>");
        return NULL;
    }
    cmr_grammar_check(reader, ends, CMR_ROLE_MAP_COMPONENTS);
    return ends;
}

static void read_mappings(cmr_reader *reader, const cmr_element *parent,
                          cmr_doc_connection *connection)
{
    cmr_doc_mapping *mappings = cmr_room_for(reader, parent, "map_variables", sizeof *mappings);
    if (!mappings) {
        return;
    }
    CMR_EACH_CHILD (element, parent, "map_variables") {
        cmr_grammar_check(reader, element, CMR_ROLE_MAP_VARIABLES);
        const char *first = cmr_read_reference(reader, element, "variable_1", "2.16.1");
        const char *second = cmr_read_reference(reader, element, "variable_2", "2.16.2");
        if (first && second) {
            mappings[connection->mapping_count++] = (cmr_doc_mapping){first, second, element->line};
        }
    }
    connection->mappings = mappings;
}

void cmr_read_connections(cmr_reader *reader, const cmr_element *model, cmr_document *document)
{
    cmr_doc_connection *all = cmr_room_for(reader, model, "connection", sizeof *all);
    if (!all) {
        return;
    }
    CMR_EACH_CHILD (element, model, "connection") {
        cmr_grammar_check(reader, element, CMR_ROLE_CONNECTION);
        cmr_doc_connection connection = {0};
        const cmr_element *ends = find_ends(reader, element);
        if (ends) {
            connection.component_1 = cmr_read_reference(reader, ends, "component_1", "2.15.1");
            connection.component_2 = cmr_read_reference(reader, ends, "component_2", "2.15.2");
            connection.line = ends->line;
        }
        read_mappings(reader, element, &connection);
        if (connection.component_1 && connection.component_2) {
            all[document->connection_count++] = connection;
        }
    }
    document->connections = all;
}

typedef CMR_LIST(cmr_doc_encapsulation) link_list;

/* A <component_ref> that is yet to be read, with those that follow it. */
typedef struct branch {
    const cmr_element *element;
    const char *parent;
} branch;

static void read_trees(cmr_reader *reader, const cmr_element *holder, link_list *links)
{
    cmr_memory *memory = reader->memory;
    CMR_LIST(branch) pending = {0};
    (void)CMR_APPEND(memory, pending, (branch){holder->child, NULL});
    while (pending.count > 0) {
        branch next = pending.items[--pending.count];
        const cmr_element *element = cmr_find(next.element, "component_ref");
        if (!element) {
            continue;
        }
        cmr_grammar_check(reader, element, CMR_ROLE_COMPONENT_REF);
        const char *name = cmr_read_reference(reader, element, "component", "2.14.1");
        if (name) {
            (void)CMR_APPEND(memory, *links,
                             (cmr_doc_encapsulation){next.parent, name, element->line});
        }
        (void)CMR_APPEND(memory, pending, (branch){element->next, next.parent});
        (void)CMR_APPEND(memory, pending, (branch){element->child, name});
    }
    cmr_release(memory, pending.items);
}

static bool is_encapsulation(cmr_reader *reader, const cmr_element *group)
{
    if (!cmr_find(group->child, "relationship_ref") || !cmr_find(group->child, "component_ref")) {
        cmr_read_doubt(reader, "invalid", group->line, NULL,
                       "<group> means nothing without a <relationship_ref> and a <component_ref>");
    }
    bool found = false;
    CMR_EACH_CHILD (element, group, "relationship_ref") {
        cmr_grammar_check(reader, element, CMR_ROLE_RELATIONSHIP_REF);
        const char *relationship = cmr_read_optional(element, "relationship");
        if (relationship && strcmp(relationship, "encapsulation") == 0) {
            found = true;
        } else if (relationship && strcmp(relationship, "containment") != 0) {
            cmr_read_doubt(reader, "invalid", element->line, NULL,
                           "relationship is encapsulation or containment, not '%.80s'",
                           relationship);
        }
    }
    return found;
}

static void read_groups(cmr_reader *reader, const cmr_element *model, link_list *links)
{
    CMR_EACH_CHILD (group, model, "group") {
        cmr_grammar_check(reader, group, CMR_ROLE_GROUP);
        if (is_encapsulation(reader, group)) {
            read_trees(reader, group, links);
        }
    }
}

static void read_encapsulations(cmr_reader *reader, const cmr_element *model, link_list *links)
{
    const cmr_element *first = cmr_find(model->child, "encapsulation");
    CMR_EACH_CHILD (element, model, "encapsulation") {
        if (element != first) {
            cmr_read_lapse(reader, element->line, "2.1.3", "a model has only one <encapsulation>");
        }
        cmr_grammar_check(reader, element, CMR_ROLE_ENCAPSULATION);
        read_trees(reader, element, links);
    }
}

void cmr_read_hierarchy(cmr_reader *reader, const cmr_element *model, cmr_document *document)
{
    link_list links = {0};
    if (reader->version == CMR_CELLML_2_0) {
        read_encapsulations(reader, model, &links);
    } else {
        read_groups(reader, model, &links);
    }
    document->encapsulations = cmr_read_keep(reader, links.items, links.count, sizeof *links.items);
    document->encapsulation_count = (uint32_t)links.count;
    cmr_release(reader->memory, links.items);
}
