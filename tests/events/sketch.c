/* Dijkstra's shunting yard, with MathML text for values. */
#include "sketch.h"

#include "suite.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_NAMES = 64, NAME_SIZE = 16, MOST_DEPTH = 32 };

typedef struct operation {
    char token[NAME_SIZE], element[NAME_SIZE];
    int precedence; /* 0 for an opening bracket */
    size_t arity;
} operation;

static const operation binary_operations[] = {
    {"?", "", 1, 0},      {":", "piecewise", 1, 3}, {"|", "or", 2, 2},   {"&", "and", 3, 2},
    {"==", "eq", 4, 2},   {"!=", "neq", 4, 2},      {"<=", "leq", 4, 2}, {">=", "geq", 4, 2},
    {"<", "lt", 4, 2},    {">", "gt", 4, 2},        {"+", "plus", 5, 2}, {"-", "minus", 5, 2},
    {"*", "times", 6, 2}, {"/", "divide", 6, 2},    {"^", "power", 8, 2}};

typedef struct parser {
    const char *at;
    char names[MOST_NAMES][NAME_SIZE], initials[MOST_NAMES][2 * NAME_SIZE];
    size_t name_count, rule_count;
    char *values[MOST_DEPTH];
    operation operations[MOST_DEPTH];
    size_t value_count, operation_count;
    char *maths, *rules;
} parser;

__attribute__((format(printf, 2, 3))) static void append(char **text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t more = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    size_t length = *text ? strlen(*text) : 0;
    char *longer = realloc(*text, length + more);
    if (!longer) {
        abort();
    }
    va_start(arguments, format);
    vsnprintf(longer + length, more, format, arguments);
    va_end(arguments);
    *text = longer;
}

static bool accept(parser *p, const char *token)
{
    p->at += strspn(p->at, " ");
    bool found = strncmp(p->at, token, strlen(token)) == 0;
    p->at += found ? strlen(token) : 0;
    return found;
}

static void read_word(parser *p, char *word)
{
    int length = 0;
    ck_assert_msg(sscanf(p->at, " %15[A-Za-z0-9_]%n", word, &length) == 1, "no name: %s", p->at);
    p->at += length;
}

static size_t declare(parser *p, const char *name)
{
    size_t i = 0;
    while (i < p->name_count && strcmp(p->names[i], name) != 0) {
        i++;
    }
    if (i == p->name_count) {
        snprintf(p->names[p->name_count++], NAME_SIZE, "%s", name);
    }
    return i;
}

static void reduce(parser *p)
{
    operation done = p->operations[--p->operation_count];
    p->value_count -= done.arity;
    char **operands = &p->values[p->value_count++];
    char *result = NULL;
    if (strcmp(done.element, "piecewise") == 0) {
        append(&result, "<piecewise><piece>%s%s</piece><otherwise>%s</otherwise></piecewise>",
               operands[1], operands[0], operands[2]);
    } else if (done.element[0] == '\0') {
        append(&result, "%s", operands[0]);
    } else {
        append(&result, "<apply><%s/>%s%s</apply>", done.element, operands[0],
               done.arity > 1 ? operands[1] : "");
    }
    for (size_t i = 0; i < done.arity; i++) {
        free(operands[i]);
    }
    operands[0] = result;
}

static void reduce_above(parser *p, int precedence)
{
    while (p->operation_count > 0 && p->operations[p->operation_count - 1].arity > 0 &&
           p->operations[p->operation_count - 1].precedence > precedence) {
        reduce(p);
    }
}

/* False if what it read only opens an operand. */
static bool read_operand(parser *p)
{
    operation opening = {.arity = 1};
    char *value = NULL;
    if (accept(p, "-")) {
        opening = (operation){"-", "minus", 7, 1};
    } else if (isdigit((unsigned char)*p->at)) {
        char *end = NULL;
        strtod(p->at, &end);
        append(&value, "<cn cellml:units='dimensionless'>%.*s</cn>", (int)(end - p->at), p->at);
        p->at = end;
    } else if (!accept(p, "(")) {
        read_word(p, opening.element);
        if (strcmp(opening.element, "pi") == 0) {
            append(&value, "<pi/>");
        } else if (!accept(p, "(")) {
            declare(p, opening.element);
            append(&value,
                   accept(p, "'") ? "<apply><diff/><bvar><ci>t</ci></bvar><ci>%s</ci></apply>"
                                  : "<ci>%s</ci>",
                   opening.element);
        }
    }
    if (value) {
        p->values[p->value_count++] = value;
    } else {
        p->operations[p->operation_count++] = opening;
    }
    return value != NULL;
}

