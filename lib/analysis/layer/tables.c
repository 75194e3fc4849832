/* The tables that a text declares, and the forms in which its expressions and rules read them. */
#include "analysis/layer/layer.h"
#include "base/number.h"
#include "expr/table.h"
#include "text/csv/csv.h"

#include <math.h>
#include <stdlib.h>

typedef struct cmr_data {
    const char *name;
    uint32_t line;
    cmr_csv *csv; /* NULL after an error */
    const char *path;
    bool is_from_host;
    CMR_LIST(const cmr_doc_table *) lookups; /* those made so far, to share their columns */
} cmr_data;

static bool names_component(const cmr_layer *layer, const char *name)
{
    for (size_t part = 0; part < layer->flat->parts.count; part++) {
        if (strcmp(layer->flat->parts.items[part].name, name) == 0) {
            return true;
        }
    }
    return strcmp(layer->name, name) == 0;
}

/* NULL if memory ran out. */
static cmr_data *add_table(cmr_layer *layer, const char *name, uint32_t line)
{
    if (names_component(layer, name)) {
        CMR_LAYER_ERROR(layer, "duplicate-name", line,
                        "a component is named '%s' too: choose another name for the table", name);
    }
    cmr_data *data = cmr_arena_allocate(layer->arena, 1, sizeof *data);
    if (!data ||
        !cmr_map_put(&layer->names, layer->memory, CMR_NAMES_TABLES, name,
                     (uint32_t)layer->tables.count) ||
        /* NOLINTNEXTLINE(bugprone-sizeof-expression): the list is of pointers. */
        !CMR_APPEND(layer->memory, layer->tables, data)) {
        return NULL;
    }
    *data = (cmr_data){.name = name, .line = line};
    return data;
}

static void read_table(cmr_layer *layer, cmr_data *data, const char *written)
{
    cmr_flat *flat = layer->flat;
    cmr_data_file file =
        cmr_read_data_file(&flat->sources, written, cmr_layer_place(layer, data->line));
    if (file.bytes) {
        data->path = file.path;
        data->csv = cmr_csv_read(layer->arena, flat->report, file.path, file.bytes, file.length);
    }
    cmr_release(layer->memory, file.owned);
}

static bool declare_table(cmr_layer *layer, const cmr_statement *statement)
{
    uint32_t earlier = cmr_map_find(&layer->names, CMR_NAMES_TABLES, statement->name);
    if (earlier != CMR_ABSENT && layer->tables.items[earlier]->is_from_host) {
        return true;
    }
    if (earlier != CMR_ABSENT) {
        cmr_place other = cmr_layer_place(layer, layer->tables.items[earlier]->line);
        CMR_LAYER_ERROR(layer, "overdefined", statement->line,
                        "the table '%s' is declared here and at %s:%u: keep one", statement->name,
                        other.file, (unsigned)other.line);
        return true;
    }
    cmr_data *data = add_table(layer, statement->name, statement->line);
    if (data && !statement->is_broken) {
        read_table(layer, data, statement->source);
    }
    if (data && !data->csv) {
        layer->flat->sources.incomplete = true;
    }
    return !layer->memory->exhausted;
}

static bool declare_host_tables(cmr_layer *layer)
{
    const cmr_load_options *options = layer->flat->sources.options;
    for (size_t i = 0; i < options->column_count; i++) {
        const char *column = options->column_names[i];
        const char *name = cmr_arena_copy(layer->arena, column, strcspn(column, "."));
        if (!name) {
            return false;
        }
        if (cmr_map_find(&layer->names, CMR_NAMES_TABLES, name) != CMR_ABSENT) {
            continue;
        }
        cmr_data *data = add_table(layer, name, 1);
        if (!data) {
            return false;
        }
        data->is_from_host = true;
    }
    layer->host_columns = cmr_arena_allocate(layer->arena, options->column_count, sizeof(double *));
    return layer->host_columns != NULL;
}

bool cmr_declare_tables(cmr_layer *layer)
{
    if (!declare_host_tables(layer)) {
        return false;
    }
    for (size_t i = 0; i < layer->text->statements.count; i++) {
        const cmr_statement *statement = &layer->text->statements.items[i];
        if (statement->kind == CMR_STATEMENT_DATA && !declare_table(layer, statement)) {
            return false;
        }
    }
    return true;
}

