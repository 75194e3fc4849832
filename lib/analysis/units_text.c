/* product = power, each further one after "*", ".", "/" or a space; from the left
 * power   = (name | number | "(" product ")"), then perhaps "^" or "**" and a number */
#include "analysis/units_text.h"

#include "base/number.h"

#include <math.h>

enum { NAME_SIZE = 1001, DEPTH_LIMIT = 8 };

static const struct prefix {
    const char *name, *symbol;
    int decade;
} PREFIXES[] = {
    {"", "", 0},
    {"yotta", "Y", 24},
    {"zetta", "Z", 21},
    {"exa", "E", 18},
    {"peta", "P", 15},
    {"tera", "T", 12},
    {"giga", "G", 9},
    {"mega", "M", 6},
    {"kilo", "k", 3},
    {"hecto", "h", 2},
    {"deca", "da", 1},
    {"deka", "da", 1},
    {"deci", "d", -1},
    {"centi", "c", -2},
    {"milli", "m", -3},
    {"micro", "u", -6},
    {"micro", "\xC2\xB5", -6}, /* the micro sign */
    {"micro", "\xCE\xBC", -6}, /* mu */
    {"nano", "n", -9},
    {"pico", "p", -12},
    {"femto", "f", -15},
    {"atto", "a", -18},
    {"zepto", "z", -21},
    {"yocto", "y", -24},
};

/* Each is the built-in units of that name. */
static const char *const SYMBOLS[][2] = {
    {"A", "ampere"}, {"Bq", "becquerel"},     {"cd", "candela"}, {"C", "coulomb"},
    {"F", "farad"},  {"g", "gram"},           {"Gy", "gray"},    {"H", "henry"},
    {"Hz", "hertz"}, {"J", "joule"},          {"kat", "katal"},  {"K", "kelvin"},
    {"L", "litre"},  {"l", "litre"},          {"lm", "lumen"},   {"lx", "lux"},
    {"m", "metre"},  {"mol", "mole"},         {"N", "newton"},   {"Ohm", "ohm"},
    {"ohm", "ohm"},  {"\xCE\xA9", "ohm"},     {"Pa", "pascal"},  {"rad", "radian"},
    {"s", "second"}, {"S", "siemens"},        {"Sv", "sievert"}, {"sr", "steradian"},
    {"T", "tesla"},  {"V", "volt"},           {"W", "watt"},     {"Wb", "weber"},
    {"M", "molar"},  {"\xE2\x84\xA6", "ohm"},
};

/* In use beside the SI. They take no prefix. */
static const struct {
    const char *name, *base;
    double multiplier;
} MULTIPLES[] = {
    {"min", "second", 60},    {"minute", "second", 60},       {"h", "second", 3600},
    {"hour", "second", 3600}, {"d", "second", 86400},         {"day", "second", 86400},
    {"degC", "celsius", 1},   {"\xC2\xB0\x43", "celsius", 1}, {"mmHg", "pascal", 133.322387415},
};

#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef struct parser {
    const cmr_sources *sources;
    const cmr_source *root;
    const char *text, *at;
    cmr_phrase *why;
} parser;

static bool find_built_in(const char *name, cmr_units *units)
{
    for (size_t i = 0; cmr_units_built_in_name(i, true); i++) {
        if (strcmp(name, cmr_units_built_in_name(i, true)) == 0) {
            *units = cmr_units_built_in(i);
            return true;
        }
    }
    return false;
}

static bool find_full_name(const char *name, cmr_units *units)
{
    cmr_units litre;
    if (strcmp(name, "molar") == 0) {
        return find_built_in("mole", units) && find_built_in("litre", &litre) &&
               cmr_units_multiply(units, &litre, -1);
    }
    return find_built_in(name, units);
}

static bool find_symbol(const char *symbol, cmr_units *units)
{
    for (size_t i = 0; i < COUNT(SYMBOLS); i++) {
        if (strcmp(symbol, SYMBOLS[i][0]) == 0) {
            return find_full_name(SYMBOLS[i][1], units);
        }
    }
    return false;
}

/* "" if the text does not begin so. */
static const char *after(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : "";
}

static bool find_standard(const char *name, cmr_units *units)
{
    for (size_t i = 0; i < COUNT(MULTIPLES); i++) {
        if (strcmp(name, MULTIPLES[i].name) == 0 && find_built_in(MULTIPLES[i].base, units)) {
            units->multiplier = MULTIPLES[i].multiplier;
            return true;
        }
    }
    for (size_t i = 0; i < COUNT(PREFIXES); i++) {
        if (find_full_name(after(name, PREFIXES[i].name), units) ||
            find_symbol(after(name, PREFIXES[i].symbol), units)) {
            units->decade += PREFIXES[i].decade;
            return true;
        }
    }
    return false;
}

