/* Imports: copies, names, units, paths, and the ways they fail. */
#define _POSIX_C_SOURCE 200809L

#include "analysis/resolve/href.h"
#include "load.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Of the library's components, "gate" has a child and a sibling that must stay behind. */
static const file LIBRARY[] = {
    {"lib/units.cellml", MODEL(MILLI(u, second))},
    {"lib/gate.cellml",
     MODEL(IMPORT("units.cellml", UNITS_AS(ms, u)), UNITS(u, volt, ""),
           COMPONENT(inner, OPEN(t, ms), OPEN(k, dimensionless), OPEN_GIVEN(v, u, 1), "[(eq v' k)]",
                     RULE(1, t, "1:ms", v, "0:u")),
           COMPONENT(gate, OPEN(t, ms), OPEN(k, dimensionless), OPEN(v, u)),
           COMPONENT(sibling, OPEN_GIVEN(k, dimensionless, 9)),
           ENCAPSULATE(REF(gate, REF(inner, ""))),
           CONNECT(gate, inner, MAP(t, t), MAP(k, k), MAP(v, v)),
           CONNECT(gate, sibling, MAP(k, k)))},
    {"lib/alias.cellml",
     MODEL(IMPORT("../lib/./gate.cellml", AS(again, gate)),
           COMPONENT(inner, OPEN_GIVEN(k, dimensionless, 4)),
           ENCAPSULATE(REF(again, REF(inner, ""))), CONNECT(again, inner, MAP(k, k)))},
    {"old.cellml", LEGACY(COMPONENT(warm, OUT_GIVEN(heat, celsius, 20)))},
    {"pair.cellml", LEGACY(COMPONENT(a, OUT_GIVEN(k, dimensionless, 2)),
                           COMPONENT(b, VARIABLE(k, dimensionless,
                                                 "public_interface='in' private_interface='out'")),
                           COMPONENT(child, IN(k, dimensionless)), GROUP(REF(b, REF(child, ""))),
                           CONNECT_LEGACY(a, b, MAP(k, k)), CONNECT_LEGACY(b, child, MAP(k, k)))},
    {"both.cellml", LEGACY(IMPORT("pair.cellml", AS(p, a), AS(q, b)), COMPONENT(top, ""),
                           GROUP(REF(top, REF(p, ""), REF(q, ""))))},
    {"needy.cellml",
     LEGACY(MILLI(small, u), COMPONENT(store, OUT_GIVEN(x, u, 2), OUT_GIVEN(y, small, 3)))},
    {"plain.cellml", LEGACY(COMPONENT(store, OUT_GIVEN(x, u, 2)))},
    {"agrees.cellml", LEGACY(IMPORT("needy.cellml", AS(b, store)), MILLI(u, second))},
    {"differs.cellml", LEGACY(IMPORT("needy.cellml", AS(b, store)), MILLI(u, volt))},
    {"loop/a.cellml", MODEL(IMPORT("b.cellml", ""))},
    {"loop/b.cellml", MODEL(IMPORT("../loop/a.cellml", ""))},
    {"faulty.cellml",
     MODEL(COMPONENT(c, "\n\n", PLAIN(x), "[(eq x typo)]"), COMPONENT(sound, GIVEN(k, 1)))},
    {"https://example.org/models/top.cellml", MODEL(IMPORT("../u.cellml", UNITS_AS(u, u)))},
    {"https://example.org/u.cellml", MODEL(MILLI(u, volt))},
    {0},
};

static const char TWICE[] =
    MODEL(IMPORT("lib/gate.cellml", AS(slow, gate)), IMPORT("lib/gate.cellml", AS(fast, gate)),
          MILLI(u, volt),
          COMPONENT(top, OPEN(t, second), OPEN_GIVEN(one, dimensionless, 1),
                    OPEN_GIVEN(two, dimensionless, 2), OPEN(a, u), OPEN(b, u)),
          CONNECT(top, slow, MAP(t, t), MAP(one, k), MAP(a, v)),
          CONNECT(top, fast, MAP(t, t), MAP(two, k), MAP(b, v)));

START_TEST(each_import_is_a_copy_with_its_children_and_rules)
{
    model model = {.files = LIBRARY};
    load_cleanly(&model, TWICE);
    ck_assert_uint_eq(model.import_count, 2);
    ck_assert_uint_eq(model.system.variable_count, 5 + 2 * 6);
    expect_near(rate_of(&model, "slow.inner.v"), 1000);
    expect_near(rate_of(&model, "fast.inner.v"), 2000);
    expect_near(value_of(&model, "top.a"), 1000);
    ck_assert_str_eq(variable_named(&model, "fast.v")->info.file, "lib/gate.cellml");
    ck_assert_uint_eq(model.system.rule_count, 2);
    ck_assert_uint_ne(model.system.rules[0].target, model.system.rules[1].target);
    unload(&model);
}
END_TEST

