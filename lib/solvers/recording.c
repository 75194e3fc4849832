#include "solvers/recording.h"

#include <stdlib.h>
#include <string.h>

#if defined(__unix__) || defined(__APPLE__)
#include <unistd.h>
#endif

/* A system that overcommits grants more than it has, and kills the process that uses it. */
static bool fits_in_memory(double bytes)
{
#ifdef _SC_PHYS_PAGES
    double pages = bytes < 1e8 ? 0 : (double)sysconf(_SC_PHYS_PAGES);
    if (pages > 0 && bytes > pages * (double)sysconf(_SC_PAGESIZE)) {
        return false;
    }
#endif
    return bytes < (double)(SIZE_MAX / 4);
}

static bool make_room(cmr_buffer *buffer, size_t count, size_t size)
{
    size_t needed = count * size;
    if (buffer->items && needed <= buffer->bytes) {
        return true;
    }
    size_t doubled = buffer->bytes < 128 ? 256 : 2 * buffer->bytes;
    size_t bytes = needed > doubled ? needed : doubled;
    void *grown = fits_in_memory((double)bytes) ? realloc(buffer->items, bytes) : NULL;
    if (grown) {
        *buffer = (cmr_buffer){grown, bytes};
    }
    return grown != NULL;
}

void cmr_recording_clear(cmr_recording *recording)
{
    recording->result = (cmr_result){.size = sizeof recording->result};
}

static size_t list_default_columns(const cmr_model *model, size_t *columns)
{
    const cmr_model_info *info = cmr_model_describe(model);
    size_t count = 0;
    for (; count < info->state_count; count++) {
        columns[count] = info->states[count];
    }
    for (size_t i = 0; i < info->variable_count; i++) {
        const cmr_variable_info *variable = cmr_model_variable(model, i);
        if (variable->kind == CMR_KIND_DISCRETE && variable->home == i) {
            columns[count++] = i;
        }
    }
    return count;
}

bool cmr_recording_choose_columns(cmr_recording *recording, const cmr_model *model,
                                  const size_t *columns, size_t count)
{
    size_t most = columns ? count : cmr_model_describe(model)->variable_count;
    if (!make_room(&recording->columns, most, sizeof *columns) ||
        !make_room(&recording->scratch, 2 * most, sizeof(double))) {
        return false;
    }
    if (columns) {
        memmove(recording->columns.items, columns, count * sizeof *columns);
    } else {
        count = list_default_columns(model, recording->columns.items);
    }
    recording->result.columns = recording->columns.items;
    recording->result.column_count = count;
    recording->row = recording->scratch.items;
    recording->point = recording->row + count;
    return true;
}

static bool make_room_for_rows(cmr_recording *recording, size_t count)
{
    size_t width = recording->result.column_count;
    return make_room(&recording->times, count, sizeof(double)) &&
           make_room(&recording->values, count * width, sizeof(double));
}

bool cmr_recording_reserve_rows(cmr_recording *recording, double count)
{
    double width = (double)recording->result.column_count + 1;
    return fits_in_memory(count * width * sizeof(double)) &&
           make_room_for_rows(recording, (size_t)count);
}

bool cmr_recording_add_row(cmr_recording *recording, double time)
{
    size_t index = recording->result.row_count;
    size_t width = recording->result.column_count;
    if (!make_room_for_rows(recording, index + 1)) {
        return false;
    }
    double *times = recording->times.items;
    double *values = recording->values.items;
    times[index] = time;
    memcpy(values + index * width, recording->row, width * sizeof *values);
    recording->result.row_count++;
    return true;
}

bool cmr_recording_add_change(cmr_recording *recording, const cmr_change *change)
{
    size_t index = recording->result.change_count;
    if (!make_room(&recording->changes, index + 1, sizeof *change) ||
        !make_room(&recording->change_list, index + 1, sizeof(const cmr_change *))) {
        return false;
    }
    cmr_change *changes = recording->changes.items;
    changes[index] = *change;
    changes[index].size = sizeof *change;
    recording->result.change_count++;
    return true;
}

/* The host gets pointers to the changes, as their struct may grow. */
void cmr_recording_finish(cmr_recording *recording)
{
    const cmr_change *changes = recording->changes.items;
    const cmr_change **list = (const cmr_change **)recording->change_list.items;
    for (size_t i = 0; i < recording->result.change_count; i++) {
        list[i] = &changes[i];
    }
    recording->result.changes = list;
    recording->result.times = recording->times.items;
    recording->result.values = recording->values.items;
}

void cmr_recording_release(cmr_recording *recording)
{
    free(recording->columns.items);
    free(recording->scratch.items);
    free(recording->times.items);
    free(recording->values.items);
    free(recording->changes.items);
    free(recording->change_list.items);
}
