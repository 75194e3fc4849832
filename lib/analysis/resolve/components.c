/* The components that a file defines or imports, and the names used inside them. */
#include "analysis/resolve/imports.h"

/* Messages repeat names, so a huge one would make each of them slow. */
enum { NAME_LIMIT = 1000 };

uint32_t cmr_require_variable(cmr_sources *sources, const cmr_component_definition *blueprint,
                              const char *name, cmr_violation breach)
{
    uint32_t index = cmr_find_variable(sources, blueprint, name);
    if (index != CMR_ABSENT) {
        return index;
    }
    const cmr_doc_component *element = blueprint->element;
    cmr_nearest nearest = cmr_nearest_to(name);
    for (uint32_t i = 0; i < element->variable_count; i++) {
        if (!cmr_suggest(sources, &nearest, element->variables[i].name)) {
            break;
        }
    }
    cmr_report_violation(sources, "unknown-variable", breach,
                         "component '%s' has no variable named '%s'%s", element->name, name,
                         cmr_nearest_hint(&nearest).text);
    return CMR_ABSENT;
}

cmr_entry *cmr_require_entry(cmr_sources *sources, const cmr_source *source, const char *name,
                             cmr_violation breach)
{
    uint32_t index = cmr_map_find(&sources->components, source->scope, name);
    if (index != CMR_ABSENT) {
        return &source->entries[index];
    }
    cmr_nearest nearest = cmr_nearest_to(name);
    for (uint32_t i = 0; i < source->entry_count; i++) {
        if (!cmr_suggest(sources, &nearest, source->entries[i].name)) {
            break;
        }
    }
    if (source == breach.source) {
        cmr_report_violation(sources, "unknown-component", breach,
                             "there is no component named '%s'%s", name,
                             cmr_nearest_hint(&nearest).text);
    } else {
        cmr_report_violation(sources, "import", breach, "'%s' has no component named '%s'%s",
                             source->path, name, cmr_nearest_hint(&nearest).text);
    }
    sources->incomplete = true;
    return NULL;
}

static bool check_variable(cmr_sources *sources, cmr_component_definition *blueprint,
                           const char *name, uint32_t line, const char *rule)
{
    blueprint->weight += cmr_weight_of(name);
    cmr_violation breach = {blueprint->source, line, rule, false};
    return cmr_require_variable(sources, blueprint, name, breach) != CMR_ABSENT;
}

/* Returns whether all of its variables exist. */
static bool check_expression(cmr_sources *sources, cmr_component_definition *blueprint,
                             cmr_expression expression)
{
    blueprint->term_count += expression.count;
    blueprint->weight += expression.count;
    bool is_known = true;
    for (const cmr_term *term = expression.terms; term < expression.terms + expression.count;
         term++) {
        if (term->kind == CMR_TERM_NUMBER && term->number.units) {
            cmr_require_units(sources, blueprint, term->number.units,
                              (cmr_violation){blueprint->source, term->line, "2.12.4.1", true});
        }
        if ((term->kind == CMR_TERM_VARIABLE || term->kind == CMR_TERM_DERIVATIVE) &&
            !check_variable(sources, blueprint, term->variable.name, term->line, "2.12.3")) {
            is_known = false;
        }
        if (term->kind == CMR_TERM_DERIVATIVE &&
            !check_variable(sources, blueprint, term->variable.bvar, term->line, "2.12.3")) {
            is_known = false;
            sources->incomplete = true;
        }
    }
    return is_known;
}

static void check_equation(cmr_sources *sources, cmr_component_definition *blueprint,
                           const cmr_doc_equation *equation)
{
    bool left_is_known = check_expression(sources, blueprint, equation->left);
    bool right_is_known = check_expression(sources, blueprint, equation->right);
    /* A typo on the right of "x = ..." leaves no doubt as to what the equation defines. */
    bool is_assignment = equation->left.count == 1 && equation->left.terms->kind != CMR_TERM_NUMBER;
    if (!left_is_known || (!right_is_known && !is_assignment)) {
        sources->incomplete = true;
    }
}

void cmr_check_component(cmr_sources *sources, cmr_component_definition *blueprint)
{
    if (blueprint->is_checked) {
        return;
    }
    blueprint->is_checked = true;
    const cmr_doc_component *element = blueprint->element;
    for (uint32_t i = 0; i < element->variable_count; i++) {
        const cmr_doc_variable *variable = &element->variables[i];
        cmr_require_units(sources, blueprint, variable->units,
                          (cmr_violation){blueprint->source, variable->line, "2.8.1.2.1", false});
        if (variable->initial_name) {
            check_variable(sources, blueprint, variable->initial_name, variable->line, "2.8.2.2.1");
        }
    }
    for (uint32_t i = 0; i < element->equation_count; i++) {
        check_equation(sources, blueprint, &element->equations[i]);
    }
    for (uint32_t i = 0; i < element->reset_count; i++) {
        const cmr_doc_reset *reset = &element->resets[i];
        check_variable(sources, blueprint, reset->variable, reset->line, "2.9.1.1.1");
        check_variable(sources, blueprint, reset->test_variable, reset->line, "2.9.1.2.1");
        check_expression(sources, blueprint, reset->test_value);
        check_expression(sources, blueprint, reset->reset_value);
    }
}

static bool has_short_name(cmr_sources *sources, cmr_place place, const char *name)
{
    if (strlen(name) <= NAME_LIMIT) {
        return true;
    }
    cmr_report_error(sources->report, "limit", place, "this name is longer than %d bytes",
                     NAME_LIMIT);
    return false;
}

