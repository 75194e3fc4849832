/* examples/models/izhikevich.cellml for many cells, vectorised by hand. */
#include <stddef.h>
#include <stdint.h>

#if defined(__AVX2__)
#include <immintrin.h>

enum { LANES = 4, BLOCK = 32 };

/* Lists the cells that fire in each step, as a network needs, and returns the count of spikes.
 * `cells` is a multiple of BLOCK. */
size_t peer_neurons(double *vs, double *us, const double *current, uint32_t *fired, size_t cells,
                    double step, size_t steps)
{
    const double a = 0.02, b = 0.2, c = -50, d = 2, peak = 30;
    size_t spikes = 0;
    for (size_t k = 0; k < steps; k++) {
        size_t count = 0;
        for (size_t first = 0; first < cells; first += BLOCK) {
            unsigned mask = 0;
            for (size_t i = first; i < first + BLOCK; i += LANES) {
                __m256d v = _mm256_loadu_pd(vs + i);
                __m256d u = _mm256_loadu_pd(us + i);
                __m256d next =
                    v + step * (0.04 * v * v + 5 * v + 140 + (_mm256_loadu_pd(current + i) - u));
                _mm256_storeu_pd(vs + i, next);
                _mm256_storeu_pd(us + i, u + step * a * (b * v - u));
                mask |= (unsigned)_mm256_movemask_pd((__m256d)(next >= peak)) << (i - first);
            }
            for (; mask != 0; mask &= mask - 1) {
                fired[count++] = (uint32_t)first + (uint32_t)__builtin_ctz(mask);
            }
        }
        for (size_t i = 0; i < count; i++) {
            vs[fired[i]] = c;
            us[fired[i]] += d;
        }
        spikes += count;
    }
    return spikes;
}
#endif
