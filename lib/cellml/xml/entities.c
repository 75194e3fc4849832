/* Entities are replaced in the text, which is then parsed as if it had no DOCTYPE. */
#include "cellml/xml/entities.h"

#include <string.h>

enum { NAME_SIZE = 128, DEPTH_LIMIT = 16, GROWTH_LIMIT = 1 << 20 };

typedef struct expansion {
    cmr_reader *reader;
    const cmr_entities *entities;
    cmr_text result;
    const char *rest[DEPTH_LIMIT + 1]; /* of the file, and of each entity that is open */
    size_t depth, growth;
} expansion;

/* A value has no line ends, and plain text has no quotes that could end an attribute. */
static const char *copy_value(cmr_arena *arena, const char *value)
{
    bool plain = !strchr(value, '<');
    cmr_text text = {0};
    for (const char *at = value; *at; at++) {
        if (plain && (*at == '"' || *at == '\'')) {
            cmr_text_append(arena->memory, &text, *at == '"' ? "&#34;" : "&#39;", 5);
        } else {
            cmr_text_append(arena->memory, &text, cmr_is_space(*at) ? " " : at, 1);
        }
    }
    const char *copy = cmr_arena_copy(arena, text.items, text.count);
    cmr_release(arena->memory, text.items);
    return copy;
}

void cmr_entities_declare(cmr_entities *entities, const char *name, const char *value)
{
    cmr_arena *arena = &entities->arena;
    if (cmr_map_find(&entities->by_name, 0, name) != CMR_ABSENT) {
        return;
    }
    const char *key = cmr_arena_copy(arena, name, strlen(name));
    const char *copy = value ? copy_value(arena, value) : NULL;
    uint32_t index = (uint32_t)entities->values.count;
    if (key && CMR_APPEND(arena->memory, entities->values, copy)) {
        cmr_map_put(&entities->by_name, arena->memory, 0, key, index);
    }
}

/* The entity that `text` refers to at its start, or CMR_ABSENT. */
static uint32_t find_reference(const cmr_entities *entities, const char *text, char name[NAME_SIZE])
{
    if (*text++ != '&') {
        return CMR_ABSENT;
    }
    size_t length = strcspn(text, ";&");
    if (text[length] != ';' || length >= NAME_SIZE) {
        return CMR_ABSENT;
    }
    memcpy(name, text, length);
    name[length] = '\0';
    return cmr_map_find(&entities->by_name, 0, name);
}

static bool open_entity(expansion *state, const char *name, const char *value)
{
    state->growth += value ? strlen(value) + 1 : 0;
    if (value && state->depth < DEPTH_LIMIT && state->growth <= GROWTH_LIMIT) {
        state->rest[state->depth] += strlen(name) + 2;
        state->rest[++state->depth] = value;
        return true;
    }
    uint32_t line = 1 + cmr_count_newlines(state->result.items, state->result.count);
    if (value) {
        cmr_read_fault(state->reader, "limit", line, NULL,
                       "at &%s; entities expand past the limit of %d MiB or %d levels", name,
                       GROWTH_LIMIT >> 20, DEPTH_LIMIT);
    } else {
        cmr_read_fault(state->reader, "xml", line, NULL,
                       "&%s; is an external entity, and those are never read; write its text here",
                       name);
    }
    return false;
}

/* How far text that does not start with a reference can be copied as it is. */
static size_t literal_length(const char *text)
{
    const char *closer = NULL;
    if (strncmp(text, "<!--", 4) == 0) {
        closer = "-->";
    } else if (strncmp(text, "<![CDATA[", 9) == 0) {
        closer = "]]>";
    }
    if (!closer) {
        return 1 + strcspn(text + 1, "&<");
    }
    const char *end = text;
    while (*end && strncmp(end, closer, 3) != 0) {
        end++;
    }
    return (size_t)(end - text);
}

static bool expand_all(expansion *state)
{
    while (state->depth > 0 || *state->rest[0]) {
        const char *at = state->rest[state->depth];
        char name[NAME_SIZE];
        uint32_t entity = find_reference(state->entities, at, name);
        if (entity != CMR_ABSENT) {
            if (!open_entity(state, name, state->entities->values.items[entity])) {
                return false;
            }
        } else if (*at == '\0') {
            state->depth--;
        } else {
            size_t length = literal_length(at);
            if (!cmr_text_append(state->reader->memory, &state->result, at, length)) {
                return false;
            }
            state->rest[state->depth] += length;
        }
    }
    return true;
}

bool cmr_entities_expand(cmr_reader *reader, const cmr_entities *entities, cmr_text *text,
                         size_t body)
{
    expansion state = {.reader = reader, .entities = entities, .rest = {text->items + body}};
    cmr_text_append(reader->memory, &state.result, " ", 1);
    for (uint32_t lines = cmr_count_newlines(text->items, body); lines > 0; lines--) {
        cmr_text_append(reader->memory, &state.result, "\n", 1);
    }
    bool expanded = !reader->memory->exhausted && expand_all(&state);
    cmr_release(reader->memory, text->items);
    *text = state.result;
    return expanded;
}

void cmr_entities_release(cmr_entities *entities)
{
    cmr_map_release(&entities->by_name, entities->arena.memory);
    cmr_release(entities->arena.memory, entities->values.items);
    cmr_arena_release(&entities->arena);
}
