/* The columns that a host gives in the load options, held to the same terms as those of a file. */
#include "analysis/layer/layer.h"

#include <math.h>

/* The name of a column within `table`, or NULL if it is of another. */
static const char *name_in(const char *table, const char *full)
{
    size_t length = strlen(table);
    return strncmp(full, table, length) == 0 && full[length] == '.' ? full + length + 1 : NULL;
}

static int folded(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool differs_only_in_case(const char *a, const char *b)
{
    while (*a && folded(*a) == folded(*b)) {
        a++;
        b++;
    }
    return *a == *b;
}

/* Letter case is ignored unless it tells two columns apart. CMR_NONE after an error. */
static size_t find_column(cmr_layer *layer, const char *table, const char *name, uint32_t line)
{
    const cmr_load_options *options = layer->flat->sources.options;
    size_t found[2] = {CMR_NONE, CMR_NONE}, counts[2] = {0, 0};
    cmr_phrase names = {.length = 0};
    for (size_t i = 0; i < options->column_count; i++) {
        const char *own = name_in(table, options->column_names[i]);
        if (own) {
            cmr_phrase_add(&names, "%s'%s'", names.length > 0 ? ", " : "", own);
        }
        if (own && differs_only_in_case(own, name)) {
            bool is_exact = strcmp(own, name) == 0;
            found[is_exact] = i;
            counts[is_exact]++;
        }
    }
    bool is_exact = counts[1] > 0;
    if (counts[is_exact] == 1) {
        return found[is_exact];
    }
    CMR_LAYER_ERROR(layer, "data", line, "the table '%s' has %s column named '%s'; it has %s",
                    table, counts[is_exact] > 1 ? "more than one" : "no", name, names.text);
    return CMR_NONE;
}

static bool is_usable(cmr_layer *layer, const char *table, size_t column, uint32_t line)
{
    const cmr_load_options *options = layer->flat->sources.options;
    const char *name = options->column_names[column];
    size_t count = options->column_lengths[column];
    for (size_t i = 0; i < options->column_count; i++) {
        if (name_in(table, options->column_names[i]) && options->column_lengths[i] != count) {
            CMR_LAYER_ERROR(layer, "data", line,
                            "%s has %zu rows, and %s has %zu: give a table's columns one length",
                            name, count, options->column_names[i], options->column_lengths[i]);
            return false;
        }
    }
    for (size_t row = 0; row < count; row++) {
        if (!isfinite(options->columns[column][row])) {
            CMR_LAYER_ERROR(layer, "data", line,
                            "%s is not a finite number in row %zu, counting from 0: fill it in, or "
                            "drop the row",
                            name, row);
            return false;
        }
    }
    if (count == 0) {
        CMR_LAYER_ERROR(layer, "data", line, "the table '%s' has no rows: give it at least one",
                        table);
    }
    return count > 0;
}

const double *cmr_host_column(cmr_layer *layer, const char *table, const char *name, uint32_t line,
                              uint32_t *count)
{
    const cmr_load_options *options = layer->flat->sources.options;
    size_t column = find_column(layer, table, name, line);
    if (column == CMR_NONE) {
        return NULL;
    }
    *count = (uint32_t)options->column_lengths[column];
    if (!layer->host_columns[column] && is_usable(layer, table, column, line)) {
        double *copy = cmr_arena_allocate(layer->arena, *count, sizeof *copy);
        layer->host_columns[column] =
            copy ? memcpy(copy, options->columns[column], *count * sizeof *copy) : NULL;
    }
    return layer->host_columns[column];
}
