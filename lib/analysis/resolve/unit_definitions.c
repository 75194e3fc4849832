/* The units that a file or a component defines or imports, reduced to base units. */
#include "analysis/resolve/imports.h"

#include <math.h>

enum { BUILT_IN_SCOPE, LEGACY_SCOPE, FIRST_FREE_SCOPE };

typedef enum progress { WAITING, REDUCING, REDUCED, BROKEN } progress;

/* Where a name is looked up: in a component if there is one, in the file, then the built-ins. */
typedef struct view {
    const cmr_source *source;
    const cmr_component_definition *blueprint;
} view;

typedef struct cmr_units_definition {
    cmr_units units;
    const cmr_doc_units *element;
    view view; /* of its factors */
    progress progress;
    uint32_t factors_done;
    struct cmr_units_definition *user; /* the one that waits for this one to be reduced */
} cmr_units_definition;

static uint32_t find_built_in(const cmr_sources *sources, const cmr_source *source,
                              const char *name)
{
    uint32_t scope = source->document->has_legacy_units ? LEGACY_SCOPE : BUILT_IN_SCOPE;
    return cmr_map_find(&sources->units, scope, name);
}

static uint32_t find_own(const cmr_sources *sources, view view, const char *name)
{
    uint32_t index = CMR_ABSENT;
    if (view.blueprint && view.blueprint->element->units_count > 0) {
        index = cmr_map_find(&sources->units, view.blueprint->scope, name);
    }
    if (index == CMR_ABSENT) {
        index = cmr_map_find(&sources->units, view.source->scope, name);
    }
    return index == CMR_ABSENT ? find_built_in(sources, view.source, name) : index;
}

/* In a file, or else in the one that first imported it, and so on. */
static uint32_t find_upward(const cmr_sources *sources, const cmr_source *source, const char *name)
{
    uint32_t index = CMR_ABSENT;
    for (; source && index == CMR_ABSENT; source = source->importer) {
        index = cmr_map_find(&sources->units, source->scope, name);
    }
    return index;
}

static cmr_units_definition *definition_at(const cmr_sources *sources, uint32_t index)
{
    return index == CMR_ABSENT ? NULL : sources->definitions.items[index];
}

static cmr_units_definition *find(const cmr_sources *sources, view view, const char *name)
{
    uint32_t index = find_own(sources, view, name);
    return definition_at(
        sources, index == CMR_ABSENT ? find_upward(sources, view.source->importer, name) : index);
}

/* Whether two definitions are written alike, with names that mean the same. They may not have been
 * reduced yet. */
static bool are_twins(const cmr_sources *sources, const cmr_units_definition *a,
                      const cmr_units_definition *b)
{
    if (a == b || !b || !a->element || !b->element) {
        return a == b;
    }
    bool is_same = a->element->factor_count == b->element->factor_count;
    for (uint32_t i = 0; is_same && i < a->element->factor_count; i++) {
        const cmr_doc_unit *x = &a->element->factors[i], *y = &b->element->factors[i];
        is_same = x->prefix == y->prefix && x->exponent == y->exponent &&
                  x->multiplier == y->multiplier && x->offset == y->offset &&
                  find(sources, a->view, x->units) == find(sources, b->view, y->units);
    }
    return is_same;
}

/* Takes units that a module leaves to its importer, and warns of them once. */
static cmr_units_definition *borrow(cmr_sources *sources, const char *name, cmr_violation breach)
{
    const cmr_source *module = breach.source;
    uint32_t index = find_upward(sources, module->importer, name);
    cmr_units_definition *definition = definition_at(sources, index);
    if (!definition || !cmr_map_put(&sources->units, sources->memory, module->scope, name, index)) {
        return NULL;
    }
    const cmr_importer *rival = module->other_importers;
    while (rival && are_twins(sources, definition,
                              definition_at(sources, find_upward(sources, rival->source, name)))) {
        rival = rival->next;
    }
    breach.is_harmless = breach.is_harmless || !rival;
    if (rival) {
        cmr_report_violation(sources, "unknown-units", breach,
                             "there are no units named '%s' here, and '%s' and '%s', which import "
                             "this file, do not agree on them",
                             name, module->importer->path, rival->source->path);
    } else {
        cmr_report_violation(sources, "unknown-units", breach,
                             "the units '%s' are only defined by a file that imports this one: "
                             "define or import them here",
                             name);
    }
    return definition;
}

