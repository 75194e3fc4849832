/* One CellML file as plain data, the same whatever its version: all that lib/analysis sees of XML.
 * Text becomes components of the same form, and only it has triggers, tables and helpers.
 *
 * The reader checks what one element shows by itself: the XML, that each element is known and in
 * its place, required attributes, the form of names and numbers, and all of the MathML. It also
 * checks that ids are unique. An element with an error is left out or patched up, so that every
 * promise below holds even for a document with errors.
 *
 * It looks no name up. Whatever relates one element to another is left to lib/analysis: unknown and
 * duplicate names of any kind, built-in units and their redefinition, cycles (of units, imports
 * or encapsulation), a component with two parents, connections that repeat or join a component to
 * itself, interfaces, and the uniqueness of orders.
 *
 * Strings are UTF-8, trimmed, and never NULL unless it says so. Arrays are in document order. */
#ifndef CMR_DOCUMENT_DOCUMENT_H
#define CMR_DOCUMENT_DOCUMENT_H

#include "base/arena.h"
#include "base/diagnostic.h"
#include "expr/op.h"

#include <stdint.h>

enum { CMR_NESTING_LIMIT = 1000, CMR_TERM_LIMIT = 10000000 };

/* Ends a message about a CellML 2.0 file. */
#define CMR_RULE_CITATION " (CellML 2.0 rule %s)"

typedef enum cmr_term_kind {
    CMR_TERM_NUMBER,
    CMR_TERM_VARIABLE,
    CMR_TERM_DERIVATIVE,
    CMR_TERM_OPERATOR,
    CMR_TERM_LOOKUP
} cmr_term_kind;

/* A function given by rows: joined by straight lines, or else the last row at or before the
 * argument. The ends are held. x never falls, and a repeated x is a jump. */
typedef struct cmr_doc_table {
    const char *x_name, *y_name; /* as written: "d.time" */
    const double *x, *y;         /* with no x, the argument is a row's number, from 0 */
    uint32_t count;
    bool is_linear;
    const struct cmr_table *prepared; /* the same, for the graph */
} cmr_doc_table;

typedef struct cmr_term {
    uint8_t kind; /* a cmr_term_kind */
    uint8_t op;   /* of an operator: a cmr_op, from CMR_OP_NEGATE on */
    uint32_t line;
    union {
        struct {
            double value;
            /* NULL if the file gives none: for pi and the like, a bare `cn`, and the numbers that
             * lowering adds (the 1 of 1 / cos, the NaN of a piecewise with no `otherwise`). */
            const char *units;
        } number;
        struct {
            const char *name;
            const char *bvar; /* of a derivative */
        } variable;
        struct {
            uint32_t argument; /* an earlier term */
            const cmr_doc_table *table;
        } lookup;
        uint32_t operands[3]; /* earlier terms; as many as cmr_op_arity, and the rest are 0 */
    };
} cmr_term;

/* Postfix, so one forward loop evaluates it: each term comes after its operands, which it names
 * by index because `a < b < c` reads b twice. The last term is the value, and it needs them all.
 * Conditions are already relations, logic, 1 or 0: any other number has become `x != 0`. */
typedef struct cmr_expression {
    const cmr_term *terms;
    uint32_t count; /* at least 1 */
} cmr_expression;

typedef struct cmr_doc_equation {
    cmr_expression left, right;
    uint32_t line;
} cmr_doc_equation;

/* multiplier * (10^prefix * units)^exponent, and in CellML 1.x perhaps an offset. */
typedef struct cmr_doc_unit {
    const char *units;
    double prefix, exponent, multiplier, offset;
    uint32_t line;
} cmr_doc_unit;

/* The product of its factors. With none, it is a new base unit. */
typedef struct cmr_doc_units {
    const char *name;
    const cmr_doc_unit *factors;
    uint32_t factor_count;
    uint32_t line;
} cmr_doc_units;

/* Bits. Only CellML 1.x has directions. */
typedef enum cmr_interface {
    CMR_INTERFACE_PUBLIC = 1,
    CMR_INTERFACE_PRIVATE = 2,
    CMR_INTERFACE_PUBLIC_IN = 4, /* comes with CMR_INTERFACE_PUBLIC, which alone is "out" */
    CMR_INTERFACE_PRIVATE_IN = 8
} cmr_interface;

