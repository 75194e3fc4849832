/* A model on its way from files to a system: what the stages of a load hand on to each other. */
#ifndef CMR_ANALYSIS_FLAT_H
#define CMR_ANALYSIS_FLAT_H

#include "analysis/equations/bipartite.h"
#include "analysis/resolve/imports.h"
#include "analysis/system.h"
#include "expr/zero_over_zero.h"

enum { CMR_VARIABLE_LIMIT = 1000000 };

/* One copy of a component. */
typedef struct cmr_component_instance {
    const cmr_component_definition *blueprint;
    const char *name;
    uint32_t owner; /* the imported part that brought it along, or CMR_ABSENT in the main file */
    uint32_t first_member, first_helper; /* all helpers come after all other members */
    uint32_t encapsulator;               /* one more than the part that is its parent, or 0 */
} cmr_component_instance;

/* One variable of one part. They are numbered like the system's variables. */
typedef struct cmr_variable_instance {
    uint32_t part, set;
    uint32_t shown; /* itself, unless it is a helper that stands for another in the same units */
} cmr_variable_instance;

typedef struct cmr_flat_set {
    uint32_t home;
    uint32_t holder; /* the member with an initial value, or CMR_ABSENT */
    uint32_t input;  /* of its value, or CMR_ABSENT */
    cmr_kind kind;
    bool is_needed;   /* an equation, a rule or an initial value mentions it */
    bool is_assigned; /* it stands alone on the left of an equation */
    bool has_derivative, is_supplied, is_target;
    bool is_called_time; /* a member is named "t" or "time" */
    bool is_blamed;      /* an error has told of its surplus equation */
    bool is_guessed;     /* its initial value is only where Newton starts */
    bool is_given;       /* the load options have a value for it, in the units of that member */
    uint32_t given_member;
    double given_value;
} cmr_flat_set;

/* Equations are about quantities: each set's value, and its rate. */
static inline uint32_t cmr_value_of(uint32_t set)
{
    return 2 * set;
}

static inline uint32_t cmr_rate_of(uint32_t set)
{
    return 2 * set + 1;
}

static inline uint32_t cmr_set_of(uint32_t quantity)
{
    return quantity / 2;
}

static inline bool cmr_is_rate(uint32_t quantity)
{
    return quantity % 2 != 0;
}

/* An equation of one part. */
typedef struct cmr_flat_equation {
    const cmr_doc_equation *element;
    uint32_t part;
    uint32_t left, right; /* the quantity that stands alone on that side, or CMR_ABSENT */
    bool has_unknown_name;
    bool needs_newton; /* its unknown is iterated for, not computed from it */
    uint32_t guess;    /* the input that Newton then starts from, or CMR_ABSENT for a constant */
} cmr_flat_equation;

typedef struct cmr_flat {
    cmr_sources sources;
    const cmr_source *root; /* the main file */
    cmr_system *system;
    cmr_memory *memory;
    cmr_report *report;
    size_t text_size; /* of the names made so far */
    bool has_bad_option;

    CMR_LIST(cmr_component_instance) parts;
    cmr_variable_instance *members;
    cmr_flat_set *sets;
    uint32_t member_count, set_count;
    uint32_t time; /* a set, or CMR_ABSENT */

    cmr_flat_equation *statements;
    cmr_structure structure; /* its rows are statements, and its columns quantities */
    cmr_ordered_row *order;
    size_t order_count;
    uint32_t block_count; /* of those that need Newton */

    const cmr_doc_reset **resets; /* for each rule */

    cmr_ref *nodes; /* of each quantity, in the units of its home and of the time */
    /* Room for each term of the longest expression. */
    cmr_ref *term_nodes;
    bool *term_marks;
    cmr_mender mender;
    bool keeps_constants; /* a variable that is a constant is not folded into what reads it */
} cmr_flat;

/* The stages, in order. These go on past errors so as to find them all. */
bool cmr_flatten(cmr_flat *flat);
bool cmr_name_variables(cmr_flat *flat);
bool cmr_lay_texts(cmr_flat *flat);
bool cmr_gather_equations(cmr_flat *flat);
bool cmr_assign_roles(cmr_flat *flat);
bool cmr_match_equations(cmr_flat *flat);
bool cmr_check_given_values(cmr_flat *flat);
bool cmr_sort_equations(cmr_flat *flat);
bool cmr_list_rules(cmr_flat *flat);
bool cmr_list_triggers(cmr_flat *flat);
/* These need a model with no errors. */
bool cmr_lay_out_inputs(cmr_flat *flat);
bool cmr_place_given_values(cmr_flat *flat);
bool cmr_build_equations(cmr_flat *flat);
bool cmr_build_initial_values(cmr_flat *flat);
bool cmr_build_rules(cmr_flat *flat);
bool cmr_build_triggers(cmr_flat *flat);

