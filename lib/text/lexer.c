#include "text/lexer.h"

#include "text/text.h"

#include <string.h>

static const char *const KEYWORDS[] = {
    "var",   "let",       "use",    "data", "time", "ode",   "old", "when", "at",  "every",
    "times", "reset",     "order",  "if",   "else", "or",    "and", "not",  "sel", "case",
    "pi",    "otherwise", "endsel", "true", "inf",  "false", "nan", NULL};

/* The last three mean nothing here, but are worth a remedy. */
static const char *const PAIRS[] = {
    "==", "!=", "<=", ">=", ":=", "+=", "-=", "*=", "**", "/=", "&&", "||", NULL};

bool cmr_token_spells(cmr_token token, const char *text)
{
    return token.length > 0 && token.text[0] == text[0] && strlen(text) == token.length &&
           memcmp(token.text, text, token.length) == 0;
}

static bool spells_any(cmr_token token, const char *const *texts)
{
    while (*texts && !cmr_token_spells(token, *texts)) {
        texts++;
    }
    return *texts != NULL;
}

bool cmr_token_is(cmr_token token, const char *text)
{
    return (token.kind == CMR_TOKEN_KEYWORD || token.kind == CMR_TOKEN_SYMBOL) &&
           cmr_token_spells(token, text);
}

bool cmr_token_is_any(cmr_token token, const char *const *texts)
{
    return (token.kind == CMR_TOKEN_KEYWORD || token.kind == CMR_TOKEN_SYMBOL) &&
           spells_any(token, texts);
}

bool cmr_text_is_keyword(const char *name)
{
    return spells_any((cmr_token){.text = name, .length = strlen(name)}, KEYWORDS);
}

/* NUL past the end. */
static char peek(const cmr_lexer *lexer, size_t ahead)
{
    if ((size_t)(lexer->end - lexer->at) <= ahead) {
        return '\0';
    }
    return lexer->at[ahead];
}

