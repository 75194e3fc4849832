/* Works out the units of a value, to warn where they are not those of its variable. */
#include "analysis/flat.h"

#include <math.h>

/* Units take far more room than the terms that have them. */
enum { LONGEST_CHECKED = 100000 };

typedef enum certainty {
    UNSTATED, /* a number with no units, or what an error has left unknown */
    KNOWN,
    MIXED /* a sum or a choice of different units */
} certainty;

typedef struct inferred {
    certainty certainty;
    double constant; /* NaN unless it is made of numbers alone */
    cmr_units units;
} inferred;

static inferred in_units(const cmr_units *units)
{
    return units ? (inferred){KNOWN, NAN, *units} : (inferred){.constant = NAN};
}

static inferred dimensionless(void)
{
    return (inferred){KNOWN, NAN, cmr_units_dimensionless()};
}

static inferred product(const inferred *a, const inferred *b, double exponent)
{
    inferred result = dimensionless();
    if (a->certainty == MIXED || b->certainty == MIXED) {
        result.certainty = MIXED;
    } else if (a->certainty == UNSTATED || b->certainty == UNSTATED || !isfinite(exponent) ||
               !cmr_units_multiply(&result.units, &a->units, 1) ||
               !cmr_units_multiply(&result.units, &b->units, exponent)) {
        result.certainty = UNSTATED;
    }
    return result;
}

static inferred power(const inferred *base, double exponent)
{
    const inferred one = dimensionless();
    bool is_plain = base->certainty == KNOWN && cmr_units_equal(&base->units, &one.units);
    return is_plain ? one : product(&one, base, exponent);
}

/* Zeros do not count: a temperature in celsius may be added to a difference in kelvin. */
static bool are_alike(const cmr_units *a, const cmr_units *b)
{
    return cmr_units_same_dimension(a, b) && cmr_units_conversion(a, b).scale == 1;
}

static inferred common(const inferred *a, const inferred *b)
{
    inferred result = a->certainty >= b->certainty ? *a : *b;
    if (a->certainty == KNOWN && b->certainty == KNOWN && !are_alike(&a->units, &b->units)) {
        result.certainty = MIXED;
    }
    return result;
}

static inferred of_operator(const cmr_term *term, const inferred *earlier)
{
    const inferred *a = &earlier[term->operands[0]];
    const inferred *b = &earlier[term->operands[1]];
    switch (term->op) {
    case CMR_OP_NEGATE:
    case CMR_OP_ABS:
    case CMR_OP_FLOOR:
    case CMR_OP_CEILING:
        return *a;
    case CMR_OP_ADD:
    case CMR_OP_SUBTRACT:
    case CMR_OP_MIN:
    case CMR_OP_MAX:
    case CMR_OP_REM:
        return common(a, b);
    case CMR_OP_SELECT:
        return common(b, &earlier[term->operands[2]]);
    case CMR_OP_MULTIPLY:
        return product(a, b, 1);
    case CMR_OP_DIVIDE:
        return product(a, b, -1);
    case CMR_OP_POWER:
        return power(a, b->constant);
    case CMR_OP_SQRT:
        return power(a, 0.5);
    case CMR_OP_NTH_ROOT:
        return power(a, 1 / b->constant);
    default:
        return dimensionless();
    }
}

static inferred of_name(const cmr_flat *flat, uint32_t part, const char *name)
{
    uint32_t member = cmr_member_named(flat, part, name);
    return in_units(member == CMR_ABSENT || cmr_member_element(flat, member)->has_no_units
                        ? NULL
                        : cmr_member_units(flat, member));
}

static inferred of_term(const cmr_flat *flat, uint32_t part, const cmr_term *term,
                        const inferred *earlier)
{
    inferred result = in_units(NULL);
    if (term->kind == CMR_TERM_NUMBER) {
        if (term->number.units) {
            result = in_units(cmr_find_units(&flat->sources, flat->parts.items[part].blueprint,
                                             term->number.units));
        }
        result.constant = term->number.value;
    } else if (term->kind == CMR_TERM_OPERATOR) {
        result = of_operator(term, earlier);
        result.constant =
            cmr_op_apply(term->op, earlier[term->operands[0]].constant,
                         earlier[term->operands[1]].constant, earlier[term->operands[2]].constant);
        if (term->op == CMR_OP_SELECT || cmr_op_is_condition(term->op)) {
            result.constant = NAN;
        }
    } else if (term->kind != CMR_TERM_LOOKUP) {
        result = of_name(flat, part, term->variable.name);
        if (term->kind == CMR_TERM_DERIVATIVE) {
            inferred bvar = of_name(flat, part, term->variable.bvar);
            result = product(&result, &bvar, -1);
        }
    }
    return result;
}

static void warn_unless_alike(cmr_flat *flat, const char *what, cmr_place place,
                              const inferred *value, bool is_lone, uint32_t member)
{
    const cmr_units *units = cmr_member_units(flat, member);
    const char *name = cmr_member_name(flat, member);
    const char *units_name = cmr_member_element(flat, member)->units;
    if (value->certainty == MIXED) {
        cmr_report_warning(flat->report, "units-mismatch", place,
                           "the %s for %s mixes different units, and nothing is converted: write "
                           "it all in '%s'",
                           what, name, units_name);
    } else if (value->certainty == KNOWN && !(is_lone ? cmr_units_equal(&value->units, units)
                                                      : are_alike(&value->units, units))) {
        cmr_report_warning(flat->report, "units-mismatch", place,
                           "the %s is in %s, but %s is in '%s' (%s), and nothing is converted: the "
                           "number is taken as it stands",
                           what, cmr_units_describe(&value->units).text, name, units_name,
                           cmr_units_describe(units).text);
    }
}

bool cmr_check_value_units(cmr_flat *flat, const char *what, cmr_expression expression,
                           uint32_t member)
{
    uint32_t part = flat->members[member].part;
    const cmr_component_definition *blueprint = flat->parts.items[part].blueprint;
    if (blueprint->first_copy != part || !cmr_member_units(flat, member) ||
        cmr_member_element(flat, member)->has_no_units || expression.count > LONGEST_CHECKED) {
        return true;
    }
    inferred *terms = cmr_allocate(flat->memory, expression.count, sizeof *terms);
    if (!terms) {
        return false;
    }
    for (uint32_t i = 0; i < expression.count; i++) {
        terms[i] = of_term(flat, part, &expression.terms[i], terms);
    }
    uint32_t last = expression.count - 1;
    warn_unless_alike(flat, what, cmr_place_in(blueprint->source, expression.terms[last].line),
                      &terms[last], last == 0, member);
    cmr_release(flat->memory, terms);
    return true;
}
