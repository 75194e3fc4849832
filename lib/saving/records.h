/* The bytes of a saved state, as doc/saving.md describes them: a header, records of one shape, and
 * a checksum. This knows nothing of what the records mean. */
#ifndef CMR_SAVING_RECORDS_H
#define CMR_SAVING_RECORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CMR_SAVED_VERSION = 1, CMR_MOST_RECORD_VALUES = 32 };

typedef struct cmr_record {
    char kind;
    const char *name, *detail;
    size_t count;
    double values[CMR_MOST_RECORD_VALUES]; /* a later version's further ones are skipped */
} cmr_record;

/* It counts on past the capacity, and writes nothing there. */
typedef struct cmr_record_writer {
    unsigned char *bytes;
    size_t capacity, length;
} cmr_record_writer;

cmr_record_writer cmr_begin_records(void *bytes, size_t capacity);
void cmr_write_record(cmr_record_writer *writer, const cmr_record *record);
void cmr_end_records(cmr_record_writer *writer);

typedef struct cmr_record_reader {
    const unsigned char *at, *end;
} cmr_record_reader;

/* Checks the header, the checksum and the records' shape. NULL, or else what is wrong. */
const char *cmr_open_records(cmr_record_reader *reader, const void *bytes, size_t length);

/* False after the last. The strings point into the bytes. */
bool cmr_read_record(cmr_record_reader *reader, cmr_record *record);

/* The length that the saved state at the start of `bytes` claims to have, or 0 if it has no header.
 */
uint64_t cmr_saved_length(const void *bytes, size_t length);

/* CRC-32, as in zlib. */
uint32_t cmr_checksum(const void *bytes, size_t length);

#endif
