/* The accuracy of the vector routines, and how code gets its pages. */
#define _DEFAULT_SOURCE
#include "kernel/jit/backend.h"
#include "kernel/jit/jit.h"
#include "kernel/kernel.h"
#include "random_graph.h"

#include <stdlib.h>
#include <sys/mman.h>

static enum { NOTHING, MAPPING, EXECUTING, REFUSALS } refused;
static int requests;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names */
void *__real_mmap(void *address, size_t size, int access, int flags, int file, off_t offset);
int __real_mprotect(void *address, size_t size, int access);

void *__wrap_mmap(void *address, size_t size, int access, int flags, int file, off_t offset)
{
    ck_assert((access & PROT_EXEC) == 0);
    requests++;
    return __real_mmap(address, refused == MAPPING ? 0 : size, access, flags, file, offset);
}

void *__wrap_mmap64(void *address, size_t size, int access, int flags, int file, off_t offset)
{
    return __wrap_mmap(address, size, access, flags, file, offset);
}

int __wrap_mprotect(void *address, size_t size, int access)
{
    ck_assert((access & PROT_WRITE) == 0);
    return refused == EXECUTING ? -1 : __real_mprotect(address, size, access);
}
/* NOLINTEND(bugprone-reserved-identifier) */

START_TEST(pages_are_never_both_writable_and_executable_and_may_be_refused)
{
    refused = _i;
    requests = 0;
    cmr_memory memory = {0};
    cmr_graph graph;
    ck_assert(cmr_graph_init(&graph, &memory));
    cmr_ref t = cmr_graph_input(&graph, 0);
    cmr_ref square = cmr_graph_binary(&graph, CMR_OP_MULTIPLY, t, t);
    cmr_kernel_options plan = {.outputs = &square, .output_count = 1};
    cmr_kernel *kernel = cmr_kernel_new(&memory, &graph, &plan);
    ck_assert_int_eq(requests, cmr_native_most_lanes() > 0);
    ck_assert(cmr_kernel_is_native(kernel) == (requests > 0 && refused == NOTHING));

    double *workspace = malloc(cmr_kernel_workspace_size(kernel) * sizeof *workspace);
    double input = 0, output = 0;
    cmr_kernel_prepare(kernel, &input, workspace);
    cmr_kernel_run(kernel, 3, NULL, &input, workspace, &output);
    ck_assert_double_eq(output, 9);
    free(workspace);
    cmr_kernel_free(kernel, &memory);
    cmr_graph_release(&graph);
}
END_TEST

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
        size_t count = 8 * (1 + random_below(&seed, MOST / 8));
        double values[3 * MOST];
        for (size_t i = 0; i < count; i++) {
            values[count + i] = random_below(&seed, 200) == 0 ? NAN : choose_argument(&seed, op);
            values[2 * count + i] = random_number(&seed);
        }
        cmr_backend_routine(op, lanes)(values, count, op);
        for (size_t i = 0; i < count; i++) {
            check_result(op, values[count + i], values[2 * count + i], values[i]);
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, pages_are_never_both_writable_and_executable_and_may_be_refused, 0,
                        REFUSALS);
    size_t most = cmr_native_most_lanes();
    if (most > 0) {
        int widths = most == cmr_backend_fewest_lanes() ? 2 : 3;
        tcase_add_loop_test(tests, vector_routines_are_accurate, 0, 3 * widths);
    }
}
