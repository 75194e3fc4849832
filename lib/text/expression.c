/* Dijkstra's shunting yard: operators and open brackets wait on a stack of their own, so no depth
 * of nesting takes more of the host's. */
#include "text/expression.h"

#include "base/map.h"
#include "base/number.h"
#include "text/functions.h"

#include <math.h>
#include <string.h>

/* What may wait. The operators are in order of precedence, loosest first. */
typedef enum waiting {
    BRACKET,
    CALL,
    LOOKUP,
    CASE_CONDITION,
    CASE_VALUE,
    OTHERWISE,
    IF,
    ELSE,
    OR,
    AND,
    NOT,
    RELATION,
    SUM,
    PRODUCT,
    SIGN,
    POWER
} waiting;

typedef struct cmr_pending {
    waiting kind;
    cmr_token token;
    const char *applied;        /* CellML's name for an operator */
    size_t first;               /* of its operands, for a call or a `sel` */
    uint32_t chained;           /* in a < b < c, at the second relation, b; or else CMR_ABSENT */
    const cmr_doc_table *table; /* of a lookup */
    size_t depth;               /* of brackets, counting itself */
} cmr_pending;

/* What comes after a token. */
typedef enum next { FAILED, OPERAND, OPERATOR, FINISHED } next;

static const struct {
    const char *symbol, *applied;
    waiting kind;
} INFIX[] = {
    {"*", "times", PRODUCT},  {"+", "plus", SUM},      {"-", "minus", SUM},
    {"/", "divide", PRODUCT}, {"^", "power", POWER},   {"**", "power", POWER},
    {"<", "lt", RELATION},    {"<=", "leq", RELATION}, {">", "gt", RELATION},
    {">=", "geq", RELATION},  {"==", "eq", RELATION},  {"!=", "neq", RELATION},
    {"and", "and", AND},      {"or", "or", OR},
};

static const struct {
    const char *name;
    double value;
} CONSTANTS[] = {
    {"pi", 3.14159265358979323846}, {"true", 1}, {"false", 0}, {"inf", INFINITY}, {"nan", NAN}};

static cmr_pending *top(const cmr_parser *parser)
{
    return parser->pending.count > 0 ? &parser->pending.items[parser->pending.count - 1] : NULL;
}

static size_t depth(const cmr_parser *parser)
{
    return top(parser) ? top(parser)->depth : 0;
}

static next wait(cmr_parser *parser, waiting kind, cmr_token token, const char *applied)
{
    cmr_pending pending = {.kind = kind,
                           .token = token,
                           .applied = applied,
                           .first = parser->operands.count,
                           .chained = CMR_ABSENT,
                           .depth = depth(parser) + (kind < IF)};
    if (pending.depth > CMR_NESTING_LIMIT) {
        cmr_report_error(parser->report, "limit", cmr_text_place(parser->text, token.line),
                         "this expression nests more than %d deep: name a part of it with 'let'",
                         CMR_NESTING_LIMIT);
        return FAILED;
    }
    return CMR_APPEND(parser->arena->memory, parser->pending, pending) ? OPERAND : FAILED;
}

/* Makes the latest term an operand, in place of those from `first` on. */
static next replace_operands(cmr_parser *parser, size_t first)
{
    parser->operands.count = first;
    cmr_memory *memory = parser->arena->memory;
    return !memory->exhausted &&
                   CMR_APPEND(memory, parser->operands, (uint32_t)parser->terms.list.count - 1)
               ? OPERATOR
               : FAILED;
}

static next add_operand(cmr_parser *parser, cmr_term term)
{
    cmr_terms_add(&parser->terms, term);
    return replace_operands(parser, parser->operands.count);
}

static void apply_sign(cmr_terms *terms, uint32_t operand)
{
    cmr_term *term = &terms->list.items[operand];
    if (term->kind == CMR_TERM_NUMBER) {
        term->number.value = -term->number.value;
    } else {
        cmr_terms_unary(terms, "minus", operand);
    }
}

/* Applies the operator that is on top. */
static bool reduce(cmr_parser *parser)
{
    cmr_pending pending = parser->pending.items[--parser->pending.count];
    cmr_terms *terms = &parser->terms;
    size_t arity = pending.kind == ELSE ? 3 : 2 - (pending.kind == SIGN || pending.kind == NOT);
    size_t first = parser->operands.count - arity;
    const uint32_t *operands = parser->operands.items + first;
    terms->line = pending.token.line;
    if (pending.kind == ELSE) {
        cmr_terms_choose(terms, operands, 2, operands[2]);
    } else if (pending.kind == SIGN) {
        apply_sign(terms, operands[0]);
    } else if (pending.chained != CMR_ABSENT) {
        uint32_t link = cmr_terms_binary(terms, pending.applied, pending.chained, operands[1]);
        cmr_terms_binary(terms, "and", operands[0], link);
    } else {
        cmr_terms_apply(terms, cmr_operator_named(pending.applied), operands, arity, CMR_ABSENT);
    }
    return replace_operands(parser, first) != FAILED;
}