static void offer_definitions(cmr_sources *sources, cmr_nearest *nearest,
                              const cmr_doc_units *elements, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (!cmr_suggest(sources, nearest, elements[i].name)) {
            return;
        }
    }
}

static void offer_file(cmr_sources *sources, cmr_nearest *nearest, const cmr_document *document)
{
    offer_definitions(sources, nearest, document->units, document->units_count);
    /* The empty name is charged, so that a file of empty imports runs the budget down too. */
    for (uint32_t i = 0; i < document->import_count && cmr_suggest(sources, nearest, ""); i++) {
        const cmr_doc_import *import = &document->imports[i];
        for (uint32_t k = 0; k < import->units_count; k++) {
            if (!cmr_suggest(sources, nearest, import->units[k].name)) {
                return;
            }
        }
    }
}

static cmr_units_definition *require(cmr_sources *sources, view view, const char *name,
                                     cmr_violation breach)
{
    cmr_units_definition *definition = definition_at(sources, find_own(sources, view, name));
    definition = definition ? definition : borrow(sources, name, breach);
    if (definition) {
        return definition;
    }
    cmr_nearest nearest = cmr_nearest_to(name);
    if (view.blueprint) {
        offer_definitions(sources, &nearest, view.blueprint->element->units,
                          view.blueprint->element->units_count);
    }
    offer_file(sources, &nearest, view.source->document);
    for (size_t i = 0; cmr_units_built_in_name(i, view.source->document->has_legacy_units); i++) {
        cmr_suggest(sources, &nearest, cmr_units_built_in_name(i, true));
    }
    cmr_report_violation(sources, "unknown-units", breach, "there are no units named '%s'%s", name,
                         cmr_nearest_hint(&nearest).text);
    return NULL;
}

static const cmr_units *units_of(const cmr_units_definition *definition)
{
    return definition && definition->progress == REDUCED ? &definition->units : NULL;
}

const cmr_units *cmr_find_units(const cmr_sources *sources,
                                const cmr_component_definition *blueprint, const char *name)
{
    return units_of(find(sources, (view){blueprint->source, blueprint}, name));
}

const cmr_units *cmr_find_model_units(const cmr_sources *sources, const cmr_source *root,
                                      const char *name, bool *is_ambiguous)
{
    const cmr_units *found = units_of(find(sources, (view){root, NULL}, name));
    if (found) {
        return found;
    }
    for (size_t i = 0; i < sources->definitions.count; i++) {
        const cmr_units_definition *definition = sources->definitions.items[i];
        if (!units_of(definition) || !definition->element ||
            strcmp(definition->element->name, name) != 0) {
            continue;
        }
        if (found && !cmr_units_equal(found, &definition->units)) {
            *is_ambiguous = true;
            return NULL;
        }
        found = &definition->units;
    }
    return found;
}

void cmr_require_units(cmr_sources *sources, const cmr_component_definition *blueprint,
                       const char *name, cmr_violation breach)
{
    require(sources, (view){blueprint->source, blueprint}, name, breach);
}

/* Adds it as the last of the definitions. */
static bool add_definition(cmr_sources *sources, cmr_units_definition contents)
{
    cmr_units_definition *definition = cmr_arena_allocate(&sources->arena, 1, sizeof *definition);
    if (!definition) {
        return false;
    }
    *definition = contents;
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the list is of pointers. */
    return CMR_APPEND(sources->memory, sources->definitions, definition);
}

static uint32_t last_definition(const cmr_sources *sources)
{
    return (uint32_t)sources->definitions.count - 1;
}

