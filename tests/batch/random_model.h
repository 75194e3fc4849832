/* Seeded models with random tests and resets. No test has a pole, and no reset value is large, so a
 * step has few instants. Each test value has an odd offset, so none holds over a stretch by
 * identity. */
#ifndef CMR_TESTS_BATCH_RANDOM_MODEL_H
#define CMR_TESTS_BATCH_RANDOM_MODEL_H

#include "population.h"
#include "random_graph.h"

/* Each cell has its own p, s and n. The host supplies s. All share k, and q follows p. */
#define CELL_VARIABLES                                                                             \
    PLAIN(t)                                                                                       \
    GIVEN(x, 0.25)                                                                                 \
    GIVEN(y, p) GIVEN(p, 1) GIVEN(q, p) GIVEN(k, 2) GIVEN(s, 0) GIVEN(n, 0) GIVEN(m, 0) PLAIN(g)
#define CELL_RATES "[(eq x' (plus 1.37 (times 0.1 y) s)) (eq y' (times -0.3 x))]"

#define ANY_OF(seed, choices) (choices)[random_below(seed, COUNT(choices))]

/* Grows from one hole, #, which is filled with a pattern that has more of them, or with a leaf. */
static inline void add_expression(text *to, uint64_t *seed, size_t operator_count)
{
    static const char *const leaves[] = {"x", "x", "x", "y", "y", "t",   "p",  "q",   "k",
                                         "s", "n", "m", "0", "1", "0.5", "-1", "0.25"};
    static const char *const patterns[] = {"(plus # #)",
                                           "(plus # #)",
                                           "(minus # #)",
                                           "(minus # #)",
                                           "(times # #)",
                                           "(divide # k)",
                                           "(power # 2)",
                                           "(root #)",
                                           "(exp #)",
                                           "(tanh #)",
                                           "(sin #)",
                                           "(abs #)",
                                           "(min # #)",
                                           "(max # #)",
                                           "(floor #)",
                                           "(rem # 0.75)",
                                           "(piecewise (piece # (lt # #)) (otherwise #))",
                                           "(piecewise (piece # (geq # #)) (otherwise #))"};
    text made = {0};
    add_text(&made, "#");
    for (size_t round = 0; strchr(made.items, '#'); round++) {
        const char *hole = (random_below(seed, 2) ? strchr : strrchr)(made.items, '#');
        const char *filling =
            round < operator_count ? ANY_OF(seed, patterns) : ANY_OF(seed, leaves);
        text next = {0};
        add_text(&next, "%.*s%s%s", (int)(hole - made.items), made.items, filling, hole + 1);
        free(made.items);
        made = next;
    }
    add_text(to, "%s", made.items);
    free(made.items);
}

/* In brief. Free it afterwards. */
static inline char *random_model(uint64_t *seed)
{
    static const char *const tests[] = {"g", "g", "g", "x", "x", "y", "t", "s", "n"};
    static const char *const targets[] = {"x", "x", "y", "n", "m"};
    text body = {0}, whole = {0};
    add_text(&body, "[(eq g ");
    add_expression(&body, seed, 1 + random_below(seed, 3));
    add_text(&body, ")]");
    for (size_t order = 1 + random_below(seed, 3); order > 0; order--) {
        const char *target = ANY_OF(seed, targets);
        add_text(&body,
                 "<reset order='%zu' variable='%s' test_variable='%s'><test_value>[(plus 0.0137 ",
                 order, target, ANY_OF(seed, tests));
        add_expression(&body, seed, random_below(seed, 2));
        add_text(&body, ")]</test_value><reset_value>[(min 2.5 (max -2.5 ");
        add_expression(&body, seed, random_below(seed, 3));
        add_text(&body, "))]</reset_value></reset>");
    }
    add_text(&whole, SMALL(CELL_VARIABLES, CELL_RATES, "%s"), body.items);
    free(body.items);
    return whole.items;
}

#endif
