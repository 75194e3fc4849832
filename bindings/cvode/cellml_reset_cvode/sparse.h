/* SPDX-License-Identifier: BSD-3-Clause */
/* Private to cellml_reset_cvode.h: the LU factors of I - gamma J, for a model's sparse Jacobian.
 *
 * The pivots are the diagonal, in an order fixed beforehand. That is safe here, because a poor
 * pivot only makes CVODE shorten the step, which brings the matrix closer to I.
 *
 * The cost of factoring stays in proportion to the size of the Jacobian. Where the true factors
 * would cost more, they are only those of an approximation, to precondition with. */
#ifndef CELLML_RESET_CVODE_SPARSE_H
#define CELLML_RESET_CVODE_SPARSE_H

#include "vector.h"

#include <cellml_reset.h>

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct cmr_cvode_entry_ {
    size_t state;  /* its column */
    size_t rank;   /* the row of that state */
    size_t source; /* its place among the Jacobian's values, or CMR_NONE if it is fill */
    double value;
} cmr_cvode_entry_;

/* Entries from `first` up to `pivot` are in L, and those after it up to `end` are in U. */
typedef struct cmr_cvode_row_ {
    size_t state;
    size_t cost;
    size_t first, pivot, end;
} cmr_cvode_row_;

/* Which entries the factors have. */
enum { CMR_CVODE_WITH_FILL_, CMR_CVODE_WITHOUT_FILL_, CMR_CVODE_DIAGONAL_ONLY_ };

/* The multiplications that factoring may take: about 100 dense rows, and more for each entry. */
enum { CMR_CVODE_FREE_OPERATIONS_ = 400000, CMR_CVODE_OPERATIONS_PER_ENTRY_ = 50 };

typedef struct cmr_cvode_sparse_ {
    int extent;
    size_t operations; /* of factoring */
    size_t size;
    size_t width;         /* the sensitivities of each state, which share its row */
    cmr_cvode_row_ *rows; /* in the order of elimination */
    cmr_cvode_entry_ *entries;
    size_t count, capacity;
    double *work;
} cmr_cvode_sparse_;

/* What only the analysis needs. Lists end in CMR_NONE. */
typedef struct cmr_cvode_pattern_ {
    size_t *rank;      /* by state: its row */
    size_t *first;     /* by state: the list of the Jacobian's entries in its rate */
    size_t *following; /* by entry of the Jacobian: the next in that list */
    size_t *next;      /* by rank: the sorted list of the columns of the row at hand */
    size_t *source;    /* by rank: as in an entry */
    size_t *listed_in; /* by rank: the latest row whose list has it */
} cmr_cvode_pattern_;

/* Of the sensitivities, which a library of version 1.0 does not have. */
static inline size_t cmr_cvode_parameter_count_(const cmr_model_info *info)
{
    return info->size > offsetof(cmr_model_info, sensitivity_count) ? info->sensitivity_count : 0;
}

static inline int cmr_cvode_compare_rows_(const void *left, const void *right)
{
    const cmr_cvode_row_ *a = (const cmr_cvode_row_ *)left;
    const cmr_cvode_row_ *b = (const cmr_cvode_row_ *)right;
    if (a->cost != b->cost) {
        return a->cost < b->cost ? -1 : 1;
    }
    return a->state < b->state ? -1 : a->state > b->state;
}

/* Markowitz's rule, applied once: the gates go first, and the voltage that they all read last. */
static inline void cmr_cvode_order_(cmr_cvode_sparse_ *lu, const cmr_model_info *info,
                                    const cmr_cvode_pattern_ *pattern)
{
    for (size_t i = 0; i < lu->size; i++) {
        lu->rows[i].state = i;
        pattern->first[i] = CMR_NONE;
    }
    for (size_t e = 0; e < info->jacobian_count; e++) {
        size_t row = info->jacobian_rows[e];
        lu->rows[row].end += row != info->jacobian_columns[e];
    }
    for (size_t e = 0; e < info->jacobian_count; e++) {
        cmr_cvode_row_ *row = &lu->rows[info->jacobian_columns[e]];
        row->cost += row->state != info->jacobian_rows[e] ? row->end : 0;
    }
    qsort(lu->rows, lu->size, sizeof *lu->rows, cmr_cvode_compare_rows_);
    for (size_t i = 0; i < lu->size; i++) {
        pattern->rank[lu->rows[i].state] = i;
    }
}

