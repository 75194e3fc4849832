/* Works out the units of each term, to warn where two that meet are not the same. Nothing in maths
 * is converted, so a difference of scale is as much a mismatch as one of dimension. */
#include "analysis/check_units.h"

#include "base/number.h"

#include <math.h>

/* Units take far more room than the terms that have them. */
enum { LONGEST_CHECKED = 100000 };

/* Roots of units round more than their conversions do. */
static const double SCALE_NOISE = 1e-12;

typedef enum certainty {
    UNSTATED, /* a number with no units, or what an error has left unknown */
    KNOWN,
    MIXED /* a sum or a choice of different units */
} certainty;

typedef struct inferred {
    certainty certainty;
    double constant;  /* NaN unless it is made of numbers and parameters alone */
    const char *name; /* of the units, where the file has one; or NULL */
    cmr_units units;
} inferred;

typedef struct checker {
    cmr_flat *flat;
    uint32_t part;
    bool checks_sums, checks_arguments; /* a mismatch in them gets a warning of its own */
} checker;

static checker checker_of(cmr_flat *flat, uint32_t part)
{
    bool is_asked = (flat->sources.options->flags & CMR_LOAD_UNITS) != 0;
    bool is_text = flat->parts.items[part].blueprint->source->text != NULL;
    return (checker){flat, part, is_asked || is_text, is_asked};
}

static cmr_place place_of(const checker *self, uint32_t line)
{
    return cmr_place_in(self->flat->parts.items[self->part].blueprint->source, line);
}

static inferred in_units(const cmr_units *units, const char *name)
{
    return units ? (inferred){KNOWN, NAN, name, *units} : (inferred){.constant = NAN};
}

static inferred dimensionless(void)
{
    return (inferred){KNOWN, NAN, NULL, cmr_units_dimensionless()};
}

/* Zeros do not count: a temperature in celsius may be added to a difference in kelvin. */
static bool are_alike(const cmr_units *a, const cmr_units *b)
{
    return cmr_units_same_dimension(a, b) &&
           fabs(cmr_units_conversion(a, b).scale - 1) <= SCALE_NOISE;
}

static bool is_plain(const inferred *a)
{
    const cmr_units one = cmr_units_dimensionless();
    return a->certainty == KNOWN && are_alike(&a->units, &one);
}

static cmr_phrase describe(const inferred *a)
{
    cmr_phrase reduced = cmr_units_describe(&a->units);
    if (!a->name || strcmp(a->name, reduced.text) == 0) {
        return reduced;
    }
    cmr_phrase phrase = {.length = 0};
    cmr_phrase_add(&phrase, "'%.80s' (%s)", a->name, reduced.text);
    return phrase;
}

/* Whether both are known and differ. Warns of that, unless `what` is NULL. */
static bool differ(const checker *self, const char *what, uint32_t line, const inferred *a,
                   const inferred *b)
{
    if (a->certainty != KNOWN || b->certainty != KNOWN || are_alike(&a->units, &b->units)) {
        return false;
    }
    if (!what) {
        return true;
    }
    cmr_phrase how = {.length = 0};
    if (cmr_units_same_dimension(&a->units, &b->units)) {
        double scale = fabs(cmr_units_conversion(&a->units, &b->units).scale);
        cmr_phrase_add(
            &how, "by a factor of %s, and nothing is converted",
            cmr_number_format(scale < 1 ? fabs(cmr_units_conversion(&b->units, &a->units).scale)
                                        : scale)
                .text);
    } else {
        cmr_phrase_add(&how, "in dimension");
    }
    cmr_report_warning(self->flat->report, "units-mismatch", place_of(self, line),
                       "%s in %s and in %s, which differ %s", what, describe(a).text,
                       describe(b).text, how.text);
    return true;
}

static inferred common(const checker *self, const char *what, uint32_t line, const inferred *a,
                       const inferred *b)
{
    inferred result = a->certainty >= b->certainty ? *a : *b;
    if (differ(self, self->checks_sums ? what : NULL, line, a, b)) {
        result.certainty = MIXED;
    }
    return result;
}

