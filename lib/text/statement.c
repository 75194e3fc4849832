/* Reads statements. After a malformed one it goes on at the next, so that one load finds them all.
 */
#include "base/number.h"
#include "text/expression.h"

#include <math.h>
#include <string.h>

typedef struct reader {
    cmr_parser parser;
    CMR_LIST(cmr_doc_assignment) assignments;
    CMR_LIST(cmr_expression) times;
} reader;

static bool take_equals(cmr_parser *parser, const char *wanted)
{
    return cmr_parser_take(parser, "=") || cmr_parser_expected(parser, wanted);
}

/* The next token is the colon. */
static bool read_units(cmr_parser *parser, cmr_statement *statement)
{
    cmr_token units = cmr_lexer_units(&parser->lexer);
    cmr_parser_advance(parser);
    if (units.length == 0) {
        return cmr_parser_expected(parser, "units, such as 'mV' or '1/ms',");
    }
    parser->previous = units;
    statement->units = cmr_arena_copy(parser->arena, units.text, units.length);
    return statement->units != NULL;
}

static bool read_new_name(cmr_parser *parser, cmr_statement *statement)
{
    cmr_token token = parser->token;
    if (token.kind == CMR_TOKEN_KEYWORD) {
        return cmr_parser_fail(parser, token.line, "'%.*s' is a keyword: choose another name",
                               cmr_shown_length(token), token.text);
    }
    const char *name = cmr_parser_name(parser);
    if (name && strpbrk(name, ".@")) {
        return cmr_parser_fail(parser, token.line,
                               "a new name has only letters, digits and '_': to define one of the "
                               "model's variables, write '%s = ...' or '%s := ...' alone",
                               name, name);
    }
    statement->name = name;
    return name != NULL;
}

static bool read_declaration(cmr_parser *parser, cmr_statement *statement)
{
    if (!read_new_name(parser, statement) ||
        (cmr_token_is(parser->token, ":") && !read_units(parser, statement)) ||
        !take_equals(parser, statement->kind == CMR_STATEMENT_USE
                                 ? "'=' and one of the model's variables"
                                 : "'=' and a value")) {
        return false;
    }
    if (statement->kind != CMR_STATEMENT_USE) {
        return cmr_parse_expression(parser, &statement->value);
    }
    cmr_parser_skip_newlines(parser);
    statement->source = cmr_parser_name(parser);
    return statement->source != NULL;
}

static bool read_data(cmr_parser *parser, cmr_statement *statement)
{
    if (!read_new_name(parser, statement) || !take_equals(parser, "'=' and a path")) {
        return false;
    }
    cmr_parser_skip_newlines(parser);
    cmr_token path = parser->token;
    if (path.kind != CMR_TOKEN_STRING || path.length == 2) {
        return cmr_parser_expected(parser, "a path in double quotes, as in data d = \"doses.csv\"");
    }
    cmr_parser_advance(parser);
    statement->source = cmr_arena_copy(parser->arena, path.text + 1, path.length - 2);
    return statement->source != NULL;
}

static bool read_time(cmr_parser *parser, cmr_statement *statement)
{
    return cmr_token_is(parser->token, ":")
               ? read_units(parser, statement)
               : cmr_parser_expected(parser, "':' and units, as in 'time: ms'");
}

static bool read_ode(cmr_parser *parser, cmr_statement *statement)
{
    return cmr_parser_derivative(parser, &statement->name, &statement->source) &&
           take_equals(parser, "'=' and the rate") &&
           cmr_parse_expression(parser, &statement->value);
}

static bool read_definition(cmr_parser *parser, cmr_statement *statement)
{
    static const char *const updates[] = {"+=", "-=", "*=", NULL};
    statement->name = cmr_parser_name(parser);
    if (!statement->name) {
        return false;
    }
    cmr_token sign = parser->token;
    if (cmr_token_is_any(sign, updates)) {
        return cmr_parser_fail(parser, sign.line,
                               "'%.2s' belongs in a rule, as in 'at 5: %s %.2s 1'; to change an "
                               "equation, write '%s = old(%s) %c ...'",
                               sign.text, statement->name, sign.text, statement->name,
                               statement->name, sign.text[0]);
    }
    if (cmr_token_is(sign, "/") && statement->name[0] == 'd') {
        return cmr_parser_fail(parser, sign.line, "write a rate as 'ode(x) = ...'");
    }
    if (cmr_token_is(sign, "(")) {
        return cmr_parser_fail(parser, sign.line,
                               "'%s(...)' cannot be defined: write a rate as 'ode(x) = ...', an "
                               "initial value as 'var x = ...', and a formula as 'let y = ...'",
                               statement->name);
    }
    if (cmr_parser_take(parser, ":=")) {
        statement->kind = CMR_STATEMENT_INITIAL;
    } else if (sign.kind == CMR_TOKEN_NAME) {
        return cmr_parser_fail(parser, statement->line,
                               "no statement begins with '%s': write var, let, use, ode, data, "
                               "time, when, at or reset",
                               statement->name);
    } else if (!take_equals(parser, "'=' or ':='")) {
        return false;
    }
    return cmr_parse_expression(parser, &statement->value);
}

