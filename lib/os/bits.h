/* What compilers each spell in their own way. */
#ifndef CMR_OS_BITS_H
#define CMR_OS_BITS_H

#include <stdint.h>

/* The place of the lowest bit that is set. There must be one. */
static inline unsigned cmr_lowest_bit(uint64_t bits)
{
#if defined(__GNUC__)
    return (unsigned)__builtin_ctzll(bits);
#else
    unsigned place = 0;
    while ((bits >> place & 1) == 0) {
        place++;
    }
    return place;
#endif
}

#endif
