/* Every test here runs on each kind of kernel, against the scalar evaluator. */
#include "kernel/jit/jit.h"
#include "kernel/kernel.h"
#include "random_graph.h"

#include <stdlib.h>
#include <string.h>

enum { NATIVE, PORTABLE, WIDE, WIDE_PORTABLE, WIDE_AVX2, KINDS };

/* Time, three states, a supplied variable, then two slow inputs. */
enum { STATES = 3, SLOW = 5, INPUTS = 7, MOST_OUTPUTS = 200, CELLS = 21 };

static const bool per_cell[INPUTS] = {false, true, true, true, true, false, false};

typedef struct trial {
    cmr_memory memory;
    cmr_graph graph;
    cmr_ref outputs[MOST_OUTPUTS];
    size_t output_count;
    cmr_ref flag;
    double inputs[INPUTS][CELLS];
    double results[MOST_OUTPUTS][CELLS];
    bool picked[CELLS];
    cmr_tape tape;
    double *registers;
} trial;

static trial *new_trial(void)
{
    trial *self = calloc(1, sizeof *self);
    ck_assert(self && cmr_graph_init(&self->graph, &self->memory));
    return self;
}

static void free_trial(trial *self)
{
    cmr_graph_release(&self->graph);
    cmr_tape_release(&self->tape, &self->memory);
    free(self->registers);
    free(self);
}

static void inputs_of(const trial *self, size_t cell, double *inputs)
{
    for (size_t i = 0; i < INPUTS; i++) {
        inputs[i] = self->inputs[i][per_cell[i] ? cell : 0];
    }
}

static cmr_kernel_options plan_of(const trial *self, int kind)
{
    return (cmr_kernel_options){.outputs = self->outputs,
                                .output_count = self->output_count,
                                .state_count = STATES,
                                .slow_begin = SLOW,
                                .slow_end = INPUTS,
                                .portable = kind == PORTABLE || kind == WIDE_PORTABLE,
                                .most_lanes = kind == WIDE_AVX2 ? 4 : 0,
                                .per_cell = kind >= WIDE ? per_cell : NULL,
                                .input_count = INPUTS,
                                .flag = kind >= WIDE ? self->flag : 0};
}

static void run_each_cell(trial *self, const cmr_kernel *kernel, double *workspace)
{
    for (size_t cell = 0; cell < CELLS; cell++) {
        double inputs[INPUTS], y[STATES], outputs[MOST_OUTPUTS];
        inputs_of(self, cell, inputs);
        double t = inputs[0];
        memcpy(y, inputs + 1, sizeof y);
        memset(inputs, 0, (1 + STATES) * sizeof *inputs);
        self->picked[cell] = cmr_kernel_run(kernel, t, y, inputs, workspace, outputs) != CMR_SOLVED;
        for (size_t i = 0; i < self->output_count; i++) {
            self->results[i][cell] = outputs[i];
        }
    }
}

static void run_all_cells(trial *self, const cmr_kernel *kernel, double *workspace)
{
    double shared[INPUTS];
    const double *inputs[INPUTS];
    double *outputs[MOST_OUTPUTS];
    uint16_t picked[CELLS];
    inputs_of(self, 0, shared);
    for (size_t i = 0; i < INPUTS; i++) {
        inputs[i] = per_cell[i] ? self->inputs[i] : NULL;
    }
    for (size_t i = 0; i < MOST_OUTPUTS; i++) {
        outputs[i] = self->results[i];
    }
    cmr_cells cells = {.count = CELLS, .inputs = inputs, .outputs = outputs, .picked = picked};
    size_t count = cmr_kernel_run_cells(kernel, shared, &cells, workspace);
    memset(self->picked, 0, sizeof self->picked);
    for (size_t i = 0; i < count; i++) {
        ck_assert(i == 0 || picked[i] > picked[i - 1]);
        self->picked[picked[i]] = true;
    }
}

static void run(trial *self, int kind)
{
    cmr_kernel_options plan = plan_of(self, kind);
    cmr_kernel *kernel = cmr_kernel_new(&self->memory, &self->graph, &plan);
    ck_assert(kernel);
    ck_assert(cmr_kernel_is_native(kernel) == (!plan.portable && cmr_native_most_lanes() > 0));
    double *workspace = malloc(cmr_kernel_workspace_size(kernel) * sizeof *workspace);
    double inputs[INPUTS];
    inputs_of(self, 0, inputs);
    cmr_kernel_prepare(kernel, inputs, workspace);
    (kind >= WIDE ? run_all_cells : run_each_cell)(self, kernel, workspace);
    free(workspace);
    cmr_kernel_free(kernel, &self->memory);
}

