/* Joins the annotations of each file to its variables, by their ids. */
#include "analysis/resolve/terms.h"

/* Any number of variables may share an id, so this keeps a search in step with their number. */
enum { TERM_LIMIT = 100 };

/* The terms of one id of one file. */
typedef struct group {
    const char **terms;
    uint32_t count, room;
} group;

typedef struct groups {
    cmr_map by_id;
    CMR_LIST(group) list;
} groups;

static bool count_annotations(cmr_flat *flat, groups *groups, const cmr_source *source)
{
    for (uint32_t i = 0; i < source->document->annotation_count; i++) {
        const char *id = source->document->annotations[i].id;
        uint32_t index = cmr_map_find(&groups->by_id, source->scope, id);
        if (index >= groups->list.count) {
            index = (uint32_t)groups->list.count;
            if (!CMR_APPEND(flat->memory, groups->list, (group){0}) ||
                !cmr_map_put(&groups->by_id, flat->memory, source->scope, id, index)) {
                return false;
            }
        }
        if (++groups->list.items[index].room == TERM_LIMIT + 1) {
            cmr_report_warning(flat->report, "limit", cmr_place_in(source, 0),
                               "'%.80s' has more than %d terms; the rest are ignored", id,
                               TERM_LIMIT);
        }
    }
    return true;
}

static bool is_among(const char *term, const char *const *terms, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (strcmp(terms[i], term) == 0) {
            return true;
        }
    }
    return false;
}

static bool group_annotations(cmr_flat *flat, groups *groups, const cmr_source *source)
{
    if (!count_annotations(flat, groups, source)) {
        return false;
    }
    for (uint32_t i = 0; i < source->document->annotation_count; i++) {
        const cmr_doc_annotation *annotation = &source->document->annotations[i];
        group *own =
            &groups->list.items[cmr_map_find(&groups->by_id, source->scope, annotation->id)];
        own->terms = own->terms ? own->terms : cmr_keep(flat, own->room, sizeof *own->terms);
        if (!own->terms) {
            return false;
        }
        if (own->count < TERM_LIMIT && !is_among(annotation->term, own->terms, own->count)) {
            own->terms[own->count++] = annotation->term;
        }
    }
    return true;
}

bool cmr_list_terms(cmr_flat *flat)
{
    groups groups = {0};
    bool done = true;
    for (size_t i = 0; done && i < flat->sources.files.count; i++) {
        const cmr_source *source = flat->sources.files.items[i];
        done = !source->document || group_annotations(flat, &groups, source);
    }
    for (uint32_t member = 0; done && member < flat->member_count; member++) {
        cmr_variable_info *info = &flat->system->variables[member].info;
        const char *id = cmr_member_element(flat, member)->id;
        uint32_t scope = flat->parts.items[flat->members[member].part].blueprint->source->scope;
        uint32_t index = id ? cmr_map_find(&groups.by_id, scope, id) : CMR_ABSENT;
        info->id = id ? id : "";
        if (index < groups.list.count) {
            info->terms = groups.list.items[index].terms;
            info->term_count = groups.list.items[index].count;
        }
    }
    cmr_map_release(&groups.by_id, flat->memory);
    cmr_release(flat->memory, groups.list.items);
    return done;
}

static bool answers_to(const cmr_variable_info *info, const char *term, bool by_id)
{
    return by_id ? *term && strcmp(info->id, term) == 0
                 : is_among(term, info->terms, info->term_count);
}

static void report_unknown(const cmr_system *system, const char *term, cmr_report *report)
{
    cmr_nearest nearest = cmr_nearest_to(term);
    bool has_any = false;
    for (size_t i = 0; report->on_diagnostic && i < system->variable_count; i++) {
        const cmr_variable_info *info = &system->variables[i].info;
        for (size_t k = 0; k < info->term_count; k++) {
            cmr_nearest_offer(&nearest, info->terms[k]);
        }
        if (*info->id) {
            cmr_nearest_offer(&nearest, info->id);
            has_any = true;
        }
    }
    cmr_phrase hint = {.length = 0};
    if (nearest.best) {
        cmr_phrase_add(&hint, "did you mean '@%s'?", nearest.best);
    } else {
        cmr_phrase_add(&hint, "%sname it as component.variable",
                       has_any ? "" : "the model has no annotations, so ");
    }
    cmr_report_error(report, "unknown-variable", (cmr_place){system->file, 0},
                     "no variable has the term or id '@%s'; %s", term, hint.text);
}

size_t cmr_find_term(const cmr_system *system, const char *term, cmr_report *report)
{
    size_t found = CMR_NONE;
    for (int by_id = 0; by_id < 2 && found == CMR_NONE; by_id++) {
        for (size_t i = 0; i < system->variable_count; i++) {
            const cmr_variable_info *info = &system->variables[i].info;
            if (!answers_to(info, term, by_id)) {
                continue;
            }
            if (found == CMR_NONE) {
                found = i;
            } else if (info->home != system->variables[found].info.home) {
                cmr_report_error(report, "ambiguous-name", (cmr_place){system->file, 0},
                                 "'@%s' names variables that are not connected, such as %s and %s; "
                                 "choose one by its name",
                                 term, system->variables[found].info.name, info->name);
                return CMR_NONE;
            }
        }
    }
    if (found == CMR_NONE) {
        report_unknown(system, term, report);
    }
    return found;
}
