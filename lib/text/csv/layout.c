/* Each separator is tried on the first rows. The one that finds most numbers under a header wins.
 */
#include "text/csv/layout.h"

#include "text/csv/numbers.h"

#include <string.h>

enum { ROWS_SEARCHED = 1000, ROWS_SCORED = 20 };

typedef struct row {
    cmr_cell_cursor start; /* `at` is NULL for no row */
    cmr_cell first;        /* that is not empty */
    size_t cells, filled, numbers;
    size_t width; /* up to the last cell that is not empty */
    bool begins_with_number, is_remark;
} row;

bool cmr_csv_is_remark(const char *row)
{
    return (row[0] == '#' && (row[1] == ' ' || row[1] == '#' || row[1] == '\n')) ||
           strncmp(row, "```", 3) == 0;
}

static bool read_row(cmr_cell_cursor *cursor, row *next)
{
    if (!cmr_next_row(cursor)) {
        return false;
    }
    /* NumPy writes its header as a comment. */
    bool is_remark = cmr_csv_is_remark(cursor->at);
    cursor->at += is_remark && cursor->at[1] == ' ' ? 2 : 0;
    *next = (row){.start = *cursor, .is_remark = is_remark};
    for (cmr_cell cell; cmr_next_cell(cursor, &cell);) {
        next->cells++;
        if (cell.start == cell.end) {
            continue;
        }
        bool is_number = !is_remark && cmr_cell_marks(cell) != 0;
        if (next->filled++ == 0) {
            next->first = cell;
            next->begins_with_number = is_number;
        }
        next->numbers += is_number;
        next->width = next->cells;
    }
    return true;
}

static bool begin_alike(const row *a, const row *b)
{
    return a->first.start && b->first.start &&
           cmr_cell_length(a->first) == cmr_cell_length(b->first) &&
           memcmp(a->first.start, b->first.start, cmr_cell_length(a->first)) == 0;
}

typedef struct heading {
    row header, above;
} heading;

/* A row that begins with a number starts the table. Rows like "Rate,1000" may be details of the
 * export, or rows of a table that begins with a column of words: then they follow its header. */
static heading find_heading(cmr_cell_cursor cursor)
{
    heading words = {0}, found = {0};
    row previous = {0}, next;
    for (int i = 0; i < ROWS_SEARCHED && read_row(&cursor, &next); i++) {
        if (next.numbers == 0) {
            if (next.is_remark && words.header.start.at && !words.header.is_remark &&
                next.cells < words.header.cells) {
                continue; /* a comment under the header */
            }
            bool is_pair = previous.numbers == 0 && previous.filled >= next.filled;
            words = (heading){.header = next};
            if (is_pair) {
                words.above = previous;
            }
        } else if (next.begins_with_number && previous.start.at) {
            if (begin_alike(&found.header, &words.header)) {
                return found;
            }
            /* Names may be numbers too, as in "time,-80,-60". */
            bool fits = words.header.cells >= next.width || previous.numbers == 0;
            return fits || previous.begins_with_number ? words : (heading){.header = previous};
        } else if (previous.numbers == 0 && !begin_alike(&found.header, &words.header)) {
            found = words;
        }
        previous = next;
    }
    return found;
}

static size_t score_of(const row *header)
{
    cmr_cell_cursor cursor = header->start;
    size_t score = 0;
    row next;
    for (int i = 0; i < ROWS_SCORED && read_row(&cursor, &next); i++) {
        score += next.cells > 1 && next.width <= header->cells ? next.numbers : 0;
    }
    return score;
}

bool cmr_csv_find_layout(const char *text, cmr_csv_layout *layout)
{
    heading best = {0};
    size_t best_score = 0;
    for (const char *separator = "\t;,| "; *separator; separator++) {
        heading found = find_heading((cmr_cell_cursor){text, 1, *separator, false});
        size_t score = found.header.cells > 1 ? score_of(&found.header) : 0;
        /* Spaces are in names and notes too, so they are the last resort. */
        if (score > best_score && (*separator != ' ' || best_score == 0)) {
            best = found;
            best_score = score;
        }
    }
    if (best_score == 0) {
        best = find_heading((cmr_cell_cursor){text, 1, '\n', false});
    }
    *layout = (cmr_csv_layout){best.header.start, best.above.start};
    return best.header.start.at != NULL;
}
