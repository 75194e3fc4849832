/* Lays a text over the flat model, as one more component and as edits to the others. A whole model
 * is a text laid over nothing. What comes out is an ordinary flat model, so the later stages need
 * know nothing of protocols.
 *
 * The text's component reaches each of the model's variables through a helper in the same set, so
 * units convert as across any connection. Below, a *local* is the index of a variable in that
 * component. A function that gives false has run out of memory; after an error in the text, the
 * others go on. */
#ifndef CMR_ANALYSIS_LAYER_LAYER_H
#define CMR_ANALYSIS_LAYER_LAYER_H

#include "analysis/flat.h"
#include "document/builder.h"
#include "document/operators.h"

/* What the model beneath says of a set, and what the text has said of it so far. */
typedef struct cmr_set_facts {
    cmr_kind kind;
    uint32_t home, holder;
    uint32_t first_member;
    uint32_t value_row, rate_row; /* of the equations that define it, or CMR_ABSENT */

    uint32_t equation_line, ode_line, initial_line; /* in the text, or 0 */
    bool is_target;                                 /* of one of the text's rules */
    const cmr_doc_assignment *assigned_in;          /* the assignments of the latest such rule */
} cmr_set_facts;

/* What a flat model knows of a variable, beyond its element. */
typedef struct cmr_slot {
    const cmr_units *units; /* NULL after an error */
    uint32_t set;
    uint32_t shown; /* for a helper that stands for a member, that member; or else CMR_ABSENT */
} cmr_slot;

/* A part that the text adds or changes. */
typedef struct cmr_draft {
    cmr_component_builder builder;
    CMR_LIST(cmr_slot) slots; /* for each variable */
    uint32_t scope;           /* of its variables' names */
} cmr_draft;

/* The rows that an `at d.time` goes through. */
typedef struct cmr_rows {
    struct cmr_data *data;
    const uint32_t *order; /* the file's row for each in order of time; NULL if they are the same */
    uint32_t count;
    const char *counter;
} cmr_rows;

typedef struct cmr_layer {
    cmr_flat *flat;
    cmr_memory *memory;
    cmr_arena *arena;
    const cmr_source *source;
    const cmr_text *text;
    const char *name; /* of its component */

    /* The model beneath. */
    uint32_t model_set_count;
    uint32_t model_time; /* the member whose units it runs in, or CMR_ABSENT */
    const cmr_flat_equation *rows;
    uint32_t *next_in_set; /* for each member */

    CMR_LIST(cmr_set_facts) sets; /* the model's, then the new ones */
    cmr_draft **drafts;           /* for each part, or NULL if it stays as it is */
    cmr_draft own;
    const cmr_units *no_units;
    uint32_t time; /* a local */
    uint32_t
        *targets;  /* for each statement, the local that it declares or defines, or CMR_ABSENT */
    cmr_map names; /* in the scopes below */
    CMR_LIST(struct cmr_data *) tables;
    const double **host_columns; /* the copy of each, once it has been read */
    cmr_terms terms;
    uint32_t serial; /* tells helpers of one name apart */
} cmr_layer;

enum {
    CMR_NAMES_DECLARED, /* by the text: a local */
    CMR_NAMES_REACHED,  /* a name as it is written: a local, or CMR_UNKNOWN_NAME */
    CMR_NAMES_TABLES,
    CMR_NAMES_LABELS, /* a line */
    CMR_NAMES_OLD     /* and on: the local that holds old() of the local so named */
};
#define CMR_UNKNOWN_NAME (CMR_ABSENT - 1)

/* survey.c: finds what defines each set of the model. */
bool cmr_survey_model(cmr_layer *layer);

/* drafts.c */
/* NULL if memory ran out. */
cmr_draft *cmr_edit_part(cmr_layer *layer, uint32_t part);
/* These give the new thing's index, or CMR_ABSENT if memory ran out. */
uint32_t cmr_add_set(cmr_layer *layer);
uint32_t cmr_add_variable(cmr_layer *layer, cmr_draft *draft, cmr_doc_variable variable,
                          cmr_slot slot);
/* Its name is made of `stem` and `suffix`. Its units are those of `like`, and it has no value. */
uint32_t cmr_add_helper(cmr_layer *layer, cmr_draft *draft, const char *stem, const char *suffix,
                        cmr_doc_variable like, cmr_slot slot);