static void check_argument(const checker *self, const cmr_term *term, const char *role,
                           const inferred *a)
{
    if (self->checks_arguments && a->certainty == KNOWN && !is_plain(a)) {
        cmr_report_warning(self->flat->report, "units-mismatch", place_of(self, term->line),
                           "the %s of %s is in %s, but should be dimensionless", role,
                           cmr_op_name(term->op == CMR_OP_LOG_BASE ? CMR_OP_LOG10 : term->op),
                           describe(a).text);
    }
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
    } else if (is_plain(b) || (is_plain(a) && exponent == 1)) {
        result.name = is_plain(b) ? a->name : b->name;
    }
    return result;
}

static inferred power(const inferred *base, double exponent)
{
    const inferred one = dimensionless();
    return is_plain(base) ? one : product(&one, base, exponent);
}

static inferred of_operator(const checker *self, const cmr_term *term, const inferred *earlier)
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
        return common(self, "the terms of this sum are", term->line, a, b);
    case CMR_OP_MIN:
    case CMR_OP_MAX:
    case CMR_OP_REM:
        return common(self, "the arguments of this function are", term->line, a, b);
    case CMR_OP_SELECT:
        return common(self, "the pieces of this piecewise are", term->line, b,
                      &earlier[term->operands[2]]);
    case CMR_OP_MULTIPLY:
        return product(a, b, 1);
    case CMR_OP_DIVIDE:
        return product(a, b, -1);
    case CMR_OP_POWER:
        check_argument(self, term, "exponent", b);
        return power(a, b->constant);
    case CMR_OP_SQRT:
        return power(a, 0.5);
    case CMR_OP_NTH_ROOT:
        check_argument(self, term, "degree", b);
        return power(a, 1 / b->constant);
    case CMR_OP_LOG_BASE:
        check_argument(self, term, "base", b);
        break;
    default:
        break;
    }
    if (!cmr_op_is_condition(term->op)) {
        check_argument(self, term, "argument", a);
    } else if (cmr_op_is_switch(term->op)) {
        common(self, "the sides of this relation are", term->line, a, b);
    }
    return dimensionless();
}

static inferred of_member(const cmr_flat *flat, uint32_t member)
{
    if (member == CMR_ABSENT) {
        return in_units(NULL, NULL);
    }
    const cmr_doc_variable *element = cmr_member_element(flat, member);
    inferred result =
        in_units(element->has_no_units ? NULL : cmr_member_units(flat, member), element->units);
    /* An exponent is often a parameter, and the units of its power were chosen for that value. */
    const cmr_flat_set *set = cmr_member_set(flat, member);
    if (set->kind == CMR_KIND_PARAMETER && set->holder != CMR_ABSENT) {
        result.constant = cmr_member_element(flat, set->holder)->initial_number;
    }
    return result;
}

static inferred of_number(const checker *self, const cmr_term *term)
{
    const cmr_flat *flat = self->flat;
    double value = term->number.value;
    inferred result = in_units(NULL, NULL);
    if (term->number.units) {
        result = in_units(cmr_find_units(&flat->sources, flat->parts.items[self->part].blueprint,
                                         term->number.units),
                          term->number.units);
    } else if (value == 3.14159265358979323846 || value == 2.71828182845904523536) {
        result = dimensionless();
    }
    result.constant = value;
    return result;
}

static inferred of_term(const checker *self, const cmr_term *term, const inferred *earlier)
{
    const cmr_flat *flat = self->flat;
    if (term->kind == CMR_TERM_NUMBER) {
        return of_number(self, term);
    }
    if (term->kind == CMR_TERM_LOOKUP) {
        return in_units(NULL, NULL);
    }
    if (term->kind == CMR_TERM_OPERATOR) {
        inferred result = of_operator(self, term, earlier);
        bool is_choice = term->op == CMR_OP_SELECT || cmr_op_is_condition(term->op);
        result.constant = is_choice ? NAN
                                    : cmr_op_apply(term->op, earlier[term->operands[0]].constant,
                                                   earlier[term->operands[1]].constant, 0);
        return result;
    }
    inferred result = of_member(flat, cmr_member_named(flat, self->part, term->variable.name));
    if (term->kind == CMR_TERM_DERIVATIVE) {
        inferred bvar = of_member(flat, cmr_member_named(flat, self->part, term->variable.bvar));
        result = product(&result, &bvar, -1);
    }
    return result;
}