static bool read_assignment(reader *reader)
{
    static const char *const updates[][2] = {{"+=", "plus"}, {"-=", "minus"}, {"*=", "times"}};
    cmr_parser *parser = &reader->parser;
    cmr_parser_skip_newlines(parser);
    cmr_doc_assignment assignment = {.line = parser->token.line};
    if (parser->token.kind != CMR_TOKEN_NAME && !cmr_token_is(parser->token, "time")) {
        return cmr_parser_expected(parser, "an assignment, such as 'x := 0',");
    }
    assignment.variable = cmr_parser_name(parser);
    if (!assignment.variable) {
        return false;
    }
    const char *applied = NULL;
    for (size_t i = 0; !applied && i < sizeof updates / sizeof *updates; i++) {
        applied = cmr_parser_take(parser, updates[i][0]) ? updates[i][1] : NULL;
    }
    if (!applied && !cmr_parser_take(parser, ":=")) {
        return cmr_parser_expected(parser, "':=', '+=', '-=' or '*='");
    }
    return (applied ? cmr_parse_update(parser, assignment.variable, applied, &assignment.value)
                    : cmr_parse_expression(parser, &assignment.value)) &&
           CMR_APPEND(parser->arena->memory, reader->assignments, assignment);
}

static void *keep(reader *reader, const void *items, size_t count, size_t item_size)
{
    void *kept = cmr_arena_allocate(reader->parser.arena, count, item_size);
    return kept ? memcpy(kept, items, count * item_size) : NULL;
}

static bool read_assignments(reader *reader, cmr_statement *statement)
{
    reader->assignments.count = 0;
    do {
        if (!read_assignment(reader)) {
            return false;
        }
    } while (statement->kind != CMR_STATEMENT_RESET && cmr_parser_take(&reader->parser, ","));
    statement->assignment_count = (uint32_t)reader->assignments.count;
    statement->assignments = keep(reader, reader->assignments.items, reader->assignments.count,
                                  sizeof *statement->assignments);
    return statement->assignments != NULL;
}

static bool read_actions(reader *reader, cmr_statement *statement)
{
    return cmr_parser_take(&reader->parser, ":")
               ? read_assignments(reader, statement)
               : cmr_parser_expected(&reader->parser, "':' and the rule's assignments");
}

static bool read_at(reader *reader, cmr_statement *statement)
{
    cmr_parser *parser = &reader->parser;
    reader->times.count = 0;
    do {
        cmr_expression time;
        if (!cmr_parse_expression(parser, &time) ||
            !CMR_APPEND(parser->arena->memory, reader->times, time)) {
            return false;
        }
    } while (cmr_parser_take(parser, ","));
    if (cmr_parser_take(parser, "every") &&
        (!cmr_parse_expression(parser, &statement->period) ||
         (cmr_parser_take(parser, "times") &&
          !cmr_parse_expression(parser, &statement->repeats)))) {
        return false;
    }
    statement->time_count = (uint32_t)reader->times.count;
    statement->times =
        keep(reader, reader->times.items, reader->times.count, sizeof *statement->times);
    return statement->times && read_actions(reader, statement);
}

static bool read_order(cmr_parser *parser, cmr_statement *statement)
{
    double sign = cmr_parser_take(parser, "-") ? -1 : 1;
    double order = NAN;
    cmr_token token = parser->token;
    if (token.kind != CMR_TOKEN_NUMBER || !cmr_number_parse(token.text, token.length, &order) ||
        order != floor(order) || order > INT32_MAX) {
        return cmr_parser_expected(parser, "a whole number of at most 2147483647 as the order");
    }
    cmr_parser_advance(parser);
    statement->order = (int32_t)(sign * order);
    statement->has_order = true;
    return true;
}

