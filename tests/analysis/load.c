/* Writes brief models out as CellML, loads them, and evaluates their nodes with the scalar tape. */
#include "load.h"

#include "eval/scalar.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void add_text(text *to, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (!cmr_reserve(&(cmr_memory){0}, &to->items, &to->capacity, to->count + length + 1, 1)) {
        abort();
    }
    va_start(arguments, format);
    vsnprintf(to->items + to->count, length + 1, format, arguments);
    va_end(arguments);
    to->count += length;
}

static void add_operand(text *to, const char *word, int length)
{
    const char *colon = memchr(word, ':', (size_t)length);
    int digits = colon ? (int)(colon - word) : length;
    if (colon) {
        add_text(to, "<cn cellml:units='%.*s'>%.*s</cn>", length - digits - 1, colon + 1, digits,
                 word);
    } else if (!isalpha((unsigned char)*word)) {
        add_text(to, "<cn cellml:units='dimensionless'>%.*s</cn>", length, word);
    } else if (word[length - 1] == '\'') {
        add_text(to, "<apply><diff/><bvar><ci>t</ci></bvar><ci>%.*s</ci></apply>", length - 1,
                 word);
    } else {
        add_text(to, "<ci>%.*s</ci>", length, word);
    }
}

/* Returns the name of the element that it opens. */
static const char *open_element(text *to, const char *word, int length)
{
    static const char *const containers[] = {"piece", "piecewise", "otherwise", "bvar"};
    for (int i = 0; i < COUNT(containers); i++) {
        if ((int)strlen(containers[i]) == length &&
            memcmp(word, containers[i], (size_t)length) == 0) {
            add_text(to, "<%s>", containers[i]);
            return containers[i];
        }
    }
    add_text(to, "<apply><%.*s/>", length, word);
    return "apply";
}

/* Returns what follows the closing bracket. */
static const char *add_maths(text *to, const char *from)
{
    const char *open[32] = {0};
    size_t depth = 0;
    add_text(to, "<math xmlns='http://www.w3.org/1998/Math/MathML'>");
    while (*from != ']') {
        const char *word = from + (*from == '(');
        int length = (int)strcspn(word, " ()]");
        if (*from == '(') {
            open[depth++] = open_element(to, word, length);
        } else if (*from == ')' && depth > 0) {
            add_text(to, "</%s>", open[--depth]);
        } else if (length > 0) {
            add_operand(to, word, length);
        }
        from = word + (length > 0 ? length : 1);
    }
    add_text(to, "</math>");
    return from + 1;
}

char *expand(const char *brief)
{
    text result = {0};
    const char *end = brief + strlen(brief);
    while (brief < end) {
        const char *bracket = memchr(brief, '[', (size_t)(end - brief));
        size_t length = (size_t)((bracket ? bracket : end) - brief);
        add_text(&result, "%*s", (int)length, "");
        memcpy(result.items + result.count - length, brief, length);
        brief = bracket ? add_maths(&result, bracket + 1) : end;
    }
    return result.items;
}

static void keep_message(void *context, const cmr_diagnostic *diagnostic)
{
    model *model = context;
    add_text(&model->messages, "%s\n", diagnostic->text);
    if (diagnostic->severity == CMR_SEVERITY_ERROR) {
        model->error_count++;
    } else {
        model->warning_count++;
    }
}

static int supply(void *context, const char *path, const char **bytes, size_t *length)
{
    model *model = context;
    model->import_count++;
    char *made = model->make_file ? model->make_file(path) : NULL;
    const char *brief = made;
    for (const file *file = model->files; file && file->path; file++) {
        if (strcmp(file->path, path) == 0) {
            brief = file->brief;
        }
    }
    free(model->imported);
    *bytes = model->imported = brief ? expand(brief) : NULL;
    *length = *bytes ? strlen(*bytes) : 0;
    free(made);
    return *bytes == NULL;
}

