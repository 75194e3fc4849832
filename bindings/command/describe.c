/* The verbs that look at a model without running it: check and eval. */
#include "command.h"
#include "csv.h"
#include "instance.h"
#include "message.h"

#include <stdlib.h>
#include <string.h>

static const char *const kind_names[] = {"time",      "state",    "discrete", "parameter",
                                         "algebraic", "supplied", "undefined"};
enum { KIND_COUNT = sizeof kind_names / sizeof kind_names[0] };

static void print_count(size_t count, const char *noun)
{
    printf("%zu %s%s", count, noun, count == 1 ? "" : "s");
}

/* Connected variables count once, and those that a run prints are listed. */
static void print_kind(const cmr_model *model, cmr_kind kind)
{
    bool listed = kind == CMR_KIND_STATE || kind == CMR_KIND_DISCRETE;
    size_t count = 0;
    for (size_t i = 0; i < cmr_model_describe(model)->variable_count; i++) {
        const cmr_variable_info *variable = cmr_model_variable(model, i);
        if (variable->kind != kind || variable->home != i) {
            continue;
        }
        if (listed) {
            printf("  %-10s %s (%s)\n", count ? "" : kind_names[kind], variable->name,
                   variable->units);
        }
        count++;
    }
    if (!listed && count > 0) {
        printf("  %-10s ", kind_names[kind]);
        print_count(count, "variable");
        putchar('\n');
    }
}

static void print_rule(const cmr_model *model, const cmr_rule_info *rule, bool is_first)
{
    printf("  %-10s %s: tests %s, sets %s, order %ld", is_first ? "rule" : "", rule->name,
           cmr_model_variable(model, rule->test)->name,
           cmr_model_variable(model, rule->target)->name, (long)rule->order);
    if (strncmp(rule->name, rule->file, strlen(rule->file)) != 0) {
        printf(" (%s:%lu)", rule->file, (unsigned long)rule->line);
    }
    putchar('\n');
}

exit_status check_model(const cmr_model *model)
{
    const cmr_model_info *info = cmr_model_describe(model);
    printf("%s: CellML %s, ", info->name, info->version);
    print_count(info->state_count, "state");
    printf(", ");
    print_count(info->rule_count, "rule");
    putchar('\n');

    const cmr_variable_info *time = cmr_model_variable(model, info->time);
    if (time) {
        printf("  %-10s %s (%s)\n", kind_names[CMR_KIND_TIME], time->name, time->units);
    }
    for (int kind = CMR_KIND_STATE; kind < KIND_COUNT; kind++) {
        print_kind(model, (cmr_kind)kind);
    }
    if (info->mended_count > 0) {
        printf("  %-10s ", "mended");
        print_count(info->mended_count, "quotient");
        puts(" at 0/0");
    }
    for (size_t i = 0; i < info->rule_count; i++) {
        print_rule(model, cmr_model_rule(model, i), i == 0);
    }
    return STATUS_DONE;
}

static void write_values(const cmr_model *model, const double *values, const double *rates)
{
    puts("name,kind,value,rate");
    for (size_t i = 0; i < cmr_model_describe(model)->variable_count; i++) {
        const cmr_variable_info *variable = cmr_model_variable(model, i);
        write_text(stdout, variable->name, ',');
        write_text(stdout, (size_t)variable->kind < KIND_COUNT ? kind_names[variable->kind] : "",
                   ',');
        write_number(stdout, values[i], ',');
        if (variable->kind == CMR_KIND_STATE) {
            write_number(stdout, variable->scale * rates[variable->state], '\n');
        } else {
            putchar('\n');
        }
    }
}

static exit_status evaluate(const cmr_model *model, cmr_instance *cell, size_t *variables,
                            double *values)
{
    const cmr_model_info *info = cmr_model_describe(model);
    double *y = values + info->variable_count;
    double *rates = y + info->state_count;
    for (size_t i = 0; i < info->variable_count; i++) {
        variables[i] = i;
    }
    if (cmr_initialize(cell, 0, y) != CMR_OK || cmr_rates(cell, 0, y, rates) != CMR_OK ||
        cmr_get(cell, 0, y, variables, info->variable_count, values) != CMR_OK) {
        print_diagnostic(NULL, cmr_last_error(cell));
        return STATUS_FAILED;
    }
    write_values(model, values, rates);
    return STATUS_DONE;
}

exit_status eval_model(const cmr_model *model, const options *chosen)
{
    const cmr_model_info *info = cmr_model_describe(model);
    size_t *variables = calloc(info->variable_count + 1, sizeof *variables);
    double *values = calloc(info->variable_count + 2 * info->state_count + 1, sizeof *values);
    cmr_instance *cell = NULL;
    cmr_instance_options how = {.size = sizeof how, .on_diagnostic = print_warning};
    exit_status status = cmr_instance_new(model, &how, &cell) == CMR_OK
                             ? apply_settings(model, chosen, cell)
                             : out_of_memory();
    if (status == STATUS_DONE) {
        status = variables && values ? evaluate(model, cell, variables, values) : out_of_memory();
    }
    cmr_instance_free(cell);
    free(values);
    free(variables);
    return status;
}
