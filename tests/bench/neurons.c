/* examples/models/izhikevich.cellml for many cells, as one would write it by hand. */
#include <stddef.h>
#include <stdint.h>

/* Lists the cells that fire in each step, as a network needs, and returns the count of spikes. */
size_t peer_neurons(double *restrict v, double *restrict u, const double *restrict current,
                    uint32_t *restrict fired, size_t cells, double step, size_t steps)
{
    const double a = 0.02, b = 0.2, c = -50, d = 2, peak = 30;
    size_t spikes = 0;
    for (size_t k = 0; k < steps; k++) {
        size_t count = 0;
        for (size_t i = 0; i < cells; i++) {
            double dv = 0.04 * v[i] * v[i] + 5 * v[i] + 140 + (current[i] - u[i]);
            double du = a * (b * v[i] - u[i]);
            v[i] += step * dv;
            u[i] += step * du;
            if (v[i] >= peak) {
                v[i] = c;
                u[i] += d;
                fired[count++] = (uint32_t)i;
            }
        }
        spikes += count;
    }
    return spikes;
}