START_TEST(a_child_keeps_a_name_that_no_other_has)
{
    model model = {.files = LIBRARY};
    load_cleanly(&model, MODEL(IMPORT("lib/gate.cellml", AS(g, gate)),
                               COMPONENT(top, OPEN_GIVEN(k, dimensionless, 3)),
                               CONNECT(top, g, MAP(k, k))));
    expect_near(rate_of(&model, "inner.v"), 3);
    unload(&model);
}
END_TEST

START_TEST(an_import_of_an_import_has_the_children_of_both)
{
    model model = {.files = LIBRARY};
    load_cleanly(&model, MODEL(IMPORT("lib/alias.cellml", AS(g, again))));
    expect_near(rate_of(&model, "g.v"), 4);
    for (size_t i = 0; i < model.system.variable_count; i++) {
        ck_assert_ptr_eq(variable_named(&model, model.system.variables[i].info.name),
                         &model.system.variables[i]);
    }
    unload(&model);
}
END_TEST

START_TEST(a_new_model_imports_an_old_one)
{
    model model = {.files = LIBRARY, .options.flags = CMR_LOAD_STRICT};
    load_cleanly(&model,
                 MODEL(IMPORT("old.cellml", AS(old, warm)), COMPONENT(top, OPEN(heat, kelvin)),
                       CONNECT(top, old, MAP(heat, heat))));
    expect_near(value_of(&model, "top.heat"), 293.15);
    unload(&model);
}
END_TEST

static const struct {
    const char *brief, *reader;
    bool is_connected;
    size_t variable_count;
} together[] = {
    {LEGACY(IMPORT("pair.cellml", AS(p, a), AS(q, b))), "child.k", true, 3},
    {LEGACY(IMPORT("pair.cellml", AS(r, child), AS(q, b), AS(p, a))), "r.k", true, 3},
    {MODEL(IMPORT("both.cellml", AS(one, top), AS(two, top))), "two.q.child.k", true, 6},
    {LEGACY(IMPORT("pair.cellml", AS(p, a)), IMPORT("pair.cellml", AS(q, b))), "q.k", false, 3},
    {LEGACY(IMPORT("pair.cellml", AS(p, a), AS(q, b), AS(r, b))), "q.k", false, 5},
    {MODEL(IMPORT("pair.cellml", AS(p, a), AS(q, b))), "q.k", false, 3},
};

START_TEST(in_1_1_components_of_one_import_stay_connected)
{
    model model = {.files = LIBRARY};
    load(&model, together[_i].brief);
    ck_assert_msg(model.status == CMR_OK, "%s", model.messages.items);
    ck_assert_uint_eq(model.system.variable_count, together[_i].variable_count);
    ck_assert((value_of(&model, together[_i].reader) == 2) == together[_i].is_connected);
    unload(&model);
}
END_TEST

#define NEEDY(...)                                                                                 \
    LEGACY(IMPORT("needy.cellml", AS(s, store)), __VA_ARGS__,                                      \
           COMPONENT(top, IN(x, second), IN(y, second)),                                           \
           CONNECT_LEGACY(top, s, MAP(x, x), MAP(y, y)))

static const char *const lenders[] = {
    NEEDY(MILLI(u, second)),
    NEEDY(IMPORT("lib/units.cellml", UNITS_AS(u, u))),
    NEEDY(UNITS(u, later, ""), MILLI(later, second)),
    NEEDY(MILLI(u, second), IMPORT("agrees.cellml", "")),
};

START_TEST(a_module_may_leave_units_to_its_importer)
{
    model model = {.files = LIBRARY};
    load(&model, lenders[_i]);
    expect_message(&model, "needy.cellml:1: warning:*'u'*imports this one*[unknown-units]");
    ck_assert_uint_eq(model.warning_count + model.error_count, 1);
    expect_near(value_of(&model, "top.x"), 2e-3);
    expect_near(value_of(&model, "top.y"), 3e-6);
    unload(&model);

    model = (struct model){.files = LIBRARY, .options.flags = CMR_LOAD_STRICT};
    load(&model, lenders[_i]);
    ck_assert_int_eq(model.status, CMR_ERROR_MODEL);
    unload(&model);
}
END_TEST

START_TEST(borrowed_units_are_converted)
{
    model model = {.files = LIBRARY};
    load(&model, LEGACY(IMPORT("plain.cellml", AS(s, store)), MILLI(u, second),
                        COMPONENT(top, IN(x, second)), CONNECT_LEGACY(top, s, MAP(x, x))));
    expect_near(value_of(&model, "top.x"), 2e-3);
    unload(&model);
}
END_TEST

