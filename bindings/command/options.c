#include "options.h"

#include "message.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef HAVE_CVODE
#define METHODS "cvode (the default), rk45 (or dopri5) or euler"
#else
#define METHODS "rk45 (the default) or euler"
#endif

#define VERBS "run, check, eval, show, write or export"
#define REFUSE(...) (print_error("usage", __VA_ARGS__), false)

typedef enum value_type {
    FLAG,
    TEXT,
    FINITE,
    POSITIVE,
    NOT_NEGATIVE,
    METHOD,
    SETTING,
    PROTOCOL_FILE,
    PROTOCOL_TEXT
} value_type;

typedef struct option {
    const char *name;
    const char *value; /* what the help calls it */
    value_type type;
    unsigned verbs;
    size_t offset;
    const char *help;
} option;

#define AT(field) offsetof(options, field)
enum { ALL_VERBS = VERB_RUN | VERB_CHECK | VERB_EVAL | VERB_SHOW | VERB_WRITE | VERB_EXPORT };
enum { RUN_OR_EXPORT = VERB_RUN | VERB_EXPORT };

static const option table[] = {
    {"--start", "T", FINITE, RUN_OR_EXPORT, AT(start), "when to start (default 0)"},
    {"--end", "T", FINITE, RUN_OR_EXPORT, AT(end), "when to end"},
    {"--interval", "DT", POSITIVE, RUN_OR_EXPORT, AT(interval),
     "time between rows (default: start and end only)"},
    {"--solver", "NAME", METHOD, VERB_RUN, AT(method), METHODS},
    {"--rtol", "R", NOT_NEGATIVE, RUN_OR_EXPORT, AT(rtol),
     "relative tolerance of the solver (default 1e-6)"},
    {"--atol", "A", NOT_NEGATIVE, RUN_OR_EXPORT, AT(atol),
     "absolute tolerance of the solver (default 1e-8)"},
    {"--step", "DT", POSITIVE, VERB_RUN, AT(step), "the fixed step of euler"},
    {"--columns", "A,B", TEXT, VERB_RUN, AT(columns),
     "what to print (default: states, then discretes)"},
    {"--events", "FILE", TEXT, VERB_RUN, AT(events), "write every change that a rule makes"},
    {"--plot", "FILE.svg", TEXT, VERB_RUN, AT(plot), "draw the columns, with the events marked"},
    {"--save", "FILE", TEXT, VERB_RUN, AT(save), "keep the end of the run"},
    {"--resume", "FILE", TEXT, VERB_RUN, AT(resume), "start from such an end, at its time"},
    {"--once", "", FLAG, RUN_OR_EXPORT, AT(once),
     "no rule applies again until its test has been false"},
    {"--lazy", "", FLAG, VERB_RUN, AT(lazy), "apply rules at the end of each step"},
    {"--fmu", "FILE", TEXT, VERB_EXPORT, AT(fmu), "the FMU to write"},
    {"--fmi", "2|3", TEXT, VERB_EXPORT, AT(fmi), "its version of FMI (default 3)"},
    {"--inputs", "A,B", TEXT, VERB_EXPORT, AT(inputs), "what its importer sets"},
    {"--outputs", "A,B", TEXT, VERB_EXPORT, AT(outputs),
     "its outputs besides states and discretes"},
    {"--set", "NAME=VALUE", SETTING, RUN_OR_EXPORT | VERB_CHECK | VERB_EVAL, 0,
     "a parameter, or an initial or open value; repeatable"},
    {"--sensitivities", "A,B", TEXT, RUN_OR_EXPORT | VERB_CHECK | VERB_EVAL, AT(sensitivities),
     "make d(y)/d(A) a name, for any variable y"},
    {"--protocol", "FILE", PROTOCOL_FILE, ALL_VERBS, 0,
     "lay a protocol over the model; repeatable"},
    {"--with", "TEXT", PROTOCOL_TEXT, ALL_VERBS, 0, "the same, written here"},
    {"--time", "NAME", TEXT, ALL_VERBS, AT(time), "the time variable whose units to use"},
    {"--strict", "", FLAG, ALL_VERBS, AT(strict), "refuse all that the CellML version forbids"},
    {"--units", "", FLAG, VERB_CHECK, AT(units), "check the units inside equations too"},
    {"--portable", "", FLAG, ALL_VERBS, AT(portable), "generate no native code"},
    {"--help", "", FLAG, ALL_VERBS, AT(help), "show this text"},
    {"--version", "", FLAG, ALL_VERBS, AT(version), "show the version"},
};
enum { OPTION_COUNT = sizeof table / sizeof table[0] };

