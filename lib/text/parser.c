#include "text/parser.h"

#include <stdio.h>
#include <string.h>

enum { NAME_LIMIT = 1000 };

void cmr_parser_advance(cmr_parser *parser)
{
    parser->previous = parser->token;
    parser->token = cmr_lexer_next(&parser->lexer);
}

void cmr_parser_skip_newlines(cmr_parser *parser)
{
    while (parser->token.kind == CMR_TOKEN_NEWLINE) {
        parser->token = cmr_lexer_next(&parser->lexer);
    }
}

cmr_token cmr_parser_peek(const cmr_parser *parser)
{
    cmr_lexer ahead = parser->lexer;
    return cmr_lexer_next(&ahead);
}

bool cmr_parser_take(cmr_parser *parser, const char *text)
{
    if (!cmr_token_is(parser->token, text)) {
        return false;
    }
    cmr_parser_advance(parser);
    return true;
}

bool cmr_parser_fail(cmr_parser *parser, uint32_t line, const char *format, ...)
{
    char cause[CMR_PHRASE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    cmr_report_error(parser->report, "syntax", cmr_text_place(parser->text, line), "%s", cause);
    return false;
}

/* What to write for a symbol that comes from another language, or from a word processor. */
static const char *remedy_for(cmr_token token)
{
    static const char *const remedies[][2] = {
        {"&&", "write 'and'"},
        {"&", "write 'and'"},
        {"||", "write 'or'"},
        {"|", "write 'or', or abs(x)"},
        {"!", "write 'not', or factorial(x)"},
        {"~", "write 'not', or '!='"},
        {"%", "write rem(a, b), or begin a comment with '#'"},
        {"?", "write 'A if C else B'"},
        {"/=", "write 'x := x/a'"},
        {"'", "write a rate as ode(x), and a path in double quotes"},
        {"[", "use round brackets, or braces for units, as in '2 {mV}'"},
        {"\\", "to go on to the next line, end this one with an operator"},
        {"@", "write the term right after it, as in '@membrane_voltage'"},
        {"\xe2\x88\x92", "write the minus sign as '-'"},
        {"\xe2\x80\x93", "write the minus sign as '-'"},
        {"\xc3\x97", "write '*'"},
        {"\xc2\xb7", "write '*'"},
        {"\xe2\x80\x9c", "write plain double quotes"},
    };
    for (size_t i = 0; i < sizeof remedies / sizeof *remedies; i++) {
        if (cmr_token_spells(token, remedies[i][0])) {
            return remedies[i][1];
        }
    }
    if (token.kind != CMR_TOKEN_STRAY) {
        return NULL;
    }
    if (memchr(token.text, '"', token.length)) {
        return "close the quotes on this line";
    }
    if (token.text[0] == '{') {
        return "close the brace on this line";
    }
    if (token.length > 1 &&
        (token.text[0] == '.' || (token.text[0] >= '0' && token.text[0] <= '9'))) {
        return "write a number as in 1.5e-3, a product as in 2*x, and units as in 2 {mV}";
    }
    return "remove it; a name has only ASCII letters, digits and '_'";
}

bool cmr_parser_expected(cmr_parser *parser, const char *wanted)
{
    cmr_token token = parser->token;
    const char *remedy = remedy_for(token);
    if (remedy) {
        return cmr_parser_fail(parser, token.line, "'%.*s' has no meaning here: %s",
                               cmr_shown_length(token), token.text, remedy);
    }
    bool is_cut_short = token.kind == CMR_TOKEN_END || token.kind == CMR_TOKEN_NEWLINE ||
                        (token.line > parser->previous.line && cmr_parser_at_statement(parser));
    if (is_cut_short) {
        return cmr_parser_fail(parser, parser->previous.line, "expected %s after '%.*s'", wanted,
                               cmr_shown_length(parser->previous), parser->previous.text);
    }
    return cmr_parser_fail(parser, token.line, "expected %s, not %s'%.*s'", wanted,
                           token.kind == CMR_TOKEN_KEYWORD ? "the keyword " : "",
                           cmr_shown_length(token), token.text);
}

const char *cmr_parser_name(cmr_parser *parser)
{
    cmr_token token = parser->token;
    if (token.kind != CMR_TOKEN_NAME && !cmr_token_is(token, "time")) {
        cmr_parser_expected(parser, "a name");
        return NULL;
    }
    if (token.length > NAME_LIMIT) {
        cmr_report_error(parser->report, "limit", cmr_text_place(parser->text, token.line),
                         "this name is longer than %d bytes", NAME_LIMIT);
        return NULL;
    }
    cmr_parser_advance(parser);
    size_t length = token.length - (token.text[token.length - 1] == '"');
    char *name = cmr_arena_copy(parser->arena, token.text, length);
    if (name && name[0] == '@' && name[1] == '"') {
        *++name = '@';
    }
    return name;
}

bool cmr_parser_derivative(cmr_parser *parser, const char **name, const char **bvar)
{
    if (!cmr_parser_take(parser, "(")) {
        return cmr_parser_expected(parser, "'(', as in ode(x),");
    }
    cmr_parser_skip_newlines(parser);
    *name = cmr_parser_name(parser);
    *bvar = "time";
    cmr_parser_skip_newlines(parser);
    if (*name && cmr_parser_take(parser, ",")) {
        cmr_parser_skip_newlines(parser);
        *bvar = cmr_parser_name(parser);
        cmr_parser_skip_newlines(parser);
    }
    return *name && *bvar &&
           (cmr_parser_take(parser, ")") || cmr_parser_expected(parser, "')' to end ode(x)"));
}

bool cmr_parser_at_statement(const cmr_parser *parser)
{
    static const char *const openers[] = {"var", "let", "use", "data", "when", "at", "reset", NULL};
    static const char *const signs[] = {"=", ":=", NULL};
    cmr_lexer ahead = parser->lexer;
    cmr_token next = cmr_lexer_next(&ahead);
    if (cmr_token_is(parser->token, "ode")) {
        for (int i = 0; i < 4 && !cmr_token_is(next, ")"); i++) {
            next = cmr_lexer_next(&ahead);
        }
        return cmr_token_is(cmr_lexer_next(&ahead), "=");
    }
    if (parser->token.kind == CMR_TOKEN_NAME) {
        return cmr_token_is_any(next, signs) ||
               (cmr_token_is(next, ":") && cmr_token_is_any(cmr_lexer_next(&ahead), openers));
    }
    return cmr_token_is_any(parser->token, openers);
}
