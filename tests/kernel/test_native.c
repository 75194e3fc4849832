/* The accuracy of exp, ln and pow, and what native code owes to its CPU: far addresses, and the
 * caller's registers. */
#include "kernel/interpreter/functions.h"
#include "kernel/jit/backend.h"
#include "kernel/jit/jit.h"
#include "kernel/kernel.h"
#include "random_graph.h"

#include <stdlib.h>

static double choose_argument(uint64_t *seed, cmr_op op)
{
    double near_zero = random_between(seed, -1, 1) * exp2(random_between(seed, -60, 1));
    switch (random_below(seed, 4)) {
    case 0:
        return random_number(seed);
    case 1:
        return op == CMR_OP_EXP ? near_zero : 1 + near_zero;
    case 2:
        return op == CMR_OP_EXP ? random_between(seed, -760, 720) : random_between(seed, 0, 3);
    default:
        return op == CMR_OP_EXP ? random_between(seed, -3, 3) : exp(random_between(seed, -99, 99));
    }
}

static void check_result(cmr_op op, double a, double b, double result)
{
    double libm = cmr_op_apply(op, a, b, 0);
    if (!isnormal(libm)) {
        if (!(isnan(libm) ? isnan(result) : result == libm && !signbit(result) == !signbit(libm))) {
            ck_abort_msg("%s(%a, %a) gave %a", cmr_op_name(op), a, b, result);
        }
        return;
    }
    long double truth = op == CMR_OP_EXP ? expl(a) : logl(a);
    double allowed = 1.5;
    if (op == CMR_OP_POWER) {
        truth = powl(a, b);
        allowed += 4 * fabs(log(fabs(libm)));
    }
    long double ulps = fabsl(result - truth) / ldexpl(DBL_EPSILON, ilogb(libm));
    if (!(ulps <= allowed)) {
        ck_abort_msg("%s(%a, %a) is off by %Lg ulps", cmr_op_name(op), a, b, ulps);
    }
}

START_TEST(vector_routines_are_accurate)
{
    enum { MOST = 48 };
    cmr_op op = (cmr_op[]){CMR_OP_EXP, CMR_OP_LN, CMR_OP_POWER}[_i % 3];
    size_t lanes = _i < 3 ? 1 : cmr_backend_fewest_lanes() << (_i / 3 - 1);
    uint64_t seed = 7;
    for (int round = 0; round < 4000; round++) {
        cmr_strip strip = {1, 1};
        size_t length = 8 * (1 + random_below(&seed, MOST / 8));
        if (lanes > 1 && length % 16 == 0) {
            strip = (cmr_strip){16, 8 * (1 + random_below(&seed, 2))};
        }
        double values[3 * MOST];
        for (size_t i = 0; i < length; i++) {
            values[length + i] = random_below(&seed, 200) == 0 ? NAN : choose_argument(&seed, op);
            values[2 * length + i] = random_number(&seed);
        }
        cmr_backend_routine(op, lanes)(values, length / strip.size, op, &strip);
        for (size_t i = 0; i < length; i++) {
            if (i % strip.size < strip.count) {
                check_result(op, values[length + i], values[2 * length + i], values[i]);
            }
        }
    }
}
END_TEST

START_TEST(portable_functions_are_accurate)
{
    cmr_op op = (cmr_op[]){CMR_OP_EXP, CMR_OP_LN, CMR_OP_POWER}[_i];
    uint64_t seed = 8;
    for (int round = 0; round < 100000; round++) {
        double a = random_below(&seed, 200) == 0 ? NAN : choose_argument(&seed, op);
        double b = random_number(&seed);
        check_result(op, a, b, fast_function(op, a, b));
    }
}
END_TEST

/* So many that offsets outgrow the short forms of every CPU, and all registers are taken. */
enum { STATES = 9000, CELLS = 2 * CMR_GROUP };

typedef struct large_model {
    cmr_ref outputs[STATES];
    bool per_cell[1 + STATES];
    double inputs[1 + STATES], y[STATES][CELLS], rates[STATES][CELLS];
    const double *input_columns[1 + STATES];
    double *output_columns[STATES];
} large_model;

/* With f[i] = floor(y[i] + i), and j as far from the end as i is from the start, output i is f[i] -
 * f[j] and output j is sin f[j]. */
