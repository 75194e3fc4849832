/* The loops that a host would put around the C that libCellML generates. */
#include <stddef.h>
#include <stdlib.h>

extern const size_t STATE_COUNT, CONSTANT_COUNT, COMPUTED_CONSTANT_COUNT, ALGEBRAIC_VARIABLE_COUNT;

void initialiseArrays(double *states, double *rates, double *constants, double *computed,
                      double *algebraic);
void computeComputedConstants(double t, double *states, double *rates, double *constants,
                              double *computed, double *algebraic);
void computeRates(double t, double *states, double *rates, double *constants, double *computed,
                  double *algebraic);

static double *constants, *computed, *algebraic;

/* Returns 0 if memory ran out. */
int peer_start(double *y, double *rates)
{
    size_t count = CONSTANT_COUNT + COMPUTED_CONSTANT_COUNT + ALGEBRAIC_VARIABLE_COUNT;
    free(constants);
    constants = calloc(count + 1, sizeof *constants);
    if (!constants) {
        return 0;
    }
    computed = constants + CONSTANT_COUNT;
    algebraic = computed + COMPUTED_CONSTANT_COUNT;
    initialiseArrays(y, rates, constants, computed, algebraic);
    computeComputedConstants(0, y, rates, constants, computed, algebraic);
    computeRates(0, y, rates, constants, computed, algebraic);
    return 1;
}

/* Each cell's states lie together, and all share the constants. */
void peer_rates(double t, double *y, double *rates, size_t cells, size_t rounds)
{
    for (size_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < cells * STATE_COUNT; i += STATE_COUNT) {
            computeRates(t, y + i, rates + i, constants, computed, algebraic);
        }
    }
}

/* A stimulus's edge that is on the grid is behind the step that starts there, as in the library. */
void peer_euler(double *y, double *rates, double step, size_t first, size_t count)
{
    for (size_t k = first; k < first + count; k++) {
        computeRates(((double)k + 1e-3) * step, y, rates, constants, computed, algebraic);
        for (size_t i = 0; i < STATE_COUNT; i++) {
            y[i] += step * rates[i];
        }
    }
}
