/* Tables as people save them give the numbers of a clean one, or an error with its line. */
#include "suite.h"
#include "text/csv/csv.h"

#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static void note(void *context, const cmr_diagnostic *diagnostic)
{
    cmr_phrase_add(context, "%s ", diagnostic->text);
}

/* The diagnostics, and then the columns `time` and `dose`. */
static cmr_phrase read_bytes(const char *bytes, size_t length)
{
    cmr_phrase result = {.length = 0};
    cmr_memory memory = {0};
    cmr_arena arena = {.memory = &memory};
    cmr_report report = {note, &result, 0};
    cmr_csv *csv = cmr_csv_read(&arena, &report, "d.csv", bytes, length);
    const double *time = csv ? cmr_csv_column(csv, "time", (cmr_place){"p.cmr", 9}) : NULL;
    const double *dose = time ? cmr_csv_column(csv, "dose", (cmr_place){"p.cmr", 9}) : NULL;
    ck_assert((dose != NULL) == (report.error_count == 0));
    for (uint32_t row = 0; dose && row < csv->row_count; row++) {
        ck_assert(isfinite(time[row]) && isfinite(dose[row]));
        ck_assert(row == 0 || cmr_csv_line(csv, row) > cmr_csv_line(csv, row - 1));
        cmr_phrase_add(&result, "(%s %s)", cmr_number_format(time[row]).text,
                       cmr_number_format(dose[row]).text);
    }
    cmr_csv_release(csv);
    cmr_arena_release(&arena);
    return result;
}

static const char CLEAN[] = "(0 -100)(1.5 1250)";

static const char *const SAME[] = {
    "time,dose\n0,-100\n1.5,1250\n",
    "\xEF\xBB\xBFtime,dose\r\n0,-100\r1.5,1250",
    " Time , DOSE \n\n0 , -1e2\n  \n1.5, +1250.0\n,\n,\n\x1A",
    "\"time\";\"dose\"\n\"0\";\"-100\"\n\"1,5\";\"1250\"\n",
    "time\tdose\n0\t\342\210\222100\n1,5\t1\302\240250\n",
    "time;dose\n0;-100\n1,5;1.250\n",
    "time;dose\n0;-100\n1.5;1'250\n",
    "time,dose\n0,-100\n1.5,\"1,250\"\n",
    "time,dose\n0,-100\n\"1,5\",\"1.250,0\"\n",
    "time|dose\n0|-100\n1.5|1250\n",
    "# time dose\n0.0e+00   -1.0e+02\n1.5e+00\t1.25e+03 \n",
    "time,dose\n# the first day\n0,-100\n# the second\n1.5,1250\n",
    "```csv\ntime,dose\n0,-100\n1.5,1250\n```\n",
    "sep=;\ntime;dose\n0;-100\n1,5;1250\n",
    "Study 12, part 2\n\ntime,dose\n0,-100\n1.5,1250\n",
    "2024\ntime,dose\n0,-100\n1.5,1250\n",
    "Exported by,Lab\nRows,2\n\ntime,dose\n0,-100\n1.5,1250\n",
    "When,What\ntime,dose\n0,-100\n1.5,1250\n",
    "dose,time,\n-100,0,\n1250,1.5,\n",
    ",time,dose\n0,0,-100\n1,1.5,1250\n",
    "Rate,1000\nwho,time,dose\nA,0,-100\nB,1.5,1250\n",
    "time,dose,-80,-60\n0,-100,1,2\n1.5,1250,3,4\n",
    "time,note,dose\n0,\"a, \"\"b\"\";\nc\",-100\n1.5,\xB5,1250\n",
    "time,note,dose\n0,\"stray,-100\n1.5,\"quotes,1250\n",
    "time,dose,note\n0,-100\n1.5,1250,a;5\n",
    "time,dose,Dose\n0,-100,1\n1.5,1250,2\n",
};

START_TEST(every_way_of_saving_gives_the_same_numbers)
{
    for (size_t i = 0; i < sizeof SAME / sizeof *SAME; i++) {
        cmr_phrase got = read_bytes(SAME[i], strlen(SAME[i]));
        ck_assert_msg(strcmp(got.text, CLEAN) == 0, "%s gave %s", SAME[i], got.text);
    }
}

