/* The units of an FMU. They are one list, whereas each file and component may have its own. */
#include "attributes.h"
#include "base/number.h"
#include "exporter.h"

#include <math.h>

enum { BASE_COUNT = 7 };
static const char *const bases[BASE_COUNT] = {"kilogram", "metre", "second", "ampere",
                                              "kelvin",   "mole",  "candela"};
static const char *const symbols[BASE_COUNT] = {"kg", "m", "s", "A", "K", "mol", "cd"};

/* Different units of one name get a number after it. NULL if memory ran out. */
static const char *name_units(cmr_exporter *self, cmr_map *names, const char *written,
                              const cmr_units *definition)
{
    const char *name = written;
    for (unsigned number = 2; name; number++) {
        uint32_t known = cmr_map_find(names, 0, name);
        if (known == CMR_ABSENT) {
            bool is_added =
                cmr_map_put(names, &self->memory, 0, name, (uint32_t)self->units.count) &&
                CMR_APPEND(&self->memory, self->units, (cmr_fmu_units){name, definition});
            return is_added ? name : NULL;
        }
        if (cmr_units_equal(self->units.items[known].definition, definition)) {
            return name;
        }
        cmr_phrase numbered = {.length = 0};
        cmr_phrase_add(&numbered, "%.200s_%u", written, number);
        name = cmr_arena_copy(&self->arena, numbered.text, numbered.length);
    }
    return NULL;
}

bool cmr_name_fmu_units(cmr_exporter *exporter)
{
    const cmr_flat *flat = exporter->model->system.flat;
    cmr_map names = {0};
    /* Sensitivities come after these, and are in no document. */
    size_t count = cmr_own_count(&exporter->model->system, exporter->model->info.variable_count);
    for (uint32_t i = 0; i < count; i++) {
        if (!exporter->memory.exhausted && !cmr_member_element(flat, i)->has_no_units) {
            exporter->variables[i].units =
                name_units(exporter, &names, cmr_model_variable(exporter->model, i)->units,
                           cmr_member_units(flat, i));
        }
    }
    cmr_map_release(&names, &exporter->memory);
    return !exporter->memory.exhausted;
}

/* FMI has only whole powers of the SI's base units. Other units have a name and no definition. */
static void describe_in_si(const cmr_units *units, cmr_output *xml)
{
    cmr_phrase element = {.length = 0};
    for (size_t i = 0; i < units->power_count; i++) {
        double exponent = units->powers[i].exponent;
        size_t base = 0;
        while (base < BASE_COUNT && strcmp(bases[base], units->powers[i].base) != 0) {
            base++;
        }
        if (base == BASE_COUNT || exponent != round(exponent) || fabs(exponent) > INT32_MAX) {
            return;
        }
        cmr_phrase_add(&element, " %s=\"%d\"", symbols[base], (int)exponent);
    }
    double factor = units->multiplier * pow(10, units->decade);
    if (!isnormal(factor) || units->stated_offset != 0) {
        return;
    }
    if (factor != 1) {
        cmr_phrase_add(&element, " factor=\"%s\"", cmr_number_format(factor).text);
    }
    if (units->zero != 0) {
        cmr_phrase_add(&element, " offset=\"%s\"", cmr_number_format(units->zero).text);
    }
    CMR_PUT(xml, "<BaseUnit", element.text, "/>");
}

void cmr_describe_fmu_units(const cmr_exporter *exporter, cmr_output *xml)
{
    if (exporter->units.count == 0) {
        return;
    }
    CMR_PUT(xml, "  <UnitDefinitions>\n");
    for (size_t i = 0; i < exporter->units.count; i++) {
        CMR_PUT(xml, "    <Unit");
        cmr_put_attribute(xml, "name", exporter->units.items[i].name);
        CMR_PUT(xml, ">");
        describe_in_si(exporter->units.items[i].definition, xml);
        CMR_PUT(xml, "</Unit>\n");
    }
    CMR_PUT(xml, "  </UnitDefinitions>\n");
}