static bool define_variable(cmr_sources *sources, cmr_component_definition *blueprint,
                            uint32_t index)
{
    const cmr_doc_component *element = blueprint->element;
    const cmr_doc_variable *variable = &element->variables[index];
    if (!has_short_name(sources, cmr_place_in(blueprint->source, variable->line), variable->name)) {
        return false;
    }

    /* The reader patches missing units with these. */
    if (!blueprint->source->document->incomplete || strcmp(variable->units, "dimensionless") != 0) {
        blueprint->units[index] = cmr_find_units(sources, blueprint, variable->units);
    }

    uint32_t earlier = cmr_find_variable(sources, blueprint, variable->name);
    if (earlier == CMR_ABSENT) {
        return cmr_map_put(&sources->variables, sources->memory, blueprint->scope, variable->name,
                           index);
    }
    cmr_violation breach = {blueprint->source, variable->line, "2.8.1.1.2", false};
    cmr_report_violation(sources, "duplicate-name", breach,
                         "component '%s' already has a variable named '%s', at line %u",
                         element->name, variable->name, (unsigned)element->variables[earlier].line);
    sources->incomplete = true;
    return true;
}

static cmr_component_definition *make_blueprint(cmr_sources *sources, const cmr_source *source,
                                                const cmr_doc_component *element)
{
    cmr_component_definition *blueprint = cmr_arena_allocate(&sources->arena, 1, sizeof *blueprint);
    const cmr_units **units =
        cmr_arena_allocate(&sources->arena, element->variable_count, sizeof(cmr_units *));
    if (!blueprint || !units ||
        !has_short_name(sources, cmr_place_in(source, element->line), element->name)) {
        return NULL;
    }
    *blueprint = (cmr_component_definition){.element = element,
                                            .source = source,
                                            .scope = sources->scope_count++,
                                            .units = units,
                                            .first_copy = CMR_ABSENT};
    if (!cmr_define_local_units(sources, blueprint)) {
        return NULL;
    }
    for (uint32_t i = 0; i < element->variable_count; i++) {
        if (!define_variable(sources, blueprint, i)) {
            return NULL;
        }
    }
    if (!source->importer || (sources->options->flags & CMR_LOAD_STRICT)) {
        cmr_check_component(sources, blueprint);
    }
    return blueprint;
}

static bool add_entry(cmr_sources *sources, cmr_source *source, cmr_entry entry, const char *rule)
{
    uint32_t earlier = cmr_map_find(&sources->components, source->scope, entry.name);
    if (earlier != CMR_ABSENT) {
        cmr_report_violation(sources, "duplicate-name",
                             (cmr_violation){source, entry.line, rule, false},
                             "another component is named '%s', at line %u", entry.name,
                             (unsigned)source->entries[earlier].line);
        sources->incomplete = true;
        return true;
    }
    entry.source = source;
    source->entries[source->entry_count] = entry;
    return cmr_map_put(&sources->components, sources->memory, source->scope, entry.name,
                       source->entry_count++);
}

static bool import_component(cmr_sources *sources, cmr_source *source, const cmr_source *from,
                             const cmr_doc_imported *element)
{
    cmr_entry entry = {.name = element->name, .line = element->line};
    if (from) {
        entry.origin = cmr_require_entry(sources, from, element->reference,
                                         (cmr_violation){source, element->line, "2.4.2.2", false});
    }
    if (entry.origin) {
        entry.blueprint = entry.origin->blueprint;
    } else {
        sources->incomplete = true;
    }
    return has_short_name(sources, cmr_place_in(source, entry.line), entry.name) &&
           add_entry(sources, source, entry, "2.4.1.2");
}

/* An import that names a component twice can only mean a copy for each. */
static void join_imported(cmr_entry *first, const cmr_entry *end, const cmr_doc_import *import)
{
    for (cmr_entry *entry = first; entry < end; entry++) {
        if (!entry->origin || entry->origin->taken_by == import) {
            return;
        }
        entry->origin->taken_by = import;
    }
    for (cmr_entry *entry = first; entry < end; entry++) {
        entry->joint_import = import;
    }
}

bool cmr_define_components(cmr_sources *sources, cmr_source *source)
{
    const cmr_document *document = source->document;
    size_t count = document->component_count;
    for (uint32_t i = 0; i < document->import_count; i++) {
        count += document->imports[i].component_count;
    }
    source->entries = cmr_arena_allocate(&sources->arena, count, sizeof *source->entries);
    if (!source->entries) {
        return false;
    }

    for (uint32_t i = 0; i < document->component_count; i++) {
        const cmr_doc_component *element = &document->components[i];
        cmr_entry entry = {.name = element->name, .line = element->line};
        entry.blueprint = make_blueprint(sources, source, element);
        if (!entry.blueprint || !add_entry(sources, source, entry, "2.7.1.2")) {
            return false;
        }
    }
    for (uint32_t i = 0; i < document->import_count; i++) {
        const cmr_doc_import *import = &document->imports[i];
        cmr_entry *first = source->entries + source->entry_count;
        for (uint32_t k = 0; k < import->component_count; k++) {
            if (!import_component(sources, source, source->imports[i], &import->components[k])) {
                return false;
            }
        }
        if (document->has_joint_imports) {
            join_imported(first, source->entries + source->entry_count, import);
        }
    }
    return true;
}
