/* Cuts text into tokens. A lexer is a plain value, so a copy of it can look ahead. */
#ifndef CMR_TEXT_LEXER_H
#define CMR_TEXT_LEXER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum cmr_token_kind {
    CMR_TOKEN_END,
    CMR_TOKEN_NEWLINE,
    CMR_TOKEN_NUMBER,
    CMR_TOKEN_NAME, /* bare, with dots, or a term */
    CMR_TOKEN_KEYWORD,
    CMR_TOKEN_SYMBOL,
    CMR_TOKEN_STRING, /* with its quotes */
    CMR_TOKEN_UNITS,  /* with its braces */
    CMR_TOKEN_STRAY   /* a character with no meaning, a malformed number, or an unclosed quote */
} cmr_token_kind;

typedef struct cmr_token {
    cmr_token_kind kind;
    uint32_t line;
    const char *text;
    size_t length;
} cmr_token;

typedef struct cmr_lexer {
    const char *at, *end;
    uint32_t line;
} cmr_lexer;

cmr_token cmr_lexer_next(cmr_lexer *lexer);

/* The raw text from here to an `=`, a comment or the end of the statement, trimmed. */
cmr_token cmr_lexer_units(cmr_lexer *lexer);

/* Whether it is that keyword or symbol. */
bool cmr_token_is(cmr_token token, const char *text);

/* Whether it is one of a list that ends in NULL. */
bool cmr_token_is_any(cmr_token token, const char *const *texts);

bool cmr_token_spells(cmr_token token, const char *text);

#endif