typedef struct cmr_doc_variable {
    const char *name, *units;
    const char *id;           /* or NULL */
    const char *initial_name; /* NULL unless the initial value names a variable */
    double initial_number;    /* NaN unless the initial value is a number */
    uint32_t line;
    uint8_t interfaces; /* any of cmr_interface */
    bool has_no_units;  /* text gave none: they are "dimensionless", and never mismatch */
} cmr_doc_variable;

typedef struct cmr_doc_reset {
    const char *id; /* or NULL */
    const char *variable, *test_variable;
    cmr_expression test_value, reset_value;
    int32_t order;
    bool has_order; /* false in shorthand, of which the reader has warned */
    uint32_t line;
} cmr_doc_reset;

typedef struct cmr_doc_assignment {
    const char *variable;
    cmr_expression value;
    uint32_t line;
} cmr_doc_assignment;

/* A `when`, or one time of an `at`. Its assignments are simultaneous. */
typedef struct cmr_doc_trigger {
    const char *id;      /* or NULL */
    const char *time;    /* for an `at`, the variable that is to reach `test`; NULL for a `when` */
    cmr_expression test; /* the condition of a `when` */
    /* For an `at` that repeats, the helper that the last assignment adds 1 to; or else NULL. `test`
     * reads it, and is infinite after the last time. Its initial value skips the times before the
     * start. The trigger is due again at once if `test` is still the time. */
    const char *counter;
    cmr_expression period; /* of `every`; or else no terms */
    const cmr_doc_assignment *assignments;
    uint32_t assignment_count;
    uint32_t line;
} cmr_doc_trigger;

typedef struct cmr_doc_component {
    const char *name;
    const char *id;             /* or NULL */
    const cmr_doc_units *units; /* local ones, which hide the model's */
    const cmr_doc_variable *variables;
    const cmr_doc_equation *equations;
    const cmr_doc_reset *resets;
    const cmr_doc_trigger *triggers;
    uint32_t units_count, variable_count, equation_count, reset_count, trigger_count;
    uint32_t helper_count; /* the last of its variables, which text needs and users do not see */
    uint32_t line;
} cmr_doc_component;

typedef struct cmr_doc_mapping {
    const char *variable_1, *variable_2;
    uint32_t line;
} cmr_doc_mapping;

typedef struct cmr_doc_connection {
    const char *component_1, *component_2;
    const cmr_doc_mapping *mappings;
    uint32_t mapping_count;
    uint32_t line;
} cmr_doc_connection;

/* One `component_ref` of the encapsulation hierarchy. Other kinds of group are dropped. */
typedef struct cmr_doc_encapsulation {
    const char *parent; /* NULL at the top. In CellML 1.x it may be a child in another tree. */
    const char *child;
    uint32_t line;
} cmr_doc_encapsulation;

typedef struct cmr_doc_imported {
    const char *name;      /* here */
    const char *reference; /* in the other file */
    uint32_t line;
} cmr_doc_imported;

typedef struct cmr_doc_import {
    const char *href; /* as written: percent-escapes and all */
    const cmr_doc_imported *components, *units;
    uint32_t component_count, units_count;
    uint32_t line;
} cmr_doc_import;

/* The file's RDF says that the element with this id *is* a resource whose address ends in `#term`
 * or `/term`. */
typedef struct cmr_doc_annotation {
    const char *id, *term;
} cmr_doc_annotation;

typedef struct cmr_document {
    const char *file, *name;
    const char *id;      /* or NULL */
    const char *version; /* "1.0", "1.1" or "2.0" */
    uint32_t line;

    /* What lib/analysis needs to know of the version. */
    bool has_directions;    /* interfaces are "in" or "out", so a set has a source member */
    bool has_legacy_units;  /* meter, liter and celsius are built in */
    bool has_joint_imports; /* the components of one import come from one copy of its file */
    bool has_rule_numbers;  /* messages may cite the rules of CellML 2.0 */

    const cmr_doc_import *imports;
    const cmr_doc_units *units;
    const cmr_doc_component *components;
    const cmr_doc_connection *connections;
    const cmr_doc_encapsulation *encapsulations;
    uint32_t import_count, units_count, component_count, connection_count, encapsulation_count;
    const cmr_doc_annotation *annotations;
    uint32_t annotation_count;

    /* An error made the reader leave something out. Looking names up may still find more to
     * report, but a verdict such as "underdefined" would mislead. */
    bool incomplete;
} cmr_document;

#endif
