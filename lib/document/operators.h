/* The MathML operators, and the terms that each becomes. */
#ifndef CMR_DOCUMENT_OPERATORS_H
#define CMR_DOCUMENT_OPERATORS_H

#include "document/document.h"

/* An expression as it grows. Each function below gives the index of the term that it adds last,
 * or 0 if memory ran out. */
typedef struct cmr_terms {
    cmr_memory *memory;
    CMR_LIST(cmr_term) list;
    uint32_t line; /* of the terms to come */
} cmr_terms;

typedef struct cmr_operator {
    const char *name;
    uint8_t lowering, op;
    uint32_t fewest, most; /* operands */
    const char *qualifier; /* the name of the one it may have, or NULL */
} cmr_operator;

/* NULL if there is none of that name. */
const cmr_operator *cmr_operator_named(const char *name);

/* The name of operator number `index`, or NULL past the last. */
const char *cmr_operator_name(size_t index);

uint32_t cmr_terms_add(cmr_terms *terms, cmr_term term);

/* `x` if it is a condition already, or else x != 0. */
uint32_t cmr_terms_condition(cmr_terms *terms, uint32_t x);

/* `count` must suit the operator. `qualifier` may be CMR_ABSENT. */
uint32_t cmr_terms_apply(cmr_terms *terms, const cmr_operator *applied, const uint32_t *operands,
                         size_t count, uint32_t qualifier);

/* Shorthands. `name` is that of an operator that takes so many operands. */
uint32_t cmr_terms_number(cmr_terms *terms, double value);
uint32_t cmr_terms_variable(cmr_terms *terms, const char *name);
uint32_t cmr_terms_unary(cmr_terms *terms, const char *name, uint32_t a);
uint32_t cmr_terms_binary(cmr_terms *terms, const char *name, uint32_t a, uint32_t b);

/* Adds a copy of all the terms of an expression. */
uint32_t cmr_terms_insert(cmr_terms *terms, cmr_expression expression);

/* Moves the terms so far to an arena, and leaves none. False if memory has run out. */
bool cmr_terms_keep(cmr_terms *terms, cmr_arena *arena, cmr_expression *expression);

/* `pieces` are values and conditions in turn. `otherwise` may be CMR_ABSENT. */
uint32_t cmr_terms_choose(cmr_terms *terms, const uint32_t *pieces, size_t count,
                          uint32_t otherwise);

#endif
