/* From a loaded model to a plain document, stage by stage. */
#include "writer/plain.h"

/* Some readers need the unknown on the left. */
static void copy_equation(cmr_plain *plain, uint32_t row)
{
    const cmr_flat_equation *own = &plain->flat->statements[row];
    bool is_turned = own->right != own->left && own->right == plain->flat->structure.column_of[row];
    cmr_doc_equation equation = {0};
    cmr_plain_copy(plain, own->part, is_turned ? own->element->right : own->element->left);
    equation.left = cmr_plain_finish(plain, NULL);
    cmr_plain_copy(plain, own->part, is_turned ? own->element->left : own->element->right);
    equation.right = cmr_plain_finish(plain, NULL);
    (void)CMR_APPEND(plain->memory, plain->components[own->part].equations, equation);
}

static bool is_changed_in(const cmr_flat *flat, uint32_t member)
{
    uint32_t part = flat->members[member].part;
    const cmr_doc_component *element = cmr_component_element(flat, part);
    const char *name = cmr_member_element(flat, member)->name;
    bool is_changed = false;
    for (uint32_t i = 0; i < element->reset_count; i++) {
        is_changed |= strcmp(element->resets[i].variable, name) == 0;
    }
    for (uint32_t i = 0; i < element->trigger_count; i++) {
        for (uint32_t k = 0; k < element->triggers[i].assignment_count; k++) {
            is_changed |= strcmp(element->triggers[i].assignments[k].variable, name) == 0;
        }
    }
    return is_changed;
}

static bool is_differentiated_in(const cmr_flat *flat, uint32_t member)
{
    const cmr_doc_component *element = cmr_component_element(flat, flat->members[member].part);
    const char *name = cmr_member_element(flat, member)->name;
    for (uint32_t i = 0; i < 2 * element->equation_count; i++) {
        cmr_expression side =
            i % 2 ? element->equations[i / 2].left : element->equations[i / 2].right;
        for (const cmr_term *term = side.terms; term < side.terms + side.count; term++) {
            if (term->kind == CMR_TERM_DERIVATIVE && strcmp(term->variable.name, name) == 0) {
                return true;
            }
        }
    }
    return false;
}

/* CellML 2.0 has no degrees Celsius, so an equation does what the connection did. */
static void convert_by_equation(cmr_plain *plain, uint32_t member)
{
    const cmr_variable_info *info = &plain->flat->system->variables[member].info;
    uint32_t part = plain->flat->members[member].part;
    const char *source = cmr_plain_alias(plain, part, (uint32_t)info->home);
    plain->members.items[member].set = CMR_ABSENT;
    uint32_t value = cmr_plain_read(plain, source);
    if (info->scale != 1) {
        value =
            cmr_plain_apply(plain, CMR_OP_MULTIPLY, value, cmr_plain_number(plain, info->scale), 0);
    }
    cmr_plain_apply(plain, CMR_OP_ADD, value, cmr_plain_number(plain, info->offset), 0);
    cmr_plain_equate(plain, part, cmr_plain_variable(plain, member)->name);
}

static void convert_offsets(cmr_plain *plain)
{
    const cmr_flat *flat = plain->flat;
    for (uint32_t member = 0; member < flat->member_count; member++) {
        const cmr_variable_info *info = &flat->system->variables[member].info;
        if (info->offset == 0) {
            continue;
        }
        if (is_changed_in(flat, member) || is_differentiated_in(flat, member)) {
            cmr_report_error(plain->report, "unsupported", cmr_member_place(flat, member),
                             "CellML 2.0 cannot connect %s to %s, since their units have different "
                             "zeros; give both the same units",
                             info->name, cmr_member_name(flat, (uint32_t)info->home));
        }
        convert_by_equation(plain, member);
    }
}

/* Moving it would change the order of the states, of the default columns, or of the rules. */
static bool must_stay(const cmr_flat *flat, uint32_t part)
{
    const cmr_doc_component *element = cmr_component_element(flat, part);
    for (uint32_t i = 0; i < element->variable_count; i++) {
        uint32_t member = cmr_member_at(flat, part, i);
        const cmr_flat_set *set = cmr_member_set(flat, member);
        bool changes = set->kind == CMR_KIND_STATE || set->kind == CMR_KIND_DISCRETE;
        if ((changes && set->home == member) ||
            (set->kind == CMR_KIND_TIME && member < flat->system->time)) {
            return true;
        }
    }
    return element->reset_count + element->trigger_count > 0;
}

