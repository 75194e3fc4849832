/* What the readers of statements and of expressions share. A function that gives false has reported
 * a syntax error, or has run out of memory. */
#ifndef CMR_TEXT_PARSER_H
#define CMR_TEXT_PARSER_H

#include "document/operators.h"
#include "text/lexer.h"
#include "text/text.h"

typedef struct cmr_parser {
    cmr_text *text;
    cmr_arena *arena;
    cmr_report *report;
    cmr_lexer lexer;
    cmr_token token, previous; /* `token` is the next to be taken */
    bool is_past_limit;

    /* The expression being read. */
    cmr_terms terms;
    CMR_LIST(uint32_t) operands;
    CMR_LIST(struct cmr_pending) pending;
} cmr_parser;

void cmr_parser_advance(cmr_parser *parser);
void cmr_parser_skip_newlines(cmr_parser *parser);
/* The token after the next. */
cmr_token cmr_parser_peek(const cmr_parser *parser);
/* Takes a keyword or a symbol, if it is next. */
bool cmr_parser_take(cmr_parser *parser, const char *text);

/* Reports a syntax error, and gives false. */
bool cmr_parser_fail(cmr_parser *parser, uint32_t line, const char *format, ...) CMR_PRINTF(3, 4);
/* The same, for a next token that is not what is `wanted`. */
bool cmr_parser_expected(cmr_parser *parser, const char *wanted);

/* Takes the name of a variable or of a column. NULL after an error. */
const char *cmr_parser_name(cmr_parser *parser);

/* Takes `(x)` or `(x, t)`, as follows `ode`. Without a t, the bvar is "time". */
bool cmr_parser_derivative(cmr_parser *parser, const char **name, const char **bvar);

/* Whether the next token can only be the beginning of a statement. */
bool cmr_parser_at_statement(const cmr_parser *parser);

/* How much of a token a message shows, for "%.*s". */
static inline int cmr_shown_length(cmr_token token)
{
    return token.length < 60 ? (int)token.length : 60;
}

#endif