/* Fills the registers, and returns whether every block was solved. */
static bool evaluate(trial *self, size_t cell)
{
    cmr_tape *tape = &self->tape;
    if (!self->registers) {
        ck_assert(
            cmr_tape_build(tape, &self->memory, &self->graph, self->outputs, self->output_count));
        self->registers = calloc(2 * (size_t)tape->count + tape->work_size, sizeof(double));
    }
    double inputs[INPUTS];
    inputs_of(self, cell, inputs);
    return cmr_tape_evaluate(tape, inputs, self->registers, self->registers + tape->count) ==
           CMR_SOLVED;
}

static bool is_same(double a, double b)
{
    return isnan(a) ? isnan(b) : a == b && !signbit(a) == !signbit(b);
}

static void check_exactly(trial *self)
{
    for (size_t cell = 0; cell < CELLS; cell++) {
        bool solved = evaluate(self, cell);
        if (self->flag == 0 && self->picked[cell] == solved) {
            ck_abort_msg("cell %zu: a block's outcome is misreported", cell);
        }
        for (size_t i = 0; i < self->output_count; i++) {
            double expected = self->registers[self->tape.outputs[i]];
            if (!is_same(self->results[i][cell], expected)) {
                ck_abort_msg("output %zu: %a, not %a", i, self->results[i][cell], expected);
            }
        }
    }
}

static void choose_inputs(trial *self, uint64_t *seed, bool tame)
{
    for (size_t i = 0; i < INPUTS; i++) {
        for (size_t cell = 0; cell < CELLS; cell++) {
            double wild = random_below(seed, 32) == 0 ? NAN : random_number(seed);
            self->inputs[i][cell] = tame ? random_between(seed, -2, 4) : wild;
        }
    }
}

static trial *random_trial(uint64_t *seed, bool tame, bool blocks)
{
    trial *self = new_trial();
    size_t size = INPUTS + 1 + random_below(seed, MOST_OUTPUTS - INPUTS);
    cmr_ref made[MOST_OUTPUTS];
    random_graph(seed, &self->graph, (random_plan){INPUTS, size, tame, blocks}, made);
    /* Outputs in no order keep many values live, and few outputs let products be fused. */
    self->output_count = 1 + random_below(seed, size);
    for (size_t i = 0; i < self->output_count; i++) {
        self->outputs[i] = made[random_below(seed, size)];
    }
    choose_inputs(self, seed, tame);
    return self;
}

START_TEST(what_a_switch_reads_is_exact)
{
    uint64_t seed = 1;
    for (int i = 0; i < 300; i++) {
        trial *self = random_trial(&seed, i % 2, i % 10 == 1);
        for (size_t k = 0; k < self->output_count; k++) {
            cmr_ref value = self->outputs[k];
            if (k % 8 == 7) {
                value = cmr_graph_binary(&self->graph, CMR_OP_CHAIN, value, self->outputs[k / 2]);
            }
            self->outputs[k] = cmr_graph_binary(&self->graph, CMR_OP_MAX, value, value);
        }
        run(self, _i);
        check_exactly(self);
        free_trial(self);
    }
}
END_TEST

/* How far each register may be off if every operator is off by a few ulps; NaN where a value is too
 * extreme, or too uncertain, to say. */
static void bound_errors(const cmr_tape *tape, const double *values, double *errors)
{
    for (uint32_t i = 0; i < tape->count; i++) {
        const cmr_node *node = &tape->nodes[i];
        const cmr_ref *at = node->operands;
        double size = fabs(values[i]);
        errors[i] = 0;
        if (node->op < CMR_OP_NEGATE || cmr_op_is_condition(node->op)) {
            continue;
        }
        if (node->op == CMR_OP_SELECT) {
            errors[i] = errors[at[values[at[0]] != 0 ? 1 : 2]];
            continue;
        }
        double ulps = node->op == CMR_OP_BERNOULLI ? 12 : 4;
        ulps = node->op == CMR_OP_POWER ? 16 + fabs(log(size)) * 2 : ulps;
        errors[i] = size * DBL_EPSILON * ulps;
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            double slope = cmr_op_partial_at(node->op, k, values[at[0]], values[at[1]], values[i]);
            errors[i] += errors[at[k]] == 0 ? 0 : fabs(slope) * errors[at[k]];
        }
        if (!(size < 1e100 && errors[i] <= 1e-6 * size)) {
            errors[i] = NAN;
        }
    }
}

