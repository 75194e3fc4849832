/* Jacobians agree with duals and with differences, and cost no more than their entries. */
#include "expr/differentiate.h"
#include "program.h"
#include "random_graph.h"

enum { INPUTS = 4, COLUMNS = INPUTS - 1, SIZE = 20, ENTRIES = SIZE * COLUMNS };

/* The outputs are the expressions, then their Jacobian by inputs 1 on, in full and by column. */
static void finish_with_jacobian(program *p, cmr_ref *outputs)
{
    cmr_partials partials = {0};
    REQUIRE(cmr_graph_jacobian(&p->graph, outputs, SIZE, 1, COLUMNS, SIZE_MAX, &partials), "none");
    for (size_t i = 0; i < ENTRIES; i++) {
        outputs[SIZE + i] = cmr_graph_constant(&p->graph, 0);
    }
    for (size_t i = 0, last = 0; i < partials.count; i++) {
        size_t place = SIZE + partials.items[i].column * SIZE + partials.items[i].row;
        REQUIRE(place > last, "out of order");
        outputs[place] = partials.items[i].node;
        last = place;
    }
    cmr_release(&p->memory, partials.items);
    program_finish(p, outputs, SIZE + ENTRIES);
}

static void sample(const program *p, double *x, size_t input, double step, double *values)
{
    double kept = x[input];
    x[input] += step;
    program_evaluate(p, x);
    x[input] = kept;
    for (size_t row = 0; row < SIZE; row++) {
        values[row] = value_of(p, row);
    }
}

/* Returns how many entries other than 0 the differences confirmed. */
static size_t check_column(const program *p, double *x, size_t column)
{
    const double h = 1e-6;
    double before[SIZE], after[SIZE], here[SIZE];
    sample(p, x, column + 1, -h, before);
    sample(p, x, column + 1, h, after);
    sample(p, x, column + 1, 0, here);
    cmr_dual line[INPUTS];
    for (size_t k = 0; k < INPUTS; k++) {
        line[k] = (cmr_dual){x[k], k == column + 1};
    }
    program_differentiate(p, line);
    size_t confirmed = 0;
    for (size_t row = 0; row < SIZE; row++) {
        double entry = value_of(p, SIZE + column * SIZE + row);
        double dual = dual_of(p, row).slope;
        if (!isfinite(before[row] + here[row] + after[row] + dual)) {
            continue;
        }
        double difference = (after[row] - before[row]) / (2 * h);
        double tolerance = 1e-4 * fabs(difference) + 1e-6 * (1 + fabs(here[row]));
        bool straight = fabs(after[row] - 2 * here[row] + before[row]) <= h * tolerance;
        REQUIRE(fabs(entry - dual) <= 1e-6 * tolerance &&
                    (!straight || fabs(entry - difference) <= tolerance),
                "%s: %g, but %g by duals and %g by differences",
                cmr_op_name(p->tape.nodes[p->tape.outputs[row]].op), entry, dual, difference);
        confirmed += straight && entry != 0;
    }
    return confirmed;
}

START_TEST(jacobians_of_random_graphs_are_right)
{
    uint64_t seed = 20 + (uint64_t)_i;
    size_t confirmed = 0;
    for (int trial = 0; trial < 500; trial++) {
        program p;
        program_begin(&p);
        cmr_ref outputs[SIZE + ENTRIES];
        random_plan plan = {INPUTS, SIZE, .tame = true, .blocks = _i > 0};
        random_graph(&seed, &p.graph, plan, outputs);
        finish_with_jacobian(&p, outputs);
        double x[INPUTS];
        for (size_t k = 0; k < INPUTS; k++) {
            x[k] = random_between(&seed, -3, 3);
        }
        for (size_t column = 0; column < COLUMNS; column++) {
            confirmed += check_column(&p, x, column);
        }
        program_release(&p);
    }
    ck_assert_uint_gt(confirmed, 5000);
}
END_TEST

START_TEST(what_is_always_zero_is_left_out)
{
    program p;
    program_begin(&p);
    const cmr_ref outputs[] = {postfix(&p.graph, "a floor b +"),
                               postfix(&p.graph, "a b lt c 2 piecewise")};
    cmr_partials partials = {0};
    ck_assert(cmr_graph_jacobian(&p.graph, outputs, 2, 0, 3, SIZE_MAX, &partials));
    ck_assert_uint_eq(partials.count, 2);
    ck_assert(partials.items[0].row == 0 && partials.items[0].column == 1);
    ck_assert(partials.items[1].row == 1 && partials.items[1].column == 2);
    cmr_release(&p.memory, partials.items);
    program_release(&p);
}
END_TEST

/* A sum of n terms has n entries to make. A product has as many, but each takes up to n nodes. */
START_TEST(the_limit_stops_only_what_is_large)
{
    const uint32_t terms = 2000;
    cmr_op op = _i ? CMR_OP_MULTIPLY : CMR_OP_ADD;
    program p;
    program_begin(&p);
    cmr_ref all = cmr_graph_input(&p.graph, 0);
    for (uint32_t i = 1; i < terms; i++) {
        all = cmr_graph_binary(&p.graph, op, all, cmr_graph_input(&p.graph, i));
    }
    cmr_partials partials = {0};
    bool ok = cmr_graph_jacobian(&p.graph, &all, 1, 0, terms, (size_t)10 * terms, &partials);
    ck_assert(ok == (op == CMR_OP_ADD) && !p.memory.exhausted);
    ck_assert_uint_eq(partials.count, ok ? terms : 0);
    cmr_release(&p.memory, partials.items);
    program_release(&p);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, jacobians_of_random_graphs_are_right, 0, 2);
    tcase_add_test(tests, what_is_always_zero_is_left_out);
    tcase_add_loop_test(tests, the_limit_stops_only_what_is_large, 0, 2);
}