/* Lists each rate's entries by falling rank, so that each goes to the front of its row. */
static inline void cmr_cvode_list_entries_(const cmr_cvode_sparse_ *lu, const cmr_model_info *info,
                                           const cmr_cvode_pattern_ *pattern)
{
    size_t *column_start = pattern->next;
    size_t count = info->jacobian_count;
    for (size_t e = count; e-- > 0;) {
        column_start[info->jacobian_columns[e]] = e;
    }
    for (size_t rank = 0; rank < lu->size; rank++) {
        size_t state = lu->rows[rank].state;
        for (size_t e = column_start[state]; e < count && info->jacobian_columns[e] == state; e++) {
            pattern->following[e] = pattern->first[info->jacobian_rows[e]];
            pattern->first[info->jacobian_rows[e]] = e;
        }
    }
}

/* Adds a column to the sorted list of a row, at `link` or later, and returns the link after it. */
static inline size_t *cmr_cvode_insert_(const cmr_cvode_pattern_ *pattern, size_t row, size_t *link,
                                        size_t column)
{
    if (pattern->listed_in[column] != row) {
        while (*link < column) {
            link = &pattern->next[*link];
        }
        pattern->listed_in[column] = row;
        pattern->next[column] = *link;
        pattern->source[column] = CMR_NONE;
        *link = column;
    }
    return &pattern->next[column];
}

static inline bool cmr_cvode_append_(cmr_cvode_sparse_ *lu, size_t column, size_t source)
{
    if (lu->count == lu->capacity) {
        size_t capacity = 2 * lu->capacity + lu->size;
        void *grown = realloc(lu->entries, capacity * sizeof *lu->entries);
        if (!grown) {
            return false;
        }
        lu->entries = (cmr_cvode_entry_ *)grown;
        lu->capacity = capacity;
    }
    cmr_cvode_entry_ entry = {lu->rows[column].state, column, source, 0};
    lu->entries[lu->count++] = entry;
    return true;
}

/* A row holds the Jacobian's entries, and those of each earlier row that it is reduced by. */
static inline bool cmr_cvode_lay_out_row_(cmr_cvode_sparse_ *lu, const cmr_model_info *info,
                                          const cmr_cvode_pattern_ *pattern, size_t index)
{
    cmr_cvode_row_ *row = &lu->rows[index];
    size_t head = CMR_NONE;
    for (size_t e = pattern->first[row->state]; e != CMR_NONE; e = pattern->following[e]) {
        size_t column = pattern->rank[info->jacobian_columns[e]];
        if (column == index || lu->extent != CMR_CVODE_DIAGONAL_ONLY_) {
            cmr_cvode_insert_(pattern, index, &head, column);
            pattern->source[column] = e;
        }
    }
    cmr_cvode_insert_(pattern, index, &head, index);
    row->first = lu->count;
    for (size_t column = head; column != CMR_NONE; column = pattern->next[column]) {
        if (column == index) {
            row->pivot = lu->count;
        }
        if (!cmr_cvode_append_(lu, column, pattern->source[column])) {
            return false;
        }
        if (column >= index) {
            continue;
        }
        lu->operations += lu->rows[column].end - lu->rows[column].pivot;
        if (lu->extent != CMR_CVODE_WITH_FILL_) {
            continue;
        }
        size_t *link = &pattern->next[column];
        for (size_t e = lu->rows[column].pivot + 1; e < lu->rows[column].end; e++) {
            link = cmr_cvode_insert_(pattern, index, link, lu->entries[e].rank);
        }
    }
    row->end = lu->count;
    return true;
}

static inline bool cmr_cvode_lay_out_(cmr_cvode_sparse_ *lu, const cmr_model_info *info,
                                      const cmr_cvode_pattern_ *pattern)
{
    size_t budget = CMR_CVODE_FREE_OPERATIONS_ +
                    CMR_CVODE_OPERATIONS_PER_ENTRY_ * (info->jacobian_count + lu->size);
    for (lu->extent = CMR_CVODE_WITH_FILL_;; lu->extent++) {
        lu->count = lu->operations = 0;
        for (size_t i = 0; i < lu->size; i++) {
            pattern->listed_in[i] = CMR_NONE;
        }
        for (size_t i = 0; i < lu->size && lu->operations <= budget; i++) {
            if (!cmr_cvode_lay_out_row_(lu, info, pattern, i)) {
                return false;
            }
        }
        if (lu->operations <= budget) {
            return true;
        }
    }
}

