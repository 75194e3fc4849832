/* Looks up the names of variables and of units that a text uses. */
#include "analysis/layer/layer.h"
#include "analysis/units_text.h"

typedef struct miss {
    const char *code;
    cmr_phrase message;
} miss;

static void note_miss(void *context, const cmr_diagnostic *diagnostic)
{
    miss *miss = context;
    miss->code = diagnostic->code;
    cmr_phrase_add(&miss->message, "%s", diagnostic->message);
}

/* Among the text's names, and the model's bare ones. */
static cmr_nearest nearest_name(cmr_layer *layer, const char *name)
{
    cmr_flat *flat = layer->flat;
    cmr_nearest nearest = cmr_nearest_to(name);
    const cmr_component_builder *own = &layer->own.builder;
    bool goes_on = true;
    for (size_t i = 0; goes_on && i < own->variables.count - own->head.helper_count; i++) {
        goes_on = cmr_suggest(&flat->sources, &nearest, own->variables.items[i].name);
    }
    for (uint32_t i = 0; goes_on && i < flat->system->variable_count; i++) {
        goes_on = cmr_suggest(&flat->sources, &nearest, cmr_member_element(flat, i)->name);
    }
    return nearest;
}

static void report_unknown(cmr_layer *layer, const char *name, uint32_t line, const char *remedy)
{
    cmr_nearest nearest = nearest_name(layer, name);
    if (strcmp(name, "t") == 0) {
        nearest.best = "time";
    }
    if (nearest.best && strcmp(nearest.best, name) == 0) {
        CMR_LAYER_ERROR(layer, "unknown-variable", line,
                        "'use' is for a variable of the model beneath, and '%s' is the text's own: "
                        "write 'let'",
                        name);
    } else if (nearest.best && !remedy) {
        CMR_LAYER_ERROR(layer, "unknown-variable", line, "there is no variable named '%s'%s", name,
                        cmr_nearest_hint(&nearest).text);
    } else {
        CMR_LAYER_ERROR(layer, "unknown-variable", line, "there is no variable named '%s': %s%s",
                        name, remedy ? remedy : "declare it with 'var' or 'let'",
                        cmr_nearest_hint(&nearest).text);
    }
}

uint32_t cmr_find_in_model(cmr_layer *layer, const char *name, uint32_t line, const char *remedy)
{
    cmr_flat *flat = layer->flat;
    if (strcmp(name, "time") == 0 && layer->model_time != CMR_ABSENT) {
        return layer->model_time;
    }
    /* A miss takes a pass over the model, which is wasted on a load that has failed unheard. */
    if (flat->report->error_count > 0 && !flat->report->on_diagnostic) {
        flat->sources.incomplete = true;
        return CMR_ABSENT;
    }
    cmr_nearest nearest = cmr_nearest_to(name);
    miss miss = {.code = "unknown-variable"};
    cmr_report report = {cmr_suggest(&flat->sources, &nearest, "") ? note_miss : NULL, &miss, 0};
    size_t member = cmr_system_find(flat->system, name, &report);
    if (member != CMR_NONE) {
        return (uint32_t)member;
    }
    flat->sources.suggestion_cost += flat->system->variable_count * (strlen(name) + 8) * 8;
    if (!report.on_diagnostic) {
        CMR_LAYER_ERROR(layer, miss.code, line, "no variable is named '%s', or several are", name);
    } else if (strcmp(miss.code, "unknown-variable") == 0 && !strpbrk(name, ".@")) {
        report_unknown(layer, name, line, remedy);
    } else if (name[0] != '@' && (flat->member_count == 0 || strchr(name, '"'))) {
        CMR_LAYER_ERROR(layer, miss.code, line,
                        "there is no variable or column '%s%s': for a table, write 'data %.*s = "
                        "\"file.csv\"'",
                        name, strchr(name, '"') ? "\"" : "", (int)strcspn(name, "."), name);
    } else {
        CMR_LAYER_ERROR(layer, miss.code, line, "%s", miss.message.text);
    }
    return CMR_ABSENT;
}