START_TEST(a_model_may_be_named_by_a_file_url)
{
    model model = {.files = LIBRARY, .path = "file:///a%20b/main.cellml"};
    load(&model, MODEL(IMPORT("lost.cellml", "")));
    expect_message(&model, "/a b/main.cellml:1: error:*'/a b/lost.cellml'");
    unload(&model);
}
END_TEST

START_TEST(a_host_may_supply_urls)
{
    model model = {.files = LIBRARY};
    load_cleanly(&model, MODEL(IMPORT("https://example.org/models/top.cellml", UNITS_AS(u, u))));
    ck_assert_uint_eq(model.import_count, 2);
    unload(&model);
}
END_TEST

static const char *const failures[][2] = {
    {MODEL("\n", IMPORT("lost.cellml", AS(a, a), UNITS_AS(u, u)), COMPONENT(b, OPEN(x, u)),
           CONNECT(a, b, MAP(x, x))),
     "main.cellml:2: error:*'lost.cellml' [import]"},
    {MODEL(IMPORT("https://example.org/lost", "")), "URL*fetch the file*[import]"},
    {NEEDY(MILLI(u, second), IMPORT("differs.cellml", "")), "do not agree*[unknown-units]"},
    {MODEL(IMPORT("./main.cellml", "")), "'main.cellml' imports itself*2.2.3) [import]"},
    {MODEL(IMPORT("loop/a.cellml", "")),
     "'loop/a.cellml' imports itself, by way of 'loop/b.cellml'"},
    {MODEL(IMPORT("lib/gate.cellml", AS(g, gaet))), "did you mean 'gate'?*2.4.2.2) [import]"},
    {MODEL(IMPORT("lib/gate.cellml", UNITS_AS(g, mS))), "did you mean 'ms'?*2.3.2.2) [import]"},
    {MODEL(IMPORT("lib/gate.cellml", UNITS_AS(u, u), UNITS_AS(u, ms))),
     "2.3.1.2) [duplicate-name]"},
    {MODEL(IMPORT("old.cellml", AS(a, warm), AS(a, warm))), "2.4.1.2) [duplicate-name]"},
    {MODEL(IMPORT("faulty.cellml", AS(a, c), AS(b, c))), "faulty.cellml:3: error:*'typo'"},
};

START_TEST(a_failed_import_is_one_error)
{
    model model = {.files = LIBRARY};
    load(&model, failures[_i][0]);
    ck_assert_int_eq(model.status, CMR_ERROR_MODEL);
    expect_message(&model, failures[_i][1]);
    ck_assert_msg(model.error_count == 1, "%s", model.messages.items);
    unload(&model);
}
END_TEST

START_TEST(only_strict_mode_minds_a_typo_that_is_left_behind)
{
    for (uint64_t flags = 0; flags <= CMR_LOAD_STRICT; flags++) {
        model model = {.files = LIBRARY, .options.flags = flags};
        load(&model, MODEL(IMPORT("faulty.cellml", AS(a, sound))));
        ck_assert_int_eq(model.status, flags ? CMR_ERROR_MODEL : CMR_OK);
        unload(&model);
    }
}
END_TEST

START_TEST(a_host_may_forbid_imports)
{
    model model = {.files = LIBRARY, .options.flags = CMR_LOAD_NO_IMPORTS};
    load(&model, TWICE);
    ck_assert_int_eq(model.status, CMR_ERROR_MODEL);
    expect_message(&model, "allows no imports [import]");
    ck_assert_uint_eq(model.import_count, 0);
    unload(&model);
}
END_TEST

/* The importer, the href, and the path. */
static const char *const paths[][3] = {
    {"", "a.cellml", "a.cellml"},
    {"x/y/m", "../z/./a", "x/z/a"},
    {"x/m", "../../../a", "../../a"},
    {"/x/m", "/y//a", "/y/a"},
    {"x%20y/m", "caf%C3%a9%20au%2520lait", "x%20y/caf\xc3\xa9 au%20lait"},
    {"m", "100%/%zz%00%4", "100%/%zz%00%4"},
    {"x/m", "http://h/../a%20b", "http://h/../a%20b"},
    {"http://h/x/m", "../a%20b", "http://h/a%20b"},
    {"http://h/x/m", "/a", "http://h/a"},
    {"x/m", "file:///y/../a%20b", "/a b"},
    {"x/m", "FILE://LocalHost/a", "/a"},
    {"x/m", "file:/a", "/a"},
    {"x/m", "file:../a", "a"},
    {"x/m", "file://server/a", "file://server/a"},
    {"x/m", "file:////server/a", "file:////server/a"},
};

