/* The stages of laying a text over a model. */
#include "analysis/layer/layer.h"

#include <stdio.h>

static bool has_part(const cmr_flat *flat, const char *name)
{
    for (size_t part = 0; part < flat->parts.count; part++) {
        if (strcmp(flat->parts.items[part].name, name) == 0) {
            return true;
        }
    }
    return false;
}

/* NULL if memory ran out. */
static const char *free_component_name(cmr_layer *layer, const char *wanted)
{
    char name[32];
    snprintf(name, sizeof name, "%s", wanted);
    for (unsigned number = 2; has_part(layer->flat, name); number++) {
        snprintf(name, sizeof name, "%s_%u", wanted, number);
    }
    if (strcmp(name, wanted) != 0) {
        cmr_report_warning(layer->flat->report, "duplicate-name", cmr_layer_place(layer, 1),
                           "the model has a component named '%s', so new variables belong to '%s'",
                           wanted, name);
    }
    return cmr_arena_copy(layer->arena, name, strlen(name));
}

static bool open_layer(cmr_layer *layer, const char *component)
{
    cmr_flat *flat = layer->flat;
    cmr_units *no_units = cmr_scratch(flat, 1, sizeof *no_units);
    layer->name = free_component_name(layer, component);
    layer->drafts = cmr_scratch(flat, flat->parts.count + 1, sizeof(cmr_draft *));
    layer->targets = cmr_scratch(flat, layer->text->statements.count, sizeof *layer->targets);
    if (layer->memory->exhausted) {
        return false;
    }
    *no_units = cmr_units_dimensionless();
    layer->no_units = no_units;
    layer->own.builder.head = (cmr_doc_component){.name = layer->name, .line = 1};
    layer->own.scope = flat->sources.scope_count++;
    return true;
}

static bool is_within_limit(cmr_layer *layer)
{
    if (layer->flat->member_count > CMR_VARIABLE_LIMIT) {
        CMR_LAYER_ERROR(layer, "limit", 1, "the model has more than %d variables",
                        CMR_VARIABLE_LIMIT);
    }
    return layer->flat->member_count <= CMR_VARIABLE_LIMIT;
}

static bool lay(cmr_flat *flat, const cmr_source *source, const char *component)
{
    cmr_layer layer = {.flat = flat,
                       .memory = flat->memory,
                       .arena = &flat->sources.arena,
                       .source = source,
                       .text = source->text,
                       .terms = {.memory = flat->memory}};
    bool done = open_layer(&layer, component) && cmr_survey_model(&layer) &&
                cmr_declare_variables(&layer) && cmr_declare_tables(&layer) &&
                cmr_claim_definitions(&layer) && cmr_define_variables(&layer) &&
                cmr_add_rules(&layer) && !flat->memory->exhausted && cmr_commit_drafts(&layer) &&
                is_within_limit(&layer) && cmr_name_variables(flat);
    cmr_release_drafts(&layer);
    cmr_release(flat->memory, layer.sets.items);
    cmr_release_tables(&layer);
    cmr_release(flat->memory, layer.terms.list.items);
    cmr_map_release(&layer.names, flat->memory);
    return done;
}

bool cmr_lay_texts(cmr_flat *flat)
{
    const cmr_source *protocol = flat->sources.protocol;
    const cmr_text *whole = flat->root->text;
    if (whole && whole->statements.count == 0 && !whole->incomplete && !protocol) {
        cmr_report_warning(flat->report, "underdefined", cmr_text_place(whole, 1),
                           "the model has no statements: begin with one such as 'var x = 1'");
    }
    return (!whole || lay(flat, flat->root, "main")) &&
           (!protocol || lay(flat, protocol, "protocol"));
}
