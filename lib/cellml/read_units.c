/* Definitions of units. */
#include "cellml/attribute.h"
#include "cellml/parts.h"
#include "cellml/schema.h"

static const struct {
    char name[6];
    int power;
} PREFIXES[] = {
    {"yotta", 24}, {"zetta", 21},  {"exa", 18},    {"peta", 15}, {"tera", 12},  {"giga", 9},
    {"mega", 6},   {"kilo", 3},    {"hecto", 2},   {"deca", 1},  {"deka", 1},   {"deci", -1},
    {"centi", -2}, {"milli", -3},  {"micro", -6},  {"nano", -9}, {"pico", -12}, {"femto", -15},
    {"atto", -18}, {"zepto", -21}, {"yocto", -24},
};

static double read_prefix(cmr_reader *reader, const cmr_element *unit)
{
    const char *text = cmr_read_optional(unit, "prefix");
    if (!text) {
        return 0;
    }
    if (strcmp(text, reader->version == CMR_CELLML_2_0 ? "deka" : "deca") == 0) {
        cmr_read_lapse(reader, unit->line, "2.6.2.1",
                       "the prefix for ten is 'deka' in CellML 1.x, and 'deca' in 2.0");
    }
    for (size_t i = 0; i < sizeof PREFIXES / sizeof *PREFIXES; i++) {
        if (strcmp(text, PREFIXES[i].name) == 0) {
            return PREFIXES[i].power;
        }
    }

    double power = 0;
    if (cmr_is_integer(text)) {
        cmr_read_real(reader, text, "prefix", unit->line, "2.6.2.1", &power);
    } else {
        cmr_read_fault(reader, "invalid", unit->line, "2.6.2.1",
                       "prefix '%.80s' is neither an SI prefix such as 'milli' nor an integer",
                       text);
    }
    return power;
}

static double read_number(cmr_reader *reader, const cmr_element *unit, const char *attribute,
                          const char *rule, double value)
{
    const char *text = cmr_read_optional(unit, attribute);
    if (text) {
        cmr_read_real(reader, text, attribute, unit->line, rule, &value);
    }
    return value;
}

static cmr_doc_unit read_factor(cmr_reader *reader, const cmr_element *unit)
{
    cmr_grammar_check(reader, unit, CMR_ROLE_UNIT);
    const char *units = cmr_read_reference(reader, unit, "units", "2.6.1");
    cmr_doc_unit factor = {.units = units ? units : "dimensionless", .line = unit->line};
    factor.prefix = read_prefix(reader, unit);
    factor.multiplier = read_number(reader, unit, "multiplier", "2.6.2.2", 1);
    factor.exponent = read_number(reader, unit, "exponent", "2.6.2.3", 1);
    if (reader->version != CMR_CELLML_2_0) {
        factor.offset = read_number(reader, unit, "offset", NULL, 0);
    }
    return factor;
}

static void check_legacy_units(cmr_reader *reader, const cmr_element *element,
                               const cmr_doc_units *units)
{
    const char *base = cmr_read_optional(element, "base_units");
    bool is_base = base && strcmp(base, "yes") == 0;
    if (base && !cmr_is_among(base, "yes no")) {
        cmr_read_fault(reader, "invalid", element->line, NULL,
                       "base_units is 'yes' or 'no', not '%.80s'", base);
    } else if (is_base && units->factor_count > 0) {
        cmr_read_fault(reader, "invalid", element->line, NULL,
                       "base units cannot be defined by a <unit> as well");
    } else if (!is_base && units->factor_count == 0) {
        cmr_read_lapse(reader, element->line, NULL,
                       "<units> needs a <unit>, or base_units=\"yes\"");
    }

    for (uint32_t i = 0; i < units->factor_count; i++) {
        const cmr_doc_unit *factor = &units->factors[i];
        if (factor->offset != 0 && (units->factor_count > 1 || factor->exponent != 1)) {
            cmr_read_lapse(reader, factor->line, NULL,
                           "a <unit> with an offset must be the only one, and have exponent 1");
        }
    }
}

static cmr_doc_units read_definition(cmr_reader *reader, const cmr_element *element)
{
    cmr_grammar_check(reader, element, CMR_ROLE_UNITS);
    cmr_doc_units units = {.name = cmr_read_name(reader, element, "2.5.1"), .line = element->line};
    cmr_doc_unit *factors = cmr_room_for(reader, element, "unit", sizeof *factors);
    if (!factors) {
        return units;
    }
    CMR_EACH_CHILD (unit, element, "unit") {
        factors[units.factor_count++] = read_factor(reader, unit);
    }
    units.factors = factors;
    if (reader->version != CMR_CELLML_2_0) {
        check_legacy_units(reader, element, &units);
    }
    return units;
}

const cmr_doc_units *cmr_read_units(cmr_reader *reader, const cmr_element *parent, uint32_t *count)
{
    cmr_doc_units *all = cmr_room_for(reader, parent, "units", sizeof *all);
    if (!all) {
        return NULL;
    }
    CMR_EACH_CHILD (element, parent, "units") {
        all[*count] = read_definition(reader, element);
        *count += all[*count].name != NULL;
    }
    return all;
}
