/* Edits parts. Copies of an import share one definition, so a part gets its own when it changes. */
#include "analysis/layer/layer.h"

#include <math.h>
#include <stdio.h>

cmr_draft *cmr_edit_part(cmr_layer *layer, uint32_t part)
{
    if (layer->drafts[part]) {
        return layer->drafts[part];
    }
    const cmr_flat *flat = layer->flat;
    const cmr_component_definition *blueprint = flat->parts.items[part].blueprint;
    cmr_draft *draft = layer->drafts[part] = cmr_arena_allocate(layer->arena, 1, sizeof *draft);
    if (!draft || !cmr_builder_open(&draft->builder, layer->memory, blueprint->element)) {
        return NULL;
    }
    /* The other copies never ask for the names that this one adds. */
    draft->scope = blueprint->scope;
    for (uint32_t i = 0; i < blueprint->element->variable_count; i++) {
        uint32_t member = cmr_member_at(flat, part, i);
        uint32_t shown = flat->members[member].shown;
        cmr_slot slot = {blueprint->units[i], flat->members[member].set,
                         shown == member ? CMR_ABSENT : shown};
        if (!CMR_APPEND(layer->memory, draft->slots, slot)) {
            return NULL;
        }
    }
    return draft;
}

uint32_t cmr_add_set(cmr_layer *layer)
{
    cmr_set_facts facts = {.kind = CMR_KIND_UNDEFINED,
                           .home = CMR_ABSENT,
                           .holder = CMR_ABSENT,
                           .first_member = CMR_ABSENT,
                           .value_row = CMR_ABSENT,
                           .rate_row = CMR_ABSENT};
    return CMR_APPEND(layer->memory, layer->sets, facts) ? (uint32_t)layer->sets.count - 1
                                                         : CMR_ABSENT;
}

uint32_t cmr_add_variable(cmr_layer *layer, cmr_draft *draft, cmr_doc_variable variable,
                          cmr_slot slot)
{
    uint32_t index = (uint32_t)draft->slots.count;
    bool done = slot.set != CMR_ABSENT &&
                cmr_map_put(&layer->flat->sources.variables, layer->memory, draft->scope,
                            variable.name, index) &&
                CMR_APPEND(layer->memory, draft->builder.variables, variable) &&
                CMR_APPEND(layer->memory, draft->slots, slot);
    return done ? index : CMR_ABSENT;
}

uint32_t cmr_add_helper(cmr_layer *layer, cmr_draft *draft, const char *stem, const char *suffix,
                        cmr_doc_variable like, cmr_slot slot)
{
    char name[160];
    snprintf(name, sizeof name, "%.100s%s", stem, suffix);
    while (cmr_map_find(&layer->flat->sources.variables, draft->scope, name) != CMR_ABSENT) {
        snprintf(name, sizeof name, "%.100s%s_%u", stem, suffix, (unsigned)++layer->serial);
    }
    cmr_doc_variable variable = {.name = cmr_arena_copy(layer->arena, name, strlen(name)),
                                 .units = like.units,
                                 .has_no_units = like.has_no_units,
                                 .initial_number = NAN,
                                 .line = like.line};
    draft->builder.head.helper_count++;
    return variable.name ? cmr_add_variable(layer, draft, variable, slot) : CMR_ABSENT;
}

uint32_t cmr_add_local(cmr_layer *layer, const char *stem, const char *suffix, uint32_t like,
                       uint32_t line)
{
    cmr_doc_variable variable = {.units = "dimensionless", .has_no_units = true};
    cmr_slot slot = {layer->no_units, cmr_add_set(layer), CMR_ABSENT};
    if (like != CMR_ABSENT) {
        variable = *cmr_local_element(layer, like);
        slot.units = layer->own.slots.items[like].units;
    }
    variable.line = line;
    return cmr_add_helper(layer, &layer->own, stem, suffix, variable, slot);
}

