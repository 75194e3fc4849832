/* Rows are indexed once. A column is read when it is asked for, so the others may hold anything. */
#include "text/csv/csv.h"

#include "text/csv/layout.h"
#include "text/csv/numbers.h"

#include <string.h>

enum { SHOWN = 60, BOTH_MARKS = CMR_DECIMAL_POINT | CMR_DECIMAL_COMMA };

typedef struct column {
    const char *name, *name_above;
    const double *values;
    unsigned marks; /* that some cell of it leaves no doubt of */
    bool is_read;
} column;

typedef struct row {
    uint32_t offset, line;
} row;

typedef struct cmr_csv_file {
    cmr_arena *arena;
    cmr_report *report;
    const char *path;
    char *text;
    cmr_csv_layout layout;
    CMR_LIST(column) columns;
    CMR_LIST(row) rows;
    bool may_have_commas; /* in its numbers */
    bool has_marks, has_units_row;
    unsigned marks; /* of all columns */
} file;

static int shown_length(cmr_cell cell)
{
    return cmr_cell_length(cell) < SHOWN ? (int)cmr_cell_length(cell) : SHOWN;
}

static const char *keep_name(file *table, cmr_cell cell)
{
    char *name = cmr_arena_copy(table->arena, cell.start, cmr_cell_length(cell));
    if (!name) {
        return "";
    }
    char *to = name;
    for (const char *from = name; *from; from++) {
        *to++ = (char)(*from == '\n' ? ' ' : *from);
        from += from[0] == '"' && from[1] == '"';
    }
    *to = '\0';
    return name;
}

/* Leaves the cursor after the header. */
static bool read_names(file *table, cmr_cell_cursor *cursor)
{
    cmr_memory *memory = table->arena->memory;
    cmr_cell_cursor above = table->layout.above;
    for (cmr_cell cell; cmr_next_cell(cursor, &cell);) {
        column next = {.name = keep_name(table, cell), .name_above = ""};
        if (cmr_next_cell(&above, &cell)) {
            next.name_above = keep_name(table, cell);
        }
        if (!CMR_APPEND(memory, table->columns, next)) {
            return false;
        }
    }
    return !memory->exhausted;
}

static bool index_rows(file *table, cmr_cell_cursor cursor)
{
    const column *columns = table->columns.items;
    size_t named = table->columns.count;
    while (named > 0 && !*columns[named - 1].name && !*columns[named - 1].name_above) {
        named--;
    }
    while (cmr_next_row(&cursor)) {
        if (cmr_csv_is_remark(cursor.at)) {
            continue;
        }
        row next = {(uint32_t)(cursor.at - table->text), cursor.line};
        size_t count = 0, width = 0;
        for (cmr_cell cell; cmr_next_cell(&cursor, &cell);) {
            count++;
            width = cell.start < cell.end ? count : width;
        }
        if (count > table->columns.count && width > named) {
            cmr_report_error(table->report, "data", (cmr_place){table->path, next.line},
                             "this row has %zu cells, but the header on line %u names %zu; put "
                             "quotes around a cell that holds the separator",
                             width, (unsigned)table->layout.header.line, named);
            return false;
        }
        if (!CMR_APPEND(table->arena->memory, table->rows, next)) {
            return false;
        }
    }
    return true;
}

static bool read_table(file *table, const char *bytes, size_t length)
{
    cmr_place place = {table->path, 1};
    if (length >= 4 &&
        (memcmp(bytes, "PK\3\4", 4) == 0 || memcmp(bytes, "\xD0\xCF\x11\xE0", 4) == 0)) {
        cmr_report_error(table->report, "data", place,
                         "this is a workbook or an archive; save the sheet as CSV");
        return false;
    }
    table->text = cmr_csv_decode(table->arena->memory, bytes, length);
    if (!table->text) {
        return false;
    }
    if (cmr_csv_find_layout(table->text, &table->layout)) {
        cmr_cell_cursor cursor = table->layout.header;
        if (!read_names(table, &cursor)) {
            return false;
        }
        table->may_have_commas = strchr(cursor.at, cursor.separator == ',' ? '"' : ',') != NULL;
        if (!index_rows(table, cursor)) {
            return false;
        }
    }
    if (table->rows.count == 0) {
        cmr_report_error(table->report, "data", place,
                         "found no table here; it needs one row that names the columns, and then "
                         "rows of numbers");
    }
    return table->rows.count > 0;
}