/* Applies all waiting operators that bind at least so tightly. */
static bool reduce_down_to(cmr_parser *parser, waiting loosest)
{
    while (top(parser) && top(parser)->kind >= loosest) {
        if (!reduce(parser)) {
            return false;
        }
    }
    return true;
}

static next expected(cmr_parser *parser, const char *wanted)
{
    cmr_parser_expected(parser, wanted);
    return FAILED;
}

static next read_number(cmr_parser *parser, double value)
{
    cmr_term term = {.kind = CMR_TERM_NUMBER, .line = parser->token.line, .number.value = value};
    cmr_parser_advance(parser);
    if (parser->token.kind == CMR_TOKEN_UNITS) {
        cmr_lexer inside = {parser->token.text + 1, parser->token.text + parser->token.length - 1,
                            0};
        cmr_token units = cmr_lexer_units(&inside);
        if (units.length == 0 || inside.at != inside.end) {
            return expected(parser, "units alone between the braces, as in 2 {mV}");
        }
        term.number.units = cmr_arena_copy(parser->arena, units.text, units.length);
        cmr_parser_advance(parser);
    }
    return add_operand(parser, term);
}

/* Reads x or ode(x). */
static bool read_quantity(cmr_parser *parser, cmr_term *term)
{
    *term = (cmr_term){.kind = CMR_TERM_VARIABLE, .line = parser->token.line};
    if (cmr_parser_take(parser, "ode")) {
        term->kind = CMR_TERM_DERIVATIVE;
        return cmr_parser_derivative(parser, &term->variable.name, &term->variable.bvar);
    }
    term->variable.name = cmr_parser_name(parser);
    return term->variable.name != NULL;
}

static next read_old(cmr_parser *parser)
{
    if (!cmr_parser_take(parser, "(")) {
        return expected(parser, "'(', as in old(x),");
    }
    cmr_term term;
    cmr_parser_skip_newlines(parser);
    if (!read_quantity(parser, &term)) {
        return FAILED;
    }
    term.op = CMR_TEXT_OLD;
    cmr_parser_skip_newlines(parser);
    return cmr_parser_take(parser, ")") ? add_operand(parser, term)
                                        : expected(parser, "')' to end old(x) or old(ode(x))");
}

static const char *read_column(cmr_parser *parser)
{
    cmr_parser_skip_newlines(parser);
    const char *name = parser->token.kind == CMR_TOKEN_NAME ? cmr_parser_name(parser) : NULL;
    cmr_parser_skip_newlines(parser);
    if (name && cmr_parser_take(parser, ",")) {
        return name;
    }
    cmr_parser_expected(parser, "two columns and a value, as in linear(d.x, d.y, time)");
    return NULL;
}

static next open_call(cmr_parser *parser)
{
    cmr_token function = parser->token;
    cmr_parser_advance(parser);
    cmr_parser_advance(parser);
    bool is_linear = cmr_token_spells(function, "linear");
    if (!is_linear && !cmr_token_spells(function, "steps")) {
        return wait(parser, CALL, function, NULL);
    }
    cmr_doc_table *table = cmr_arena_allocate(parser->arena, 1, sizeof *table);
    if (!table || wait(parser, LOOKUP, function, NULL) == FAILED) {
        return FAILED;
    }
    top(parser)->table = table;
    table->is_linear = is_linear;
    table->x_name = read_column(parser);
    table->y_name = table->x_name ? read_column(parser) : NULL;
    return table->y_name ? OPERAND : FAILED;
}