static bool read_reset(reader *reader, cmr_statement *statement)
{
    cmr_parser *parser = &reader->parser;
    if (!read_assignments(reader, statement)) {
        return false;
    }
    if (!cmr_parser_take(parser, "when")) {
        return cmr_parser_expected(parser, "'when A == B'");
    }
    if (!cmr_parse_side(parser, &statement->value)) {
        return false;
    }
    if (!cmr_parser_take(parser, "==")) {
        return cmr_parser_expected(parser, "'==' (for another condition, write 'when C: x := E')");
    }
    return cmr_parse_side(parser, &statement->test_value) &&
           (!cmr_parser_take(parser, "order") || read_order(parser, statement));
}

static bool read_label(cmr_parser *parser, cmr_statement *statement)
{
    static const char *const rules[] = {"when", "at", "reset", NULL};
    if (!read_new_name(parser, statement)) {
        return false;
    }
    cmr_parser_advance(parser);
    cmr_parser_skip_newlines(parser);
    return cmr_token_is_any(parser->token, rules) ||
           cmr_parser_expected(parser, "'when', 'at' or 'reset' after a label (units are given by "
                                       "var, let and use)");
}

static bool read_body(reader *reader, cmr_statement *statement)
{
    static const char *const keywords[] = {
        [CMR_STATEMENT_VAR] = "var",    [CMR_STATEMENT_LET] = "let",
        [CMR_STATEMENT_USE] = "use",    [CMR_STATEMENT_DATA] = "data",
        [CMR_STATEMENT_TIME] = "time",  [CMR_STATEMENT_ODE] = "ode",
        [CMR_STATEMENT_WHEN] = "when",  [CMR_STATEMENT_AT] = "at",
        [CMR_STATEMENT_RESET] = "reset"};
    cmr_parser *parser = &reader->parser;
    for (size_t kind = 0; kind < sizeof keywords / sizeof *keywords; kind++) {
        if (keywords[kind] && cmr_parser_take(parser, keywords[kind])) {
            statement->kind = (cmr_statement_kind)kind;
            break;
        }
    }
    switch (statement->kind) {
    case CMR_STATEMENT_DATA:
        return read_data(parser, statement);
    case CMR_STATEMENT_TIME:
        return read_time(parser, statement);
    case CMR_STATEMENT_ODE:
        return read_ode(parser, statement);
    case CMR_STATEMENT_WHEN:
        return cmr_parse_expression(parser, &statement->value) && read_actions(reader, statement);
    case CMR_STATEMENT_AT:
        return read_at(reader, statement);
    case CMR_STATEMENT_RESET:
        return read_reset(reader, statement);
    case CMR_STATEMENT_EQUATION:
        if (cmr_token_is(parser->token, "if") || cmr_token_is(parser->token, "every")) {
            return cmr_parser_fail(parser, parser->token.line,
                                   "a rule begins 'when C:' or 'at T every P:'; to go on with an "
                                   "expression from the line above, put it in brackets");
        }
        return parser->token.kind == CMR_TOKEN_NAME
                   ? read_definition(parser, statement)
                   : cmr_parser_expected(parser, "a statement (to go on with a line, end it with "
                                                 "an operator)");
    default:
        return read_declaration(parser, statement);
    }
}

static bool at_end_of_statement(const cmr_parser *parser)
{
    return parser->token.kind == CMR_TOKEN_END || parser->token.kind == CMR_TOKEN_NEWLINE ||
           cmr_token_is(parser->token, ";");
}

/* For what is left on the line once a statement is complete. */
static bool refuse_rest(cmr_parser *parser)
{
    cmr_token token = parser->token;
    if (cmr_token_is(token, ")")) {
        return cmr_parser_fail(parser, token.line, "this ')' closes no bracket: remove it");
    }
    if (cmr_token_is(token, ",")) {
        return cmr_parser_fail(parser, token.line,
                               "a ',' cannot go on from here: part statements with ';', and write "
                               "a decimal point as '.'");
    }
    if (token.kind == CMR_TOKEN_NAME && parser->previous.kind == CMR_TOKEN_NUMBER) {
        return cmr_parser_fail(parser, token.line,
                               "'%.*s' follows a number: write a product with '*', and units as in "
                               "'var x: mV = 1' or '1 {mV}'",
                               cmr_shown_length(token), token.text);
    }
    return cmr_parser_expected(parser, "an operator, or the end of the statement");
}

static bool read_statement(reader *reader, cmr_statement *statement)
{
    cmr_parser *parser = &reader->parser;
    bool has_label =
        parser->token.kind == CMR_TOKEN_NAME && cmr_token_is(cmr_parser_peek(parser), ":");
    if ((has_label && !read_label(parser, statement)) || !read_body(reader, statement)) {
        return false;
    }
    return at_end_of_statement(parser) || refuse_rest(parser);
}

