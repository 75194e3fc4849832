#include "record.h"

#include "csv.h"
#include "message.h"
#include "plot/plot.h"
#include "signals.h"
#include "system/system.h"

#include <stdlib.h>

static const double seconds_per_refresh = 0.1;
static const double seconds_before_progress = 0.5;

exit_status prepare_record(record *kept, const cmr_model *model, const options *chosen)
{
    *kept =
        (record){.model = model,
                 .chosen = chosen,
                 .outputs = {standard_output(), {.name = chosen->events}, {.name = chosen->plot}},
                 .rows_go_to_terminal = is_terminal(stdout)};
    exit_status status = choose_columns(model, chosen->columns, &kept->shown);
    if (status != STATUS_DONE || !chosen->plot) {
        return status;
    }
    kept->trace = make_trace(model, &kept->shown, chosen->start, chosen->end);
    return kept->trace ? STATUS_DONE : out_of_memory();
}

static void write_headers(const record *kept)
{
    const columns *shown = &kept->shown;
    const cmr_variable_info *time =
        cmr_model_variable(kept->model, cmr_model_describe(kept->model)->time);
    write_text(stdout, time ? time->name : "time", shown->count > 0 ? ',' : '\n');
    for (size_t i = 0; i < shown->count; i++) {
        write_text(stdout, shown->names[i], i + 1 < shown->count ? ',' : '\n');
    }
    if (kept->outputs[EVENTS].file) {
        fputs("time,cycle,rule,variable,before,after\n", kept->outputs[EVENTS].file);
    }
}

exit_status begin_record(record *kept)
{
    exit_status status = open_outputs(kept->outputs, OUTPUT_COUNT, kept->model, kept->chosen);
    if (status != STATUS_DONE) {
        return status;
    }
    catch_interrupt();
    kept->began = seconds_now();
    write_headers(kept);
    return STATUS_DONE;
}

bool finish_record(record *kept)
{
    hide_progress();
    if (kept->outputs[PLOT].file) {
        write_plot(kept->outputs[PLOT].file, kept->trace);
    }
    bool written = true;
    for (size_t i = OUTPUT_COUNT; i > 0; i--) {
        written &= close_output(&kept->outputs[i - 1]);
    }
    free(kept->trace);
    free_columns(&kept->shown);
    return written;
}

void record_row(record *kept, double t, const double *values)
{
    size_t count = kept->shown.count;
    if (kept->rows_go_to_terminal) {
        hide_progress();
    }
    write_number(stdout, t, count > 0 ? ',' : '\n');
    for (size_t i = 0; i < count; i++) {
        write_number(stdout, values[i], i + 1 < count ? ',' : '\n');
    }
    check_output(&kept->outputs[ROWS]);
    record_progress(kept, t);
}

void record_change(record *kept, const cmr_change *change)
{
    FILE *log = kept->outputs[EVENTS].file;
    if (log) {
        write_number(log, change->time, ',');
        fprintf(log, "%zu,", change->cycle);
        write_text(log, cmr_model_rule(kept->model, change->rule)->name, ',');
        write_text(log, cmr_model_variable(kept->model, change->variable)->name, ',');
        write_number(log, change->before, ',');
        write_number(log, change->after, '\n');
        check_output(&kept->outputs[EVENTS]);
    }
    if (kept->trace) {
        trace_change(kept->trace, change);
    }
    record_progress(kept, change->time);
}

void record_progress(record *kept, double t)
{
    double now = seconds_now();
    if (now - kept->refreshed < seconds_per_refresh) {
        return;
    }
    kept->refreshed = now;
    flush_output(&kept->outputs[ROWS]);
    flush_output(&kept->outputs[EVENTS]);
    const options *chosen = kept->chosen;
    if (now - kept->began > seconds_before_progress && t > chosen->start) {
        show_progress((t - chosen->start) / (chosen->end - chosen->start), now - kept->began);
    }
}

bool is_cut_short(const record *kept)
{
    return kept->outputs[ROWS].error || kept->outputs[EVENTS].error || is_interrupted();
}