/* Comes after `sel`, or after a branch of it. */
static next read_branch(cmr_parser *parser)
{
    cmr_pending *sel = top(parser);
    while (parser->token.kind == CMR_TOKEN_NEWLINE || cmr_token_is(parser->token, ";")) {
        cmr_parser_advance(parser);
    }
    size_t count = parser->operands.count - sel->first;
    bool has_otherwise = sel->kind == OTHERWISE;
    if (!has_otherwise && cmr_parser_take(parser, "case")) {
        sel->kind = CASE_CONDITION;
        return OPERAND;
    }
    if (!has_otherwise && cmr_parser_take(parser, "otherwise")) {
        sel->kind = OTHERWISE;
        return cmr_parser_take(parser, ":") ? OPERAND : expected(parser, "':'");
    }
    if (count == 0) {
        return expected(parser, "'case'");
    }
    if (!cmr_parser_take(parser, "endsel")) {
        return expected(parser, has_otherwise ? "'endsel'" : "'case', 'otherwise' or 'endsel'");
    }
    uint32_t *pieces = parser->operands.items + sel->first;
    for (size_t i = 0; i + 1 < count; i += 2) {
        uint32_t condition = pieces[i];
        pieces[i] = pieces[i + 1];
        pieces[i + 1] = condition;
    }
    parser->terms.line = sel->token.line;
    cmr_terms_choose(&parser->terms, pieces, count - has_otherwise,
                     has_otherwise ? pieces[count - 1] : CMR_ABSENT);
    parser->pending.count--;
    return replace_operands(parser, sel->first);
}

static next read_prefix(cmr_parser *parser)
{
    cmr_token token = parser->token;
    if (cmr_parser_take(parser, "(")) {
        return wait(parser, BRACKET, token, NULL);
    }
    if (cmr_parser_take(parser, "-")) {
        return wait(parser, SIGN, token, NULL);
    }
    if (cmr_parser_take(parser, "+")) {
        return OPERAND;
    }
    if (cmr_token_is(token, "not") && top(parser) && top(parser)->kind > NOT) {
        cmr_parser_fail(parser, token.line, "'not' needs brackets here, as in a*(not b)");
        return FAILED;
    }
    if (cmr_parser_take(parser, "not")) {
        return wait(parser, NOT, token, "not");
    }
    if (cmr_parser_take(parser, "sel")) {
        return wait(parser, CASE_VALUE, token, NULL) == FAILED ? FAILED : read_branch(parser);
    }
    if (cmr_parser_take(parser, "old")) {
        return read_old(parser);
    }
    return expected(parser, cmr_token_is(token, "if") ? "a value first, as in 'A if C else B'"
                                                      : "a number, a name or '('");
}

static next read_operand(cmr_parser *parser)
{
    static const char *const functions[] = {"times", "and", "or", NULL};
    static const char *const quantities[] = {"time", "ode", NULL};
    cmr_parser_skip_newlines(parser);
    cmr_token token = parser->token;
    double value = 0;
    if (token.kind == CMR_TOKEN_NUMBER && cmr_number_parse(token.text, token.length, &value)) {
        return read_number(parser, value);
    }
    if (token.line > parser->previous.line && cmr_parser_at_statement(parser)) {
        return expected(parser, "a number, a name or '('");
    }
    if ((token.kind == CMR_TOKEN_NAME || cmr_token_is_any(token, functions)) &&
        cmr_token_is(cmr_parser_peek(parser), "(")) {
        return open_call(parser);
    }
    if (token.kind == CMR_TOKEN_NAME || cmr_token_is_any(token, quantities)) {
        cmr_term term;
        return read_quantity(parser, &term) ? add_operand(parser, term) : FAILED;
    }
    for (size_t i = 0; i < sizeof CONSTANTS / sizeof *CONSTANTS; i++) {
        if (cmr_token_is(token, CONSTANTS[i].name)) {
            return read_number(parser, CONSTANTS[i].value);
        }
    }
    return read_prefix(parser);
}

static next read_infix(cmr_parser *parser, waiting kind, const char *applied)
{
    cmr_token token = parser->token;
    cmr_parser_advance(parser);
    if (!reduce_down_to(parser, (waiting)(kind + 1))) {
        return FAILED;
    }
    bool is_chain = kind == RELATION && top(parser) && top(parser)->kind == RELATION;
    uint32_t shared = parser->operands.items[parser->operands.count - 1];
    if ((kind != POWER && !reduce_down_to(parser, kind)) ||
        wait(parser, kind, token, applied) == FAILED) {
        return FAILED;
    }
    top(parser)->chained = is_chain ? shared : CMR_ABSENT;
    return OPERAND;
}

static next close_bracket(cmr_parser *parser)
{
    cmr_pending open = parser->pending.items[--parser->pending.count];
    const uint32_t *operands = parser->operands.items + open.first;
    if (open.kind == LOOKUP) {
        cmr_terms_add(&parser->terms, (cmr_term){.kind = CMR_TERM_LOOKUP,
                                                 .line = open.token.line,
                                                 .lookup = {operands[0], open.table}});
    } else if (open.kind == CALL &&
               !cmr_parse_call(parser, open.token, operands, parser->operands.count - open.first)) {
        return FAILED;
    }
    return replace_operands(parser, open.first);
}