void load(model *model, const char *brief)
{
    model->options.context = model;
    if (model->files || model->make_file) {
        model->options.read_import = supply;
    }
    add_text(&model->messages, "%s", "");
    char *bytes = brief ? expand(brief) : NULL;
    cmr_report report = {keep_message, model, 0};
    model->status = cmr_system_load(&model->system, &model->memory, &report, &model->options,
                                    model->path ? model->path : "main.cellml", bytes,
                                    bytes ? strlen(bytes) : 0);
    free(bytes);
    if (model->status == CMR_OK) {
        start_with(model, NULL, 0);
    }
}

void load_cleanly(model *model, const char *brief)
{
    load(model, brief);
    ck_assert_str_eq(model->messages.items, "");
    ck_assert_int_eq(model->status, CMR_OK);
}

void unload(model *model)
{
    cmr_system_release(&model->system);
    free(model->messages.items);
    free(model->imported);
    free(model->inputs);
}

static bool matches(const char *line, const char *end, const char *pattern)
{
    while (*pattern) {
        size_t length = strcspn(pattern, "*");
        while (line + length <= end && memcmp(line, pattern, length) != 0) {
            line++;
        }
        if (line + length > end) {
            return false;
        }
        line += length;
        pattern += length + (pattern[length] == '*');
    }
    return true;
}

void expect_message(const model *model, const char *pattern)
{
    for (const char *line = model->messages.items; *line; line = strchr(line, '\n') + 1) {
        if (matches(line, strchr(line, '\n'), pattern)) {
            return;
        }
    }
    ck_abort_msg("nothing like \"%s\" in:\n%.1500s", pattern, model->messages.items);
}

const cmr_variable *variable_named(const model *model, const char *name)
{
    size_t index = cmr_system_find(&model->system, name, &(cmr_report){0});
    ck_assert_msg(index != CMR_NONE, "no variable %s", name);
    return &model->system.variables[index];
}

double value_at(const model *model, cmr_ref node)
{
    cmr_memory memory = {0};
    cmr_tape tape;
    ck_assert(cmr_tape_build(&tape, &memory, &model->system.graph, &node, 1));
    double *room = cmr_allocate(&memory, tape.count + tape.work_size, sizeof *room);
    ck_assert_uint_eq(cmr_tape_evaluate(&tape, model->inputs, room, room + tape.count), CMR_SOLVED);
    double value = room[tape.outputs[0]];
    cmr_release(&memory, room);
    cmr_tape_release(&tape, &memory);
    return value;
}

void start_with(model *model, const char *name, double value)
{
    const cmr_system *system = &model->system;
    cmr_memory memory = {0};
    free(model->inputs);
    model->inputs = cmr_allocate(&memory, system->layout.count, sizeof(double));
    for (uint32_t i = 0; i < system->layout.count; i++) {
        model->inputs[i] = system->inputs[i].initial;
    }
    if (name) {
        model->inputs[variable_named(model, name)->input] = value;
    }

    /* All are computed before any is stored. */
    double *values = cmr_allocate(&memory, system->dependent_initial_count, sizeof(double));
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        values[i] = value_at(model, system->dependent_initials[i].value);
    }
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        model->inputs[system->dependent_initials[i].input] = values[i];
    }
    free(values);
}

double value_of(const model *model, const char *name)
{
    const cmr_variable *variable = variable_named(model, name);
    return value_at(model, variable->value) * variable->info.scale + variable->info.offset;
}

double rate_of(const model *model, const char *name)
{
    const cmr_variable *variable = variable_named(model, name);
    ck_assert_int_eq(variable->info.kind, CMR_KIND_STATE);
    return value_at(model, model->system.rates[variable->info.state]);
}

void expect_near(double got, double want)
{
    ck_assert_msg(fabs(got - want) <= 1e-13 * fabs(want), "%.17g, not %.17g", got, want);
}