bool cmr_add_equation(cmr_layer *layer, cmr_draft *draft, const char *name, const char *bvar,
                      cmr_expression value, uint32_t line)
{
    cmr_term *left = cmr_arena_allocate(layer->arena, 1, sizeof *left);
    if (!left) {
        return false;
    }
    *left = (cmr_term){.kind = bvar ? CMR_TERM_DERIVATIVE : CMR_TERM_VARIABLE,
                       .line = line,
                       .variable = {name, bvar}};
    return CMR_APPEND(layer->memory, draft->builder.equations,
                      (cmr_doc_equation){{left, 1}, value, line});
}

static bool commit_part(cmr_layer *layer, uint32_t part, const cmr_draft *draft)
{
    cmr_component_instance *instance = &layer->flat->parts.items[part];
    cmr_component_definition *blueprint = cmr_arena_allocate(layer->arena, 1, sizeof *blueprint);
    const cmr_doc_component *element = cmr_builder_finish(&draft->builder, layer->arena);
    const cmr_units **units =
        cmr_arena_allocate(layer->arena, draft->slots.count, sizeof(cmr_units *));
    if (!blueprint || !element || !units) {
        return false;
    }
    *blueprint = (cmr_component_definition){
        .element = element,
        .source = instance->blueprint ? instance->blueprint->source : layer->source,
        .scope = draft->scope,
        .units = units,
        .is_checked = true,
        .first_copy = part};
    for (size_t i = 0; i < draft->slots.count; i++) {
        units[i] = draft->slots.items[i].units;
    }
    for (uint32_t i = 0; i < element->equation_count; i++) {
        blueprint->term_count +=
            element->equations[i].left.count + element->equations[i].right.count;
    }
    instance->blueprint = blueprint;
    return true;
}

/* Helpers come last, so the other members keep their numbers. */
static bool number_members(cmr_layer *layer)
{
    cmr_flat *flat = layer->flat;
    size_t count = 0;
    uint32_t next_helper = 0;
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        const cmr_doc_component *element = cmr_component_element(flat, part);
        count += element->variable_count;
        next_helper += element->variable_count - element->helper_count;
    }
    cmr_variable_instance *members = cmr_scratch(flat, count, sizeof *members);
    if (!members) {
        return false;
    }
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        const cmr_doc_component *element = cmr_component_element(flat, part);
        const cmr_draft *draft = layer->drafts[part];
        uint32_t listed = element->variable_count - element->helper_count;
        for (uint32_t i = 0; i < element->variable_count; i++) {
            uint32_t member =
                i < listed ? flat->parts.items[part].first_member + i : next_helper + i - listed;
            members[member] = draft ? (cmr_variable_instance){part, draft->slots.items[i].set,
                                                              draft->slots.items[i].shown}
                                    : flat->members[cmr_member_at(flat, part, i)];
            if (members[member].shown >= flat->system->variable_count) {
                members[member].shown = member;
            }
        }
        flat->parts.items[part].first_helper = next_helper;
        next_helper += element->helper_count;
    }
    flat->members = members;
    flat->member_count = (uint32_t)count;
    flat->set_count = (uint32_t)layer->sets.count;
    return cmr_open_sets(flat);
}

bool cmr_commit_drafts(cmr_layer *layer)
{
    cmr_flat *flat = layer->flat;
    cmr_component_instance own = {.name = layer->name,
                                  .owner = CMR_ABSENT,
                                  .first_member = (uint32_t)flat->system->variable_count};
    layer->drafts[flat->parts.count] = &layer->own;
    if (!CMR_APPEND(layer->memory, flat->parts, own)) {
        return false;
    }
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        if (layer->drafts[part] && !commit_part(layer, part, layer->drafts[part])) {
            return false;
        }
    }
    return number_members(layer);
}

static void release_draft(cmr_draft *draft, cmr_memory *memory)
{
    cmr_builder_release(&draft->builder, memory);
    cmr_release(memory, draft->slots.items);
    *draft = (cmr_draft){0};
}

void cmr_release_drafts(cmr_layer *layer)
{
    for (uint32_t part = 0; layer->drafts && part < layer->flat->parts.count; part++) {
        if (layer->drafts[part]) {
            release_draft(layer->drafts[part], layer->memory);
        }
    }
    release_draft(&layer->own, layer->memory);
}
