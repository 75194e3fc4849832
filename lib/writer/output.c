#include "writer/output.h"

#include "os/file.h"

#include <string.h>

void cmr_put_bytes(cmr_output *output, const char *bytes, size_t length)
{
    size_t count = output->text.count;
    if (length > CMR_FILE_SIZE_LIMIT - count) {
        output->is_too_large = true;
    } else if (cmr_reserve(output->memory, &output->text.items, &output->text.capacity,
                           count + length + 1, 1)) {
        memcpy(output->text.items + count, bytes, length);
        output->text.count += length;
        output->text.items[count + length] = '\0';
    }
}

void cmr_put_all(cmr_output *output, const char *const *texts)
{
    for (; *texts; texts++) {
        cmr_put_bytes(output, *texts, strlen(*texts));
    }
}