static uint32_t find_own(const cmr_layer *layer, const char *name)
{
    size_t length = strlen(layer->name);
    if (strncmp(name, layer->name, length) == 0 && name[length] == '.') {
        name += length + 1;
    }
    return strcmp(name, "time") == 0 ? layer->time
                                     : cmr_map_find(&layer->names, CMR_NAMES_DECLARED, name);
}

static uint32_t reach(cmr_layer *layer, uint32_t member, uint32_t line)
{
    const cmr_flat *flat = layer->flat;
    const char *full = cmr_member_name(flat, member);
    uint32_t local = cmr_map_find(&layer->names, CMR_NAMES_REACHED, full);
    if (local != CMR_ABSENT) {
        return local;
    }
    cmr_doc_variable like = *cmr_member_element(flat, member);
    like.line = line;
    local = cmr_add_helper(
        layer, &layer->own, like.name, "", like,
        (cmr_slot){cmr_member_units(flat, member), flat->members[member].set, member});
    return local != CMR_ABSENT &&
                   cmr_map_put(&layer->names, layer->memory, CMR_NAMES_REACHED, full, local)
               ? local
               : CMR_ABSENT;
}

uint32_t cmr_find_local(cmr_layer *layer, const char *name, uint32_t line, const char *remedy)
{
    uint32_t local = find_own(layer, name);
    if (local == CMR_ABSENT) {
        local = cmr_map_find(&layer->names, CMR_NAMES_REACHED, name);
    }
    if (local != CMR_ABSENT) {
        return local == CMR_UNKNOWN_NAME ? CMR_ABSENT : local;
    }
    if (cmr_is_column(layer, name) ||
        cmr_map_find(&layer->names, CMR_NAMES_TABLES, name) != CMR_ABSENT) {
        CMR_LAYER_ERROR(layer, "unknown-variable", line,
                        "'%.*s' is a table, where a variable is needed: read its columns with "
                        "linear(), steps() or 'at'",
                        (int)strcspn(name, "."), name);
    } else {
        uint32_t member = cmr_find_in_model(layer, name, line, remedy);
        local = member == CMR_ABSENT ? CMR_ABSENT : reach(layer, member, line);
    }
    cmr_map_put(&layer->names, layer->memory, CMR_NAMES_REACHED, name,
                local == CMR_ABSENT ? CMR_UNKNOWN_NAME : local);
    return local;
}

uint32_t cmr_find_bvar(cmr_layer *layer, const char *name, uint32_t line)
{
    cmr_report silence = {0};
    if (strcmp(name, "t") == 0 && find_own(layer, name) == CMR_ABSENT &&
        cmr_system_find(layer->flat->system, name, &silence) == CMR_NONE) {
        return layer->time;
    }
    uint32_t local = cmr_find_local(layer, name, line, NULL);
    if (local != CMR_ABSENT && cmr_local_facts(layer, local)->kind != CMR_KIND_TIME) {
        CMR_LAYER_ERROR(layer, "unsupported", line,
                        "'%s' is not the time, and only derivatives by the time are supported: "
                        "write ode(x)",
                        name);
        return CMR_ABSENT;
    }
    return local;
}

const cmr_units *cmr_find_text_units(cmr_layer *layer, const char *text, uint32_t line)
{
    cmr_sources *sources = &layer->flat->sources;
    const cmr_units *known = cmr_find_units(
        sources,
        &(cmr_component_definition){.element = &layer->own.builder.head, .source = layer->source},
        text);
    if (known) {
        return known;
    }
    cmr_units units;
    cmr_phrase why = {.length = 0};
    if (!cmr_units_parse(sources, layer->flat->root, text, &units, &why)) {
        cmr_report_error(layer->flat->report, "unknown-units", cmr_layer_place(layer, line), "%s",
                         why.text);
        return NULL;
    }
    return cmr_name_units(sources, layer->source, text, &units);
}
