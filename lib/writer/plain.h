/* A loaded model on its way to one plain CellML 2.0 document: what the stages share.
 *
 * The flat model is only read, since other threads may be using it. The stages go on after memory
 * has run out, with stand-ins for what they could not make, and the result is then thrown away. */
#ifndef CMR_WRITER_PLAIN_H
#define CMR_WRITER_PLAIN_H

#include "analysis/flat.h"

/* They are numbered like the parts, and one more may follow. */
typedef struct cmr_plain_component {
    const char *name, *id;
    uint32_t parent; /* or CMR_ABSENT */
    CMR_LIST(cmr_doc_variable) variables;
    CMR_LIST(cmr_doc_equation) equations;
    CMR_LIST(cmr_doc_reset) resets;
} cmr_plain_component;

/* A variable that is to be connected to the rest of its set. The flat model's come first. */
typedef struct cmr_plain_member {
    uint32_t component, variable;
    uint32_t set; /* or CMR_ABSENT */
} cmr_plain_member;

/* Units that have their name in the document. */
typedef struct cmr_plain_units {
    const char *name;
    cmr_units value;
    const cmr_component_definition *scope; /* in which `element` names its factors */
    const cmr_doc_units *element;          /* or NULL */
    uint32_t namesake;                     /* earlier ones that asked for the same name */
} cmr_plain_units;

/* The scopes of names. A new variable's name is new in the whole model, so that each bare name
 * keeps its meaning. */
enum {
    CMR_SCOPE_OF_MODELS,
    CMR_SCOPE_OF_COMPONENTS,
    CMR_SCOPE_OF_UNITS,
    CMR_SCOPE_OF_IDS,
    CMR_SCOPE_OF_VARIABLES
};

typedef struct cmr_plain {
    const cmr_flat *flat;
    cmr_memory *memory;
    cmr_report *report;
    cmr_arena arena;
    cmr_map names;

    cmr_plain_component *components; /* with room for the extra one */
    uint32_t component_count;
    uint32_t leader; /* the component to write first, for its time */
    CMR_LIST(cmr_plain_member) members;
    uint32_t set_count;   /* the flat model's, and those that only helpers are in */
    int64_t *last_orders; /* for each set, the highest that its resets have */
    bool *has_reset;      /* for each set, whether a plain one targets it */

    CMR_LIST(cmr_plain_units) units;
    cmr_map wanted_units, written_units;

    CMR_LIST(cmr_term) terms; /* of the expression being built */
    size_t row_count;         /* of the tables spelt out so far */
} cmr_plain;

/* The document lives in `plain`. NULL after an error, or if memory ran out. Release `plain`,
 * which must begin with only its first four fields set, either way. */
const cmr_document *cmr_plain_document(cmr_plain *plain);
void cmr_plain_release(cmr_plain *plain);

/* plain_names.c */

/* A valid name, like the wanted one, that is new in the scope. */
const char *cmr_plain_name(cmr_plain *plain, uint32_t scope, const char *wanted);
/* The id, or NULL if it is NULL, not valid or taken. */
const char *cmr_plain_id(cmr_plain *plain, const char *id);
/* Gives the components and their variables, with initial values but no maths. */
void cmr_plain_declare(cmr_plain *plain);
/* Adds a variable with no initial value, whose name no other variable has, and gives that name. */
const char *cmr_plain_helper(cmr_plain *plain, uint32_t component, const char *wanted,
                             const char *units);
/* The same, connected to a member and in its units. */
const char *cmr_plain_alias(cmr_plain *plain, uint32_t component, uint32_t member);
/* Makes the latest variable of a component the member of a new set, and gives that member. */
uint32_t cmr_plain_share(cmr_plain *plain, uint32_t component);
/* The component for variables that belong in no other. */
uint32_t cmr_plain_extra_component(cmr_plain *plain);
/* Gives the latest variable of a component an initial value: the name, or else the number. */
void cmr_plain_start_at(cmr_plain *plain, uint32_t component, const char *name, double number);

static inline cmr_doc_variable *cmr_plain_variable(const cmr_plain *plain, uint32_t member)
{
    const cmr_plain_member *place = &plain->members.items[member];
    return &plain->components[place->component].variables.items[place->variable];
}

/* plain_units.c */

void cmr_plain_own_units(cmr_plain *plain);
/* What the document calls the units that have this name in `scope`. `value` is NULL if they are
 * unknown. */
const char *cmr_plain_units_name(cmr_plain *plain, const cmr_component_definition *scope,
                                 const char *name, const cmr_units *value);
void cmr_plain_define_units(cmr_plain *plain, cmr_document *document);

/* plain_maths.c. Each of the first four adds terms to the expression being built, and gives the
 * index of the last. */

uint32_t cmr_plain_number(cmr_plain *plain, double value);
uint32_t cmr_plain_read(cmr_plain *plain, const char *name);
/* Operands past the operator's arity must be 0. */
uint32_t cmr_plain_apply(cmr_plain *plain, cmr_op op, uint32_t a, uint32_t b, uint32_t c);
/* An expression of a part, with the document's names and with its tables spelt out. */
uint32_t cmr_plain_copy(cmr_plain *plain, uint32_t part, cmr_expression expression);
/* Ends the expression, whose value is its last term. A lone number with no units gets these. */
cmr_expression cmr_plain_finish(cmr_plain *plain, const char *units);
/* Adds `name = ` the expression being built. */
void cmr_plain_equate(cmr_plain *plain, uint32_t component, const char *name);

/* plain_rules.c */

void cmr_plain_resets(cmr_plain *plain);
void cmr_plain_triggers(cmr_plain *plain);

/* plain_connections.c */

void cmr_plain_connect(cmr_plain *plain, cmr_document *document);

#endif
