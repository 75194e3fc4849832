/* Traces a value that is not finite back to the operation at which it was lost. */
#ifndef CMR_MODEL_CAUSE_H
#define CMR_MODEL_CAUSE_H

#include "analysis/system.h"
#include "eval/scalar.h"

typedef struct cmr_cause_table {
    const cmr_system *system;
    /* Its outputs are the rates, the reset values, the dependent initial values, the equations. */
    cmr_tape tape;
    uint32_t *equations; /* for each register, the first equation that comes to it, or CMR_ABSENT */
} cmr_cause_table;

/* False if memory ran out; release it either way. */
bool cmr_cause_table_build(cmr_cause_table *table, cmr_memory *memory, const cmr_system *system);
void cmr_cause_table_release(cmr_cause_table *table, cmr_memory *memory);

typedef enum cmr_symptom {
    CMR_SYMPTOM_RATE,         /* of a state */
    CMR_SYMPTOM_RESET_VALUE,  /* counting the resets, then the triggers' assignments */
    CMR_SYMPTOM_INITIAL_VALUE /* of an input */
} cmr_symptom;

typedef struct cmr_cause {
    double value;      /* of the symptom; if it is finite, the rest is empty */
    uint32_t unsolved; /* the label of a loop, if that is the cause; otherwise CMR_SOLVED */
    size_t variable;   /* the first to lose its value; CMR_NONE if the symptom itself is */
    cmr_place place;   /* of that variable's equation, or its declaration if it has none */
    bool is_symptom;   /* nothing lost its value before the symptom did */
    cmr_phrase text;   /* "main.e is ln(-1), which is nan, where main.x is -1" */
    const char *advice;
} cmr_cause;

/* Evaluates the table's tape at `inputs`, with room for it in `registers` and `work`. */
cmr_cause cmr_find_cause(const cmr_cause_table *table, cmr_symptom symptom, size_t index,
                         const double *inputs, double *registers, double *work);

#endif