START_TEST(the_rest_differs_only_by_rounding)
{
    uint64_t seed = 2;
    size_t compared = 0, all = 0;
    for (int i = 0; i < 300; i++) {
        trial *self = random_trial(&seed, true, i % 10 == 0);
        run(self, _i);
        for (size_t cell = 0; cell < CELLS; cell++) {
            evaluate(self, cell);
            double *errors = self->registers + self->tape.count;
            bound_errors(&self->tape, self->registers, errors);
            for (size_t k = 0; k < self->output_count; k++, all++) {
                cmr_ref at = self->tape.outputs[k];
                double value = self->results[k][cell];
                if (!isfinite(self->registers[at]) || isnan(errors[at])) {
                    continue;
                }
                if (!(fabs(value - self->registers[at]) <= errors[at])) {
                    ck_abort_msg("graph %d: %a, not %a", i, value, self->registers[at]);
                }
                compared++;
            }
        }
        free_trial(self);
    }
    ck_assert_uint_gt(compared, all / 3);
}
END_TEST

static bool is_close(double value, double expected, double ulps)
{
    return is_same(value, expected) ||
           (isfinite(expected) &&
            fabs(value - expected) <= ulps * (fabs(expected) * DBL_EPSILON + DBL_TRUE_MIN));
}

static void check_closely(trial *self, double ulps)
{
    for (size_t cell = 0; cell < CELLS; cell++) {
        evaluate(self, cell);
        for (size_t k = 0; k < self->output_count; k++) {
            double expected = self->registers[self->tape.outputs[k]];
            if (!is_close(self->results[k][cell], expected, ulps)) {
                ck_abort_msg("output %zu of %a, %a: %a, not %a", k, self->inputs[1][cell],
                             self->inputs[SLOW][0], self->results[k][cell], expected);
            }
        }
    }
}

START_TEST(rewrites_hold_at_the_edges)
{
    static const double exponents[] = {0, 1, 2, 3, -1, -2, -3, 7, 16, 17, 0.5, -1.5, INFINITY};
    uint64_t seed = 3;
    for (int i = 0; i < 200; i++) {
        trial *self = new_trial();
        cmr_graph *graph = &self->graph;
        cmr_ref x = cmr_graph_input(graph, 1);
        cmr_ref others[] = {cmr_graph_input(graph, 2), cmr_graph_input(graph, SLOW),
                            cmr_graph_constant(graph, exponents[i % 13]),
                            cmr_graph_constant(graph, random_number(&seed))};
        for (size_t k = 0; k < 4; k++) {
            cmr_ref *next = self->outputs + 4 * k;
            next[0] = cmr_graph_binary(graph, CMR_OP_POWER, x, others[k]);
            next[1] = cmr_graph_binary(graph, CMR_OP_POWER, others[k], x);
            next[2] = cmr_graph_binary(graph, CMR_OP_DIVIDE, x, others[k]);
            next[3] = cmr_graph_unary(graph, k % 2 ? CMR_OP_EXP : CMR_OP_LN, k < 2 ? x : others[0]);
        }
        self->output_count = 16;
        choose_inputs(self, &seed, false);
        run(self, _i);
        check_closely(self, 1500);
        free_trial(self);
    }
}
END_TEST

START_TEST(tanh_is_close_everywhere)
{
    uint64_t seed = 8;
    trial *self = new_trial();
    self->outputs[self->output_count++] =
        cmr_graph_unary(&self->graph, CMR_OP_TANH, cmr_graph_input(&self->graph, 1));
    for (int i = 0; i < 400; i++) {
        choose_inputs(self, &seed, false);
        for (size_t cell = 0; i % 4 > 0 && cell < CELLS; cell++) {
            self->inputs[1][cell] = random_between(&seed, -1, 1) * (i % 4 == 1 ? 20 : 1);
        }
        run(self, _i);
        check_closely(self, 4);
    }
    free_trial(self);
}
END_TEST