/* `lu` starts zeroed, and must be released whether this succeeds or runs out of memory. */
static inline bool cmr_cvode_analyse_(cmr_cvode_sparse_ *lu, const cmr_model_info *whole)
{
    cmr_model_info own;
    const cmr_model_info *info = &own;
    memset(&own, 0, sizeof own);
    lu->width = cmr_cvode_parameter_count_(whole);
    own.state_count = whole->state_count / (1 + lu->width);
    own.jacobian_count = whole->jacobian_count / (1 + lu->width);
    own.jacobian_rows = whole->jacobian_rows;
    own.jacobian_columns = whole->jacobian_columns;
    size_t n = lu->size = info->state_count;
    lu->rows = (cmr_cvode_row_ *)calloc(n, sizeof *lu->rows);
    lu->work = (double *)calloc(n, sizeof *lu->work);
    size_t *lists = (size_t *)calloc(5 * n + info->jacobian_count, sizeof *lists);
    bool done = lu->rows && lu->work && lists;
    if (done) {
        cmr_cvode_pattern_ pattern = {lists,         lists + n,     lists + 5 * n,
                                      lists + 2 * n, lists + 3 * n, lists + 4 * n};
        cmr_cvode_order_(lu, info, &pattern);
        cmr_cvode_list_entries_(lu, info, &pattern);
        done = cmr_cvode_lay_out_(lu, info, &pattern);
    }
    free(lists);
    return done;
}

static inline void cmr_cvode_release_sparse_(cmr_cvode_sparse_ *lu)
{
    free(lu->rows);
    free(lu->entries);
    free(lu->work);
}

/* Pivots are stored as their reciprocals. They have no dimension, so one threshold suits all. */
static inline bool cmr_cvode_factor_(cmr_cvode_sparse_ *lu, const double *jacobian, double gamma)
{
    cmr_cvode_entry_ *entries = lu->entries;
    double *work = lu->work;
    for (const cmr_cvode_row_ *row = lu->rows; row < lu->rows + lu->size; row++) {
        for (size_t e = row->first; e < row->end; e++) {
            work[entries[e].state] =
                entries[e].source == CMR_NONE ? 0 : -gamma * jacobian[entries[e].source];
        }
        work[row->state] += 1;
        for (size_t e = row->first; e < row->pivot; e++) {
            const cmr_cvode_row_ *earlier = &lu->rows[entries[e].rank];
            double factor = work[entries[e].state] * entries[earlier->pivot].value;
            entries[e].value = factor;
            for (size_t u = earlier->pivot + 1; u < earlier->end; u++) {
                work[entries[u].state] -= factor * entries[u].value;
            }
        }
        if (!(fabs(work[row->state]) > 1e-8)) {
            return false;
        }
        entries[row->pivot].value = 1 / work[row->state];
        for (size_t e = row->pivot + 1; e < row->end; e++) {
            entries[e].value = work[entries[e].state];
        }
    }
    return true;
}

static inline double cmr_cvode_reduce_(const cmr_cvode_entry_ *entries, size_t first, size_t end,
                                       const double *x, double value)
{
    for (size_t e = first; e < end; e++) {
        value -= entries[e].value * x[entries[e].state];
    }
    return value;
}

/* For the sensitivities by all parameters at once, which lie side by side. */
static inline void cmr_cvode_reduce_all_(const cmr_cvode_sparse_ *lu, size_t first, size_t end,
                                         const double *x, double *values)
{
    for (size_t e = first; e < end; e++) {
        cmr_cvode_sum_((sunindextype)lu->width, 1, values, -lu->entries[e].value,
                       x + lu->entries[e].state * lu->width, values);
    }
}

static inline void cmr_cvode_substitute_all_(const cmr_cvode_sparse_ *lu, double *x)
{
    const cmr_cvode_row_ *row = lu->rows;
    for (; row < lu->rows + lu->size; row++) {
        cmr_cvode_reduce_all_(lu, row->first, row->pivot, x, x + row->state * lu->width);
    }
    while (row > lu->rows) {
        row--;
        double *values = x + row->state * lu->width;
        double reciprocal = lu->entries[row->pivot].value;
        cmr_cvode_reduce_all_(lu, row->pivot + 1, row->end, x, values);
        for (size_t k = 0; k < lu->width; k++) {
            values[k] *= reciprocal;
        }
    }
}

/* Replaces the right-hand side `x` by the solution. */
static inline void cmr_cvode_substitute_(const cmr_cvode_sparse_ *lu, double *x)
{
    const cmr_cvode_entry_ *entries = lu->entries;
    const cmr_cvode_row_ *row = lu->rows;
    for (; row < lu->rows + lu->size; row++) {
        x[row->state] = cmr_cvode_reduce_(entries, row->first, row->pivot, x, x[row->state]);
    }
    while (row > lu->rows) {
        row--;
        x[row->state] = entries[row->pivot].value *
                        cmr_cvode_reduce_(entries, row->pivot + 1, row->end, x, x[row->state]);
    }
    if (lu->width > 0) {
        cmr_cvode_substitute_all_(lu, x + lu->size);
    }
}

#endif
