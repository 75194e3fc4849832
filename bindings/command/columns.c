#include "columns.h"

#include "message.h"

#include <stdlib.h>
#include <string.h>

static void add_column(columns *chosen, size_t variable, const char *name)
{
    chosen->variables[chosen->count] = variable;
    chosen->names[chosen->count++] = name;
}

static void add_defaults(const cmr_model *model, columns *chosen)
{
    const cmr_model_info *info = cmr_model_describe(model);
    for (size_t i = 0; i < info->state_count; i++) {
        add_column(chosen, info->states[i], cmr_model_variable(model, info->states[i])->name);
    }
    for (size_t i = 0; i < info->variable_count; i++) {
        const cmr_variable_info *variable = cmr_model_variable(model, i);
        if (variable->kind == CMR_KIND_DISCRETE && variable->home == i) {
            add_column(chosen, i, variable->name);
        }
    }
}

static exit_status add_listed(const cmr_model *model, char *list, columns *chosen)
{
    while (list) {
        char *name = list + strspn(list, " ");
        list = strchr(name, ',');
        if (list) {
            *list++ = '\0';
        }
        if (!*name) {
            print_error("usage", "--columns has an empty name");
            return STATUS_USAGE;
        }
        size_t variable = CMR_NONE;
        if (cmr_model_find(model, name, &variable, print_diagnostic, NULL) != CMR_OK) {
            return STATUS_USAGE;
        }
        add_column(chosen, variable, name);
    }
    return STATUS_DONE;
}

exit_status choose_columns(const cmr_model *model, char *list, columns *chosen)
{
    size_t most = 1 + (list ? strlen(list) : cmr_model_describe(model)->variable_count);
    *chosen = (columns){0, calloc(most, sizeof(size_t)), calloc(most, sizeof(char *))};
    if (!chosen->variables || !chosen->names) {
        return out_of_memory();
    }
    if (list) {
        return add_listed(model, list, chosen);
    }
    add_defaults(model, chosen);
    return STATUS_DONE;
}

void free_columns(columns *chosen)
{
    free(chosen->variables);
    free((void *)chosen->names);
}

const char **split_list(char *list, size_t *count)
{
    const char **names = calloc((list ? strlen(list) : 0) + 1, sizeof *names);
    for (*count = 0; names && list;) {
        names[(*count)++] = list + strspn(list, " ");
        list = strchr(list, ',');
        if (list) {
            *list++ = '\0';
        }
    }
    return names;
}
