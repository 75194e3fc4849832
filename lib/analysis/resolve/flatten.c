/* Makes a copy of a component, with its children, for each import of it, and joins the variables of
 * the copies into sets. */
#include "analysis/flat.h"

#include <stdlib.h>

/* Imports that double at each level reach these long before memory runs out. */
enum { COMPONENT_LIMIT = 5000000 };

/* An imported component whose children are yet to be copied. */
typedef struct request {
    const cmr_entry *importer;
    uint32_t part;
    bool joins_previous; /* they come from one copy, and so stay connected */
} request;

typedef struct copier {
    cmr_flat *flat;
    CMR_LIST(request) requests;
    size_t served;             /* how many of them */
    CMR_LIST(uint32_t) family; /* the entries of the copy being made */
    CMR_LIST(uint32_t) groups; /* of connected members */
    uint32_t copy;
    size_t entry_count, term_count;
} copier;

static bool is_within_limits(const copier *copier, const cmr_entry *entry)
{
    const char *what = NULL;
    int limit = 0;
    if (copier->groups.count > CMR_VARIABLE_LIMIT) {
        what = "variables";
        limit = CMR_VARIABLE_LIMIT;
    } else if (copier->entry_count > COMPONENT_LIMIT) {
        what = "components and imported components";
        limit = COMPONENT_LIMIT;
    } else if (copier->term_count > CMR_TERM_LIMIT) {
        what = "terms of maths and mappings";
        limit = CMR_TERM_LIMIT;
    } else {
        return true;
    }
    cmr_report_error(copier->flat->report, "limit", cmr_place_in(entry->source, entry->line),
                     "the model has more than %d %s, counting a copy for each import", limit, what);
    return false;
}

static bool add_part(copier *copier, cmr_entry *entry)
{
    cmr_flat *flat = copier->flat;
    cmr_component_definition *blueprint = entry->blueprint;
    cmr_check_component(&flat->sources, blueprint);
    entry->part = (uint32_t)flat->parts.count;
    if (blueprint->first_copy == CMR_ABSENT) {
        blueprint->first_copy = entry->part;
    }
    cmr_component_instance part = {
        blueprint, entry->name, entry->owner, (uint32_t)copier->groups.count, CMR_ABSENT, 0};
    for (uint32_t i = 0; i < blueprint->element->variable_count; i++) {
        if (!CMR_APPEND(flat->memory, copier->groups, part.first_member + i)) {
            return false;
        }
    }
    copier->term_count += blueprint->weight + cmr_weight_of(entry->name);
    return CMR_APPEND(flat->memory, flat->parts, part);
}

static void join(copier *copier, const cmr_entry *from, cmr_link *link)
{
    const cmr_entry *entries[] = {from, link->to};
    uint32_t groups[2];
    for (int i = 0; i < 2; i++) {
        uint32_t first = copier->flat->parts.items[entries[i]->part].first_member;
        groups[i] = cmr_group_of(copier->groups.items, first + link->variables[i]);
    }
    /* A group is known by its first member. */
    if (groups[0] < groups[1]) {
        copier->groups.items[groups[1]] = groups[0];
    } else if (groups[1] < groups[0]) {
        copier->groups.items[groups[0]] = groups[1];
    } else if (!link->is_reported) {
        link->is_reported = true;
        cmr_report_violation(&copier->flat->sources, "connection",
                             (cmr_violation){from->source, link->line, "3.10.5", true},
                             "%s.%s and %s.%s are connected by another route too", from->name,
                             from->blueprint->element->variables[link->variables[0]].name,
                             link->to->name,
                             link->to->blueprint->element->variables[link->variables[1]].name);
    }
}

/* `part` is CMR_ABSENT unless the importing file has made one for it already. */
static bool add_to_family(copier *copier, cmr_entry *entry, uint32_t part, uint32_t owner)
{
    if (entry->copy == copier->copy) {
        return true;
    }
    entry->copy = copier->copy;
    entry->part = part;
    entry->owner = owner;
    return CMR_APPEND(copier->flat->memory, copier->family, cmr_entry_index(entry));
}

