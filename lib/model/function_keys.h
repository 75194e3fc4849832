/* Names for the event functions that outlast a process, and a change elsewhere in the model. A key
 * is a hash of a function's sides, with variables by name, and of what its rule sets.
 *
 * Saved states hold these keys. If the hash changes, or the form that an expression is lowered to,
 * they lose what they remember of that function; tests/saving keeps a sample to show it. */
#ifndef CMR_MODEL_FUNCTION_KEYS_H
#define CMR_MODEL_FUNCTION_KEYS_H

#include "model/event_table.h"

typedef struct cmr_keyed_function {
    uint64_t key;
    uint32_t function;
} cmr_keyed_function;

typedef struct cmr_function_keys {
    uint64_t *of_function;
    cmr_keyed_function *sorted;
    size_t count;
} cmr_function_keys;

/* They are kept in the table's arena. False if memory ran out. */
bool cmr_function_keys_build(cmr_function_keys *keys, cmr_event_table *table, cmr_memory *memory);

/* CMR_ABSENT if no function has that key. */
uint32_t cmr_function_with_key(const cmr_function_keys *keys, uint64_t key);

#endif
