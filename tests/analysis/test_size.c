/* Limits, and models far deeper than a stack. */
#define _POSIX_C_SOURCE 200809L

#include "load.h"

#include <pthread.h>
#include <stdlib.h>

/* Each file is named by a number, and imports the one below it, down to 0. */
static char *chain_file(const char *path)
{
    long level = strtol(path, NULL, 10);
    text brief = {0};
    if (level == 0) {
        add_text(&brief, SMALL(GIVEN(k, 7)));
    } else {
        add_text(&brief, MODEL(IMPORT("%ld", AS(c, c))), level - 1);
    }
    return brief.items;
}

/* Likewise, twice over. What follows the number says what the last file holds. */
static char *doubling_file(const char *path)
{
    char *kind = NULL;
    long level = strtol(path, &kind, 10);
    text body = {0};
    add_text(&body, "%s", *kind == 'm' ? PLAIN(x) : "");
    for (int i = 0; i < 100 && *kind; i++) {
        add_text(&body,
                 *kind == 'm' ? "[(eq x %d)]"
                              : "<variable name='x%d' units='volt' initial_value='1'/>",
                 i);
    }
    text brief = {0};
    if (level == 0) {
        add_text(&brief, SMALL("%s"), body.items);
    } else {
        add_text(&brief,
                 MODEL(IMPORT("%ld%s", AS(a, c), AS(b, c)), COMPONENT(c, ""),
                       ENCAPSULATE(REF(c, REF(a, ""), REF(b, "")))),
                 level - 1, kind);
    }
    free(body.items);
    return brief.items;
}

START_TEST(imports_nest_a_thousand_deep)
{
    model deepest = {.make_file = chain_file};
    load_cleanly(&deepest, MODEL(IMPORT("999", AS(c, c))));
    ck_assert_double_eq(value_of(&deepest, "k"), 7);
    unload(&deepest);

    /* The depth is the same when the lower half has been read already. */
    const char *const too_deep[] = {MODEL(IMPORT("1000", "")),
                                    MODEL(IMPORT("500", ""), IMPORT("1000", ""))};
    for (int i = 0; i < COUNT(too_deep); i++) {
        model model = {.make_file = chain_file};
        load(&model, too_deep[i]);
        expect_message(&model, "error:*1000 deep [limit]");
        unload(&model);
    }
}
END_TEST

static char *burrowing_file(const char *path)
{
    (void)path;
    text brief = {0};
    add_text(&brief, MODEL(IMPORT("deeper/m", "")));
    return brief.items;
}

START_TEST(a_file_that_imports_itself_by_ever_new_names_meets_a_limit)
{
    model model = {.make_file = burrowing_file};
    load(&model, MODEL(IMPORT("m", "")));
    ck_assert_int_eq(model.status, CMR_ERROR_MODEL);
    ck_assert_uint_eq(model.error_count, 1);
    expect_message(&model, "error:*4096 bytes or more [limit]");
    unload(&model);
}
END_TEST

static const char *const doublings[][2] = {
    {MODEL(IMPORT("14v", AS(c, c))), "error:*1000000 variables*[limit]"},
    {MODEL(IMPORT("16m", AS(c, c))), "error:*terms*[limit]"},
    {MODEL(IMPORT("100", AS(c, c))), "error:*components*[limit]"},
    {MODEL(IMPORT("5m", AS(c, c))), "error:*errors; the rest are not shown [limit]"},
};

START_TEST(imports_that_double_meet_a_limit)
{
    model model = {.make_file = doubling_file};
    load(&model, doublings[_i][0]);
    ck_assert_int_eq(model.status, CMR_ERROR_MODEL);
    expect_message(&model, doublings[_i][1]);
    unload(&model);
}
END_TEST

enum { LENGTH = 5000, STACK_SIZE = 256 << 10 };

typedef struct job {
    model model;
    const char *brief;
} job;

static void *load_job(void *context)
{
    job *job = context;
    load(&job->model, job->brief);
    return NULL;
}

static void load_on_a_small_stack(job *job)
{
    pthread_attr_t attributes;
    pthread_t thread = {0};
    ck_assert(pthread_attr_init(&attributes) == 0 &&
              pthread_attr_setstacksize(&attributes, STACK_SIZE) == 0 &&
              pthread_create(&thread, &attributes, load_job, job) == 0 &&
              pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&attributes);
}

static void add_link(text *to, int i)
{
    add_text(to, "<units name='u%d'><unit units='u%d'/></units>", i, i + 1);
    add_text(to, "<component name='c%d'>%s</component>", i,
             VARIABLE(x, u0, "private_interface='in'") OUT(y, u0) "[(eq (plus x 1) y)]");
    add_text(to, "<connection><map_components component_1='c%d' component_2='c%d'/>%s</connection>",
             i, i + 1, MAP(x, y));
    add_text(
        to,
        GROUP("<component_ref component='c%d'><component_ref component='c%d'/></component_ref>"), i,
        i + 1);
}

/* Units, equations and encapsulation each form a chain that is written from its far end, and an
 * initial value follows all of it. */
START_TEST(long_chains_need_no_stack)
{
    text body = {0};
    for (int i = 0; i < LENGTH; i++) {
        add_link(&body, i);
    }
    add_text(&body, "<units name='u%d'><unit units='volt'/></units>", LENGTH);
    add_text(&body, "<component name='c%d'>%s</component>", LENGTH, OUT_GIVEN(y, volt, 0));
    add_text(&body, COMPONENT(top, IN(y, volt), VARIABLE(z, volt, "initial_value='y'")));
    text brief = {0};
    add_text(&brief, LEGACY("%s", CONNECT_LEGACY(top, c0, MAP(y, y))), body.items);
    job job = {.brief = brief.items};
    load_on_a_small_stack(&job);
    ck_assert_str_eq(job.model.messages.items, "");
    ck_assert_double_eq(value_of(&job.model, "top.z"), LENGTH);
    unload(&job.model);
    free(body.items);
    free(brief.items);
}
END_TEST

START_TEST(a_huge_name_is_refused)
{
    text brief = {0};
    add_text(&brief, MODEL("<component name='c%01000d'/>"), 0);
    model model = {0};
    load(&model, brief.items);
    expect_message(&model, "error:*longer than 1000 bytes [limit]");
    unload(&model);
    free(brief.items);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, imports_nest_a_thousand_deep);
    tcase_add_test(tests, a_file_that_imports_itself_by_ever_new_names_meets_a_limit);
    tcase_add_loop_test(tests, imports_that_double_meet_a_limit, 0, COUNT(doublings));
    tcase_add_test(tests, long_chains_need_no_stack);
    tcase_add_test(tests, a_huge_name_is_refused);
}
