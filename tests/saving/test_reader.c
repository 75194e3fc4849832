/* What restoring refuses, and that no bytes can do harm. With CMR_FUZZ_ROUNDS set, it fuzzes for
 * longer. */
#include "fixture.h"

#include "saving/records.h"

#include <float.h>
#include <stdlib.h>

static const char busy[] = "var x = 0.5; var s = 1; var n = 0; var k = 2\n"
                           "ode(x) = sin(3 * time + 3) - 0.3; ode(s) = 0.2 + (-k if s > 0 else k)\n"
                           "when x < 0: x := 0; at 0.5 every 0.5: n += 1\n"
                           "reset n := n + 1 when floor(time) == 0";

static void expect_refusal(const char *text, uint64_t flags, const saved *kept, const char *cause)
{
    session s;
    open_session(&s, text, flags);
    run_to(&s, 0, 0.25);
    saved before = save(&s);
    ck_assert_int_eq(restore(&s, kept), CMR_ERROR_ARGUMENT);
    const cmr_diagnostic *error = cmr_last_error(s.cell);
    ck_assert_str_eq(error->code, "saved-state");
    ck_assert_msg(strstr(error->message, cause), "%s", error->message);
    saved after = save(&s);
    ck_assert_mem_eq(before.bytes, after.bytes, before.length);
    close_session(&s);
}

static void seal(saved *kept)
{
    for (size_t i = 0; i < 8; i++) {
        kept->bytes[12 + i] = (unsigned char)((uint64_t)kept->length >> (8 * i));
    }
    uint32_t sum = cmr_checksum(kept->bytes, kept->length - 4);
    for (size_t i = 0; i < 4; i++) {
        kept->bytes[kept->length - 4 + i] = (unsigned char)(sum >> (8 * i));
    }
}

START_TEST(each_refusal_has_its_cause)
{
    static const char text[] = "time: ms; var x: mV = 1; var k = 2; ode(x) = -k * x";
    const saved kept = saved_at(text, 0, 1);
    expect_refusal(text, CMR_ONCE, &kept, "once");
    expect_refusal(text, CMR_LAZY, &kept, "lazy");
    expect_refusal("time: ms; var x: mV = 1; ode(x) = -x", 0, &kept, "main.k");
    expect_refusal("time: ms; var x: V = 1; var k = 2; ode(x) = -k * x", 0, &kept, "mV");
    expect_refusal("time: s; var x: mV = 1; var k = 2; ode(x) = -k * x", 0, &kept, "ms");

    saved bad = kept;
    bad.length = 0;
    expect_refusal(text, 0, &bad, "empty");
    bad.length = kept.length - 1;
    expect_refusal(text, 0, &bad, "cut short");
    bad.length = kept.length + 1;
    expect_refusal(text, 0, &bad, "longer");
    bad = kept;
    bad.bytes[8] = 2;
    expect_refusal(text, 0, &bad, "checksum");
    seal(&bad);
    expect_refusal(text, 0, &bad, "newer");
    bad.bytes[0] = '<';
    expect_refusal(text, 0, &bad, "does not begin");
}
END_TEST

START_TEST(any_flipped_bit_and_any_cut_is_seen)
{
    session s;
    open_session(&s, busy, CMR_ONCE);
    saved kept = saved_at(busy, CMR_ONCE, 1);
    size_t accepted = 0;
    for (size_t i = 0; i < kept.length; i++) {
        kept.bytes[i] ^= 1U << (i % 8);
        accepted += restore(&s, &kept) == CMR_OK;
        kept.bytes[i] ^= 1U << (i % 8);
        accepted += cmr_instance_restore(s.cell, kept.bytes, i, &s.time, s.y) == CMR_OK;
    }
    ck_assert_uint_eq(accepted, 0);
    ck_assert_int_eq(restore(&s, &kept), CMR_OK);
    close_session(&s);
}
END_TEST

