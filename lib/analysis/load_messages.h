/* Stands between the stages of a load and the host. It holds the messages until the end, so that
 * warnings of one kind and cause reach the host as one, with a count. */
#ifndef CMR_ANALYSIS_LOAD_MESSAGES_H
#define CMR_ANALYSIS_LOAD_MESSAGES_H

#include "base/arena.h"
#include "base/diagnostic.h"
#include "base/map.h"

typedef struct cmr_load_messages {
    cmr_report report; /* for the stages */
    cmr_report *host;
    cmr_arena arena;
    cmr_map causes; /* of the warnings, to their places in `held` */
    CMR_LIST(struct cmr_held_message) held;
    size_t warning_count;
} cmr_load_messages;

/* `messages` must stay where it is until it is closed. */
void cmr_load_messages_open(cmr_load_messages *messages, cmr_memory *memory, cmr_report *host);

/* Delivers them in the order in which they came, and releases them. */
void cmr_load_messages_close(cmr_load_messages *messages);

#endif
