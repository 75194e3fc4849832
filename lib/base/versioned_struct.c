/* Reads only as much of a host's struct as the host says it has. */
#include "base/versioned_struct.h"

#include <stdalign.h>
#include <string.h>

/* No struct of ours will grow this far, so a larger size was never set. */
enum { LARGEST_SIZE = 1024 };

bool cmr_versioned_struct_read(void *ours, size_t our_size, const void *theirs)
{
    memset(ours, 0, our_size);
    if (theirs) {
        size_t their_size = 0;
        memcpy(&their_size, theirs, sizeof their_size);
        if (their_size < sizeof(size_t) || their_size % alignof(size_t) != 0 ||
            their_size > LARGEST_SIZE) {
            return false;
        }
        const unsigned char *bytes = theirs;
        for (size_t i = our_size; i < their_size; i++) {
            if (bytes[i] != 0) {
                return false;
            }
        }
        memcpy(ours, theirs, their_size < our_size ? their_size : our_size);
    }
    memcpy(ours, &our_size, sizeof our_size);
    return true;
}