void print_help(void)
{
    fputs("usage: cellml-reset run MODEL --end T [options]   simulate; CSV on standard output\n"
          "       cellml-reset check MODEL [--strict]        report problems, and summarise\n"
          "       cellml-reset eval MODEL [--time] [--set]   every variable at time 0\n"
          "       cellml-reset show MODEL [NAME...]          what defines each variable, as text\n"
          "       cellml-reset write MODEL                   one CellML 2.0 file on standard "
          "output\n"
          "       cellml-reset export MODEL --fmu FILE       a Functional Mock-up Unit\n\n",
          stdout);
    for (const option *o = table; o < table + OPTION_COUNT; o++) {
        printf("  %s %-*s %s\n", o->name, 19 - (int)strlen(o->name), o->value, o->help);
    }
    fputs("\nA MODEL is CellML, or text if it ends in .cmr.\n"
          "A NAME is component.variable, or just the variable where that is clear.\n"
          "Exit status: 0 done, 1 the model did not load, 2 wrong usage, 3 the run failed.\n",
          stdout);
}

static bool parse_number(const char *name, const char *text, double *value)
{
    char *rest = NULL;
    *value = strtod(text, &rest);
    if (rest != text && *rest == '\0' && !isnan(*value)) {
        return true;
    }
    return REFUSE("%s needs a number, not '%s'%s", name, text,
                  *rest == ',' ? "; write a decimal point, not a comma" : "");
}

static bool parse_bounded(const option *o, const char *text, double *value)
{
    if (!parse_number(o->name, text, value)) {
        return false;
    }
    if (!isfinite(*value)) {
        return REFUSE("%s must be finite, not %s", o->name, text);
    }
    if (o->type == POSITIVE && *value <= 0) {
        return REFUSE("%s must be greater than 0, not %s", o->name, text);
    }
    if (o->type == NOT_NEGATIVE && *value < 0) {
        return REFUSE("%s must be 0 or more, not %s", o->name, text);
    }
    return true;
}

static bool parse_method(const char *text, cmr_method *result)
{
    if (strcmp(text, "rk45") == 0 || strcmp(text, "dopri5") == 0) {
        *result = CMR_METHOD_DOPRI5;
    } else if (strcmp(text, "euler") == 0) {
        *result = CMR_METHOD_EULER;
    } else if (strcmp(text, "cvode") != 0) {
        return REFUSE("there is no solver '%s'; choose " METHODS, text);
    } else if (cmr_default_method() != CMR_METHOD_CVODE) {
        return REFUSE("this program was built without SUNDIALS; choose " METHODS);
    } else {
        *result = CMR_METHOD_CVODE;
    }
    return true;
}

static bool parse_setting(char *text, setting *result)
{
    char *equals = strchr(text, '=');
    if (!equals || equals == text) {
        return REFUSE("--set needs NAME=VALUE, not '%s'", text);
    }
    *equals = '\0';
    result->name = text;
    return parse_number(text, equals + 1, &result->value);
}

static bool store_value(const option *o, char *text, options *chosen)
{
    void *field = (char *)chosen + o->offset;
    switch (o->type) {
    case TEXT:
        *(char **)field = text;
        return true;
    case PROTOCOL_FILE:
        chosen->protocol_paths[chosen->protocol_count++] = text;
        return true;
    case PROTOCOL_TEXT:
        chosen->protocols[chosen->protocol_count++] = text;
        return true;
    case METHOD:
        return parse_method(text, field);
    case SETTING:
        return parse_setting(text, &chosen->settings[chosen->setting_count++]);
    default:
        return parse_bounded(o, text, field);
    }
}

static const option *find_option(const char *name)
{
    for (const option *o = table; o < table + OPTION_COUNT; o++) {
        if (strcmp(o->name, strcmp(name, "-h") == 0 ? "--help" : name) == 0) {
            return o;
        }
    }
    return NULL;
}

static bool refuse_for_verb(const option *o)
{
    static const char *const names[] = {"run", "check", "eval", "show", "write", "export"};
    char list[64] = "";
    size_t length = 0;
    for (unsigned bit = 0, rest = o->verbs; rest; bit++, rest /= 2) {
        if (rest % 2) {
            const char *separator = rest == 1 ? " and " : ", ";
            length += (size_t)snprintf(list + length, sizeof list - length, "%s%s",
                                       length > 0 ? separator : "", names[bit]);
        }
    }
    return REFUSE("%s is only for %s", o->name, list);
}

/* Takes `--name`, `--name=value` or `--name value`, and leaves `*cursor` on the last word used. */
static bool parse_option(char ***cursor, options *chosen)
{
    char *name = **cursor;
    char *value = strchr(name, '=');
    if (value) {
        *value++ = '\0';
    }
    const option *o = find_option(name);
    if (!o) {
        return REFUSE("there is no option %s; see --help", name);
    }
    if (!chosen->verb && o->verbs != ALL_VERBS) {
        return REFUSE(VERBS " must come before %s", name);
    }
    if (chosen->verb && !(o->verbs & chosen->verb)) {
        return refuse_for_verb(o);
    }
    if (o->type == FLAG) {
        *(bool *)((char *)chosen + o->offset) = true;
        return !value || REFUSE("%s takes no value", name);
    }
    const char *next = (*cursor)[1];
    if (!value && next && strncmp(next, "--", 2) != 0) {
        value = *++*cursor;
    }
    if (!value || !*value) {
        return REFUSE("%s needs a value: %s %s", name, name, o->value);
    }
    return store_value(o, value, chosen);
}

