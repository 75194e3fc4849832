/* A loop in which every equation reads every unknown, beside one LU of a matrix of its size.
 *
 *   ninja -C build tests/bench/dense_loop && build/tests/bench/dense_loop [UNKNOWNS]
 *
 * Row i is the sum over j of a(i, j) x(j), plus x(i)^3 in the nonlinear loop, minus p (1 + i / n).
 */
#include "eval/loop/solve.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { REPEATS = 3 };

static double seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static double coefficient(size_t row, size_t column, size_t size)
{
    return (row == column ? 2 : 0) +
           sin((double)((row + 1) * (column + 3))) / sqrt((double)size) / 2;
}

static double time_factoring(size_t size)
{
    double *room = calloc(cmr_band_room(size, size - 1), sizeof *room);
    double best = INFINITY;
    for (int repeat = 0; room && repeat < REPEATS; repeat++) {
        cmr_band band = cmr_band_in(room, size, size - 1);
        for (size_t i = 0; i < size * size; i++) {
            band.entries[i] = coefficient(i / size, i % size, size);
        }
        double began = seconds();
        best = cmr_band_factor(&band) ? fmin(best, seconds() - began) : NAN;
    }
    free(room);
    return best;
}

static cmr_ref row_of(cmr_graph *graph, const cmr_ref *x, size_t row, size_t size, bool is_cubic)
{
    cmr_ref weight = cmr_graph_constant(graph, -1 - (double)row / (double)size);
    cmr_ref sum = cmr_graph_binary(graph, CMR_OP_MULTIPLY, weight, cmr_graph_input(graph, 0));
    if (is_cubic) {
        cmr_ref cube = cmr_graph_binary(graph, CMR_OP_POWER, x[row], cmr_graph_constant(graph, 3));
        sum = cmr_graph_binary(graph, CMR_OP_ADD, sum, cube);
    }
    for (size_t column = 0; column < size; column++) {
        cmr_ref a = cmr_graph_constant(graph, coefficient(row, column, size));
        sum = cmr_graph_binary(graph, CMR_OP_ADD, sum,
                               cmr_graph_binary(graph, CMR_OP_MULTIPLY, a, x[column]));
    }
    return sum;
}

static bool build(cmr_tape *tape, cmr_memory *memory, size_t size, bool is_cubic)
{
    cmr_graph graph;
    cmr_ref *x = cmr_allocate(memory, 5 * size + 1, sizeof *x);
    bool ok = cmr_graph_init(&graph, memory) && x;
    if (ok) {
        cmr_ref *residuals = x + size, *roots = x + 2 * size, *starts = x + 3 * size;
        cmr_ref arguments = 0;
        for (size_t i = 0; i < size; i++) {
            x[i] = cmr_graph_input(&graph, (uint32_t)i + 1);
        }
        for (size_t i = 0; i < size; i++) {
            residuals[i] = row_of(&graph, x, i, size, is_cubic);
        }
        ok = cmr_graph_cut_loop(&graph, &(cmr_equations){0, size, x, residuals, NULL}, &arguments);
        if (ok) {
            graph.blocks.items[0].is_anchored = is_cubic;
            cmr_graph_solve_loop(&graph, arguments, starts, roots);
            ok = cmr_tape_build(tape, memory, &graph, roots, size);
        }
    }
    cmr_release(memory, x);
    cmr_graph_release(&graph);
    return ok;
}

/* Each solve is from the last solution, with arguments 1% on, as in a run. */
static double time_steps(const cmr_loop_work *work)
{
    const cmr_loop *loop = &work->block->equations;
    double best = INFINITY;
    for (int repeat = 0; repeat <= REPEATS; repeat++) {
        for (size_t i = 0; i < loop->argument_count; i++) {
            if (loop->is_anchored) {
                work->starts[work->size + i] = repeat == 0 ? NAN : work->values[i];
            }
            work->values[i] = repeat == 0 ? 1 + sin((double)i) / 2 : work->values[i] * 1.01;
        }
        double began = seconds();
        if (!cmr_loop_solve(work)) {
            return NAN;
        }
        best = repeat == 0 ? best : fmin(best, seconds() - began);
        for (size_t i = 0; i < work->size; i++) {
            work->starts[i] = work->unknowns[i];
        }
    }
    return best;
}

static double time_solving(size_t size, bool is_cubic)
{
    cmr_memory memory = {0};
    cmr_tape tape = {0};
    double *room =
        build(&tape, &memory, size, is_cubic) ? calloc(tape.work_size, sizeof *room) : NULL;
    double best = NAN;
    if (room) {
        cmr_loop_work work = cmr_loop_work_in(&tape.blocks[0], room);
        best = time_steps(&work);
    }
    free(room);
    cmr_tape_release(&tape, &memory);
    return best;
}

int main(int count, char **arguments)
{
    size_t size = count > 1 ? strtoul(arguments[1], NULL, 10) : 1000;
    if (size < 2 || size > 5000) {
        fputs("usage: dense_loop [UNKNOWNS, from 2 to 5000]\n", stderr);
        return 2;
    }
    double factoring = time_factoring(size);
    double linear = time_solving(size, false);
    double cubic = time_solving(size, true);
    printf("| %zu unknowns | ms | in LUs |\n| --- | ---: | ---: |\n", size);
    printf("| one LU | %.0f | 1 |\n", 1e3 * factoring);
    printf("| a linear loop | %.0f | %.1f |\n", 1e3 * linear, linear / factoring);
    printf("| a nonlinear loop, its arguments 1%% on | %.0f | %.1f |\n", 1e3 * cubic,
           cubic / factoring);
    return isnan(factoring + linear + cubic);
}
