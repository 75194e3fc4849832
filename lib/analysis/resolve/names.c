/* Gives each variable a name of its own, and looks names up for the host. */
#include "analysis/resolve/terms.h"

#include <stdio.h>
#include <string.h>

/* A qualified name is as long as its imports are deep. */
#define TEXT_LIMIT ((size_t)256 << 20)

/* The scopes of the system's names. */
enum { FULL, BARE };
/* The scopes of the components' names: as the files have them, and as they end up. */
enum { WRITTEN, TAKEN };

static const uint32_t SEVERAL = CMR_ABSENT - 1;
enum { RIVALS_SHOWN = 6, LONGEST_DERIVATIVE = 2048 };

const char *cmr_keep_text(cmr_flat *flat, const char *first, const char *second, const char *third)
{
    size_t size = strlen(first) + strlen(second) + strlen(third) + 1;
    flat->text_size += size;
    if (flat->text_size > TEXT_LIMIT) {
        if (flat->text_size - size <= TEXT_LIMIT) {
            cmr_report_error(flat->report, "limit", (cmr_place){flat->system->file, 0},
                             "the model's names come to more than %zu MiB, counting a copy for "
                             "each import",
                             TEXT_LIMIT >> 20);
        }
        return NULL;
    }
    char *text = cmr_keep(flat, size, 1);
    const char *const pieces[] = {first, second, third};
    for (size_t i = 0, at = 0; text && i < 3; i++) {
        size_t length = strlen(pieces[i]);
        memcpy(text + at, pieces[i], length + 1);
        at += length;
    }
    return text;
}

/* A child of an imported component keeps its name if no other has it. */
static bool name_part(cmr_flat *flat, cmr_map *names, uint32_t index)
{
    cmr_component_instance *part = &flat->parts.items[index];
    if (part->owner == CMR_ABSENT || cmr_map_find(names, WRITTEN, part->name) != SEVERAL) {
        return true;
    }
    const char *name = cmr_keep_text(flat, flat->parts.items[part->owner].name, ".", part->name);

    /* Each file along an import of an import may add a child of this name. */
    while (name && (cmr_map_find(names, TAKEN, name) != CMR_ABSENT ||
                    cmr_map_find(names, WRITTEN, name) != CMR_ABSENT)) {
        char number[16];
        snprintf(number, sizeof number, "%u", (unsigned)index);
        name = cmr_keep_text(flat, name, "_", number);
    }
    part->name = name;
    return name && cmr_map_put(names, flat->memory, TAKEN, name, index);
}

static bool name_parts(cmr_flat *flat)
{
    cmr_map names = {0};
    bool done = true;
    for (uint32_t i = 0; done && i < flat->parts.count; i++) {
        const char *name = flat->parts.items[i].name;
        bool is_new = cmr_map_find(&names, WRITTEN, name) == CMR_ABSENT;
        done = cmr_map_put(&names, flat->memory, WRITTEN, name, is_new ? i : SEVERAL);
    }
    for (uint32_t i = 0; done && i < flat->parts.count; i++) {
        done = name_part(flat, &names, i);
    }
    cmr_map_release(&names, flat->memory);
    return done;
}

static const char *bare_name(const cmr_system *system, size_t variable)
{
    return strrchr(system->variables[variable].info.name, '.') + 1;
}

static bool describe(cmr_flat *flat, uint32_t member)
{
    const cmr_variable_instance *instance = &flat->members[member];
    const cmr_doc_variable *element = cmr_member_element(flat, member);
    cmr_place place = cmr_member_place(flat, instance->shown);
    cmr_variable_info *info = &flat->system->variables[member].info;
    info->size = sizeof *info;
    info->name =
        instance->shown != member
            ? cmr_member_name(flat, instance->shown)
            : cmr_keep_text(flat, flat->parts.items[instance->part].name, ".", element->name);
    info->units = element->units;
    info->file = place.file;
    info->line = place.line;
    info->home = cmr_member_set(flat, member)->home;
    return info->name != NULL;
}

/* A bare name is a protocol's own before it is the model's. */
static bool is_from_text(const cmr_flat *flat, uint32_t member)
{
    return flat->parts.items[flat->members[member].part].blueprint->source->text != NULL;
}

static bool index_variable(cmr_flat *flat, uint32_t member)
{
    cmr_system *system = flat->system;
    const char *bare = bare_name(system, member);
    uint32_t known = cmr_map_find(&system->names, BARE, bare);
    if (known == CMR_ABSENT || is_from_text(flat, member)) {
        known = member;
    } else if (known != SEVERAL && flat->members[known].set != flat->members[member].set) {
        known = SEVERAL;
    }
    return cmr_map_put(&system->names, flat->memory, FULL, cmr_member_name(flat, member), member) &&
           cmr_map_put(&system->names, flat->memory, BARE, bare, known);
}