static cmr_kernel *compile_large(large_model *self, cmr_memory *memory, bool wide)
{
    cmr_graph graph;
    ck_assert(cmr_graph_init(&graph, memory));
    for (uint32_t i = 0; i < STATES; i++) {
        cmr_ref sum = cmr_graph_binary(&graph, CMR_OP_ADD, cmr_graph_input(&graph, 1 + i),
                                       cmr_graph_constant(&graph, i));
        self->outputs[i] = cmr_graph_unary(&graph, CMR_OP_FLOOR, sum);
        self->per_cell[1 + i] = true;
        self->input_columns[1 + i] = self->y[i];
        self->output_columns[i] = self->rates[i];
    }
    for (size_t i = 0; i < STATES / 2; i++) {
        cmr_ref *opposite = &self->outputs[STATES - 1 - i];
        self->outputs[i] = cmr_graph_binary(&graph, CMR_OP_SUBTRACT, self->outputs[i], *opposite);
        *opposite = cmr_graph_unary(&graph, CMR_OP_SIN, *opposite);
    }
    cmr_kernel_options plan = {.outputs = self->outputs,
                               .output_count = STATES,
                               .state_count = STATES,
                               .per_cell = wide ? self->per_cell : NULL,
                               .input_count = 1 + STATES};
    cmr_kernel *kernel = cmr_kernel_new(memory, &graph, &plan);
    ck_assert(kernel);
    cmr_graph_release(&graph);
    return kernel;
}

#define EACH_OF_TEN(DO) DO(0) DO(1) DO(2) DO(3) DO(4) DO(5) DO(6) DO(7) DO(8) DO(9)

/* An optimising compiler leaves these values in the registers that a callee must keep. */
static void run_large(large_model *self, const cmr_kernel *kernel, double *workspace, bool wide)
{
    static volatile double numbers[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
    static volatile long counts[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
    uint16_t picked[CELLS];
    cmr_cells cells = {.count = CELLS,
                       .inputs = self->input_columns,
                       .outputs = self->output_columns,
                       .picked = picked};
#define KEEP(i)                                                                                    \
    double number##i = numbers[i];                                                                 \
    long count##i = counts[i];
    EACH_OF_TEN(KEEP)
    if (wide) {
        cmr_kernel_run_cells(kernel, self->inputs, &cells, workspace);
    } else {
        cmr_kernel_run(kernel, 0, (double *)self->y, self->inputs, workspace,
                       (double *)self->rates);
    }
    bool kept = true;
#define COMPARE(i) kept = kept && number##i == numbers[i] && count##i == counts[i];
    EACH_OF_TEN(COMPARE)
    ck_assert(kept);
}

START_TEST(a_large_program_reaches_all_its_values_and_spares_its_callers)
{
    size_t cells = _i ? CELLS : 1;
    cmr_memory memory = {0};
    large_model *self = calloc(1, sizeof *self);
    cmr_kernel *kernel = compile_large(self, &memory, _i);
    double *workspace = malloc(cmr_kernel_workspace_size(kernel) * sizeof *workspace);
    double *y = (double *)self->y, *rates = (double *)self->rates;
    uint64_t seed = 9;
    for (size_t i = 0; i < STATES * cells; i++) {
        y[i] = random_between(&seed, 0, 1e4);
    }
    cmr_kernel_prepare(kernel, self->inputs, workspace);
    run_large(self, kernel, workspace, _i);
    size_t wrong = 0;
    for (size_t i = 0; i < STATES / 2; i++) {
        for (size_t cell = 0, j = STATES - 1 - i; cell < cells; cell++) {
            double own = floor(y[i * cells + cell] + (double)i);
            double opposite = floor(y[j * cells + cell] + (double)j);
            wrong += rates[i * cells + cell] != own - opposite;
            wrong += rates[j * cells + cell] != sin(opposite);
        }
    }
    ck_assert_uint_eq(wrong, 0);
    free(workspace);
    free(self);
    cmr_kernel_free(kernel, &memory);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, portable_functions_are_accurate, 0, 3);
    tcase_add_loop_test(tests, a_large_program_reaches_all_its_values_and_spares_its_callers, 0, 2);
    size_t most = cmr_native_most_lanes();
    if (most > 0) {
        int widths = most == cmr_backend_fewest_lanes() ? 2 : 3;
        tcase_add_loop_test(tests, vector_routines_are_accurate, 0, 3 * widths);
    }
}