static bool is_in_condition(const parser *p)
{
    for (size_t i = 0; i < p->operation_count; i++) {
        if (p->operations[i].token[0] == '?') {
            return true;
        }
    }
    return false;
}

/* False at the end of the expression. */
static bool read_operator(parser *p)
{
    while (accept(p, ")")) {
        reduce_above(p, 0);
        reduce(p);
    }
    if (accept(p, ",")) {
        reduce_above(p, 0);
        p->operations[p->operation_count - 1].arity++;
        return true;
    }
    for (size_t i = 0; i < sizeof binary_operations / sizeof *binary_operations; i++) {
        operation next = binary_operations[i];
        if ((next.token[0] != ':' || is_in_condition(p)) && accept(p, next.token)) {
            reduce_above(p, next.token[0] == '?' ? 1 : next.precedence - 1);
            p->operation_count -= next.token[0] == ':' ? 1 : 0;
            p->operations[p->operation_count++] = next;
            return true;
        }
    }
    return false;
}

static void append_expression(parser *p, char **text, const char *then)
{
    do {
        while (!read_operand(p)) {
        }
    } while (read_operator(p));
    reduce_above(p, 0);
    ck_assert_msg(p->value_count == 1 && accept(p, then), "expected %s at: %s", then, p->at);
    append(text, "%s", p->values[0]);
    free(p->values[--p->value_count]);
}

#define MATH "<math xmlns='http://www.w3.org/1998/Math/MathML'>"

static void read_rule(parser *p)
{
    char test[NAME_SIZE];
    char target[NAME_SIZE];
    char *sides = NULL;
    read_word(p, test);
    accept(p, "=");
    append(&sides, "<test_value>" MATH);
    append_expression(p, &sides, ":");
    read_word(p, target);
    accept(p, ":=");
    append(&sides, "</math></test_value><reset_value>" MATH);
    append_expression(p, &sides, ";");
    append(&p->rules,
           "<reset variable='%s' test_variable='%s' order='%zu'>%s</math></reset_value></reset>\n",
           target, test, ++p->rule_count, sides);
    free(sides);
}

static void read_statement(parser *p)
{
    char name[NAME_SIZE];
    char initial[2 * NAME_SIZE];
    int length = 0;
    if (accept(p, "when ")) {
        read_rule(p);
    } else if (sscanf(p->at, "%15[A-Za-z0-9_] := %31[^;];%n", name, initial, &length) == 2) {
        memcpy(p->initials[declare(p, name)], initial, sizeof initial);
        p->at += length;
    } else {
        append(&p->maths, "<apply><eq/>");
        append_expression(p, &p->maths, "=");
        append_expression(p, &p->maths, ";");
        append(&p->maths, "</apply>\n");
    }
    p->at += strspn(p->at, " ");
}

char *sketch_to_cellml(const char *sketch)
{
    parser p = {.at = sketch};
    declare(&p, "t");
    while (*p.at) {
        read_statement(&p);
    }
    char *text = NULL;
    append(&text, "<model name='sketch' xmlns='http://www.cellml.org/cellml/2.0#' "
                  "xmlns:cellml='http://www.cellml.org/cellml/2.0#'><component name='main'>\n");
    for (size_t i = 0; i < p.name_count; i++) {
        append(&text, "<variable name='%s' units='dimensionless'", p.names[i]);
        if (p.initials[i][0] != '\0') {
            append(&text, " initial_value='%s'", p.initials[i]);
        }
        append(&text, "/>\n");
    }
    append(&text, MATH "%s</math>\n%s</component></model>", p.maths ? p.maths : "",
           p.rules ? p.rules : "");
    free(p.maths);
    free(p.rules);
    return text;
}
