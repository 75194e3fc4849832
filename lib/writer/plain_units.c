/* One list of units for the whole document. Definitions stay as their files have them. Different
 * units that share a name are told apart, and those that have no definition are given one. */
#include "writer/plain.h"

#include <math.h>

/* Where the names of a file, apart from any component, are looked up. */
static const cmr_component_definition *file_scope(cmr_plain *plain, const cmr_source *source)
{
    static const cmr_doc_component NO_COMPONENT = {.name = ""};
    cmr_component_definition *scope = cmr_arena_allocate(&plain->arena, 1, sizeof *scope);
    if (scope) {
        *scope = (cmr_component_definition){.element = &NO_COMPONENT, .source = source};
    }
    return scope;
}

static void index_written(cmr_plain *plain, uint32_t scope, const cmr_doc_units *units,
                          uint32_t count)
{
    for (uint32_t i = count; i-- > 0;) {
        cmr_map_put(&plain->written_units, plain->memory, scope, units[i].name, i);
    }
}

/* Fills in the element that defines them, if the scope itself has one. */
static void find_element(cmr_plain *plain, const cmr_component_definition *scope, const char *name,
                         cmr_plain_units *units)
{
    const cmr_units *there = scope ? cmr_find_units(&plain->flat->sources, scope, name) : NULL;
    if (!there || !cmr_units_equal(there, &units->value)) {
        return;
    }
    uint32_t local = scope->element->units_count > 0
                         ? cmr_map_find(&plain->written_units, scope->scope, name)
                         : CMR_ABSENT;
    uint32_t global = cmr_map_find(&plain->written_units, scope->source->scope, name);
    if (local != CMR_ABSENT) {
        units->element = &scope->element->units[local];
        units->scope = scope;
    } else if (global != CMR_ABSENT) {
        units->scope = file_scope(plain, scope->source);
        units->element = units->scope ? &scope->source->document->units[global] : NULL;
    }
}

static const char *built_in_name(const char *name, const cmr_units *value)
{
    name = strcmp(name, "meter") == 0 ? "metre" : name;
    name = strcmp(name, "liter") == 0 ? "litre" : name;
    for (size_t i = 0; cmr_units_built_in_name(i, false); i++) {
        if (strcmp(name, cmr_units_built_in_name(i, false)) == 0) {
            cmr_units built_in = cmr_units_built_in(i);
            return cmr_units_equal(&built_in, value) ? name : NULL;
        }
    }
    return NULL;
}

const char *cmr_plain_units_name(cmr_plain *plain, const cmr_component_definition *scope,
                                 const char *name, const cmr_units *value)
{
    if (!value) {
        return "dimensionless";
    }
    uint32_t latest = cmr_map_find(&plain->wanted_units, 0, name);
    for (uint32_t i = latest; i != CMR_ABSENT; i = plain->units.items[i].namesake) {
        if (cmr_units_equal(&plain->units.items[i].value, value)) {
            return plain->units.items[i].name;
        }
    }
    const char *built_in = built_in_name(name, value);
    if (built_in) {
        return built_in;
    }
    cmr_plain_units units = {.name = cmr_plain_name(plain, CMR_SCOPE_OF_UNITS, name),
                             .value = *value,
                             .namesake = latest};
    find_element(plain, scope, name, &units);
    (void)(CMR_APPEND(plain->memory, plain->units, units) &&
           cmr_map_put(&plain->wanted_units, plain->memory, 0, name,
                       (uint32_t)plain->units.count - 1));
    return units.name;
}

