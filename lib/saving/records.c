#include "saving/records.h"

#include <math.h>
#include <string.h>

static const char magic[] = "CMRSTATE";

enum { VERSION_AT = 8, LENGTH_AT = 12, HEADER_SIZE = 20, CHECKSUM_SIZE = 4 };

uint32_t cmr_checksum(const void *bytes, size_t length)
{
    uint32_t nibbles[16];
    for (uint32_t i = 0; i < 16; i++) {
        nibbles[i] = i;
        for (int bit = 0; bit < 4; bit++) {
            nibbles[i] = (nibbles[i] >> 1) ^ ((nibbles[i] & 1) ? 0xedb88320U : 0);
        }
    }
    uint32_t sum = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        sum ^= ((const unsigned char *)bytes)[i];
        sum = (sum >> 4) ^ nibbles[sum & 15];
        sum = (sum >> 4) ^ nibbles[sum & 15];
    }
    return ~sum;
}

static void encode(unsigned char *to, uint64_t number, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        to[i] = (unsigned char)(number >> (8 * i));
    }
}

static uint64_t decode(const unsigned char *from, size_t size)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++) {
        number |= (uint64_t)from[i] << (8 * i);
    }
    return number;
}

static void put(cmr_record_writer *writer, const void *bytes, size_t size)
{
    if (writer->length + size <= writer->capacity) {
        memcpy(writer->bytes + writer->length, bytes, size);
    }
    writer->length += size;
}

static void put_number(cmr_record_writer *writer, uint64_t number, size_t size)
{
    unsigned char bytes[sizeof number];
    encode(bytes, number, size);
    put(writer, bytes, size);
}

cmr_record_writer cmr_begin_records(void *bytes, size_t capacity)
{
    cmr_record_writer writer = {bytes, bytes ? capacity : 0, 0};
    put(&writer, magic, VERSION_AT);
    put_number(&writer, CMR_SAVED_VERSION, LENGTH_AT - VERSION_AT);
    put_number(&writer, 0, HEADER_SIZE - LENGTH_AT);
    return writer;
}

void cmr_write_record(cmr_record_writer *writer, const cmr_record *record)
{
    put(writer, &record->kind, 1);
    put(writer, record->name, strlen(record->name) + 1);
    put(writer, record->detail, strlen(record->detail) + 1);
    put_number(writer, record->count, 1);
    for (size_t i = 0; i < record->count; i++) {
        uint64_t bits = UINT64_C(0x7ff8) << 48; /* CPUs differ in the NaN that they make */
        if (!isnan(record->values[i])) {
            memcpy(&bits, &record->values[i], sizeof bits);
        }
        put_number(writer, bits, sizeof bits);
    }
}

void cmr_end_records(cmr_record_writer *writer)
{
    size_t length = writer->length;
    writer->length += CHECKSUM_SIZE;
    if (writer->length <= writer->capacity) {
        encode(writer->bytes + LENGTH_AT, writer->length, HEADER_SIZE - LENGTH_AT);
        encode(writer->bytes + length, cmr_checksum(writer->bytes, length), CHECKSUM_SIZE);
    }
}

uint64_t cmr_saved_length(const void *bytes, size_t length)
{
    bool has_header = length >= HEADER_SIZE && memcmp(bytes, magic, VERSION_AT) == 0;
    return has_header ? decode((const unsigned char *)bytes + LENGTH_AT, HEADER_SIZE - LENGTH_AT)
                      : 0;
}

/* Moves `*at` past the string, or makes it NULL if that has no end. */
static const char *take_string(const unsigned char **at, const unsigned char *end)
{
    const unsigned char *start = *at;
    const unsigned char *last = start ? memchr(start, 0, (size_t)(end - start)) : NULL;
    *at = last ? last + 1 : NULL;
    return (const char *)start;
}

bool cmr_read_record(cmr_record_reader *reader, cmr_record *record)
{
    const unsigned char *at = reader->at;
    if (at == reader->end) {
        return false;
    }
    record->kind = (char)*at++;
    record->name = take_string(&at, reader->end);
    record->detail = take_string(&at, reader->end);
    if (!at || (size_t)(reader->end - at) < 1 ||
        (size_t)(reader->end - at) <= *at * sizeof(double)) {
        return false;
    }
    size_t count = *at++;
    record->count = count < CMR_MOST_RECORD_VALUES ? count : CMR_MOST_RECORD_VALUES;
    for (size_t i = 0; i < record->count; i++) {
        uint64_t bits = decode(at + i * sizeof bits, sizeof bits);
        memcpy(&record->values[i], &bits, sizeof bits);
    }
    reader->at = at + count * sizeof(double);
    return true;
}

const char *cmr_open_records(cmr_record_reader *reader, const void *bytes, size_t length)
{
    const unsigned char *start = bytes;
    if (length == 0) {
        return "it is empty";
    }
    if (memcmp(start, magic, length < VERSION_AT ? length : VERSION_AT) != 0) {
        return "it does not begin as a saved state does";
    }
    uint64_t claimed = cmr_saved_length(bytes, length);
    if (length < HEADER_SIZE + CHECKSUM_SIZE || length < claimed) {
        return "it is damaged: it has been cut short";
    }
    if (length > claimed) {
        return "it is damaged: it is longer than its header says";
    }
    *reader = (cmr_record_reader){start + HEADER_SIZE, start + length - CHECKSUM_SIZE};
    if (cmr_checksum(start, length - CHECKSUM_SIZE) != decode(reader->end, CHECKSUM_SIZE)) {
        return "it is damaged: its checksum is wrong";
    }
    if (decode(start + VERSION_AT, LENGTH_AT - VERSION_AT) != CMR_SAVED_VERSION) {
        return "its format is of a newer version than this library knows";
    }
    cmr_record_reader trial = *reader;
    cmr_record record;
    while (cmr_read_record(&trial, &record)) {
    }
    return trial.at == trial.end ? NULL : "it is damaged: its last record has no end";
}