/* `why` stays empty if there are simply none of that name. */
static bool find(const parser *state, const char *name, cmr_units *units)
{
    bool is_ambiguous = false;
    const cmr_units *own =
        state->root ? cmr_find_model_units(state->sources, state->root, name, &is_ambiguous) : NULL;
    if (is_ambiguous) {
        cmr_phrase_add(state->why,
                       "the model has different units that are named '%.80s'; write the ones that "
                       "you mean in other symbols",
                       name);
        return false;
    }
    if (own) {
        *units = *own;
    }
    return own || find_standard(name, units);
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool is_letter(char character)
{
    unsigned char lower = (unsigned char)character | 0x20U;
    return (lower >= 'a' && lower <= 'z') || character == '_' || lower >= 0x80;
}

static bool take(parser *state, const char *mark)
{
    state->at += strspn(state->at, " \t");
    bool found = strncmp(state->at, mark, strlen(mark)) == 0;
    state->at += found ? strlen(mark) : 0;
    return found;
}

static bool refuse(const parser *state)
{
    cmr_phrase_add(state->why,
                   "'%.80s' cannot be read as units; write them like mV, uA/cm^2 or 1/(mM*ms)",
                   state->text);
    return false;
}

static bool multiply(const parser *state, cmr_units *product, const cmr_units *by, double exponent)
{
    return cmr_units_multiply(product, by, exponent) || refuse(state);
}

static bool raise_to(const parser *state, cmr_units *units, double exponent)
{
    cmr_units base = *units;
    *units = cmr_units_dimensionless();
    return multiply(state, units, &base, exponent);
}

static bool read_number(parser *state, double *value)
{
    bool is_negative = take(state, "-");
    const char *start = state->at;
    while (is_digit(*state->at) || (*state->at == '.' && is_digit(state->at[1]))) {
        state->at++;
    }
    if (!cmr_number_parse(start, (size_t)(state->at - start), value) || !isfinite(*value)) {
        return refuse(state);
    }
    *value = is_negative ? -*value : *value;
    return true;
}

static bool read_name(parser *state, cmr_units *units)
{
    char name[NAME_SIZE];
    size_t length = 0;
    while (length + 1 < sizeof name && (is_letter(*state->at) || is_digit(*state->at))) {
        name[length++] = *state->at++;
    }
    name[length] = '\0';
    if (length == 0) {
        return refuse(state);
    }
    if (find(state, name, units)) {
        return true;
    }
    char last = name[length - 1];
    if (state->why->length == 0 && is_digit(last)) { /* cm2 */
        name[length - 1] = '\0';
        if (last != '0' && find_standard(name, units)) {
            return raise_to(state, units, last - '0');
        }
        name[length - 1] = last;
    }
    if (state->why->length == 0) {
        cmr_phrase_add(state->why,
                       "there are no units named '%.80s'; use a name from the model, one like "
                       "millivolt, or SI symbols like uA/cm^2",
                       name);
    }
    return false;
}

static bool read_exponent(parser *state, cmr_units *units)
{
    if (!take(state, "^") && !take(state, "**")) {
        return true;
    }
    double exponent = 0;
    bool is_bracketed = take(state, "(");
    return read_number(state, &exponent) && (!is_bracketed || take(state, ")") || refuse(state)) &&
           raise_to(state, units, exponent);
}

static bool read_factor(parser *state, cmr_units *units)
{
    if (!is_digit(*state->at)) {
        return read_name(state, units);
    }
    *units = cmr_units_dimensionless();
    return read_number(state, &units->multiplier) && (units->multiplier > 0 || refuse(state));
}

/* A product whose bracket is still open. */
typedef struct product {
    cmr_units units;
    int sign; /* of the exponent of its next factor, or 0 for its first */
} product;

/* A lone factor is kept as it is, so that degrees Celsius keep their zero. */
static bool take_in(parser *state, product *open, cmr_units factor)
{
    if (!read_exponent(state, &factor)) {
        return false;
    }
    if (open->sign == 0) {
        open->units = factor;
        return true;
    }
    return multiply(state, &open->units, &factor, open->sign);
}

bool cmr_units_parse(const cmr_sources *sources, const cmr_source *root, const char *text,
                     cmr_units *units, cmr_phrase *why)
{
    parser state = {sources, root, text, text, why};
    product open[DEPTH_LIMIT] = {{.sign = 0}};
    size_t depth = 0;
    *why = (cmr_phrase){.length = 0};
    for (;;) {
        while (take(&state, "(")) {
            if (++depth == DEPTH_LIMIT) {
                return refuse(&state);
            }
            open[depth].sign = 0;
        }
        cmr_units factor;
        if (!read_factor(&state, &factor) || !take_in(&state, &open[depth], factor)) {
            return false;
        }
        for (; depth > 0 && take(&state, ")"); depth--) {
            if (!take_in(&state, &open[depth - 1], open[depth].units)) {
                return false;
            }
        }
        open[depth].sign = take(&state, "/") ? -1 : 1;
        if (open[depth].sign > 0 && !take(&state, "*") && !take(&state, ".") && !*state.at) {
            *units = open[0].units;
            return depth == 0 || refuse(&state);
        }
    }
}
