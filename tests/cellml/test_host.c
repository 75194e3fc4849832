/* The reader inside a host that uses libxml2 itself, has threads, or runs out of memory. */
#define _POSIX_C_SOURCE 200809L

#include "reading.h"

#include <libxml/parser.h>
#include <pthread.h>
#include <stdlib.h>

/* Setting the process-wide defaults is what later versions of libxml2 deprecate. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

/* clang-format off */
static const char RICH[] =
    "<?xml version='1.0' encoding='ISO-8859-1'?>"
    "<!DOCTYPE model SYSTEM 'absent.dtd' [<!ENTITY rate '2.5'>]>"
    MODEL("2.0",
        "<!-- \xB5 --><import xlink:href='a'><units name='u' units_ref='v'/></import>"
        "<units name='w' id='w'><unit units='second'/></units>"
        COMPONENT("<variable name='x' units='u' initial_value='y'/>"
                  MATH(APPLY("eq", CI("x") TYPED("e-notation", "&rate;<sep/>1"))
                       APPLY("eq", CI("y") "<piecewise><piece>" APPLY("sec", CI("x")) CI("x")
                                           "</piece></piecewise>"))
                  "<reset variable='x' test_variable='x' order='1'>" VALUES "</reset>")
        "<encapsulation><component_ref component='c'><component_ref component='d'/>"
        "</component_ref></encapsulation>"
        "<connection component_1='c' component_2='d'>"
        "<map_variables variable_1='x' variable_2='x'/></connection>");

/* Each makes libxml2 print, or open a file, when it is used in the plain way. */
static const char *const TROUBLE[] = {
    "<model><a></model>",
    "<?xml version='1.0' encoding='EUC-JP'?>" MODEL("2.0", "<!-- \xFF\xFF -->"),
    "<?xml version='1.0' encoding='nonesuch'?>" MODEL("2.0", "\xEF\xBF\xBF"),
    "<!DOCTYPE model [<!ENTITY lt 'x'>]>" MODEL("2.0", "<"),
    "<!DOCTYPE model [<!ENTITY e SYSTEM 'absent'>]>" MODEL("2.0", "&e;"),
    "<!DOCTYPE model SYSTEM 'absent' [<!ENTITY % p SYSTEM 'absent'>%p;]>" MODEL("2.0", "&e;"),
    MODEL("2.0", "<a:b/>"),
};
/* clang-format on */

static bool is_rich(const reading *result)
{
    return result->document && result->said[0] == '\0' &&
           result->document->components->equations->right.terms->number.value == 25;
}

static int host_calls;

static void host_print(void *context, const char *format, ...)
{
    (void)context, (void)format;
    host_calls++;
}

#if LIBXML_VERSION >= 21200
static void host_error(void *context, const xmlError *error)
#else
static void host_error(void *context, xmlError *error)
#endif
{
    (void)context, (void)error;
    host_calls++;
}

static xmlParserInput *host_load(const char *url, const char *id, xmlParserCtxt *context)
{
    (void)url, (void)id, (void)context;
    host_calls++;
    return NULL;
}

START_TEST(the_hosts_libxml2_is_neither_used_nor_changed)
{
    xmlInitParser();
    xmlSetGenericErrorFunc(NULL, host_print);
    xmlSetStructuredErrorFunc(NULL, _i ? host_error : NULL);
    xmlSetExternalEntityLoader(host_load);
    xmlSubstituteEntitiesDefault(1);
    xmlKeepBlanksDefault(0);
    xmlPedanticParserDefault(1);
    xmlLoadExtDtdDefaultValue = XML_DETECT_IDS | XML_COMPLETE_ATTRS;
    xmlDoValidityCheckingDefaultValue = 1;

    host_calls = 0;
    ck_assert(is_rich(read_text(RICH, false)));
    for (int i = 0; i < COUNT(TROUBLE); i++) {
        ck_assert_uint_eq(read_text(TROUBLE[i], false)->error_count, 1);
        ck_assert_msg(host_calls == 0, "%s", TROUBLE[i]);
    }

    ck_assert(xmlGetExternalEntityLoader() == host_load);
    ck_assert_int_eq(xmlSubstituteEntitiesDefault(0), 1);
    ck_assert_int_eq(xmlKeepBlanksDefault(1), 0);
    ck_assert_ptr_null(xmlReadMemory("<", 1, NULL, NULL, 0));
    ck_assert_int_gt(host_calls, 0);
}
END_TEST

static void *read_repeatedly(void *successes)
{
    for (int i = 0; i < 50; i++) {
        const char *trouble = TROUBLE[i % COUNT(TROUBLE)];
        reading good = {0}, bad = {0};
        read_into(&good, RICH, strlen(RICH), false);
        read_into(&bad, trouble, strlen(trouble), false);
        *(int *)successes += is_rich(&good) && bad.error_count == 1;
        cmr_arena_release(&good.arena);
        cmr_arena_release(&bad.arena);
    }
    return NULL;
}

START_TEST(threads_read_at_once)
{
    pthread_t threads[4];
    int successes[4] = {0};
    for (int i = 0; i < COUNT(threads); i++) {
        ck_assert_int_eq(pthread_create(&threads[i], NULL, read_repeatedly, &successes[i]), 0);
    }
    for (int i = 0; i < COUNT(threads); i++) {
        pthread_join(threads[i], NULL);
        ck_assert_int_eq(successes[i], 50);
    }
}
END_TEST

typedef struct ledger {
    int until_failure, live;
} ledger;

static void *fail_once(void *context, void *block, size_t size)
{
    ledger *blocks = context;
    if (size == 0) {
        blocks->live -= block != NULL;
        free(block);
        return NULL;
    }
    if (blocks->until_failure-- == 0) {
        return NULL;
    }
    blocks->live += block == NULL;
    return realloc(block, size);
}

START_TEST(any_allocation_may_fail)
{
    for (int failing = 0;; failing++) {
        ledger blocks = {.until_failure = failing};
        reading result = {.memory = {.reallocate = fail_once, .context = &blocks}};
        read_into(&result, RICH, strlen(RICH), false);
        bool failed = blocks.until_failure < 0;
        ck_assert(failed ? !result.document && result.memory.exhausted : is_rich(&result));
        ck_assert_str_eq(result.said, "");
        cmr_arena_release(&result.arena);
        ck_assert_int_eq(blocks.live, 0);
        if (!failed) {
            ck_assert_int_gt(failing, 10);
            return;
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, threads_read_at_once);
    tcase_add_test(tests, any_allocation_may_fail);
    tcase_add_loop_test(tests, the_hosts_libxml2_is_neither_used_nor_changed, 0, 2);
}
