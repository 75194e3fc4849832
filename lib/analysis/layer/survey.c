/* Which equation defines what is known only once equations are matched. So the model is matched as
 * it stands, in silence: the text may yet mend what is wrong with it. */
#include "analysis/layer/layer.h"

/* With no ODE, the time is whatever nothing defines, which the text may be about to. */
static bool is_defined_by_text(const cmr_layer *layer, uint32_t set)
{
    const cmr_flat *flat = layer->flat;
    cmr_report silence = {0};
    for (size_t i = 0; i < layer->text->statements.count; i++) {
        const cmr_statement *statement = &layer->text->statements.items[i];
        if (statement->kind < CMR_STATEMENT_ODE || statement->kind > CMR_STATEMENT_INITIAL) {
            continue;
        }
        size_t member = cmr_system_find(flat->system, statement->name, &silence);
        if (member != CMR_NONE && flat->members[member].set == set) {
            return true;
        }
    }
    return false;
}

static bool match_model(cmr_layer *layer)
{
    cmr_flat *flat = layer->flat;
    cmr_load_options *options = cmr_scratch(flat, 1, sizeof *options);
    cmr_report *silence = cmr_scratch(flat, 1, sizeof *silence);
    if (!options || !silence) {
        return false;
    }
    const char *time = flat->sources.options->time;
    options->time = time && cmr_system_find(flat->system, time, silence) != CMR_NONE ? time : NULL;
    flat->sources.options = options;
    flat->report = flat->sources.report = silence;
    if (!cmr_gather_equations(flat)) {
        return false;
    }
    bool is_time_stated = flat->time != CMR_ABSENT || options->time;
    cmr_assign_roles(flat);
    if (flat->memory->exhausted || !cmr_match_equations(flat)) {
        return false;
    }
    if (flat->time != CMR_ABSENT && !is_time_stated && !flat->sets[flat->time].is_called_time &&
        is_defined_by_text(layer, flat->time)) {
        flat->sets[flat->time].kind = CMR_KIND_UNDEFINED;
        flat->time = CMR_ABSENT;
    }
    if (flat->time != CMR_ABSENT) {
        layer->model_time = flat->sets[flat->time].home = cmr_usual_time_member(flat);
    }
    return cmr_prefer_homes(flat);
}

static bool note_facts(cmr_layer *layer)
{
    cmr_flat *flat = layer->flat;
    layer->rows = flat->statements;
    layer->model_set_count = flat->set_count;
    layer->next_in_set = cmr_scratch(flat, flat->member_count, sizeof *layer->next_in_set);
    for (uint32_t i = 0; i < flat->set_count; i++) {
        cmr_set_facts facts = {.kind = flat->sets[i].kind,
                               .home = flat->sets[i].home,
                               .holder = flat->sets[i].holder,
                               .first_member = CMR_ABSENT,
                               .value_row = flat->structure.row_of[cmr_value_of(i)],
                               .rate_row = flat->structure.row_of[cmr_rate_of(i)]};
        if (!layer->next_in_set || !CMR_APPEND(layer->memory, layer->sets, facts)) {
            return false;
        }
    }
    for (uint32_t member = flat->member_count; member-- > 0;) {
        cmr_set_facts *facts = &layer->sets.items[flat->members[member].set];
        layer->next_in_set[member] = facts->first_member;
        facts->first_member = member;
    }
    return !layer->memory->exhausted;
}

bool cmr_survey_model(cmr_layer *layer)
{
    cmr_flat *flat = layer->flat;
    cmr_flat before = *flat;
    size_t time = flat->system->time;
    const cmr_load_options *options = flat->sources.options;
    layer->model_time = CMR_ABSENT;
    bool done = match_model(layer) && note_facts(layer);

    before.sources = flat->sources;
    before.sources.report = before.report;
    before.sources.options = options;
    *flat = before;
    flat->system->time = time;
    return done;
}
