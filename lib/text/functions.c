#include "text/functions.h"

#include "base/map.h"
#include "base/spelling.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct call {
    cmr_parser *parser;
    const char *name;
    uint32_t line;
    const uint32_t *arguments;
    size_t count;
} call;

static bool has_count(const call *call, size_t fewest, size_t most)
{
    if (call->count >= fewest && call->count <= most) {
        return true;
    }
    size_t bound = call->count < fewest ? fewest : most;
    const char *side = call->count < fewest ? "at least " : "at most ";
    return cmr_parser_fail(call->parser, call->line, "%s takes %s%zu argument%s, not %zu",
                           call->name, fewest == most ? "" : side, bound, bound == 1 ? "" : "s",
                           call->count);
}

/* 1 during the latest pulse to have begun. One floor counts the pulses, so that no two switches
 * disagree about an edge. */
static uint32_t pulse_train(cmr_terms *terms, uint32_t time, const uint32_t *arguments,
                            size_t count)
{
    uint32_t start = arguments[0], length = arguments[1], period = arguments[2];
    uint32_t elapsed = cmr_terms_binary(terms, "minus", time, start);
    uint32_t latest =
        cmr_terms_unary(terms, "floor", cmr_terms_binary(terms, "divide", elapsed, period));
    if (count > 3) {
        uint32_t whole = cmr_terms_unary(terms, "floor", arguments[3]);
        uint32_t last = cmr_terms_binary(terms, "minus", whole, cmr_terms_number(terms, 1));
        latest = cmr_terms_binary(terms, "min", latest, last);
    }
    uint32_t rise =
        cmr_terms_binary(terms, "plus", start, cmr_terms_binary(terms, "times", latest, period));
    uint32_t fall = cmr_terms_binary(terms, "plus", rise, length);
    uint32_t has_begun = cmr_terms_binary(terms, "geq", latest, cmr_terms_number(terms, 0));
    return cmr_terms_binary(terms, "and", has_begun, cmr_terms_binary(terms, "lt", time, fall));
}

static bool add_pulse(const call *call)
{
    cmr_terms *terms = &call->parser->terms;
    const uint32_t *arguments = call->arguments;
    if (!has_count(call, 2, 4)) {
        return false;
    }
    const cmr_term *period = call->count > 2 ? &terms->list.items[arguments[2]] : NULL;
    bool is_period_open = period && period->kind != CMR_TERM_NUMBER;
    if (period && !is_period_open &&
        !(period->number.value > 0 && isfinite(period->number.value))) {
        return cmr_parser_fail(call->parser, call->line,
                               "the period of a pulse must be finite and greater than 0: for one "
                               "pulse, write pulse(start, length)");
    }
    uint32_t time = cmr_terms_add(
        terms, (cmr_term){.kind = CMR_TERM_VARIABLE, .line = call->line, .variable.name = "time"});
    uint32_t pieces[2];
    if (period) {
        pieces[1] = pulse_train(terms, time, arguments, call->count);
    } else {
        uint32_t fall = cmr_terms_binary(terms, "plus", arguments[0], arguments[1]);
        uint32_t has_begun = cmr_terms_binary(terms, "geq", time, arguments[0]);
        pieces[1] =
            cmr_terms_binary(terms, "and", has_begun, cmr_terms_binary(terms, "lt", time, fall));
    }
    pieces[0] = cmr_terms_number(terms, 1);
    pieces[0] = cmr_terms_choose(terms, pieces, 2, cmr_terms_number(terms, 0));
    if (is_period_open) {
        /* NaN otherwise, so that a run fails. */
        pieces[1] = cmr_terms_binary(terms, "gt", arguments[2], cmr_terms_number(terms, 0));
        cmr_terms_choose(terms, pieces, 2, CMR_ABSENT);
    }
    return true;
}

static const char *const ALIASES[][2] = {
    {"sqrt", "root"}, {"log10", "log"}, {"pow", "power"}, {"ceil", "ceiling"}};

static bool report_unknown(const call *call)
{
    static const char *const others[] = {"sqrt", "log10", "pow",    "ceil",
                                         "sqr",  "pulse", "linear", "steps"};
    cmr_nearest nearest = cmr_nearest_to(call->name);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        cmr_nearest_offer(&nearest, others[i]);
    }
    for (size_t i = 0; cmr_operator_name(i); i++) {
        cmr_nearest_offer(&nearest, cmr_operator_name(i));
    }
    char inverse[80];
    snprintf(inverse, sizeof inverse, "arc%s", call->name + 1);
    if (call->name[0] == 'a' && cmr_operator_named(inverse)) {
        nearest.best = inverse;
    } else if (strcmp(call->name, "mod") == 0 || strcmp(call->name, "fmod") == 0) {
        nearest.best = "rem";
    }
    return cmr_parser_fail(call->parser, call->line, "there is no function named '%s'%s",
                           call->name,
                           nearest.best ? cmr_nearest_hint(&nearest).text
                                        : "; for a product, write '*' before the bracket");
}

static bool add_operator(const call *call)
{
    const cmr_operator *applied = cmr_operator_named(call->name);
    bool may_qualify = applied && applied->qualifier;
    for (size_t i = 0; !applied && i < sizeof ALIASES / sizeof *ALIASES; i++) {
        applied = strcmp(call->name, ALIASES[i][0]) == 0 ? cmr_operator_named(ALIASES[i][1]) : NULL;
    }
    if (!applied) {
        return report_unknown(call);
    }
    if (!has_count(call, applied->fewest, may_qualify ? 2 : applied->most)) {
        return false;
    }
    bool is_qualified = may_qualify && call->count == 2;
    cmr_terms_apply(&call->parser->terms, applied, call->arguments, call->count - is_qualified,
                    is_qualified ? call->arguments[1] : CMR_ABSENT);
    return true;
}

bool cmr_parse_call(cmr_parser *parser, cmr_token function, const uint32_t *arguments, size_t count)
{
    char name[64];
    snprintf(name, sizeof name, "%.*s", cmr_shown_length(function), function.text);
    call call = {parser, name, function.line, arguments, count};
    cmr_terms *terms = &parser->terms;
    terms->line = function.line;
    if (strcmp(name, "log") == 0 && count == 1) {
        return cmr_parser_fail(parser, function.line,
                               "log(x) has base 10 in CellML and base e elsewhere: write ln(x), "
                               "log10(x) or log(x, base)");
    }
    if (strcmp(name, "pulse") == 0) {
        return add_pulse(&call);
    }
    if (strcmp(name, "sqr") != 0) {
        return add_operator(&call);
    }
    if (!has_count(&call, 1, 1)) {
        return false;
    }
    cmr_terms_binary(terms, "power", arguments[0], cmr_terms_number(terms, 2));
    return true;
}