/* A helper of the text's, in a set of its own, in the units of a local or else in none. */
uint32_t cmr_add_local(cmr_layer *layer, const char *stem, const char *suffix, uint32_t like,
                       uint32_t line);
/* Adds `name = value`, or with a `bvar`, `ode(name, bvar) = value`. */
bool cmr_add_equation(cmr_layer *layer, cmr_draft *draft, const char *name, const char *bvar,
                      cmr_expression value, uint32_t line);
/* Puts the drafts in place of their parts, and numbers the members afresh. */
bool cmr_commit_drafts(cmr_layer *layer);
void cmr_release_drafts(cmr_layer *layer);

/* lookup.c: each gives CMR_ABSENT after an error. */
/* A member of the model. */
uint32_t cmr_find_in_model(cmr_layer *layer, const char *name, uint32_t line, const char *remedy);
/* The local for a name: the text's own first, then the model's. `remedy` may be NULL. */
uint32_t cmr_find_local(cmr_layer *layer, const char *name, uint32_t line, const char *remedy);
/* The local for the t of ode(x, t). */
uint32_t cmr_find_bvar(cmr_layer *layer, const char *name, uint32_t line);
/* NULL after an error. */
const cmr_units *cmr_find_text_units(cmr_layer *layer, const char *text, uint32_t line);

/* host_columns.c: a column from the load options, in the arena. NULL after an error. */
const double *cmr_host_column(cmr_layer *layer, const char *table, const char *name, uint32_t line,
                              uint32_t *count);

/* tables.c */
bool cmr_declare_tables(cmr_layer *layer);
void cmr_release_tables(cmr_layer *layer);
bool cmr_is_column(const cmr_layer *layer, const char *name);
/* These give NULL after an error. */
const cmr_doc_table *cmr_bind_table(cmr_layer *layer, const cmr_doc_table *written, uint32_t line);
/* A column by the number of its row, for the rule that goes through `rows`, which may be NULL. */
const cmr_doc_table *cmr_bind_column(cmr_layer *layer, const cmr_rows *rows, const char *name,
                                     uint32_t line);
/* Puts the rows in order of a column. Gives two tables: the time of each row and then infinity, and
 * for a time that is negated, the number of the first row that is not before it. */
bool cmr_bind_rows(cmr_layer *layer, const char *name, uint32_t line, cmr_rows *rows,
                   const cmr_doc_table *tables[2]);

/* expressions.c: the same expression over the names of locals. What has an error becomes NaN. */
bool cmr_bind(cmr_layer *layer, cmr_expression written, const cmr_rows *rows,
              cmr_expression *bound);

/* declarations.c: gives the text's component its variables and its time. */
bool cmr_declare_variables(cmr_layer *layer);

/* definitions.c */
/* Notes what each statement defines, and reports what is defined twice. */
bool cmr_claim_definitions(cmr_layer *layer);
/* Adds the equations and initial values, and removes those of the model that they replace. */
bool cmr_define_variables(cmr_layer *layer);
/* Gives a local of the text's own the initial value of a bound expression. */
bool cmr_start_at(cmr_layer *layer, uint32_t local, cmr_expression value, uint32_t line);

/* rules.c */
bool cmr_add_rules(cmr_layer *layer);

static inline cmr_place cmr_layer_place(const cmr_layer *layer, uint32_t line)
{
    return cmr_text_place(layer->text, line);
}

static inline cmr_doc_variable *cmr_local_element(const cmr_layer *layer, uint32_t local)
{
    return &layer->own.builder.variables.items[local];
}

static inline const char *cmr_local_name(const cmr_layer *layer, uint32_t local)
{
    return cmr_local_element(layer, local)->name;
}

static inline cmr_set_facts *cmr_local_facts(const cmr_layer *layer, uint32_t local)
{
    return &layer->sets.items[layer->own.slots.items[local].set];
}

static inline bool cmr_is_in_model(const cmr_layer *layer, uint32_t local)
{
    return layer->own.slots.items[local].set < layer->model_set_count;
}

/* Reports an error, after which a verdict such as "underdefined" would mislead. */
#define CMR_LAYER_ERROR(layer, code, line, ...)                                                    \
    ((layer)->flat->sources.incomplete = true,                                                     \
     cmr_report_error((layer)->flat->report, code, cmr_layer_place(layer, line), __VA_ARGS__))

#endif
