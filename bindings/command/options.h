/* The command line, checked as far as it can be without the model. */
#ifndef OPTIONS_H
#define OPTIONS_H

#include <cellml_reset_solvers.h>

#include <stdbool.h>
#include <stddef.h>

/* Bits, so that an option can name the verbs that take it. */
typedef enum verb {
    VERB_RUN = 1,
    VERB_CHECK = 2,
    VERB_EVAL = 4,
    VERB_SHOW = 8,
    VERB_WRITE = 16,
    VERB_EXPORT = 32
} verb;

typedef struct setting {
    const char *name;
    double value;
} setting;

typedef struct options {
    verb verb;
    const char *model;
    bool help, version, strict, portable, units, once, lazy;
    double start, end;
    double interval, step; /* 0 unless given */
    double rtol, atol;
    cmr_method method;
    char *time, *columns, *events, *plot; /* NULL unless given */
    char *save, *resume;                  /* likewise */
    char *sensitivities;                  /* likewise */
    char *fmu, *fmi, *inputs, *outputs;   /* likewise */
    setting *settings;
    size_t setting_count;
    const char **protocols, **protocol_paths; /* of each, one is NULL */
    size_t protocol_count;
    char **names; /* to show */
    size_t name_count;
} options;

/* Prints what is wrong, if anything is. `settings` needs room for `argc` entries, and `protocols`
 * for twice as many NULLs. The strings of `argv` are cut up and moved in place. */
bool parse_options(int argc, char **argv, setting *settings, const char **protocols,
                   options *chosen);

/* What of a run's options depends on its start, which is NaN until --resume has been read. */
bool check_span(const options *chosen);

void print_help(void);

#endif
