/* SPDX-License-Identifier: BSD-3-Clause */
/* Private to cellml_reset_cvode.h: a serial N_Vector whose busiest operations are compiled with
 * the host. For a cell model they would otherwise cost more than the rates, the more so as some
 * distributions build SUNDIALS without optimisation. */
#ifndef CELLML_RESET_CVODE_VECTOR_H
#define CELLML_RESET_CVODE_VECTOR_H

#include <nvector/nvector_serial.h>

#include <math.h>

/* Loops take two entries at a time, loading both before storing either. Compilers turn that into
 * vector instructions at -O2, even though a result may be one of the operands. */
static inline void cmr_cvode_sum_(sunindextype n, double a, const double *x, double b,
                                  const double *y, double *z)
{
    sunindextype i = 0;
    for (; i + 1 < n; i += 2) {
        double first = a * x[i] + b * y[i];
        double second = a * x[i + 1] + b * y[i + 1];
        z[i] = first;
        z[i + 1] = second;
    }
    if (i < n) {
        z[i] = a * x[i] + b * y[i];
    }
}

static inline void cmr_cvode_linear_sum_(double a, N_Vector x, double b, N_Vector y, N_Vector z)
{
    cmr_cvode_sum_(NV_LENGTH_S(z), a, NV_DATA_S(x), b, NV_DATA_S(y), NV_DATA_S(z));
}

static inline void cmr_cvode_fill_(double value, N_Vector vector)
{
    double *z = NV_DATA_S(vector);
    for (sunindextype i = 0, n = NV_LENGTH_S(vector); i < n; i++) {
        z[i] = value;
    }
}

static inline void cmr_cvode_scale_(double factor, N_Vector from, N_Vector to)
{
    const double *x = NV_DATA_S(from);
    double *z = NV_DATA_S(to);
    sunindextype n = NV_LENGTH_S(to);
    for (sunindextype i = n % 2; i < n; i += 2) {
        double first = factor * x[i];
        double second = factor * x[i + 1];
        z[i] = first;
        z[i + 1] = second;
    }
    if (n % 2) {
        z[0] = factor * x[0];
    }
}

static inline double cmr_cvode_norm_(N_Vector vector, N_Vector weights)
{
    const double *x = NV_DATA_S(vector);
    const double *w = NV_DATA_S(weights);
    sunindextype n = NV_LENGTH_S(vector);
    double sums[2] = {n % 2 ? (x[0] * w[0]) * (x[0] * w[0]) : 0, 0};
    for (sunindextype i = n % 2; i < n; i += 2) {
        sums[0] += (x[i] * w[i]) * (x[i] * w[i]);
        sums[1] += (x[i + 1] * w[i + 1]) * (x[i + 1] * w[i + 1]);
    }
    return sqrt((sums[0] + sums[1]) / (double)n);
}

static inline double cmr_cvode_dot_(N_Vector left, N_Vector right)
{
    const double *x = NV_DATA_S(left);
    const double *y = NV_DATA_S(right);
    sunindextype n = NV_LENGTH_S(left);
    double sums[2] = {n % 2 ? x[0] * y[0] : 0, 0};
    for (sunindextype i = n % 2; i < n; i += 2) {
        sums[0] += x[i] * y[i];
        sums[1] += x[i + 1] * y[i + 1];
    }
    return sums[0] + sums[1];
}

static inline void cmr_cvode_product_(N_Vector x, N_Vector y, N_Vector z)
{
    for (sunindextype i = 0, n = NV_LENGTH_S(z); i < n; i++) {
        NV_DATA_S(z)[i] = NV_DATA_S(x)[i] * NV_DATA_S(y)[i];
    }
}

static inline void cmr_cvode_quotient_(N_Vector x, N_Vector y, N_Vector z)
{
    for (sunindextype i = 0, n = NV_LENGTH_S(z); i < n; i++) {
        NV_DATA_S(z)[i] = NV_DATA_S(x)[i] / NV_DATA_S(y)[i];
    }
}

/* NOLINTBEGIN(readability-non-const-parameter): SUNDIALS fixes these signatures. */
static inline int cmr_cvode_combine_(int count, double *factors, N_Vector *terms, N_Vector sum)
{
    cmr_cvode_scale_(factors[0], terms[0], sum);
    for (int j = 1; j < count; j++) {
        cmr_cvode_linear_sum_(factors[j], terms[j], 1, sum, sum);
    }
    return 0;
}

static inline int cmr_cvode_add_to_each_(int count, double *factors, N_Vector x, N_Vector *from,
                                         N_Vector *to)
{
    for (int j = 0; j < count; j++) {
        cmr_cvode_linear_sum_(factors[j], x, 1, from[j], to[j]);
    }
    return 0;
}

static inline int cmr_cvode_scale_each_(int count, double *factors, N_Vector *from, N_Vector *to)
{
    for (int j = 0; j < count; j++) {
        cmr_cvode_scale_(factors[j], from[j], to[j]);
    }
    return 0;
}
/* NOLINTEND(readability-non-const-parameter) */

/* CVODE's own vectors are clones of this one, and inherit its operations. */
static inline N_Vector cmr_cvode_new_vector_(size_t length, SUNContext context)
{
    N_Vector vector = N_VNew_Serial((sunindextype)length, context);
    if (!vector) {
        return NULL;
    }
    vector->ops->nvlinearsum = cmr_cvode_linear_sum_;
    vector->ops->nvconst = cmr_cvode_fill_;
    vector->ops->nvscale = cmr_cvode_scale_;
    vector->ops->nvwrmsnorm = cmr_cvode_norm_;
    vector->ops->nvdotprod = cmr_cvode_dot_;
    vector->ops->nvprod = cmr_cvode_product_;
    vector->ops->nvdiv = cmr_cvode_quotient_;
    vector->ops->nvlinearcombination = cmr_cvode_combine_;
    vector->ops->nvscaleaddmulti = cmr_cvode_add_to_each_;
    vector->ops->nvscalevectorarray = cmr_cvode_scale_each_;
    cmr_cvode_fill_(0, vector);
    return vector;
}

#endif
