/* Building shares and folds expressions without changing a bit, and survives a lack of memory. */
#include "expr/differentiate.h"
#include "program.h"
#include "random_graph.h"

static const char *const same[][2] = {
    {"a b +", "b a +"}, {"a 1 *", "a"},           {"a negate negate", "a"},
    {"2 3 ^ 1 -", "7"}, {"a 2 root", "a sqrt"},   {"1 a b piecewise", "a"},
    {"a 0 -", "a"},     {"c a a piecewise", "a"}, {"a b lt 0 and", "0"},
};

START_TEST(equal_expressions_are_one_node)
{
    program p;
    program_begin(&p);
    ck_assert_uint_eq(postfix(&p.graph, same[_i][0]), postfix(&p.graph, same[_i][1]));
    program_release(&p);
}
END_TEST

static const char *const different[][2] = {
    {"a 0 +", "a"}, {"a 0 *", "0"},         {"a a -", "0"},
    {"0", "-0"},    {"a b min", "b a min"}, {"a b + c +", "a b c + +"},
};

START_TEST(what_differs_for_some_double_stays_apart)
{
    program p;
    program_begin(&p);
    ck_assert_uint_ne(postfix(&p.graph, different[_i][0]), postfix(&p.graph, different[_i][1]));
    program_release(&p);
}
END_TEST

START_TEST(folding_changes_no_result)
{
    static const double neutrals[] = {0, -0.0, 1, -1, 2, NAN};
    uint64_t seed = (uint64_t)_i;
    for (int trial = 0; trial < 400; trial++) {
        program p;
        program_begin(&p);
        double x[3];
        cmr_node node = {.op = (uint32_t)_i};
        for (uint32_t k = 0; k < 3; k++) {
            x[k] = random_below(&seed, 2) ? neutrals[random_below(&seed, 6)] : random_number(&seed);
            node.operands[k] = random_below(&seed, 2) ? cmr_graph_input(&p.graph, k)
                                                      : cmr_graph_constant(&p.graph, x[k]);
        }
        program_finish(&p, (cmr_ref[]){cmr_graph_add(&p.graph, node)}, 1);
        program_evaluate(&p, x);
        REQUIRE(is_same(value_of(&p, 0), cmr_op_apply(node.op, x[0], x[1], x[2])),
                "%s of %g and %g is not %g", cmr_op_name(node.op), x[0], x[1], value_of(&p, 0));
        program_release(&p);
    }
}
END_TEST

START_TEST(a_tape_holds_only_what_its_outputs_read)
{
    program p;
    program_begin(&p);
    postfix(&p.graph, "a sin b cos +");
    program_finish(&p, (cmr_ref[]){postfix(&p.graph, "a sin a sin *")}, 1);
    ck_assert_uint_eq(p.tape.count, 3);
    program_release(&p);
}
END_TEST

typedef struct ledger {
    int until_failure, held;
} ledger;

static void *fail_once(void *context, void *block, size_t size)
{
    ledger *ledger = context;
    if (size == 0) {
        ledger->held -= block != NULL;
        free(block);
        return NULL;
    }
    if (ledger->until_failure-- == 0) {
        return NULL;
    }
    ledger->held += block == NULL;
    return realloc(block, size);
}

static bool build_everything(cmr_memory *memory)
{
    enum { SIZE = 80 };
    uint64_t seed = 9;
    cmr_graph graph = {0};
    cmr_graph copy = {0};
    cmr_partials partials = {0};
    cmr_tape tape = {0};
    cmr_ref made[SIZE];
    bool ok = cmr_graph_init(&graph, memory);
    if (ok) {
        random_graph(&seed, &graph, (random_plan){3, SIZE, .tame = true, .blocks = true}, made);
        ok = !memory->exhausted && graph.blocks.count > 0 &&
             cmr_graph_copy(&copy, memory, &graph) &&
             cmr_graph_jacobian(&copy, made, SIZE, 0, 3, SIZE_MAX, &partials) &&
             cmr_tape_build(&tape, memory, &copy, made, SIZE);
    }
    cmr_tape_release(&tape, memory);
    cmr_release(memory, partials.items);
    cmr_graph_release(&copy);
    cmr_graph_release(&graph);
    return ok;
}

START_TEST(any_allocation_may_fail)
{
    for (int failing = 0;; failing++) {
        ledger ledger = {.until_failure = failing};
        cmr_memory memory = {.reallocate = fail_once, .context = &ledger};
        bool ok = build_everything(&memory);
        REQUIRE(ledger.held == 0, "failure %d leaks", failing);
        REQUIRE(ok == (ledger.until_failure >= 0) && ok != memory.exhausted,
                "failure %d went unnoticed", failing);
        if (ok) {
            ck_assert_int_gt(failing, 50);
            break;
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, equal_expressions_are_one_node, 0, sizeof same / sizeof *same);
    tcase_add_loop_test(tests, what_differs_for_some_double_stays_apart, 0,
                        sizeof different / sizeof *different);
    /* Those that read a column take no random operand, and are tested with tables. */
    tcase_add_loop_test(tests, folding_changes_no_result, CMR_OP_NEGATE, CMR_OP_CELL);
    tcase_add_loop_test(tests, folding_changes_no_result, CMR_OP_ABS, CMR_OP_COUNT);
    tcase_add_test(tests, a_tape_holds_only_what_its_outputs_read);
    tcase_add_test(tests, any_allocation_may_fail);
}