bool cmr_define_built_in_units(cmr_sources *sources)
{
    sources->scope_count = FIRST_FREE_SCOPE;
    for (uint32_t i = 0; cmr_units_built_in_name(i, true); i++) {
        const char *name = cmr_units_built_in_name(i, true);
        cmr_units_definition definition = {.units = cmr_units_built_in(i), .progress = REDUCED};
        if (!add_definition(sources, definition) ||
            !cmr_map_put(&sources->units, sources->memory, LEGACY_SCOPE, name, i) ||
            (cmr_units_built_in_name(i, false) &&
             !cmr_map_put(&sources->units, sources->memory, BUILT_IN_SCOPE, name, i))) {
            return false;
        }
    }
    return true;
}

/* The first to ask for a name gets it. */
static bool give_name(cmr_sources *sources, view view, const char *name, uint32_t definition)
{
    uint32_t scope = view.blueprint ? view.blueprint->scope : view.source->scope;
    return cmr_map_find(&sources->units, scope, name) != CMR_ABSENT ||
           cmr_map_put(&sources->units, sources->memory, scope, name, definition);
}

const cmr_units *cmr_name_units(cmr_sources *sources, const cmr_source *source, const char *name,
                                const cmr_units *units)
{
    if (!add_definition(sources, (cmr_units_definition){.units = *units, .progress = REDUCED}) ||
        !give_name(sources, (view){source, NULL}, name, last_definition(sources))) {
        return NULL;
    }
    return &sources->definitions.items[last_definition(sources)]->units;
}

/* Published models define some units twice, alike. */
static void report_twin(cmr_sources *sources, cmr_violation breach, const char *name,
                        const cmr_units_definition *first, const cmr_units_definition *second)
{
    breach.is_harmless =
        units_of(first) && units_of(second) && cmr_units_equal(&first->units, &second->units);
    cmr_report_violation(sources, "duplicate-name", breach, "two units are named '%s'", name);
}

static void check_not_built_in(cmr_sources *sources, cmr_violation breach, const char *name)
{
    if (find_built_in(sources, breach.source, name) != CMR_ABSENT) {
        cmr_report_violation(sources, "duplicate-name", breach,
                             "these units hide the built-in '%s': remove or rename them", name);
    }
}

static void multiply_in(cmr_sources *sources, const cmr_source *source,
                        cmr_units_definition *definition, const cmr_doc_unit *factor,
                        const cmr_units *units)
{
    cmr_units *product = &definition->units;
    cmr_units prefixed = *units;
    prefixed.decade += factor->prefix;
    double stated_offset = product->stated_offset;
    if (!cmr_units_multiply(product, &prefixed, factor->exponent)) {
        cmr_report_error(sources->report, "limit", cmr_place_in(source, factor->line),
                         "units '%s' are made of more than %d base units",
                         definition->element->name, CMR_BASE_UNITS_LIMIT);
        definition->progress = BROKEN;
    }
    product->multiplier *= factor->multiplier;

    /* In a product or a power, a temperature is a difference. */
    if (definition->element->factor_count == 1 && factor->exponent == 1) {
        product->zero = units->zero;
        stated_offset = units->stated_offset;
    }
    if (factor->offset != 0) {
        stated_offset += factor->offset * product->multiplier * pow(10, product->decade);
    }
    product->stated_offset = stated_offset;
}

/* Takes one factor, or finishes. Returns the definition to go on with. */
static cmr_units_definition *reduce_step(cmr_sources *sources, cmr_units_definition *definition)
{
    view view = definition->view;
    const cmr_doc_units *element = definition->element;
    if (definition->factors_done == element->factor_count) {
        if (definition->progress == REDUCING) {
            definition->progress = REDUCED;
        }
        return definition->user;
    }
    const cmr_doc_unit *factor = &element->factors[definition->factors_done];
    cmr_units_definition *used = require(
        sources, view, factor->units, (cmr_violation){view.source, factor->line, "2.6.1.1", false});
    if (used && used->progress == WAITING) {
        used->progress = REDUCING;
        used->user = definition;
        return used;
    }
    if (used && used->progress == REDUCING) {
        cmr_report_violation(sources, "units",
                             (cmr_violation){view.source, factor->line, "2.6.1.3", false},
                             "units '%s' are defined in terms of themselves", factor->units);
    }
    if (units_of(used)) {
        multiply_in(sources, view.source, definition, factor, &used->units);
    } else {
        definition->progress = BROKEN;
    }
    definition->factors_done++;
    return definition;
}