cmr_csv *cmr_csv_read(cmr_arena *arena, cmr_report *report, const char *path, const char *bytes,
                      size_t length)
{
    cmr_csv *csv = cmr_arena_allocate(arena, 1, sizeof *csv);
    file *table = cmr_arena_allocate(arena, 1, sizeof *table);
    const char *kept = cmr_arena_copy(arena, path, strlen(path));
    if (!csv || !table || !kept) {
        return NULL;
    }
    *table = (file){.arena = arena, .report = report, .path = kept};
    csv->file = table;
    if (length > UINT32_MAX / 4) {
        cmr_report_error(report, "limit", (cmr_place){kept, 0}, "the file is larger than 1 GiB");
    } else if (read_table(table, bytes, length)) {
        csv->row_count = (uint32_t)table->rows.count;
        return csv;
    }
    cmr_csv_release(csv);
    return NULL;
}

void cmr_csv_release(cmr_csv *csv)
{
    if (csv && csv->file) {
        cmr_memory *memory = csv->file->arena->memory;
        cmr_release(memory, csv->file->text);
        cmr_release(memory, csv->file->columns.items);
        cmr_release(memory, csv->file->rows.items);
        csv->file = NULL;
    }
}

uint32_t cmr_csv_line(const cmr_csv *csv, uint32_t row)
{
    return csv->file->rows.items[row].line;
}

static cmr_cell_cursor cursor_at(const file *table, size_t row)
{
    return (cmr_cell_cursor){table->text + table->rows.items[row].offset, 0,
                             table->layout.header.separator, true};
}

static void find_marks(file *table)
{
    for (size_t row = 0; !table->has_marks && row < table->rows.count; row++) {
        cmr_cell_cursor cursor = cursor_at(table, row);
        cmr_cell cell;
        for (size_t i = 0; i < table->columns.count && cmr_next_cell(&cursor, &cell); i++) {
            unsigned unseen = BOTH_MARKS & ~table->columns.items[i].marks;
            /* The common cell has one mark, of the kind already seen. */
            char rival = unseen == CMR_DECIMAL_POINT ? '.' : ',';
            if (unseen != BOTH_MARKS && !memchr(cell.start, rival, cmr_cell_length(cell))) {
                continue;
            }
            unsigned marks = cmr_cell_marks(cell) % BOTH_MARKS;
            table->columns.items[i].marks |= marks;
            table->marks |= marks;
        }
    }
    table->has_marks = true;
}

/* For a cell like 1,234 or 1.234: its column decides, or else the rest of the file. 0 if neither
 * does. Outside files with semicolons, it takes the column itself to make a point group digits. */
static unsigned deciding_mark(file *table, const column *own, cmr_cell cell)
{
    find_marks(table);
    if (own->marks != 0) {
        return own->marks % BOTH_MARKS;
    }
    if (table->layout.header.separator != ';' && memchr(cell.start, '.', cmr_cell_length(cell))) {
        return table->marks == CMR_DECIMAL_COMMA ? 0 : CMR_DECIMAL_POINT;
    }
    return table->marks % BOTH_MARKS;
}

static bool read_cell(file *table, const column *own, cmr_cell cell, uint32_t line, double *value)
{
    size_t length = cmr_cell_length(cell);
    bool may_group = table->may_have_commas || table->layout.header.separator == ';';
    if (may_group && length > 4 && (cell.end[-4] == ',' || cell.end[-4] == '.') &&
        cmr_cell_marks(cell) == BOTH_MARKS) {
        unsigned mark = deciding_mark(table, own, cell);
        if (mark == 0) {
            cmr_report_error(
                table->report, "data", (cmr_place){table->path, line},
                "'%.*s' may have a decimal mark or a mark between thousands, and the rest "
                "of the file does not tell which; write it without thousands marks, or "
                "with a fourth decimal",
                shown_length(cell), cell.start);
        }
        return mark != 0 && cmr_cell_number(cell, (cmr_decimal_mark)mark, value);
    }
    /* At most one mark fits, or both give the same. */
    bool has_comma = table->may_have_commas && memchr(cell.start, ',', length);
    if (cmr_cell_number(cell, has_comma ? CMR_DECIMAL_COMMA : CMR_DECIMAL_POINT, value) ||
        cmr_cell_number(cell, has_comma ? CMR_DECIMAL_POINT : CMR_DECIMAL_COMMA, value)) {
        return true;
    }
    cmr_report_error(table->report, "data", (cmr_place){table->path, line},
                     "column '%.60s' needs a number here, but has '%.*s'; write one, or "
                     "remove the row",
                     table->has_units_row ? own->name_above : own->name, shown_length(cell),
                     cell.start);
    return false;
}