START_TEST(so_do_wide_encodings_with_and_without_a_mark)
{
    static const unsigned TEXT[] = {0xFEFF, 't',  'i',  'm', 'e',  '\t',   'd', 'o', 's',
                                    'e',    '\r', '\n', '0', '\t', 0x2212, '1', '0', '0',
                                    '\n',   '1',  '.',  '5', '\t', '1',    '2', '5', '0'};
    for (unsigned form = 0; form < 8; form++) {
        size_t width = form & 1U ? 2 : 4, length = 0;
        char bytes[sizeof TEXT];
        for (size_t i = form & 2U ? 1 : 0; i < sizeof TEXT / sizeof *TEXT; i++) {
            for (size_t k = 0; k < width; k++) {
                bytes[length++] = (char)(TEXT[i] >> 8 * (form & 4U ? width - 1 - k : k));
            }
        }
        cmr_phrase got = read_bytes(bytes, length);
        ck_assert_msg(strcmp(got.text, CLEAN) == 0, "form %u gave %s", form, got.text);
    }
}

static const char *const OTHERS[][2] = {
    {"time,dose\n0,1.250\n", "(0 1.25)"},
    {"time\tdose\n0\t1.250\n", "(0 1.25)"},
    {"time;dose\n0,5;1,250\n", "(0.5 1.25)"},
    {"time,dose\nh,mg/m2\n0,1\n", "d.csv:2: warning: this row has no numbers, so it is taken for "
                                  "units and skipped; nothing is converted [data] (0 1)"},
    {"time;dose\n0;1\n1;1,250\n", "d.csv:3: error: '1,250' may have"},
    {"time;dose\n0;1.250\n", "d.csv:2: error: '1.250' may have"},
    {"time,dose,note\n0,1.250,\"1,5\"\n", "d.csv:2: error: '1.250' may have"},
    {"time,dose\n0,1\n1,5,50\n", "d.csv:3: error: this row has 3 cells"},
    {"time,dose\n0,1\n\n4,n/a\n",
     "d.csv:4: error: column 'dose' needs a number here, but has 'n/a'"},
    {"time,dose\nn/a,n/a\n0,1\n", "d.csv:2: error: column 'time' needs a number"},
    {"time,dose\nn/a,5\n0,1\n", "d.csv:2: error: column 'time' needs a number"},
    {"time,dose\n0,1\n#N/A,5\n", "d.csv:3: error: column 'time' needs a number"},
    {"time,note,dose\n0,\"a\nb\",1\n1,c\n", "d.csv:4: error: column 'dose' needs a number"},
    {"time,dose\n0,1e999\n", "d.csv:2: error: column 'dose' needs a number"},
    {"time,dose\n0,\"12,34,5\"\n", "d.csv:2: error: column 'dose' needs a number"},
    {"who,time,dose\nA,0,1\nwho,time,dose\nB,1,2\n", "d.csv:3: error: column 'time' needs a"},
    {"time,amount\n0,1\n", "p.cmr:9: error: d.csv has no column 'dose'; its line 1 names \"time\""},
    {"time,dose,dose\n0,1,2\n", "p.cmr:9: error: d.csv has 2 columns named 'dose'"},
    {"0,1\n1,2\n", "d.csv:1: error: found no table"},
    {"time,dose\n", "d.csv:1: error: found no table"},
    {"", "d.csv:1: error: found no table"},
    {"PK\3\4", "d.csv:1: error: this is a workbook"},
};

START_TEST(what_is_doubtful_is_told_with_its_line)
{
    for (size_t i = 0; i < sizeof OTHERS / sizeof *OTHERS; i++) {
        cmr_phrase got = read_bytes(OTHERS[i][0], strlen(OTHERS[i][0]));
        ck_assert_msg(strncmp(got.text, OTHERS[i][1], strlen(OTHERS[i][1])) == 0, "%s gave %s",
                      OTHERS[i][0], got.text);
    }
}

/* read_bytes checks that each gives finite numbers or an error; the sanitizers check the rest. */
START_TEST(damaged_files_do_no_harm)
{
    static const char BYTES[] = ",;\t \"\n\r.-e09#\0\xFF\xFE\xC2\xA0\xE2\xD8";
    uint64_t seed = 1;
    for (int round = 0; round < 5000; round++) {
        char bytes[200];
        const char *sample = SAME[random_bits(&seed) % (sizeof SAME / sizeof *SAME)];
        size_t length = (size_t)snprintf(bytes, sizeof bytes, "%s", sample);
        for (uint64_t edits = random_bits(&seed) % 6; edits > 0; edits--) {
            bytes[random_bits(&seed) % length] = BYTES[random_bits(&seed) % sizeof BYTES];
        }
        read_bytes(bytes, length - random_bits(&seed) % 4);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_way_of_saving_gives_the_same_numbers);
    tcase_add_test(tests, so_do_wide_encodings_with_and_without_a_mark);
    tcase_add_test(tests, what_is_doubtful_is_told_with_its_line);
    tcase_add_test(tests, damaged_files_do_no_harm);
}