bool cmr_name_variables(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    const cmr_document *document = flat->root->document;
    system->file = document->file;
    system->name = document->name;
    system->is_text = flat->root->text != NULL;
    system->version = document->version;
    cmr_map_release(&system->names, flat->memory);
    system->variables = cmr_keep(flat, flat->member_count, sizeof *system->variables);
    if (!system->variables || !name_parts(flat)) {
        return false;
    }
    size_t listed = flat->member_count;
    for (uint32_t part = 0; part < flat->parts.count; part++) {
        listed -= cmr_component_element(flat, part)->helper_count;
    }
    for (uint32_t member = 0; member < flat->member_count; member++) {
        if (!describe(flat, member) || (member < listed && !index_variable(flat, member))) {
            return false;
        }
    }
    system->variable_count = listed;
    return cmr_list_terms(flat);
}

bool cmr_prefer_homes(cmr_flat *flat)
{
    cmr_map *names = &flat->system->names;
    for (uint32_t set = 0; set < flat->set_count; set++) {
        uint32_t home = flat->sets[set].home;
        const char *bare = bare_name(flat->system, home);
        uint32_t known = cmr_map_find(names, BARE, bare);
        if (home < flat->system->variable_count && known != SEVERAL && !is_from_text(flat, known) &&
            !cmr_map_put(names, flat->memory, BARE, bare, home)) {
            return false;
        }
    }
    return true;
}

static void report_rivals(const cmr_system *system, const char *name, cmr_report *report)
{
    size_t homes[RIVALS_SHOWN];
    size_t count = 0;
    cmr_phrase rivals = {.length = 0};
    for (size_t i = 0; i < system->variable_count; i++) {
        const cmr_variable_info *info = &system->variables[i].info;
        size_t at = 0;
        while (at < count && homes[at] != info->home) {
            at++;
        }
        if (at < count || strcmp(bare_name(system, i), name) != 0) {
            continue;
        }
        if (count == RIVALS_SHOWN) {
            cmr_phrase_add(&rivals, " and more");
            break;
        }
        cmr_phrase_add(&rivals, "%s%s", count > 0 ? ", " : "", info->name);
        homes[count++] = info->home;
    }
    cmr_report_error(report, "ambiguous-name", (cmr_place){system->file, 0},
                     "'%s' names variables that are not connected; choose from %s", name,
                     rivals.text);
}

static void report_unknown(const cmr_system *system, const char *name, cmr_report *report)
{
    const char *dot = strrchr(name, '.');
    cmr_nearest full = cmr_nearest_to(name);
    cmr_nearest bare = cmr_nearest_to(dot ? dot + 1 : name);
    const char *elsewhere = NULL;
    for (size_t i = 0; report->on_diagnostic && i < system->variable_count; i++) {
        const char *candidate = system->variables[i].info.name;
        cmr_nearest_offer(&full, candidate);
        cmr_nearest_offer(&bare, bare_name(system, i));
        if (bare.best == bare_name(system, i)) {
            elsewhere = candidate;
        }
    }
    if (!full.best || (!dot && elsewhere)) {
        full.best = elsewhere;
    }
    cmr_report_error(report, "unknown-variable", (cmr_place){system->file, 0},
                     "the model has no variable named '%s'%s", name, cmr_nearest_hint(&full).text);
}

static size_t find_own(const cmr_system *system, const char *name, cmr_report *report)
{
    if (name[0] == '@') {
        return cmr_find_term(system, name + 1, report);
    }
    uint32_t found = cmr_map_find(&system->names, strchr(name, '.') ? FULL : BARE, name);
    if (found >= SEVERAL && !report->on_diagnostic) {
        report->error_count++; /* nobody would read what a search found */
    } else if (found == SEVERAL) {
        report_rivals(system, name, report);
    } else if (found == CMR_ABSENT) {
        report_unknown(system, name, report);
    } else {
        return found;
    }
    return CMR_NONE;
}

static size_t find_derivative(const cmr_system *system, const char *of, const char *by,
                              cmr_report *report)
{
    const cmr_system *own = system->flat->system;
    const cmr_sensitivities *all = &system->sensitivities;
    size_t variable = find_own(own, of, report);
    size_t parameter = variable == CMR_NONE ? CMR_NONE : find_own(own, by, report);
    if (parameter == CMR_NONE) {
        return CMR_NONE;
    }
    const cmr_variable_info *wanted = &own->variables[parameter].info;
    for (size_t k = 0; k < all->count; k++) {
        const cmr_variable_info *listed = &own->variables[all->by[k]].info;
        if (listed->home == wanted->home && listed->scale == wanted->scale) {
            return own->variable_count + variable * all->count + k;
        }
    }
    cmr_report_error(report, "unknown-variable", (cmr_place){system->file, 0},
                     "the model has no d(%s)/d(%s): list %s among its sensitivities as it loads",
                     of, by, wanted->name);
    return CMR_NONE;
}

size_t cmr_system_find(const cmr_system *system, const char *name, cmr_report *report)
{
    size_t length = strlen(name);
    const char *bar = strncmp(name, "d(", 2) == 0 ? strstr(name, ")/d(") : NULL;
    if (!bar || name[length - 1] != ')' || length >= LONGEST_DERIVATIVE) {
        return find_own(system->flat->system, name, report);
    }
    char parts[LONGEST_DERIVATIVE];
    memcpy(parts, name, length + 1);
    parts[bar - name] = parts[length - 1] = '\0';
    return find_derivative(system, parts + 2, parts + (bar - name) + 4, report);
}