void cmr_release_tables(cmr_layer *layer)
{
    for (size_t i = 0; i < layer->tables.count; i++) {
        cmr_csv_release(layer->tables.items[i]->csv);
        cmr_release(layer->memory, (void *)layer->tables.items[i]->lookups.items);
    }
    cmr_release(layer->memory, (void *)layer->tables.items);
}

/* NULL unless the name is that of a table, a dot and more. */
static cmr_data *table_of(const cmr_layer *layer, const char *name)
{
    const char *dot = strchr(name, '.');
    if (!dot || layer->tables.count == 0) {
        return NULL;
    }
    cmr_phrase table = {.length = 0};
    cmr_phrase_add(&table, "%.*s", (int)(dot - name), name);
    uint32_t index = cmr_map_find(&layer->names, CMR_NAMES_TABLES, table.text);
    return index == CMR_ABSENT ? NULL : layer->tables.items[index];
}

bool cmr_is_column(const cmr_layer *layer, const char *name)
{
    return table_of(layer, name) != NULL;
}

/* NULL after an error. */
static const double *read_column(cmr_layer *layer, const cmr_data *data, const char *name,
                                 uint32_t line, uint32_t *count)
{
    const char *column = strchr(name, '.') + 1;
    const double *values = NULL;
    if (data->is_from_host) {
        values = cmr_host_column(layer, data->name, column + (*column == '"'), line, count);
    } else if (data->csv) {
        values = cmr_csv_column(data->csv, column + (*column == '"'), cmr_layer_place(layer, line));
        *count = data->csv->row_count;
    }
    if (!values) {
        layer->flat->sources.incomplete = true;
    }
    return values;
}

static void check_rising(cmr_layer *layer, const cmr_data *data, const cmr_doc_table *table,
                         uint32_t line)
{
    uint32_t row = 1;
    while (row < table->count && table->x[row - 1] <= table->x[row]) {
        row++;
    }
    if (row < table->count) {
        cmr_place place = data->csv ? (cmr_place){data->path, cmr_csv_line(data->csv, row)}
                                    : cmr_layer_place(layer, line);
        cmr_report_error(layer->flat->report, "data", place,
                         "%s%s falls from %s to %s, so it cannot be the x of a table: sort the "
                         "rows by it",
                         table->x_name, strchr(table->x_name, '"') ? "\"" : "",
                         cmr_number_format(table->x[row - 1]).text,
                         cmr_number_format(table->x[row]).text);
    }
}

/* `knots` may be NULL. */
static const cmr_doc_table *prepare(cmr_layer *layer, cmr_doc_table table, const cmr_column *knots)
{
    cmr_doc_table *kept = cmr_arena_allocate(layer->arena, 1, sizeof *kept);
    if (table.x && !knots) {
        knots = cmr_knots_new(layer->arena, table.x, table.count);
    }
    if (layer->memory->exhausted) {
        return NULL;
    }
    *kept = table;
    kept->prepared =
        cmr_table_new(layer->arena, knots, table.x, table.y, table.count, table.is_linear);
    return kept->prepared ? kept : NULL;
}

/* Lookups on one x share its knots, and so at one argument they are one switch. */
static const cmr_doc_table *share(cmr_layer *layer, cmr_data *data, cmr_doc_table table,
                                  uint32_t line)
{
    const cmr_column *knots = NULL;
    for (size_t i = 0; i < data->lookups.count; i++) {
        const cmr_doc_table *other = data->lookups.items[i];
        if (other->x == table.x && other->y == table.y && other->is_linear == table.is_linear) {
            return other;
        }
        knots = other->x == table.x ? other->prepared->knots : knots;
    }
    if (!knots) {
        check_rising(layer, data, &table, line);
    }
    const cmr_doc_table *made = prepare(layer, table, knots);
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the list is of pointers. */
    return made && CMR_APPEND(layer->memory, data->lookups, made) ? made : NULL;
}

