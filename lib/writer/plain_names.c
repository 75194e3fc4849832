/* Names and ids that CellML 2.0 allows, each given out once. */
#include "writer/plain.h"

#include "cellml/attribute.h"

#include <stdio.h>

enum { LONGEST_NAME = 980, NUMBER_ROOM = 16 };

static bool is_letter(char character)
{
    return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z');
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* "uA/cm^2" becomes uA_per_cm2. */
static char *made_valid(cmr_plain *plain, const char *wanted)
{
    size_t room = 5 * strlen(wanted) + 2;
    char *name = cmr_arena_allocate(&plain->arena, room + NUMBER_ROOM, 1);
    size_t length = 0;
    if (!name) {
        return NULL;
    }
    wanted += strspn(wanted, "(");
    wanted += strncmp(wanted, "1/", 2) == 0;
    if (!is_letter(*wanted) && *wanted != '/') {
        name[length++] = 'n';
    }
    for (; *wanted && length < LONGEST_NAME; wanted++) {
        if (*wanted == '/') {
            length += (size_t)snprintf(name + length, 6, "%s", length > 0 ? "_per_" : "per_");
        } else if (is_letter(*wanted) || is_digit(*wanted)) {
            name[length++] = *wanted;
        } else if (!strchr("^()", *wanted)) {
            name[length++] = '_';
        }
    }
    return name;
}

static bool is_taken(const cmr_plain *plain, uint32_t scope, const char *name)
{
    return cmr_map_find(&plain->names, scope, name) != CMR_ABSENT;
}

const char *cmr_plain_name(cmr_plain *plain, uint32_t scope, const char *wanted)
{
    char *name = made_valid(plain, wanted);
    if (!name) {
        return "";
    }
    /* A name maps to the last number that was put after it. */
    uint32_t number = cmr_map_find(&plain->names, scope, name);
    if (number != CMR_ABSENT) {
        size_t length = strlen(name);
        const char *stem = cmr_arena_copy(&plain->arena, name, length);
        do {
            snprintf(name + length, NUMBER_ROOM, "_%u", (unsigned)++number);
        } while (is_taken(plain, scope, name));
        cmr_map_put(&plain->names, plain->memory, scope, stem ? stem : "", number);
    }
    cmr_map_put(&plain->names, plain->memory, scope, name, 1);
    return name;
}

const char *cmr_plain_id(cmr_plain *plain, const char *id)
{
    bool is_usable = id && cmr_is_xml_name(id) && !is_taken(plain, CMR_SCOPE_OF_IDS, id);
    return is_usable && cmr_map_put(&plain->names, plain->memory, CMR_SCOPE_OF_IDS, id, 1) ? id
                                                                                           : NULL;
}
