/* Nearly any change of bytes gives broken XML, which tests only the parser. So most mutations here
 * move whole elements, names and values, and reach the stages behind it. Likewise for the words and
 * lines of text. */
#include "target.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct span {
    size_t start, end;
} span;

typedef struct input {
    char *text;
    size_t size, room;
    uint64_t seed;
} input;

/* clang-format off */
static const char *const OPERATORS[] = {
    "plus", "minus", "times", "divide", "power", "root", "exp", "ln", "log", "abs", "floor",
    "ceiling", "rem", "min", "max", "factorial", "eq", "neq", "lt", "geq", "and", "or", "xor",
    "not", "sin", "tan", "sech", "arccos", "arccoth", "diff", "pi", "true", "notanumber",
};
static const char *const VALUES[] = {
    "0", "-0", "1", "-1", "2", "0.5", "1e308", "1e999", "5e-324", "-2147483648", "400", "",
    "celsius", "second", "dimensionless", "in", "out", "none", "public_and_private", "milli",
};
static const char *const WORDS[] = {
    "var", "let", "use", "data", "time", "ode", "old", "when", "at", "every", "times", "reset",
    "order", "if", "else", "and", "not", "sel", "case", "otherwise", "endsel", "inf", "nan", "0",
    "1e308", "-1", "pulse", "linear", "steps", "floor", "ms", "mV", "old(ode(V))", "ode(V)",
    "old(g)", "(V if g else 1)", "steps(d.x, d.y, time)", "d.x", "2 {s}", "@v",
};
/* clang-format on */

#define PICK(from, array) (array)[below(from, sizeof(array) / sizeof *(array))]

static size_t below(input *in, size_t bound)
{
    in->seed = in->seed * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(in->seed >> 33) % bound;
}

static size_t find(const input *in, size_t from, const char *characters)
{
    while (from < in->size && !strchr(characters, in->text[from])) {
        from++;
    }
    return from;
}

/* Each of these gives the first of its kind from a random place on, or an empty span. */

static span any_element(input *in)
{
    size_t start = 0;
    int depth = 0;
    for (size_t at = find(in, below(in, in->size), "<"); at + 1 < in->size;) {
        size_t end = find(in, at + 1, ">");
        if (end == in->size) {
            break;
        }
        if (in->text[at + 1] == '/' && depth > 0 && --depth == 0) {
            return (span){start, end + 1};
        }
        if (!strchr("/!?", in->text[at + 1])) {
            start = depth == 0 ? at : start;
            depth += in->text[end - 1] != '/';
            if (depth == 0) {
                return (span){start, end + 1};
            }
        }
        at = find(in, end, "<");
    }
    return (span){0};
}

/* The value of an attribute, or the text of an element. */
static span any_value(input *in)
{
    for (size_t at = below(in, in->size); at + 2 < in->size; at++) {
        if (in->text[at] == '=' && in->text[at + 1] == '"') {
            return (span){at + 2, find(in, at + 2, "\"")};
        }
        if (in->text[at] == '>' && !strchr("< \n", in->text[at + 1])) {
            return (span){at + 1, find(in, at + 1, "<")};
        }
    }
    return (span){0};
}

static span any_operator(input *in)
{
    for (size_t at = below(in, in->size); at + 1 < in->size; at++) {
        size_t end = in->text[at] == '<' ? find(in, at + 1, "/> ") : at;
        if (end > at + 1 && end < in->size && in->text[end] == '/') {
            return (span){at + 1, end};
        }
    }
    return (span){0};
}

static bool replace(input *in, span old, const char *text, size_t length)
{
    size_t size = in->size - (old.end - old.start) + length;
    char *copy = old.end > 0 && size <= in->room ? malloc(length + 1) : NULL;
    if (!copy) {
        return false;
    }
    memcpy(copy, text, length);
    memmove(in->text + old.start + length, in->text + old.end, in->size - old.end);
    memcpy(in->text + old.start, copy, length);
    free(copy);
    in->size = size;
    return true;
}

static bool replace_by_word(input *in, span old, const char *word)
{
    return replace(in, old, word, strlen(word));
}

static bool replace_by_part(input *in, span old, span part)
{
    return replace(in, old, in->text + part.start, part.end - part.start);
}

static bool mutate_structure(input *in)
{
    span element = any_element(in), value = any_value(in), applied = any_operator(in);
    span after_element = {element.end, element.end};
    switch (below(in, 9)) {
    case 0:
        return replace_by_word(in, element, "");
    case 1:
        return replace_by_part(in, element, any_element(in));
    case 2:
        return replace_by_part(in, after_element, any_element(in));
    case 3:
        return replace_by_part(in, after_element, element);
    case 4:
        return replace_by_word(in, applied, PICK(in, OPERATORS));
    case 5:
        return replace_by_word(in, value, PICK(in, VALUES));
    case 6:
    case 7:
        return replace_by_part(in, value, any_value(in));
    default:
        return false;
    }
}

/* The run around a random place that has none of `ends`. */
static span any_run(input *in, const char *ends)
{
    size_t start = below(in, in->size);
    while (start > 0 && !strchr(ends, in->text[start - 1])) {
        start--;
    }
    return (span){start, find(in, start, ends)};
}

static bool mutate_text(input *in)
{
    static const char breaks[] = " \n\f#(),:;=+-*/^<>{}";
    span word = any_run(in, breaks), line = any_run(in, "\n\f");
    switch (below(in, 6)) {
    case 0:
        return replace_by_word(in, word, PICK(in, WORDS));
    case 1:
    case 2:
        return replace_by_part(in, word, any_run(in, breaks));
    case 3:
        return replace_by_part(in, line, any_run(in, "\n\f"));
    case 4:
        return replace_by_word(in, line, "");
    default:
        return false;
    }
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    input in = {(char *)data, size, room, seed};
    bool has_text = size > 0 && memchr(data, '\f', size) && below(&in, 2) == 0;
    if (size > 0 && size <= room &&
        (data[0] == '#' || has_text ? mutate_text(&in) : mutate_structure(&in))) {
        return in.size;
    }
    return LLVMFuzzerMutate(data, size, room);
}
