/* The mean of z (z'v - zeta) at d = 5, from blocks of MKL's normals that fit the L1 cache. */
#include <mkl_vsl.h>

/* With SINGLE defined, a block is drawn and summed in 32 bits, and holds twice as many samples. */
#ifdef SINGLE
typedef float real;
#define GAUSSIAN vsRngGaussian
#else
typedef double real;
#define GAUSSIAN vdRngGaussian
#endif

enum { D = 5, BLOCK = 4096 / sizeof(real) };

int mean_gradient(int use_philox, unsigned seed, long samples, const double *v, double *mean) {
    static real z[D + 1][BLOCK] __attribute__((aligned(64)));
    double sum[D] = {0};
    real rounded_v[D];
    for (int a = 0; a < D; a++) rounded_v[a] = v[a];
    VSLStreamStatePtr stream;
    int status = vslNewStream(&stream, use_philox ? VSL_BRNG_PHILOX4X32X10 : VSL_BRNG_MT19937, seed);
    if (status != VSL_STATUS_OK) return status;
    for (long done = 0; done < samples && status == VSL_STATUS_OK; done += BLOCK) {
        status = GAUSSIAN(VSL_RNG_METHOD_GAUSSIAN_ICDF, stream, (D + 1) * BLOCK, z[0], 0.0, 1.0);
        real block_sum[D] = {0};
        for (int i = 0; i < BLOCK; i++) {
            real residual = -z[D][i];
            for (int a = 0; a < D; a++) residual += z[a][i] * rounded_v[a];
            for (int a = 0; a < D; a++) block_sum[a] += z[a][i] * residual;
        }
        for (int a = 0; a < D; a++) sum[a] += block_sum[a];
    }
    for (int a = 0; a < D; a++) mean[a] = sum[a] / samples;
    vslDeleteStream(&stream);
    return status;
}
