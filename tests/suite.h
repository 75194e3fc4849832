/* What every test program shares: it lists its tests, and main.c runs them. */
#ifndef CMR_TESTS_SUITE_H
#define CMR_TESTS_SUITE_H

#include <check.h>
#include <stdint.h>

void add_tests(TCase *tests);

/* Seeded randomness that is the same everywhere (SplitMix64). */
static inline uint64_t random_bits(uint64_t *seed)
{
    uint64_t bits = (*seed += 0x9e3779b97f4a7c15U);
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

static inline double random_between(uint64_t *seed, double low, double high)
{
    return low + (high - low) * ((double)(random_bits(seed) >> 11) * 0x1p-53);
}

#endif