const cmr_doc_table *cmr_bind_table(cmr_layer *layer, const cmr_doc_table *written, uint32_t line)
{
    cmr_data *data = table_of(layer, written->x_name);
    if (!data || data != table_of(layer, written->y_name)) {
        CMR_LAYER_ERROR(layer, "data", line,
                        "'%s' and '%s' must be columns of one table, as in 'data d = \"file.csv\"' "
                        "and '%s(d.x, d.y, ...)'",
                        written->x_name, written->y_name, written->is_linear ? "linear" : "steps");
        return NULL;
    }
    cmr_doc_table table = *written;
    table.x = read_column(layer, data, table.x_name, line, &table.count);
    table.y = read_column(layer, data, table.y_name, line, &table.count);
    return table.x && table.y ? share(layer, data, table, line) : NULL;
}

const cmr_doc_table *cmr_bind_column(cmr_layer *layer, const cmr_rows *rows, const char *name,
                                     uint32_t line)
{
    const cmr_data *data = table_of(layer, name);
    if (!rows || rows->data != data) {
        CMR_LAYER_ERROR(layer, "data", line,
                        "a column has no one value: read it with linear(%s.x, %s.y, E) or steps(), "
                        "or in a rule that begins 'at %s.time:'",
                        data->name, data->name, data->name);
        return NULL;
    }
    cmr_doc_table table = {.x_name = "", .y_name = name};
    table.y = read_column(layer, data, name, line, &table.count);
    double *sorted = table.y && rows->order
                         ? cmr_arena_allocate(layer->arena, table.count, sizeof *sorted)
                         : NULL;
    for (uint32_t i = 0; sorted && i < table.count; i++) {
        sorted[i] = table.y[rows->order[i]];
    }
    table.y = sorted ? sorted : table.y;
    return table.y ? prepare(layer, table, NULL) : NULL;
}

typedef struct timed_row {
    double time;
    uint32_t row;
} timed_row;

static int compare_rows(const void *a, const void *b)
{
    const timed_row *left = a, *right = b;
    if (left->time != right->time) {
        return left->time < right->time ? -1 : 1;
    }
    return (left->row > right->row) - (left->row < right->row);
}

static bool sort_rows(cmr_layer *layer, const double *times, cmr_rows *rows)
{
    uint32_t sorted = 1;
    while (sorted < rows->count && times[sorted - 1] <= times[sorted]) {
        sorted++;
    }
    if (sorted >= rows->count) {
        return true;
    }
    uint32_t *order = cmr_arena_allocate(layer->arena, rows->count, sizeof *order);
    timed_row *timed = order ? cmr_allocate(layer->memory, rows->count, sizeof *timed) : NULL;
    if (!timed) {
        return false;
    }
    for (uint32_t i = 0; i < rows->count; i++) {
        timed[i] = (timed_row){times[i], i};
    }
    qsort(timed, rows->count, sizeof *timed, compare_rows);
    for (uint32_t i = 0; i < rows->count; i++) {
        order[i] = timed[i].row;
    }
    cmr_release(layer->memory, timed);
    rows->order = order;
    return true;
}

bool cmr_bind_rows(cmr_layer *layer, const char *name, uint32_t line, cmr_rows *rows,
                   const cmr_doc_table *tables[2])
{
    rows->data = table_of(layer, name);
    const double *times = read_column(layer, rows->data, name, line, &rows->count);
    if (!times || !sort_rows(layer, times, rows)) {
        return false;
    }
    uint32_t count = rows->count;
    size_t size = (size_t)count + 1;
    double *next = cmr_arena_allocate(layer->arena, size, 3 * sizeof *next);
    if (!next) {
        return false;
    }
    double *negated = next + size, *numbers = negated + size;
    for (uint32_t i = 0; i < count; i++) {
        next[i] = times[rows->order ? rows->order[i] : i];
        negated[count - i] = -next[i];
        numbers[count - i] = i;
    }
    next[count] = INFINITY;
    negated[0] = negated[1];
    numbers[0] = count;
    tables[0] = prepare(layer, (cmr_doc_table){"", name, NULL, next, count + 1, false, NULL}, NULL);
    tables[1] =
        prepare(layer, (cmr_doc_table){name, "", negated, numbers, count + 1, false, NULL}, NULL);
    return tables[0] && tables[1];
}
