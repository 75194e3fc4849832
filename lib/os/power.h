/* pow, good to about an ulp everywhere. */
#ifndef CMR_OS_POWER_H
#define CMR_OS_POWER_H

#include <math.h>

static inline double cmr_pow(double base, double exponent)
{
#if defined(__MINGW32__)
    /* Its own multiplies a whole power out in doubles, and can be dozens of ulps off. */
    return (double)powl(base, exponent);
#else
    return pow(base, exponent);
#endif
}

#endif
