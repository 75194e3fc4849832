/* A load, stage by stage. */
#include "model/flat.h"

static bool analyse(cmr_flat *flat, const cmr_source *root)
{
    return cmr_flatten(flat, root) && cmr_name_variables(flat) && cmr_gather_statements(flat) &&
           cmr_assign_roles(flat) && cmr_match_statements(flat) && cmr_plan_blocks(flat) &&
           cmr_list_rules(flat);
}

static bool build(cmr_flat *flat)
{
    return cmr_lay_out_inputs(flat) && cmr_solve_statements(flat) &&
           cmr_follow_initial_values(flat) && cmr_build_rules(flat) &&
           cmr_warn_of_unguarded_rules(flat);
}

cmr_status cmr_system_load(cmr_system *system, cmr_memory *memory, cmr_report *report,
                           const cmr_load_options *options, const char *path, const char *bytes,
                           size_t length)
{
    static const cmr_load_options defaults = {.size = sizeof defaults};
    *system = (cmr_system){.arena = {.memory = memory}, .time = CMR_NONE};
    cmr_flat flat = {.sources = {.memory = memory,
                                 .report = report,
                                 .options = options ? options : &defaults,
                                 .arena = {.memory = memory}},
                     .system = system,
                     .memory = memory,
                     .report = report,
                     .time = CMR_ABSENT};

    const cmr_source *root = cmr_sources_read(&flat.sources, path, bytes, length);
    bool is_built = root && analyse(&flat, root) && report->error_count == 0 && build(&flat);
    cmr_release(memory, flat.parts.items);
    cmr_sources_release(&flat.sources);

    if (memory->exhausted)
        return CMR_ERROR_MEMORY;
    if (flat.has_bad_option)
        return CMR_ERROR_NAME;
    return is_built && report->error_count == 0 ? CMR_OK : CMR_ERROR_MODEL;
}

void cmr_system_release(cmr_system *system)
{
    cmr_map_release(&system->names, system->arena.memory);
    cmr_graph_release(&system->graph);
    cmr_arena_release(&system->arena);
    *system = (cmr_system){0};
}