static const double *read_column(file *table, size_t index)
{
    double *values = cmr_arena_allocate(table->arena, table->rows.count, sizeof *values);
    for (size_t row = 0; values && row < table->rows.count; row++) {
        cmr_cell_cursor cursor = cursor_at(table, row);
        cmr_cell cell = {cursor.at, cursor.at};
        for (size_t i = 0; i <= index; i++) {
            if (!cmr_next_cell(&cursor, &cell)) {
                cell.start = cell.end;
                break;
            }
        }
        if (!read_cell(table, &table->columns.items[index], cell, table->rows.items[row].line,
                       &values[row])) {
            return NULL;
        }
    }
    return values;
}

static char lower_case(char character)
{
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}

static bool are_alike(const char *a, const char *b)
{
    while (*a && lower_case(*a) == lower_case(*b)) {
        a++;
        b++;
    }
    return !*a && !*b;
}

/* Whether a cell under a name could be its units, rather than a number that is missing or marred.
 */
static bool looks_like_units(const char *text)
{
    static const char *const MISSING[] = {"n/a", "na", "nan", "null", "none", "inf", "-inf", "?"};
    for (size_t i = 0; i < sizeof MISSING / sizeof *MISSING; i++) {
        if (strcmp(text, "nA") != 0 && are_alike(text, MISSING[i])) {
            return false;
        }
    }
    const char *digit = strpbrk(text, "0123456789");
    bool is_exponent = digit && digit > text && !strchr(" <>~=(", digit[-1]);
    return *text != '#' && (!digit || is_exponent || digit[1] == '/');
}

static bool accept_units_row(file *table, const column *own)
{
    cmr_place place = {table->path, table->layout.header.line};
    if (!looks_like_units(own->name)) {
        cmr_report_error(
            table->report, "data", place,
            "column '%.60s' needs a number here, but has '%.60s'; write one, or remove "
            "the row",
            own->name_above, own->name);
        return false;
    }
    if (!table->has_units_row) {
        cmr_report_warning(table->report, "data", place,
                           "this row has no numbers, so it is taken for units and skipped; nothing "
                           "is converted");
    }
    table->has_units_row = true;
    return true;
}

static void report_unknown(const file *table, const char *name, cmr_place asker)
{
    cmr_phrase names = {.length = 0};
    for (size_t i = 0; i < table->columns.count && names.length < CMR_PHRASE_SIZE / 2; i++) {
        const column *each = &table->columns.items[i];
        cmr_phrase_add(&names, "%s\"%.60s\"", i > 0 ? ", " : "", each->name);
        if (*each->name_above) {
            cmr_phrase_add(&names, " under \"%.60s\"", each->name_above);
        }
    }
    cmr_report_error(table->report, "data", asker, "%s has no column '%.60s'; its line %u names %s",
                     table->path, name, (unsigned)table->layout.header.line, names.text);
}

/* How many columns match, and the last of them. */
static size_t count_matches(const file *table, const char *name, bool exactly, size_t *index)
{
    size_t count = 0;
    for (size_t i = 0; *name && i < table->columns.count; i++) {
        const column *each = &table->columns.items[i];
        if (exactly ? strcmp(each->name, name) == 0 || strcmp(each->name_above, name) == 0
                    : are_alike(each->name, name) || are_alike(each->name_above, name)) {
            *index = i;
            count++;
        }
    }
    return count;
}

const double *cmr_csv_column(cmr_csv *csv, const char *name, cmr_place asker)
{
    file *table = csv->file;
    size_t index = 0;
    size_t count = count_matches(table, name, true, &index);
    count = count > 0 ? count : count_matches(table, name, false, &index);
    if (count == 0) {
        report_unknown(table, name, asker);
        return NULL;
    }
    if (count > 1) {
        cmr_report_error(table->report, "data", asker,
                         "%s has %zu columns named '%.60s'; give them different names", table->path,
                         count, name);
        return NULL;
    }
    column *own = &table->columns.items[index];
    if (!own->is_read) {
        own->is_read = true;
        bool is_units = !are_alike(own->name, name);
        own->values = !is_units || accept_units_row(table, own) ? read_column(table, index) : NULL;
    }
    return own->values;
}