static void reduce(cmr_sources *sources, cmr_units_definition *definition)
{
    if (definition->progress == WAITING) {
        definition->progress = REDUCING;
        for (cmr_units_definition *next = definition; next;) {
            next = reduce_step(sources, next);
        }
    }
}

static void check_definition(cmr_sources *sources, cmr_units_definition *definition)
{
    view view = definition->view;
    reduce(sources, definition);
    const cmr_doc_units *element = definition->element;
    const cmr_units_definition *first = find(sources, view, element->name);
    if (first != definition) {
        report_twin(sources, (cmr_violation){view.source, element->line, "2.5.1.2", false},
                    element->name, first, definition);
    }
    check_not_built_in(sources, (cmr_violation){view.source, element->line, "2.5.2", true},
                       element->name);
}

static bool declare(cmr_sources *sources, view view, const cmr_doc_units *elements, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        const cmr_doc_units *element = &elements[i];
        cmr_units_definition definition = {.element = element, .view = view};
        definition.units =
            element->factor_count > 0 ? cmr_units_dimensionless() : cmr_units_base(element->name);
        if (!add_definition(sources, definition) ||
            !give_name(sources, view, element->name, last_definition(sources))) {
            return false;
        }
    }
    return true;
}

static void check_definitions(cmr_sources *sources, size_t first, size_t count)
{
    for (size_t i = first; i < first + count; i++) {
        check_definition(sources, sources->definitions.items[i]);
    }
}

static bool import_units(cmr_sources *sources, const cmr_source *source, const cmr_source *from,
                         const cmr_doc_imported *element)
{
    uint32_t index =
        from ? cmr_map_find(&sources->units, from->scope, element->reference) : CMR_ABSENT;
    if (from && index == CMR_ABSENT) {
        cmr_nearest nearest = cmr_nearest_to(element->reference);
        offer_file(sources, &nearest, from->document);
        cmr_report_violation(sources, "import",
                             (cmr_violation){source, element->line, "2.3.2.2", false},
                             "'%s' has no units named '%s'%s", from->path, element->reference,
                             cmr_nearest_hint(&nearest).text);
    }
    if (index == CMR_ABSENT) {
        if (!add_definition(sources, (cmr_units_definition){.progress = BROKEN})) {
            return false;
        }
        index = last_definition(sources);
    }
    uint32_t first = cmr_map_find(&sources->units, source->scope, element->name);
    if (first != CMR_ABSENT) {
        reduce(sources, sources->definitions.items[first]);
        reduce(sources, sources->definitions.items[index]);
        report_twin(sources, (cmr_violation){source, element->line, "2.3.1.2", false},
                    element->name, sources->definitions.items[first],
                    sources->definitions.items[index]);
    }
    check_not_built_in(sources, (cmr_violation){source, element->line, "2.3.1.3", true},
                       element->name);
    return give_name(sources, (view){source, NULL}, element->name, index);
}

bool cmr_declare_units(cmr_sources *sources, cmr_source *source)
{
    const cmr_document *document = source->document;
    for (uint32_t i = 0; i < document->import_count; i++) {
        const cmr_doc_import *import = &document->imports[i];
        for (uint32_t k = 0; k < import->units_count; k++) {
            if (!import_units(sources, source, source->imports[i], &import->units[k])) {
                return false;
            }
        }
    }
    source->first_definition = (uint32_t)sources->definitions.count;
    return declare(sources, (view){source, NULL}, document->units, document->units_count);
}

void cmr_define_units(cmr_sources *sources, const cmr_source *source)
{
    check_definitions(sources, source->first_definition, source->document->units_count);
}

bool cmr_define_local_units(cmr_sources *sources, const cmr_component_definition *blueprint)
{
    const cmr_doc_component *element = blueprint->element;
    size_t first = sources->definitions.count;
    if (!declare(sources, (view){blueprint->source, blueprint}, element->units,
                 element->units_count)) {
        return false;
    }
    check_definitions(sources, first, element->units_count);
    return true;
}
