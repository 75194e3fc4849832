/* Bounds that are not in doubt hold every value, on random graphs over random boxes. */
#include "expr/symbolic_interval.h"
#include "program.h"
#include "random_graph.h"

/* The inputs are a point in the box, then the box's low corner, then its high one. */
enum { MOVERS = 3, INPUTS = MOVERS + 1, SIZE = 24 };
enum { VALUE, LOW, HIGH, DOUBT, PARTS };

static void build(cmr_tape *tape, cmr_memory *memory, uint64_t *seed, bool tame)
{
    cmr_graph graph;
    cmr_ref made[SIZE], outputs[SIZE][PARTS];
    ck_assert(cmr_graph_init(&graph, memory));
    random_graph(seed, &graph, (random_plan){INPUTS, SIZE, tame, false}, made);
    size_t count = graph.nodes.count;
    cmr_bounds inputs[INPUTS];
    for (uint32_t i = 0; i < MOVERS; i++) {
        inputs[i] =
            (cmr_bounds){cmr_graph_input(&graph, INPUTS + i),
                         cmr_graph_input(&graph, 2 * INPUTS + i), cmr_graph_constant(&graph, 0)};
    }
    inputs[MOVERS] = cmr_bounds_of_point(&graph, made[MOVERS]);

    bool *marks = malloc(count);
    memset(marks, true, count);
    cmr_bounder bounder = {&graph, 1e-10, DBL_MIN, calloc(count, sizeof(cmr_bounds)), 0};
    cmr_bounds_propagate(&bounder, marks, count, inputs);
    for (size_t i = 0; i < SIZE; i++) {
        cmr_bounds bounds = bounder.of_node[made[i]];
        memcpy(outputs[i], (cmr_ref[]){made[i], bounds.low, bounds.high, bounds.doubt},
               sizeof outputs[i]);
    }
    ck_assert(cmr_tape_build(tape, memory, &graph, (const cmr_ref *)outputs, (size_t)SIZE * PARTS));
    free(marks);
    free(bounder.of_node);
    cmr_graph_release(&graph);
}

static void choose_point(uint64_t *seed, bool tame, double inputs[3][INPUTS])
{
    for (size_t i = 0; i < INPUTS; i++) {
        double low =
            tame ? random_between(seed, -4, 4) : fmax(-1e300, fmin(random_number(seed), 1e300));
        double high = low + exp2(random_between(seed, -12, 3));
        double inside = low + (high - low) * random_between(seed, 0, 1);
        const double choices[] = {low, high, inside, inside, round(inside), 0};
        inputs[0][i] = fmax(low, fmin(choices[random_below(seed, 6)], high));
        inputs[1][i] = low;
        inputs[2][i] = high;
    }
}

START_TEST(bounds_hold_every_value)
{
    uint64_t seed = 1;
    size_t sure = 0, all = 0;
    for (int round = 0; round < 1500; round++) {
        cmr_memory memory = {0};
        cmr_tape tape;
        build(&tape, &memory, &seed, _i);
        double *registers = calloc(tape.count, sizeof *registers);
        for (int point = 0; point < 30; point++) {
            double inputs[3][INPUTS];
            choose_point(&seed, _i, inputs);
            cmr_tape_evaluate(&tape, (const double *)inputs, registers, NULL);
            for (size_t i = 0; i < SIZE; i++, all++) {
                const cmr_ref *at = tape.outputs + i * PARTS;
                if (registers[at[DOUBT]] != 0) {
                    continue;
                }
                double value = registers[at[VALUE]], slack = 4 * DBL_EPSILON * fabs(value);
                REQUIRE(registers[at[LOW]] <= value + slack && value - slack <= registers[at[HIGH]],
                        "round %d: %s gives %a, outside [%a, %a]", round,
                        cmr_op_name(tape.nodes[at[VALUE]].op), value, registers[at[LOW]],
                        registers[at[HIGH]]);
                sure++;
            }
        }
        free(registers);
        cmr_tape_release(&tape, &memory);
    }
    ck_assert_uint_gt(sure, all / 2);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, bounds_hold_every_value, 0, 2);
}
