/* kernels.h on four lanes. */
#include "simd.h"

#ifdef QRS_X86
#include <immintrin.h>

#define TARGET "avx2,fma"
#include "target.h"

#define KERNELS qrs_avx2
#define WIDTH 4
typedef __m256d vec, mask;

#define splat _mm256_set1_pd
#define load _mm256_loadu_pd
#define store _mm256_storeu_pd
#define add _mm256_add_pd
#define sub _mm256_sub_pd
#define mul _mm256_mul_pd
#define divide _mm256_div_pd
#define root _mm256_sqrt_pd
#define muladd _mm256_fmadd_pd
#define larger _mm256_max_pd
#define smaller _mm256_min_pd
#define magnitude(a) _mm256_andnot_pd(splat(-0.0), a)
#define bit_or _mm256_or_pd
#define below(a, b) _mm256_cmp_pd(a, b, _CMP_LT_OQ)
#define choose(m, yes, no) _mm256_blendv_pd(no, yes, m)
#define shift_left(a, n) _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(a), n))
#define shift_right(a, n) _mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(a), n))

INLINE double lane_sum(vec a) {
    __m128d half = _mm_add_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
}

INLINE double lane_max(vec a) {
    __m128d half = _mm_max_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_max_sd(half, _mm_unpackhi_pd(half, half)));
}

#include "kernels.h"
#endif