void cmr_plain_own_units(cmr_plain *plain)
{
    const cmr_flat *flat = plain->flat;
    for (size_t i = 0; cmr_units_built_in_name(i, false); i++) {
        cmr_plain_name(plain, CMR_SCOPE_OF_UNITS, cmr_units_built_in_name(i, false));
    }
    for (size_t i = 0; i < flat->sources.files.count; i++) {
        const cmr_source *source = flat->sources.files.items[i];
        if (source->document) {
            index_written(plain, source->scope, source->document->units,
                          source->document->units_count);
        }
    }
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        const cmr_component_definition *blueprint = flat->parts.items[part].blueprint;
        index_written(plain, blueprint->scope, blueprint->element->units,
                      blueprint->element->units_count);
    }
    /* The main file's are all kept, used or not, and have first call on their names. */
    const cmr_component_definition *scope = file_scope(plain, flat->root);
    for (uint32_t i = 0; scope && i < flat->root->document->units_count; i++) {
        const char *name = flat->root->document->units[i].name;
        cmr_plain_units_name(plain, scope, name, cmr_find_units(&flat->sources, scope, name));
    }
}

static void copy_factors(cmr_plain *plain, const cmr_plain_units *units, cmr_doc_units *result)
{
    uint32_t count = units->element->factor_count;
    cmr_doc_unit *factors = cmr_arena_allocate(&plain->arena, count, sizeof *factors);
    for (uint32_t i = 0; factors && i < count; i++) {
        factors[i] = units->element->factors[i];
        const char *name = factors[i].units;
        factors[i].units = cmr_plain_units_name(
            plain, units->scope, name, cmr_find_units(&plain->flat->sources, units->scope, name));
    }
    result->factors = factors;
    result->factor_count = factors ? count : 0;
}

/* The built-in units of this dimension that a reader would expect, or NULL. */
static const char *coherent_name(const cmr_units *value)
{
    static const char *const UNUSUAL = "becquerel gram gray katal litre lumen lux sievert";
    for (size_t i = 0; cmr_units_built_in_name(i, false); i++) {
        cmr_units built_in = cmr_units_built_in(i);
        if (cmr_units_same_dimension(&built_in, value) &&
            !strstr(UNUSUAL, cmr_units_built_in_name(i, false))) {
            return cmr_units_built_in_name(i, false);
        }
    }
    return NULL;
}

static void derive_factors(cmr_plain *plain, const cmr_plain_units *units, cmr_doc_units *result)
{
    const cmr_units *value = &units->value;
    cmr_doc_unit *factors =
        cmr_arena_allocate(&plain->arena, value->power_count + 1, sizeof *factors);
    if (!factors) {
        return;
    }
    const char *coherent = coherent_name(value);
    double decade = round(value->decade);
    factors[0] = (cmr_doc_unit){.units = coherent ? coherent : "dimensionless",
                                .prefix = decade,
                                .exponent = 1,
                                .multiplier = value->multiplier * pow(10, value->decade - decade)};
    result->factors = factors;
    result->factor_count = coherent || decade != 0 || factors[0].multiplier != 1;
    for (size_t i = 0; !coherent && i < value->power_count; i++) {
        cmr_units base = cmr_units_base(value->powers[i].base);
        const char *name = cmr_plain_units_name(plain, NULL, value->powers[i].base, &base);
        if (name != units->name) { /* or else these are that base */
            factors[result->factor_count++] = (cmr_doc_unit){
                .units = name, .exponent = value->powers[i].exponent, .multiplier = 1};
        }
    }
}

void cmr_plain_define_units(cmr_plain *plain, cmr_document *document)
{
    CMR_LIST(cmr_doc_units) all = {0};
    /* A definition may add to the list. */
    for (size_t i = 0; i < plain->units.count && !plain->memory->exhausted; i++) {
        cmr_plain_units units = plain->units.items[i];
        cmr_doc_units result = {.name = units.name};
        if (units.element && units.element->factor_count > 0) {
            copy_factors(plain, &units, &result);
        } else {
            derive_factors(plain, &units, &result);
        }
        (void)CMR_APPEND(plain->memory, all, result);
    }
    cmr_doc_units *kept = cmr_arena_allocate(&plain->arena, all.count, sizeof *kept);
    for (size_t i = 0; kept && i < all.count; i++) {
        kept[document->units_count++] = all.items[i];
    }
    document->units = kept;
    cmr_release(plain->memory, all.items);
}
