#include "document/builder.h"

bool cmr_builder_open(cmr_component_builder *builder, cmr_memory *memory,
                      const cmr_doc_component *from)
{
    *builder = (cmr_component_builder){.head = *from};
    bool done = true;
    for (uint32_t i = 0; done && i < from->variable_count; i++) {
        done = CMR_APPEND(memory, builder->variables, from->variables[i]);
    }
    for (uint32_t i = 0; done && i < from->equation_count; i++) {
        done = CMR_APPEND(memory, builder->equations, from->equations[i]);
    }
    for (uint32_t i = 0; done && i < from->reset_count; i++) {
        done = CMR_APPEND(memory, builder->resets, from->resets[i]);
    }
    for (uint32_t i = 0; done && i < from->trigger_count; i++) {
        done = CMR_APPEND(memory, builder->triggers, from->triggers[i]);
    }
    return done;
}

const cmr_doc_component *cmr_builder_finish(const cmr_component_builder *builder, cmr_arena *arena)
{
    cmr_doc_component *result = cmr_arena_allocate(arena, 1, sizeof *result);
    cmr_doc_variable *variables =
        cmr_arena_allocate(arena, builder->variables.count, sizeof *variables);
    cmr_doc_equation *equations =
        cmr_arena_allocate(arena, builder->equations.count, sizeof *equations);
    cmr_doc_reset *resets = cmr_arena_allocate(arena, builder->resets.count, sizeof *resets);
    cmr_doc_trigger *triggers =
        cmr_arena_allocate(arena, builder->triggers.count, sizeof *triggers);
    if (!result || !variables || !equations || !resets || !triggers) {
        return NULL;
    }
    *result = builder->head;
    result->variables = variables;
    result->equations = equations;
    result->resets = resets;
    result->triggers = triggers;
    result->variable_count = result->equation_count = 0;
    result->reset_count = result->trigger_count = 0;
    for (size_t i = 0; i < builder->variables.count; i++) {
        variables[result->variable_count++] = builder->variables.items[i];
    }
    for (size_t i = 0; i < builder->equations.count; i++) {
        if (builder->equations.items[i].left.count > 0) {
            equations[result->equation_count++] = builder->equations.items[i];
        }
    }
    for (size_t i = 0; i < builder->resets.count; i++) {
        if (builder->resets.items[i].variable) {
            resets[result->reset_count++] = builder->resets.items[i];
        }
    }
    for (size_t i = 0; i < builder->triggers.count; i++) {
        if (builder->triggers.items[i].assignment_count > 0) {
            triggers[result->trigger_count++] = builder->triggers.items[i];
        }
    }
    return result;
}

void cmr_builder_release(cmr_component_builder *builder, cmr_memory *memory)
{
    cmr_release(memory, builder->variables.items);
    cmr_release(memory, builder->equations.items);
    cmr_release(memory, builder->resets.items);
    cmr_release(memory, builder->triggers.items);
    *builder = (cmr_component_builder){0};
}