START_TEST(factors_are_not_joined_if_they_would_overflow)
{
    trial *self = new_trial();
    cmr_graph *graph = &self->graph;
    cmr_ref slow = cmr_graph_input(graph, SLOW);
    cmr_ref once = cmr_graph_binary(graph, CMR_OP_MULTIPLY, cmr_graph_input(graph, 1), slow);
    self->outputs[self->output_count++] = cmr_graph_binary(graph, CMR_OP_MULTIPLY, once, slow);
    self->inputs[1][0] = 0x1p-900;
    self->inputs[SLOW][0] = 0x1p600;
    run(self, _i);
    ck_assert_double_eq(self->results[0][0], 0x1p300);
    free_trial(self);
}
END_TEST

START_TEST(nor_are_they_added_if_they_would)
{
    trial *self = new_trial();
    cmr_graph *graph = &self->graph;
    cmr_ref x = cmr_graph_input(graph, 1);
    cmr_ref left = cmr_graph_binary(graph, CMR_OP_MULTIPLY, x, cmr_graph_input(graph, SLOW));
    cmr_ref right = cmr_graph_binary(graph, CMR_OP_MULTIPLY, x, cmr_graph_input(graph, SLOW + 1));
    self->outputs[self->output_count++] = cmr_graph_binary(graph, CMR_OP_ADD, left, right);
    self->inputs[1][0] = 0x1p-1000;
    self->inputs[SLOW][0] = self->inputs[SLOW + 1][0] = 0x1p1023;
    run(self, _i);
    ck_assert_double_eq(self->results[0][0], 0x1p24);
    free_trial(self);
}
END_TEST

/* Every value is a small whole number, so no form rounds. Each has its own graph, since terms that
 * are read twice are left alone. */
START_TEST(a_common_factor_changes_no_sum)
{
    enum { TERMS = 7 };
    for (int i = 0; i < 2 * TERMS * TERMS; i++) {
        trial *self = new_trial();
        cmr_graph *graph = &self->graph;
        cmr_ref x = cmr_graph_input(graph, 2), slow = cmr_graph_input(graph, SLOW);
        cmr_ref square = cmr_graph_binary(graph, CMR_OP_POWER, x, cmr_graph_constant(graph, 2));
        cmr_ref scaled = cmr_graph_binary(graph, CMR_OP_MULTIPLY, cmr_graph_constant(graph, 7), x);
        cmr_ref y = cmr_graph_input(graph, 3);
        const cmr_ref factors[TERMS][2] = {{x, slow},   {x, y},      {x, x},   {square, slow},
                                           {square, y}, {scaled, x}, {y, slow}};
        const cmr_ref *a = factors[i % TERMS], *b = factors[i / TERMS % TERMS];
        cmr_ref left = cmr_graph_binary(graph, CMR_OP_MULTIPLY, a[0], a[1]);
        cmr_ref right = cmr_graph_binary(graph, CMR_OP_MULTIPLY, b[0], b[1]);
        self->outputs[self->output_count++] =
            cmr_graph_binary(graph, i < TERMS * TERMS ? CMR_OP_ADD : CMR_OP_SUBTRACT, left, right);
        self->inputs[SLOW][0] = 101;
        for (size_t cell = 0; cell < CELLS; cell++) {
            self->inputs[2][cell] = (double)cell + 11;
            self->inputs[3][cell] = 3 * (double)cell + 1000;
        }
        run(self, _i);
        check_exactly(self);
        free_trial(self);
    }
}
END_TEST

START_TEST(sums_keep_their_order)
{
    trial *self = new_trial();
    cmr_graph *graph = &self->graph;
    cmr_ref large = cmr_graph_input(graph, SLOW);
    cmr_ref sum = cmr_graph_binary(graph, CMR_OP_ADD, cmr_graph_input(graph, 1), large);
    self->outputs[self->output_count++] = cmr_graph_binary(graph, CMR_OP_SUBTRACT, sum, large);
    self->inputs[1][0] = 1;
    self->inputs[SLOW][0] = 1e20;
    run(self, _i);
    ck_assert_double_eq(self->results[0][0], 0);
    free_trial(self);
}
END_TEST

