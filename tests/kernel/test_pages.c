/* How code gets its pages. */
#define _DEFAULT_SOURCE
#include "kernel/jit/jit.h"
#include "kernel/kernel.h"
#include "suite.h"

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

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, pages_are_never_both_writable_and_executable_and_may_be_refused, 0,
                        REFUSALS);
}
