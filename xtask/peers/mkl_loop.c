/* The mean of z (z'v - zeta) at d = 5, from blocks of MKL's normals that fit the L1 cache. */
#include <mkl_vsl.h>

enum { D = 5, BLOCK = 512 };

int mean_gradient(int use_philox, unsigned seed, long samples, const double *v, double *mean) {
    static double z[D + 1][BLOCK] __attribute__((aligned(64)));
    double sum[D] = {0};
    VSLStreamStatePtr stream;
    int status = vslNewStream(&stream, use_philox ? VSL_BRNG_PHILOX4X32X10 : VSL_BRNG_MT19937, seed);
    if (status != VSL_STATUS_OK) return status;
    for (long done = 0; done < samples && status == VSL_STATUS_OK; done += BLOCK) {
        status = vdRngGaussian(VSL_RNG_METHOD_GAUSSIAN_ICDF, stream, (D + 1) * BLOCK, z[0], 0.0, 1.0);
        for (int i = 0; i < BLOCK; i++) {
            double residual = -z[D][i];
            for (int a = 0; a < D; a++) residual += z[a][i] * v[a];
            for (int a = 0; a < D; a++) sum[a] += z[a][i] * residual;
        }
    }
    for (int a = 0; a < D; a++) mean[a] = sum[a] / samples;
    vslDeleteStream(&stream);
    return status;
}