/* Makes the sets afresh for the members as they are numbered, with nothing known of them. */
bool cmr_open_sets(cmr_flat *flat);

/* The member of the time set whose units the model runs in. */
uint32_t cmr_usual_time_member(const cmr_flat *flat);

static inline bool cmr_allows_open_values(const cmr_flat *flat)
{
    return (flat->sources.options->flags & CMR_LOAD_OPEN_VALUES) != 0;
}

/* Marks the sets that the load options give values. False after an error. */
bool cmr_find_given_values(cmr_flat *flat);

/* What resets and triggers share. */
void cmr_check_target(cmr_flat *flat, cmr_place place, uint32_t target);
const char *cmr_keep_rule_name(cmr_flat *flat, const char *id, cmr_place place);
/* The first variable that users see in an expression of a text's part, or else the time. */
uint32_t cmr_first_listed(const cmr_flat *flat, uint32_t part, cmr_expression expression);
/* A value for a target, from its units to those of its home. */
cmr_ref cmr_lower_assigned(cmr_flat *flat, uint32_t target, cmr_ref value);

/* What matching asks of time.c, in a model with no ODE, once all else has its equation. */
uint32_t cmr_find_free_time(cmr_flat *flat, const bool *open);

/* What matching and planning leave to verdicts.c. */
void cmr_report_surplus(cmr_flat *flat, uint32_t row);
void cmr_report_undefined(cmr_flat *flat, uint32_t set);
void cmr_report_guess(cmr_flat *flat, uint32_t row);

/* For rules whose values are still in their own units. */
bool cmr_warn_of_unguarded_rules(cmr_flat *flat);

/* Warns if an expression is not in the units of a member of the same part. */
bool cmr_check_value_units(cmr_flat *flat, const char *what, cmr_expression expression,
                           uint32_t member);

/* Zeroed, and kept until the load ends. */
static inline void *cmr_scratch(cmr_flat *flat, size_t count, size_t item_size)
{
    return cmr_arena_allocate(&flat->sources.arena, count, item_size);
}

/* Zeroed, and kept by the system. */
static inline void *cmr_keep(cmr_flat *flat, size_t count, size_t item_size)
{
    return cmr_arena_allocate(&flat->system->arena, count, item_size);
}

/* Joins three texts into one that the system keeps. */
const char *cmr_keep_text(cmr_flat *flat, const char *first, const char *second, const char *third);

/* Makes a bare name stand for its set's home, where the home has that name too. */
bool cmr_prefer_homes(cmr_flat *flat);

/* Between a variable's place in its component and its member. */
uint32_t cmr_member_at(const cmr_flat *flat, uint32_t part, uint32_t index);
uint32_t cmr_index_in_part(const cmr_flat *flat, uint32_t member);

/* CMR_ABSENT if the part has none of that name. */
uint32_t cmr_member_named(const cmr_flat *flat, uint32_t part, const char *name);
/* CMR_ABSENT for a term that is no variable or derivative, or that has an unknown name. */
uint32_t cmr_quantity_in(const cmr_flat *flat, uint32_t part, const cmr_term *term);

const cmr_doc_variable *cmr_member_element(const cmr_flat *flat, uint32_t member);
const cmr_units *cmr_member_units(const cmr_flat *flat, uint32_t member);
cmr_place cmr_member_place(const cmr_flat *flat, uint32_t member);
cmr_place cmr_equation_place(const cmr_flat *flat, uint32_t row);

/* The member by which a statement mentions a quantity, as users know it. */
uint32_t cmr_member_in(const cmr_flat *flat, uint32_t row, uint32_t quantity);

/* Adds "main.x" or "the derivative of main.x", as a statement calls it, to a list with commas. */
void cmr_add_quantity(const cmr_flat *flat, cmr_phrase *list, uint32_t row, uint32_t quantity);

static inline const char *cmr_member_name(const cmr_flat *flat, uint32_t member)
{
    return flat->system->variables[member].info.name;
}

static inline const cmr_doc_component *cmr_component_element(const cmr_flat *flat, uint32_t part)
{
    return flat->parts.items[part].blueprint->element;
}

static inline cmr_flat_set *cmr_member_set(const cmr_flat *flat, uint32_t member)
{
    return &flat->sets[flat->members[member].set];
}

#endif