static bool is_among(char c, const char *characters)
{
    return c != '\0' && strchr(characters, c);
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_word_character(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || is_digit(c);
}

static bool at_line_end(const cmr_lexer *lexer)
{
    return lexer->at == lexer->end || *lexer->at == '\n' || *lexer->at == '\r';
}

static bool at_comment(const cmr_lexer *lexer)
{
    return peek(lexer, 0) == '#' || (peek(lexer, 0) == '/' && peek(lexer, 1) == '/');
}

static void skip_while(cmr_lexer *lexer, bool (*belongs)(char))
{
    while (belongs(peek(lexer, 0))) {
        lexer->at++;
    }
}

/* Text copied from a web page has no-break spaces, and files that were joined have a byte-order
 * mark in the middle. */
static size_t space_length(const cmr_lexer *lexer)
{
    static const char *const spaces[] = {" ", "\t", "\f", "\xc2\xa0", "\xef\xbb\xbf"};
    for (size_t i = 0; i < sizeof spaces / sizeof *spaces; i++) {
        size_t length = 0;
        while (spaces[i][length] && peek(lexer, length) == spaces[i][length]) {
            length++;
        }
        if (!spaces[i][length]) {
            return length;
        }
    }
    return 0;
}

static void skip_spaces_and_comment(cmr_lexer *lexer)
{
    for (size_t length = space_length(lexer); length > 0; length = space_length(lexer)) {
        lexer->at += length;
    }
    if (at_comment(lexer)) {
        while (!at_line_end(lexer)) {
            lexer->at++;
        }
    }
}

/* From an opening quote or brace. False if the line ends first. */
static bool skip_enclosed(cmr_lexer *lexer, char closing)
{
    do {
        lexer->at++;
    } while (!at_line_end(lexer) && *lexer->at != closing && *lexer->at != '\0');
    if (peek(lexer, 0) != closing) {
        return false;
    }
    lexer->at++;
    return true;
}

static cmr_token_kind scan_name(cmr_lexer *lexer)
{
    const char *start = lexer->at;
    skip_while(lexer, is_word_character);
    while (peek(lexer, 0) == '.' && is_word_character(peek(lexer, 1))) {
        lexer->at++;
        skip_while(lexer, is_word_character);
    }
    if (peek(lexer, 0) == '.' && peek(lexer, 1) == '"') {
        lexer->at++;
        return skip_enclosed(lexer, '"') ? CMR_TOKEN_NAME : CMR_TOKEN_STRAY;
    }
    cmr_token word = {.text = start, .length = (size_t)(lexer->at - start)};
    return spells_any(word, KEYWORDS) ? CMR_TOKEN_KEYWORD : CMR_TOKEN_NAME;
}

static cmr_token_kind scan_term(cmr_lexer *lexer)
{
    lexer->at++;
    if (peek(lexer, 0) == '"') {
        return skip_enclosed(lexer, '"') ? CMR_TOKEN_NAME : CMR_TOKEN_STRAY;
    }
    return is_word_character(peek(lexer, 0)) && scan_name(lexer) != CMR_TOKEN_STRAY
               ? CMR_TOKEN_NAME
               : CMR_TOKEN_STRAY;
}

static cmr_token_kind scan_number(cmr_lexer *lexer)
{
    skip_while(lexer, is_digit);
    bool is_whole = peek(lexer, 0) != '.';
    if (!is_whole) {
        lexer->at++;
        skip_while(lexer, is_digit);
    }
    size_t marks = is_among(peek(lexer, 1), "+-") ? 2 : 1;
    if (is_among(peek(lexer, 0), "eE") && is_digit(peek(lexer, marks))) {
        lexer->at += marks;
        skip_while(lexer, is_digit);
    }
    if (!is_word_character(peek(lexer, 0)) && peek(lexer, 0) != '.') {
        return CMR_TOKEN_NUMBER;
    }
    /* CellML 1.0 lets a component's name begin with a digit. */
    const char *rest = lexer->at;
    skip_while(lexer, is_word_character);
    if (is_whole && lexer->at > rest && peek(lexer, 0) == '.' &&
        is_word_character(peek(lexer, 1))) {
        return scan_name(lexer);
    }
    while (is_word_character(peek(lexer, 0)) || peek(lexer, 0) == '.') {
        lexer->at++;
    }
    return CMR_TOKEN_STRAY;
}

static cmr_token_kind scan_symbol(cmr_lexer *lexer)
{
    if (peek(lexer, 1) && spells_any((cmr_token){.text = lexer->at, .length = 2}, PAIRS)) {
        lexer->at += 2;
        return CMR_TOKEN_SYMBOL;
    }
    if (is_among(*lexer->at++, "+-*/^<>=(),:;")) {
        return CMR_TOKEN_SYMBOL;
    }
    while (((unsigned char)peek(lexer, 0) & 0xc0) == 0x80) {
        lexer->at++;
    }
    return CMR_TOKEN_STRAY;
}

static cmr_token_kind scan(cmr_lexer *lexer)
{
    char first = peek(lexer, 0);
    if (lexer->at == lexer->end) {
        return CMR_TOKEN_END;
    }
    if (at_line_end(lexer)) {
        lexer->at += first == '\r' && peek(lexer, 1) == '\n' ? 2 : 1;
        lexer->line++;
        return CMR_TOKEN_NEWLINE;
    }
    if (is_digit(first) || (first == '.' && is_digit(peek(lexer, 1)))) {
        return scan_number(lexer);
    }
    switch (first) {
    case '@':
        return scan_term(lexer);
    case '"':
        return skip_enclosed(lexer, '"') ? CMR_TOKEN_STRING : CMR_TOKEN_STRAY;
    case '{':
        return skip_enclosed(lexer, '}') ? CMR_TOKEN_UNITS : CMR_TOKEN_STRAY;
    default:
        return is_word_character(first) ? scan_name(lexer) : scan_symbol(lexer);
    }
}

cmr_token cmr_lexer_next(cmr_lexer *lexer)
{
    skip_spaces_and_comment(lexer);
    cmr_token token = {.line = lexer->line, .text = lexer->at};
    token.kind = scan(lexer);
    token.length = (size_t)(lexer->at - token.text);
    return token;
}

cmr_token cmr_lexer_units(cmr_lexer *lexer)
{
    skip_spaces_and_comment(lexer);
    while (lexer->at < lexer->end && at_line_end(lexer)) {
        scan(lexer);
        skip_spaces_and_comment(lexer);
    }
    cmr_token token = {.kind = CMR_TOKEN_UNITS, .line = lexer->line, .text = lexer->at};
    while (!at_line_end(lexer) && !at_comment(lexer) && *lexer->at != '\0' &&
           !is_among(*lexer->at, "=;:")) {
        if (!is_among(*lexer->at++, " \t")) {
            token.length = (size_t)(lexer->at - token.text);
        }
    }
    return token;
}