/* A CellML 2.0 file runs in the units of its first time variable. */
static void put_time_first(cmr_plain *plain)
{
    const cmr_flat *flat = plain->flat;
    if (flat->time == CMR_ABSENT) {
        return;
    }
    uint32_t time = (uint32_t)flat->system->time, first = 0;
    while (flat->members[first].set != flat->time) {
        first++;
    }
    /* A helper is numbered late, but written in its component. */
    for (uint32_t helper = (uint32_t)flat->system->variable_count; helper < flat->member_count;
         helper++) {
        if (flat->members[helper].set == flat->time &&
            flat->members[helper].part < flat->members[first].part) {
            first = helper;
        }
    }
    if (first != time && !must_stay(flat, flat->members[time].part)) {
        plain->leader = flat->members[time].part;
    } else if (flat->system->variables[first].info.scale != 1) {
        plain->leader = cmr_plain_extra_component(plain);
        cmr_plain_alias(plain, plain->leader, time);
        if (!plain->memory->exhausted) { /* It heads the first column of a run. */
            cmr_plain_variable(plain, (uint32_t)plain->members.count - 1)->name =
                cmr_plain_variable(plain, time)->name;
        }
    }
}

static void warn_of_lost_terms(const cmr_plain *plain)
{
    size_t count = 0;
    const char *example = NULL;
    for (uint32_t member = 0; member < plain->flat->member_count; member++) {
        const cmr_variable_info *info = &plain->flat->system->variables[member].info;
        const char *id = cmr_plain_variable(plain, member)->id;
        for (size_t i = 0; i < info->term_count; i++) {
            if (!id || strcmp(id, info->terms[i]) != 0) {
                example = count++ == 0 ? info->terms[i] : example;
            }
        }
    }
    if (example) {
        cmr_report_warning(plain->report, "terms", (cmr_place){plain->flat->system->file, 0},
                           "CellML 2.0 holds no RDF, so a term that is not its variable's id is "
                           "lost, as is '@%s' (%zu in all)",
                           example, count);
    }
}

static void list_components(cmr_plain *plain, cmr_document *document)
{
    cmr_doc_component *all = cmr_arena_allocate(&plain->arena, plain->component_count, sizeof *all);
    for (uint32_t i = 0; all && i < plain->component_count; i++) {
        const cmr_plain_component *own = &plain->components[i];
        all[i == plain->leader ? 0 : i + (i < plain->leader)] =
            (cmr_doc_component){.name = own->name,
                                .id = own->id,
                                .variables = own->variables.items,
                                .equations = own->equations.items,
                                .resets = own->resets.items,
                                .variable_count = (uint32_t)own->variables.count,
                                .equation_count = (uint32_t)own->equations.count,
                                .reset_count = (uint32_t)own->resets.count};
    }
    document->components = all;
    document->component_count = plain->component_count;
}

const cmr_document *cmr_plain_document(cmr_plain *plain)
{
    const cmr_flat *flat = plain->flat;
    cmr_arena *arena = &plain->arena;
    cmr_document *document = cmr_arena_allocate(arena, 1, sizeof *document);
    plain->components = cmr_arena_allocate(arena, flat->parts.count + 1, sizeof *plain->components);
    plain->last_orders = cmr_arena_allocate(arena, flat->set_count, sizeof *plain->last_orders);
    plain->has_reset = cmr_arena_allocate(arena, flat->set_count, sizeof *plain->has_reset);
    if (plain->memory->exhausted) {
        return NULL;
    }
    cmr_plain_own_units(plain);
    cmr_plain_declare(plain);
    if (plain->memory->exhausted) {
        return NULL;
    }
    document->name = cmr_plain_name(plain, CMR_SCOPE_OF_MODELS,
                                    *flat->system->name ? flat->system->name : "model");
    document->id = cmr_plain_id(plain, flat->root->document->id);
    for (uint32_t row = 0; row < flat->structure.row_count; row++) {
        copy_equation(plain, row);
    }
    cmr_plain_resets(plain);
    cmr_plain_triggers(plain);
    convert_offsets(plain);
    put_time_first(plain);
    cmr_plain_connect(plain, document);
    cmr_plain_define_units(plain, document);
    list_components(plain, document);
    if (plain->memory->exhausted || plain->report->error_count > 0) {
        return NULL;
    }
    warn_of_lost_terms(plain);
    return document;
}

void cmr_plain_release(cmr_plain *plain)
{
    cmr_memory *memory = plain->memory;
    for (size_t i = 0; plain->components && i <= plain->flat->parts.count; i++) {
        cmr_release(memory, plain->components[i].variables.items);
        cmr_release(memory, plain->components[i].equations.items);
        cmr_release(memory, plain->components[i].resets.items);
    }
    cmr_release(memory, plain->members.items);
    cmr_release(memory, plain->units.items);
    cmr_release(memory, plain->terms.items);
    cmr_map_release(&plain->names, memory);
    cmr_map_release(&plain->wanted_units, memory);
    cmr_map_release(&plain->written_units, memory);
    cmr_arena_release(&plain->arena);
}