static bool copy_family(copier *copier, cmr_entry *entries)
{
    const cmr_doc_import *previous = NULL;
    for (size_t i = 0; i < copier->family.count; i++) {
        cmr_entry *entry = &entries[copier->family.items[i]];
        copier->entry_count++;
        if (!entry->blueprint) {
            continue;
        }
        if ((entry->part == CMR_ABSENT && !add_part(copier, entry)) ||
            !is_within_limits(copier, entry)) {
            return false;
        }
        request request = {entry, entry->part, previous && entry->joint_import == previous};
        if (entry->origin && !CMR_APPEND(copier->flat->memory, copier->requests, request)) {
            return false;
        }
        previous = entry->joint_import;
    }
    for (size_t i = 0; i < copier->family.count; i++) {
        const cmr_entry *entry = &entries[copier->family.items[i]];
        /* An imported component has its place in the importing file, not in its own. */
        const cmr_entry *parent = entry->parent;
        if (entry->blueprint && entry->part != entry->owner && parent && parent->blueprint) {
            copier->flat->parts.items[entry->part].encapsulator = parent->part + 1;
        }
        for (cmr_link *link = entry->links; entry->blueprint && link; link = link->next) {
            copier->term_count++;
            if (link->to->copy == copier->copy) {
                join(copier, entry, link);
            }
        }
    }
    return true;
}

static int compare_indices(const void *a, const void *b)
{
    uint32_t left = *(const uint32_t *)a;
    uint32_t right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

/* Makes one copy for the next request and those that join it. */
static bool copy_import(copier *copier)
{
    const cmr_entry *importer = copier->requests.items[copier->served].importer;
    cmr_entry *entries = importer->origin->source->entries;
    copier->copy++;
    copier->family.count = 0;
    do {
        request request = copier->requests.items[copier->served++];
        if (!add_to_family(copier, request.importer->origin, request.part, request.part)) {
            return false;
        }
    } while (copier->served < copier->requests.count &&
             copier->requests.items[copier->served].joins_previous);

    for (size_t i = 0; i < copier->family.count; i++) {
        const cmr_entry *parent = &entries[copier->family.items[i]];
        for (cmr_entry *child = parent->first_child; child; child = child->next_sibling) {
            if (!add_to_family(copier, child, CMR_ABSENT, parent->owner)) {
                return false;
            }
        }
    }
    /* Back into document order. */
    qsort(copier->family.items, copier->family.count, sizeof(uint32_t), compare_indices);
    return copy_family(copier, entries) && is_within_limits(copier, importer);
}

static bool copy_all(copier *copier, const cmr_source *root)
{
    copier->copy++;
    for (uint32_t i = 0; i < root->entry_count; i++) {
        if (!add_to_family(copier, &root->entries[i], CMR_ABSENT, CMR_ABSENT)) {
            return false;
        }
    }
    bool done = copy_family(copier, root->entries);
    while (done && copier->served < copier->requests.count) {
        done = copy_import(copier);
    }
    return done;
}

static bool number_sets(copier *copier)
{
    cmr_flat *flat = copier->flat;
    flat->member_count = (uint32_t)copier->groups.count;
    flat->members = cmr_scratch(flat, flat->member_count, sizeof *flat->members);
    if (!flat->members) {
        return false;
    }
    uint32_t part = 0;
    for (uint32_t member = 0; member < flat->member_count; member++) {
        while (part + 1 < flat->parts.count && flat->parts.items[part + 1].first_member <= member) {
            part++;
        }
        uint32_t first = cmr_group_of(copier->groups.items, member);
        uint32_t set = first == member ? flat->set_count++ : flat->members[first].set;
        flat->members[member] = (cmr_variable_instance){part, set, member};
    }
    return cmr_open_sets(flat);
}

bool cmr_open_sets(cmr_flat *flat)
{
    flat->sets = cmr_scratch(flat, flat->set_count, sizeof *flat->sets);
    if (!flat->sets) {
        return false;
    }
    for (uint32_t member = flat->member_count; member-- > 0;) {
        *cmr_member_set(flat, member) = (cmr_flat_set){
            .home = member, .holder = CMR_ABSENT, .input = CMR_ABSENT, .kind = CMR_KIND_UNDEFINED};
    }
    return true;
}

bool cmr_flatten(cmr_flat *flat)
{
    copier copier = {.flat = flat};
    bool done = copy_all(&copier, flat->root) && number_sets(&copier);
    cmr_release(flat->memory, copier.requests.items);
    cmr_release(flat->memory, copier.family.items);
    cmr_release(flat->memory, copier.groups.items);
    return done;
}
