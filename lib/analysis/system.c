/* A load, stage by stage. */
#include "analysis/check_units.h"
#include "analysis/load_messages.h"
#include "analysis/sensitivities.h"

static bool analyse(cmr_flat *flat)
{
    return cmr_flatten(flat) && cmr_name_variables(flat) && cmr_lay_texts(flat) &&
           cmr_gather_equations(flat) && cmr_assign_roles(flat) && cmr_match_equations(flat) &&
           cmr_check_given_values(flat) && cmr_sort_equations(flat) && cmr_list_rules(flat) &&
           cmr_list_triggers(flat) && cmr_check_equation_units(flat);
}

static bool build(cmr_flat *flat)
{
    return cmr_lay_out_inputs(flat) && cmr_place_given_values(flat) &&
           cmr_find_sensitivities(flat) && cmr_build_equations(flat) &&
           cmr_build_initial_values(flat) && cmr_build_rules(flat) && cmr_build_triggers(flat) &&
           flat->report->error_count == 0 && cmr_widen_for_sensitivities(flat);
}

cmr_status cmr_system_load(cmr_system *system, cmr_memory *memory, cmr_report *report,
                           const cmr_load_options *options, const char *path, const char *bytes,
                           size_t length)
{
    static const cmr_load_options defaults = {.size = sizeof defaults};
    *system = (cmr_system){.arena = {.memory = memory}, .time = CMR_NONE};
    cmr_flat *flat = cmr_arena_allocate(&system->arena, 1, sizeof *flat);
    if (!flat) {
        return CMR_ERROR_MEMORY;
    }
    cmr_load_messages messages;
    cmr_load_messages_open(&messages, memory, report);
    *flat = (cmr_flat){.sources = {.memory = memory,
                                   .report = &messages.report,
                                   .options = options ? options : &defaults,
                                   .arena = {.memory = memory}},
                       .system = system,
                       .memory = memory,
                       .report = &messages.report,
                       .time = CMR_ABSENT};
    system->flat = flat;

    flat->root = cmr_sources_read(&flat->sources, path, bytes, length);
    bool is_built = flat->root && analyse(flat) && messages.report.error_count == 0 && build(flat);
    system->mended_count = flat->mender.mended_count;
    cmr_mender_release(&flat->mender);
    /* The flat model outlives these. */
    flat->report = flat->sources.report = NULL;
    flat->sources.options = NULL;
    cmr_load_messages_close(&messages);

    if (memory->exhausted) {
        return CMR_ERROR_MEMORY;
    }
    if (flat->has_bad_option) {
        return CMR_ERROR_NAME;
    }
    return is_built && messages.report.error_count == 0 ? CMR_OK : CMR_ERROR_MODEL;
}

void cmr_system_release(cmr_system *system)
{
    if (system->flat) {
        cmr_release(system->arena.memory, system->flat->parts.items);
        cmr_sources_release(&system->flat->sources);
    }
    cmr_map_release(&system->names, system->arena.memory);
    cmr_graph_release(&system->graph);
    cmr_arena_release(&system->arena);
    *system = (cmr_system){0};
}