START_TEST(an_href_is_relative_to_its_file)
{
    cmr_arena arena = {.memory = &(cmr_memory){0}};
    ck_assert_str_eq(cmr_href_resolve(&arena, paths[_i][0], paths[_i][1], false), paths[_i][2]);
    cmr_arena_release(&arena);
}
END_TEST

static void save(const char *path, const char *contents)
{
    FILE *stream = fopen(path, "w");
    ck_assert(stream && fputs(contents, stream) >= 0 && fclose(stream) == 0);
}

START_TEST(the_parent_of_a_linked_folder_is_the_real_one)
{
    char folder[] = "/tmp/cellml-reset-XXXXXX";
    ck_assert(mkdtemp(folder) && chdir(folder) == 0);
    ck_assert(mkdir("real", 0700) == 0 && mkdir("real/deep", 0700) == 0);
    ck_assert(symlink("real/deep", "link") == 0);
    save("real/a b.cellml", SMALL(GIVEN(k, 7)));
    save("real/deep/m.cellml", MODEL(IMPORT("../a%20b.cellml", AS(a, c))));

    model model = {.path = "link/m.cellml"};
    load(&model, NULL);
    const char *const made[] = {
        "link", "real/a b.cellml", "real/deep/m.cellml", "real/deep", "real", folder};
    for (int i = 0; i < COUNT(made); i++) {
        ck_assert_int_eq(remove(made[i]), 0);
    }
    ck_assert_str_eq(model.messages.items, "");
    expect_near(value_of(&model, "a.k"), 7);
    unload(&model);
}
END_TEST

typedef struct ration {
    int left, live;
} ration;

/* Fails one allocation, and none after it. */
static void *rationed(void *context, void *block, size_t size)
{
    ration *ration = context;
    if (size == 0) {
        ration->live--;
        free(block);
        return NULL;
    }
    if (ration->left-- == 0) {
        return NULL;
    }
    ration->live += block == NULL;
    return realloc(block, size);
}

static const char *const hungry[] = {
    TWICE,
    LEGACY(IMPORT("old.cellml", AS(old, warm)),
           COMPONENT(top, MILLI(u, kelvin), IN(heat, u), PLAIN(t), GIVEN(x, a), PLAIN(a), PLAIN(b),
                     GIVEN(g, 1),
                     "[(eq a (minus heat b)) (eq b (times 2 a)) (eq (times g g) x) (eq x' g)]"),
           CONNECT_LEGACY(top, old, MAP(heat, heat))),
    NEEDY(MILLI(u, second), IMPORT("agrees.cellml", "")),
    SMALL(PLAIN(t), GIVEN(V, 1), GIVEN(h, -4), PLAIN(a), PLAIN(c), PLAIN(spare), PLAIN(unused),
          "[(eq c 0) (eq a (divide (plus V 4) (minus (exp (minus V h)) 1)))"
          "(eq V' (times c a (power (minus (exp c) (exp (times 2 c))) -1)))]"),
};

START_TEST(any_allocation_may_fail)
{
    cmr_status status = CMR_ERROR_MEMORY;
    for (int turn = 0; status != CMR_OK; turn++) {
        ration ration = {.left = turn};
        model model = {.files = LIBRARY, .memory = {rationed, &ration, false}};
        load(&model, hungry[_i]);
        status = model.status;
        ck_assert_int_eq(status, ration.left < 0 ? CMR_ERROR_MEMORY : CMR_OK);
        ck_assert_msg(model.error_count == 0, "%s", model.messages.items);
        unload(&model);
        ck_assert_int_eq(ration.live, 0);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_import_is_a_copy_with_its_children_and_rules);
    tcase_add_test(tests, a_child_keeps_a_name_that_no_other_has);
    tcase_add_test(tests, an_import_of_an_import_has_the_children_of_both);
    tcase_add_test(tests, a_new_model_imports_an_old_one);
    tcase_add_loop_test(tests, in_1_1_components_of_one_import_stay_connected, 0, COUNT(together));
    tcase_add_loop_test(tests, a_module_may_leave_units_to_its_importer, 0, COUNT(lenders));
    tcase_add_test(tests, borrowed_units_are_converted);
    tcase_add_test(tests, a_model_may_be_named_by_a_file_url);
    tcase_add_test(tests, a_host_may_supply_urls);
    tcase_add_loop_test(tests, a_failed_import_is_one_error, 0, COUNT(failures));
    tcase_add_test(tests, only_strict_mode_minds_a_typo_that_is_left_behind);
    tcase_add_test(tests, a_host_may_forbid_imports);
    tcase_add_loop_test(tests, an_href_is_relative_to_its_file, 0, COUNT(paths));
    tcase_add_test(tests, the_parent_of_a_linked_folder_is_the_real_one);
    tcase_add_loop_test(tests, any_allocation_may_fail, 0, COUNT(hungry));
}