START_TEST(a_cell_does_not_depend_on_its_place_or_neighbours)
{
    uint64_t seed = 4;
    for (int i = 0; i < 50; i++) {
        trial *self = random_trial(&seed, true, false);
        run(self, _i);
        double first[MOST_OUTPUTS];
        for (size_t k = 0; k < self->output_count; k++) {
            first[k] = self->results[k][0];
        }
        size_t place = 1 + random_below(&seed, CELLS - 1);
        for (size_t k = 1; k < SLOW; k++) {
            self->inputs[k][place] = self->inputs[k][0];
            self->inputs[k][place - 1] = i % 2 ? NAN : 1e300;
        }
        run(self, _i);
        for (size_t k = 0; k < self->output_count; k++) {
            ck_assert(is_same(self->results[k][place], first[k]));
        }
        free_trial(self);
    }
}
END_TEST

START_TEST(native_code_gives_the_same_bits_at_every_width)
{
    uint64_t seed = 7;
    for (int i = 0; i < 100; i++) {
        trial *self = random_trial(&seed, i % 2, false);
        run(self, WIDE);
        double(*widest)[CELLS] = malloc(sizeof self->results);
        memcpy(widest, self->results, sizeof self->results);
        run(self, WIDE_AVX2);
        for (size_t k = 0; k < self->output_count * CELLS; k++) {
            if (!is_same(self->results[k / CELLS][k % CELLS], widest[k / CELLS][k % CELLS])) {
                ck_abort_msg("graph %d differs in output %zu", i, k / CELLS);
            }
        }
        free(widest);
        free_trial(self);
    }
}
END_TEST

START_TEST(a_flag_sees_the_outputs_as_written)
{
    uint64_t seed = 5;
    for (int i = 0; i < 100; i++) {
        trial *self = random_trial(&seed, true, false);
        cmr_graph *graph = &self->graph;
        cmr_ref value = cmr_graph_unary(graph, CMR_OP_EXP, self->outputs[0]);
        self->flag = cmr_graph_binary(graph, CMR_OP_LESS, value, cmr_graph_input(graph, 1));
        run(self, _i);
        for (size_t cell = 0; cell < CELLS; cell++) {
            ck_assert(self->picked[cell] == (exp(self->results[0][cell]) < self->inputs[1][cell]));
        }
        free_trial(self);
    }
}
END_TEST

static void *fail_in_turn(void *context, void *block, size_t size)
{
    int *left = context;
    if (size == 0) {
        free(block);
        return NULL;
    }
    return (*left)-- == 0 ? NULL : realloc(block, size);
}

START_TEST(each_allocation_may_fail)
{
    uint64_t seed = 6;
    trial *self = random_trial(&seed, true, true);
    cmr_kernel_options plan = plan_of(self, _i);
    int turn = 0;
    for (int left = -1; left < 0; turn++) {
        left = turn;
        cmr_memory memory = {.reallocate = fail_in_turn, .context = &left};
        cmr_kernel *kernel = cmr_kernel_new(&memory, &self->graph, &plan);
        ck_assert((kernel == NULL) == (left < 0));
        cmr_kernel_free(kernel, &memory);
    }
    ck_assert_int_gt(turn, 10);
    free_trial(self);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, what_a_switch_reads_is_exact, 0, KINDS);
    tcase_add_loop_test(tests, the_rest_differs_only_by_rounding, 0, KINDS);
    tcase_add_loop_test(tests, rewrites_hold_at_the_edges, 0, KINDS);
    tcase_add_loop_test(tests, tanh_is_close_everywhere, 0, KINDS);
    tcase_add_loop_test(tests, factors_are_not_joined_if_they_would_overflow, 0, KINDS);
    tcase_add_loop_test(tests, nor_are_they_added_if_they_would, 0, KINDS);
    tcase_add_loop_test(tests, a_common_factor_changes_no_sum, 0, KINDS);
    tcase_add_loop_test(tests, sums_keep_their_order, 0, KINDS);
    tcase_add_loop_test(tests, a_cell_does_not_depend_on_its_place_or_neighbours, 0, KINDS);
    tcase_add_test(tests, native_code_gives_the_same_bits_at_every_width);
    tcase_add_loop_test(tests, a_flag_sees_the_outputs_as_written, WIDE, KINDS);
    tcase_add_loop_test(tests, each_allocation_may_fail, 0, KINDS);
}