/* Goes over a malformed statement again from its first token, to the first place after the error
 * at which it could end. A bracket or an operator that was left open does not swallow the next. */
static void skip_statement(cmr_parser *parser, cmr_lexer lexer, cmr_token first)
{
    static const char *const openers[] = {"(", "sel", NULL};
    static const char *const closers[] = {")", "endsel", NULL};
    static const char *const joiners[] = {"and", "or", "not", "if", "else", NULL};
    const char *error = parser->token.text;
    parser->lexer = lexer;
    parser->token = first;
    for (long depth = 0; parser->token.kind != CMR_TOKEN_END;) {
        cmr_token last = parser->token;
        depth += cmr_token_is_any(last, openers) - cmr_token_is_any(last, closers);
        cmr_parser_advance(parser);
        bool is_cut = at_end_of_statement(parser);
        bool goes_on = depth > 0 || cmr_token_is_any(last, joiners) ||
                       (last.kind == CMR_TOKEN_SYMBOL && !strchr(");", last.text[0]));
        if (is_cut && !goes_on && parser->token.text >= error) {
            return;
        }
        cmr_parser_skip_newlines(parser);
        /* An assignment on a line of its own belongs to the rule above it. */
        bool is_listed = parser->token.kind == CMR_TOKEN_NAME && depth <= 0 &&
                         (cmr_token_is(last, ",") || cmr_token_is(last, ":"));
        if ((is_cut || cmr_token_is(last, ";")) && !is_listed && parser->token.text >= error &&
            cmr_parser_at_statement(parser)) {
            return;
        }
    }
}

static bool read_statements(reader *reader)
{
    cmr_parser *parser = &reader->parser;
    cmr_memory *memory = parser->arena->memory;
    for (cmr_parser_advance(parser); parser->token.kind != CMR_TOKEN_END;) {
        if (at_end_of_statement(parser)) {
            cmr_parser_advance(parser);
            continue;
        }
        cmr_lexer lexer = parser->lexer;
        cmr_token first = parser->previous = parser->token;
        cmr_statement statement = {.kind = CMR_STATEMENT_EQUATION, .line = first.line};
        if (!read_statement(reader, &statement)) {
            statement =
                (cmr_statement){statement.kind, statement.line, true, .name = statement.name};
            parser->text->incomplete = true;
            skip_statement(parser, lexer, first);
        } else {
            const char *end = parser->previous.text + parser->previous.length;
            statement.written =
                cmr_arena_copy(parser->arena, first.text, (size_t)(end - first.text));
        }
        bool is_kept =
            !statement.is_broken || (statement.name && statement.kind <= CMR_STATEMENT_DATA);
        if (parser->is_past_limit || memory->exhausted ||
            (is_kept && !CMR_APPEND(memory, parser->text->statements, statement))) {
            return false;
        }
    }
    return true;
}

/* Says so once, where each line would have an error of its own. */
static bool is_plain_text(cmr_report *report, const char *file, const char *bytes, size_t length)
{
    cmr_lexer lexer = {bytes, bytes + length, 1};
    cmr_token first = cmr_lexer_next(&lexer);
    if (memchr(bytes, '\0', length)) {
        cmr_report_error(report, "syntax", (cmr_place){file, 1},
                         "this is UTF-16, or no text at all: save it as UTF-8");
    } else if (cmr_token_is(first, "<")) {
        cmr_report_error(report, "syntax", (cmr_place){file, 1},
                         "this is XML, where text was expected: load CellML as the model, under a "
                         "name that does not end in .cmr");
    } else {
        return true;
    }
    return false;
}

bool cmr_text_read(cmr_text *text, cmr_arena *arena, cmr_report *report, const char *file,
                   const char *bytes, size_t length)
{
    cmr_memory *memory = arena->memory;
    if (!CMR_APPEND(memory, text->files, (cmr_text_file){file, text->line_count}) ||
        !is_plain_text(report, file, bytes, length)) {
        return false;
    }
    reader reader = {.parser = {.text = text,
                                .arena = arena,
                                .report = report,
                                .lexer = {bytes, bytes + length, text->line_count + 1},
                                .terms = {.memory = memory}}};
    bool done = read_statements(&reader);
    text->line_count = reader.parser.lexer.line;
    cmr_release(memory, reader.parser.terms.list.items);
    cmr_release(memory, reader.parser.operands.items);
    cmr_release(memory, reader.parser.pending.items);
    cmr_release(memory, reader.assignments.items);
    cmr_release(memory, reader.times.items);
    return done;
}
