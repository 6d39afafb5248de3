/* kernels.h on eight lanes. */
#include "simd.h"

#ifdef QRS_X86
#include <immintrin.h>

#define TARGET "avx512f,avx512dq,avx2,fma"
#include "target.h"

#define KERNELS qrs_avx512
#define WIDTH 8
typedef __m512d vec;
typedef __mmask8 mask;

#define splat _mm512_set1_pd
#define load _mm512_loadu_pd
#define store _mm512_storeu_pd
#define add _mm512_add_pd
#define sub _mm512_sub_pd
#define mul _mm512_mul_pd
#define divide _mm512_div_pd
#define root _mm512_sqrt_pd
#define muladd _mm512_fmadd_pd
#define larger _mm512_max_pd
#define smaller _mm512_min_pd
#define magnitude _mm512_abs_pd
#define bit_or _mm512_or_pd
#define below(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define choose(m, yes, no) _mm512_mask_blend_pd(m, no, yes)
#define shift_left(a, n) _mm512_castsi512_pd(_mm512_slli_epi64(_mm512_castpd_si512(a), n))
#define shift_right(a, n) _mm512_castsi512_pd(_mm512_srli_epi64(_mm512_castpd_si512(a), n))
#define lane_sum _mm512_reduce_add_pd
#define lane_max _mm512_reduce_max_pd

/* The divider is the bottleneck at this width: refine the 14-bit estimate instead. */
#define HAS_NEAR_INVERSE
INLINE vec near_inverse(vec a) {
    vec estimate = _mm512_rcp14_pd(a);
    return muladd(estimate, _mm512_fnmadd_pd(a, estimate, splat(1)), estimate);
}

#include "kernels.h"
#endif