static bool parse_word(char *word, options *chosen)
{
    if (chosen->model && chosen->verb == VERB_SHOW) {
        chosen->names[chosen->name_count++] = word;
        return true;
    }
    if (chosen->model) {
        return REFUSE("give one model, not both '%s' and '%s'", chosen->model, word);
    }
    if (chosen->verb) {
        chosen->model = word;
    } else if (strcmp(word, "run") == 0) {
        chosen->verb = VERB_RUN;
    } else if (strcmp(word, "check") == 0) {
        chosen->verb = VERB_CHECK;
    } else if (strcmp(word, "eval") == 0) {
        chosen->verb = VERB_EVAL;
    } else if (strcmp(word, "show") == 0) {
        chosen->verb = VERB_SHOW;
    } else if (strcmp(word, "write") == 0) {
        chosen->verb = VERB_WRITE;
    } else if (strcmp(word, "export") == 0) {
        chosen->verb = VERB_EXPORT;
    } else {
        return REFUSE("expected " VERBS ", not '%s'; see --help", word);
    }
    return true;
}

static bool check_spacing(const char *name, double spacing, const options *chosen)
{
    double latest = fmax(fabs(chosen->start), fabs(chosen->end));
    if (spacing == 0 || spacing > 4 * DBL_EPSILON * latest) {
        return true;
    }
    return REFUSE("%s %g is too small to move time on at %g", name, spacing, latest);
}

bool check_span(const options *chosen)
{
    const char *start = chosen->resume ? "the saved time" : "--start";
    if (chosen->end < chosen->start) {
        return REFUSE("--end %.15g is before %s %.15g", chosen->end, start, chosen->start);
    }
    if (!isfinite(chosen->end - chosen->start)) {
        return REFUSE("the span from %s to --end is too long to be a number", start);
    }
    return check_spacing("--interval", chosen->interval, chosen) &&
           (chosen->method != CMR_METHOD_EULER || check_spacing("--step", chosen->step, chosen));
}

static bool check_run(options *chosen)
{
    if (isnan(chosen->end)) {
        return REFUSE("run needs --end T");
    }
    if (chosen->method != CMR_METHOD_EULER && chosen->rtol == 0 && chosen->atol == 0) {
        return REFUSE("--rtol and --atol are both 0");
    }
    if (chosen->method == CMR_METHOD_EULER && chosen->step == 0) {
        return REFUSE("--solver euler needs --step DT");
    }
    if (chosen->resume) {
        return isnan(chosen->start) ||
               REFUSE("--resume starts at the saved time, and takes no --start");
    }
    chosen->start = isnan(chosen->start) ? 0 : chosen->start;
    return check_span(chosen);
}

static bool check_export(const options *chosen)
{
    if (!chosen->fmu) {
        return REFUSE("export needs --fmu FILE");
    }
    if (chosen->fmi && strcmp(chosen->fmi, "2") != 0 && strcmp(chosen->fmi, "2.0") != 0 &&
        strcmp(chosen->fmi, "3") != 0 && strcmp(chosen->fmi, "3.0") != 0) {
        return REFUSE("--fmi is 2 or 3, not '%s'", chosen->fmi);
    }
    if (chosen->rtol == 0) {
        return REFUSE("an FMU needs an --rtol greater than 0");
    }
    double start = isnan(chosen->start) ? 0 : chosen->start;
    return !(chosen->end < start) ||
           REFUSE("--end %.15g is before --start %.15g", chosen->end, start);
}

bool parse_options(int argc, char **argv, setting *settings, const char **protocols,
                   options *chosen)
{
    *chosen = (options){.start = NAN,
                        .end = NAN,
                        .rtol = 1e-6,
                        .atol = 1e-8,
                        .method = cmr_default_method(),
                        .settings = settings,
                        .protocols = protocols,
                        .protocol_paths = protocols + argc,
                        .names = argv + 1};
    bool words_only = false;
    for (char **cursor = argv + 1; cursor < argv + argc; cursor++) {
        if (words_only || **cursor != '-') {
            if (!parse_word(*cursor, chosen)) {
                return false;
            }
        } else if (strcmp(*cursor, "--") == 0) {
            words_only = true;
        } else if (!parse_option(&cursor, chosen)) {
            return false;
        }
    }
    if (chosen->help || chosen->version) {
        return true;
    }
    if (!chosen->verb) {
        return REFUSE("expected " VERBS "; see --help");
    }
    if (!chosen->model) {
        return REFUSE("no model file was given; see --help");
    }
    if (chosen->verb == VERB_EXPORT) {
        return check_export(chosen);
    }
    return chosen->verb != VERB_RUN || check_run(chosen);
}