/* Changes some numbers and kinds, and drops or repeats some records. */
static saved with_odd_records(const saved *kept, uint64_t *seed)
{
    static const double odd[] = {0,   1,    2,      3,       4,       5,        6,         -1, 0.5,
                                 255, 1e10, -1e300, DBL_MAX, DBL_MIN, INFINITY, -INFINITY, NAN};
    saved made = {0};
    cmr_record_writer writer = cmr_begin_records(made.bytes, MOST_BYTES);
    cmr_record_reader reader;
    cmr_record record;
    cmr_open_records(&reader, kept->bytes, kept->length);
    while (cmr_read_record(&reader, &record)) {
        uint64_t fate = random_bits(seed) % 64;
        for (uint64_t i = 0; fate < 12 && i <= fate % 3; i++) {
            record.values[random_bits(seed) % record.count] =
                odd[random_bits(seed) % (sizeof odd / sizeof *odd)];
        }
        record.count -= fate == 12;
        if (fate == 13) {
            record.kind = "RVHGE"[random_bits(seed) % 5];
        }
        record.detail = fate == 14 ? record.name : record.detail;
        for (int copies = fate == 15 ? 0 : 1 + (fate == 16); copies > 0; copies--) {
            cmr_write_record(&writer, &record);
        }
    }
    cmr_end_records(&writer);
    made.length = writer.length;
    return made;
}

static saved with_odd_bytes(saved kept, uint64_t *seed)
{
    kept.bytes[20 + random_bits(seed) % (kept.length - 24)] = (unsigned char)random_bits(seed);
    kept.length -= random_bits(seed) % 4 == 0 ? random_bits(seed) % (kept.length - 23) : 0;
    seal(&kept);
    return kept;
}

static int give_up(void *context, double time)
{
    return context == NULL || isnan(time);
}

/* The checksum is made right, so that the bytes get past it. What is accepted must run, or fail
 * with a status. */
START_TEST(fuzzed_states_are_refused_or_run)
{
    const char *asked = getenv("CMR_FUZZ_ROUNDS");
    long rounds = asked ? strtol(asked, NULL, 10) : 1000;
    const uint64_t flags = _i % 2 ? CMR_ONCE | CMR_LAZY : CMR_ONCE;
    const saved kept = saved_at(busy, flags, _i < 2 ? 1 : 1.75);
    uint64_t seed = (uint64_t)_i;
    long accepted = 0;
    session s;
    open_session(&s, busy, flags);
    for (long round = 0; round < rounds; round++) {
        saved made = round % 2 ? with_odd_bytes(kept, &seed) : with_odd_records(&kept, &seed);
        unsigned char *exact = malloc(made.length); /* so that a sanitizer sees an overrun */
        memcpy(exact, made.bytes, made.length);
        if (cmr_instance_restore(s.cell, exact, made.length, &s.time, s.y) == CMR_OK) {
            cmr_run_options run = {.size = sizeof run,
                                   .flags = CMR_RUN_RESUME,
                                   .start = s.time,
                                   .end = s.time + 1,
                                   .state = s.y,
                                   .on_progress = give_up};
            cmr_solver_run(s.solver, &run, NULL);
            accepted++;
        }
        free(exact);
    }
    ck_assert(accepted > rounds / 10 && accepted < rounds);
    close_session(&s);
}
END_TEST

START_TEST(misuse_is_refused)
{
    session s;
    saved kept;
    open_session(&s, busy, CMR_ONCE);
    ck_assert_int_eq(cmr_instance_save(s.cell, 0, s.y, NULL, 0, &kept.length), CMR_ERROR_SEQUENCE);
    run_to(&s, 0, 1);
    kept = save(&s);
    size_t length = 0;
    ck_assert_int_eq(cmr_instance_save(s.cell, 1, s.y, NULL, 0, &length), CMR_OK);
    ck_assert_uint_eq(length, kept.length);
    const cmr_status refusals[] = {
        cmr_instance_save(s.cell, 1, s.y, kept.bytes, length - 1, &length),
        cmr_instance_save(s.cell, 1, s.y, NULL, 0, NULL),
        cmr_instance_save(s.cell, NAN, s.y, NULL, 0, &length),
        cmr_instance_save(s.cell, 1, (const double[]){0, NAN}, NULL, 0, &length),
        cmr_instance_save(NULL, 1, s.y, NULL, 0, &length),
        cmr_instance_restore(s.cell, NULL, 9, &s.time, s.y),
        cmr_instance_restore(s.cell, kept.bytes, kept.length, NULL, s.y),
        cmr_instance_restore(s.cell, kept.bytes, kept.length, &s.time, NULL),
        cmr_instance_restore(NULL, kept.bytes, kept.length, &s.time, s.y),
    };
    for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++) {
        ck_assert_int_eq(refusals[i], CMR_ERROR_ARGUMENT);
    }
    close_session(&s);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_refusal_has_its_cause);
    tcase_add_test(tests, any_flipped_bit_and_any_cut_is_seen);
    tcase_add_loop_test(tests, fuzzed_states_are_refused_or_run, 0, 4);
    tcase_add_test(tests, misuse_is_refused);
}