static next report_unclosed(cmr_parser *parser, const cmr_pending *open)
{
    cmr_token token = parser->token;
    if (token.kind == CMR_TOKEN_END || cmr_token_is(token, ";") ||
        (token.line > parser->previous.line && cmr_parser_at_statement(parser))) {
        cmr_parser_fail(parser, open->token.line,
                        "a bracket that opens here is never closed: add ')'");
        return FAILED;
    }
    return expected(parser, open->kind == CALL ? "an operator, ',' or ')'" : "an operator or ')'");
}

/* The token is no operator, so it must end a part of what is open. */
static next read_separator(cmr_parser *parser, cmr_pending *open)
{
    switch (open->kind) {
    case IF:
        open->kind = ELSE;
        return cmr_parser_take(parser, "else") ? OPERAND
                                               : expected(parser, "'else', as in 'A if C else B',");
    case CASE_CONDITION:
        open->kind = CASE_VALUE;
        return cmr_parser_take(parser, ":") ? OPERAND
                                            : expected(parser, "':' and the case's value");
    case CASE_VALUE:
    case OTHERWISE:
        return read_branch(parser);
    default:
        if (open->kind == CALL && cmr_parser_take(parser, ",")) {
            return OPERAND;
        }
        return cmr_parser_take(parser, ")") ? close_bracket(parser) : report_unclosed(parser, open);
    }
}

static next read_operator(cmr_parser *parser, bool is_side)
{
    if (depth(parser) > 0) {
        cmr_parser_skip_newlines(parser);
    }
    cmr_token token = parser->token;
    for (size_t i = 0; i < sizeof INFIX / sizeof *INFIX; i++) {
        if (cmr_token_is(token, INFIX[i].symbol) &&
            !(is_side && depth(parser) == 0 && INFIX[i].kind <= RELATION)) {
            return read_infix(parser, INFIX[i].kind, INFIX[i].applied);
        }
    }
    if (cmr_parser_take(parser, "if")) {
        return reduce_down_to(parser, OR) ? wait(parser, IF, token, NULL) : FAILED;
    }
    if (cmr_token_is(token, "=") && !is_side) {
        cmr_parser_fail(parser, token.line, "'=' defines a variable: to compare, write '=='");
        return FAILED;
    }
    if (!reduce_down_to(parser, ELSE)) {
        return FAILED;
    }
    return top(parser) ? read_separator(parser, top(parser)) : FINISHED;
}

static bool is_within_limit(cmr_parser *parser)
{
    size_t count = parser->text->term_count + parser->terms.list.count + parser->pending.count;
    if (count > CMR_TERM_LIMIT) {
        cmr_report_error(parser->report, "limit", cmr_text_place(parser->text, parser->token.line),
                         "the text has more than %d terms of maths", CMR_TERM_LIMIT);
        parser->is_past_limit = true;
    }
    return !parser->is_past_limit;
}

static bool read_terms(cmr_parser *parser, bool is_side)
{
    parser->terms.list.count = parser->operands.count = parser->pending.count = 0;
    next step = OPERAND;
    while ((step == OPERAND || step == OPERATOR) && is_within_limit(parser)) {
        step = step == OPERAND ? read_operand(parser) : read_operator(parser, is_side);
    }
    return step == FINISHED;
}

static bool keep(cmr_parser *parser, cmr_expression *expression)
{
    parser->text->term_count += parser->terms.list.count;
    return cmr_terms_keep(&parser->terms, parser->arena, expression);
}

bool cmr_parse_expression(cmr_parser *parser, cmr_expression *expression)
{
    return read_terms(parser, false) && keep(parser, expression);
}

bool cmr_parse_side(cmr_parser *parser, cmr_expression *expression)
{
    return read_terms(parser, true) && keep(parser, expression);
}

bool cmr_parse_update(cmr_parser *parser, const char *name, const char *applied,
                      cmr_expression *expression)
{
    cmr_terms *terms = &parser->terms;
    uint32_t line = parser->previous.line;
    if (!read_terms(parser, false)) {
        return false;
    }
    uint32_t change = parser->operands.items[0];
    terms->line = line;
    cmr_terms_binary(terms, applied, cmr_terms_variable(terms, name), change);
    return keep(parser, expression);
}
