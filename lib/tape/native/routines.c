/* exp, log and pow on vectors. The fast path ignores special cases, and only notes them. */
#include "tape/native/routines.h"

void cmr_apply_each(double *values, size_t count, cmr_op op)
{
    const double *a = values + count;
    const double *b = cmr_op_arity(op) == 2 ? a + count : a;
    for (size_t i = 0; i < count; i++)
        values[i] = cmr_op_apply(op, a[i], b[i], 0);
}

#if CMR_HAS_NATIVE

#include <float.h>
#include <immintrin.h>
#include <math.h>

#define AVX2 __attribute__((target("avx2,fma")))
#define INLINE AVX2 __attribute__((always_inline)) static inline
#define UNROLLED _Pragma("GCC unroll 16")

typedef __m256d vector;

enum { LANES = 4 };

static const double ln2_high = 0x1.62e42fefa39efp-1, ln2_low = 0x1.abc9e3b39803fp-56;
static const double largest_exponent = 708;

INLINE vector all(double value)
{
    return _mm256_set1_pd(value);
}

INLINE vector polynomial(vector x, const double *coefficients, int count)
{
    vector square = x * x;
    vector halves[] = {all(coefficients[count - 1]), all(coefficients[count - 2])};
    UNROLLED
    for (int i = 2; i < count; i++)
        halves[i % 2] = _mm256_fmadd_pd(halves[i % 2], square, all(coefficients[count - 1 - i]));
    return _mm256_fmadd_pd(halves[count % 2], x, halves[(count + 1) % 2]);
}

/* exp x = 2^k exp r, where r = x - k ln 2 is at most ln 2 / 2. */
INLINE vector exponential(vector x)
{
    /* (exp r - 1 - r) / r^2, interpolated at Chebyshev points. */
    static const double tail[] = {
        0x1.0000000000001p-1,  0x1.5555555555556p-3,  0x1.5555555553d64p-5,  0x1.11111111109b4p-7,
        0x1.6c16c1788b646p-10, 0x1.a01a01a7c3d59p-13, 0x1.a019b90eefe8ep-16, 0x1.71de0daf7a6ccp-19,
        0x1.2891834686c7ep-22, 0x1.af38a71a18cb9p-26};
    /* Adding this rounds to a whole number, which is left in the low bits. */
    const vector rounder = all(0x1.8p52);
    vector shifted = _mm256_fmadd_pd(x, all(0x1.71547652b82fep+0), rounder);
    vector k = shifted - rounder;
    vector r = _mm256_fnmadd_pd(k, all(ln2_low), _mm256_fnmadd_pd(k, all(ln2_high), x));
    vector near_one = _mm256_fmadd_pd(polynomial(r, tail, 10), r * r, r) + all(1);
    return (vector)_mm256_add_epi64((__m256i)near_one, _mm256_slli_epi64((__m256i)shifted, 52));
}

/* ln x = k ln 2 + ln (1 + f), where 1 + f is within a factor of sqrt 2 of 1. With s = f / (2 + f),
 * the last term is 2 artanh s, and 2 s = f - s f. */
INLINE vector logarithm(vector x)
{
    /* (2 artanh s - 2 s) / s^3 in powers of s^2, interpolated at Chebyshev points. */
    static const double tail[] = {0x1.5555555555558p-1, 0x1.99999999952d8p-2, 0x1.2492492df26cep-2,
                                  0x1.c71c62e40b94ep-3, 0x1.7462b5152e8a6p-3, 0x1.39fe52a20dc69p-3,
                                  0x1.2b58f4c8d5f63p-3};
    __m256i one = (__m256i)all(1);
    __m256i carry = _mm256_sub_epi64(one, (__m256i)all(0x1.6a09e667f3bcdp-1));
    __m256i biased = _mm256_srli_epi64(_mm256_add_epi64((__m256i)x, carry), 52);
    vector k = _mm256_or_pd((vector)biased, all(0x1p52)) - all(0x1p52 + 1023);
    __m256i scale = _mm256_sub_epi64(one, _mm256_slli_epi64(biased, 52));
    vector f = (vector)_mm256_add_epi64((__m256i)x, scale) - all(1);
    vector s = f / (f + all(2));
    vector rest = _mm256_fnmadd_pd(polynomial(s * s, tail, 7), s * s, f);
    vector small = _mm256_fnmadd_pd(s, rest, k * all(ln2_low));
    return _mm256_fmadd_pd(k, all(ln2_high), f + small);
}

INLINE vector suits_exponential(vector x)
{
    return _mm256_cmp_pd(_mm256_andnot_pd(all(-0.0), x), all(largest_exponent), _CMP_LT_OQ);
}

INLINE vector suits_logarithm(vector x)
{
    return _mm256_and_pd(_mm256_cmp_pd(x, all(DBL_MIN), _CMP_GE_OQ),
                         _mm256_cmp_pd(x, all(DBL_MAX), _CMP_LE_OQ));
}

/* Computes one vector, and returns a mask of the lanes that are right. */
INLINE vector compute(double *results, size_t count, cmr_op op)
{
    vector a = _mm256_loadu_pd(results + count);
    if (op == CMR_OP_EXP) {
        _mm256_storeu_pd(results, exponential(a));
        return suits_exponential(a);
    }
    if (op == CMR_OP_LN) {
        _mm256_storeu_pd(results, logarithm(a));
        return suits_logarithm(a);
    }
    vector exponent = logarithm(a) * _mm256_loadu_pd(results + 2 * count);
    _mm256_storeu_pd(results, exponential(exponent));
    return _mm256_and_pd(suits_logarithm(a), suits_exponential(exponent));
}

/* Computes everything again, and this time asks libm for the lanes that are not right. */
AVX2 static void repair(double *values, size_t count, cmr_op op)
{
    for (size_t first = 0; first < count; first += LANES) {
        int right = _mm256_movemask_pd(compute(values + first, count, op));
        for (size_t i = first; right != 15 && i < first + LANES; i++) {
            double b = op == CMR_OP_POWER ? values[2 * count + i] : 0;
            if ((right >> (i - first) & 1) == 0)
                values[i] = cmr_op_apply(op, values[count + i], b, 0);
        }
    }
}

INLINE void compute_all(double *values, size_t count, cmr_op op)
{
    vector right = all(-0.0);
    for (size_t i = 0; i < count; i += LANES)
        right = _mm256_and_pd(right, compute(values + i, count, op));
    if (_mm256_movemask_pd(right) != 15)
        repair(values, count, op);
}

AVX2 static void exponentials(double *values, size_t count, cmr_op op)
{
    (void)op;
    compute_all(values, count, CMR_OP_EXP);
}

AVX2 static void logarithms(double *values, size_t count, cmr_op op)
{
    (void)op;
    compute_all(values, count, CMR_OP_LN);
}

AVX2 static void powers(double *values, size_t count, cmr_op op)
{
    (void)op;
    compute_all(values, count, CMR_OP_POWER);
}

cmr_routine *cmr_vector_routine(cmr_op op)
{
    if (op == CMR_OP_EXP)
        return exponentials;
    if (op == CMR_OP_LN)
        return logarithms;
    return op == CMR_OP_POWER ? powers : NULL;
}

#else

cmr_routine *cmr_vector_routine(cmr_op op)
{
    (void)op;
    return NULL;
}

#endif