static inferred of_expression(const checker *self, cmr_expression expression)
{
    inferred result = in_units(NULL, NULL);
    inferred *terms = expression.count > LONGEST_CHECKED
                          ? NULL
                          : cmr_allocate(self->flat->memory, expression.count, sizeof *terms);
    for (uint32_t i = 0; terms && i < expression.count; i++) {
        result = terms[i] = of_term(self, &expression.terms[i], terms);
    }
    cmr_release(self->flat->memory, terms);
    return result;
}

bool cmr_check_value_units(cmr_flat *flat, const char *what, cmr_expression expression,
                           uint32_t member)
{
    checker checker = checker_of(flat, flat->members[member].part);
    if (flat->parts.items[checker.part].blueprint->first_copy != checker.part) {
        return true;
    }
    inferred value = of_expression(&checker, expression);
    inferred wanted = of_member(flat, member);
    cmr_place place = place_of(&checker, expression.terms[expression.count - 1].line);
    const char *name = cmr_member_name(flat, member);
    if (wanted.certainty == KNOWN && value.certainty == MIXED && !checker.checks_sums) {
        cmr_report_warning(flat->report, "units-mismatch", place,
                           "the %s for %s mixes different units, and nothing is converted: write "
                           "it all in '%s'",
                           what, name, wanted.name);
    } else if (wanted.certainty == KNOWN && value.certainty == KNOWN &&
               !(expression.count == 1 ? cmr_units_equal : are_alike)(&value.units,
                                                                      &wanted.units)) {
        cmr_report_warning(flat->report, "units-mismatch", place,
                           "the %s is in %s, but %s is in '%s' (%s), and nothing is converted: the "
                           "number is taken as it stands",
                           what, cmr_units_describe(&value.units).text, name, wanted.name,
                           cmr_units_describe(&wanted.units).text);
    }
    return !flat->memory->exhausted;
}

static void check_equation(const checker *self, const cmr_doc_equation *equation)
{
    inferred left = of_expression(self, equation->left);
    inferred right = of_expression(self, equation->right);
    const cmr_term *first = equation->left.terms;
    cmr_phrase what = {.length = 0};
    uint32_t member =
        equation->left.count == 1 && cmr_quantity_in(self->flat, self->part, first) != CMR_ABSENT
            ? cmr_member_named(self->flat, self->part, first->variable.name)
            : CMR_ABSENT;
    if (member == CMR_ABSENT) {
        cmr_phrase_add(&what, "the sides of this equation are");
    } else {
        cmr_phrase_add(&what, "the sides of the %s for %s are",
                       first->kind == CMR_TERM_DERIVATIVE ? "ODE" : "equation",
                       cmr_member_name(self->flat, self->flat->members[member].shown));
    }
    differ(self, what.text, equation->line, &left, &right);
}

bool cmr_check_equation_units(cmr_flat *flat)
{
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        checker checker = checker_of(flat, part);
        const cmr_doc_component *element = cmr_component_element(flat, part);
        if (!checker.checks_sums || flat->parts.items[part].blueprint->first_copy != part) {
            continue;
        }
        for (uint32_t i = 0; i < element->equation_count; i++) {
            check_equation(&checker, &element->equations[i]);
        }
        for (uint32_t i = 0; i < element->trigger_count; i++) {
            if (!element->triggers[i].time) {
                of_expression(&checker, element->triggers[i].test);
            }
        }
    }
    return !flat->memory->exhausted;
}
