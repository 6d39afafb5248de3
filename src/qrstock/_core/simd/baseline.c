/* kernels.h on what every CPU of its family has: SSE2, NEON, or else plain doubles. */
#include "simd.h"
#include "target.h"

#define KERNELS qrs_baseline

#if defined(QRS_X86)

#include <emmintrin.h>
#define WIDTH 2
typedef __m128d vec, mask;

#define splat _mm_set1_pd
#define load _mm_loadu_pd
#define store _mm_storeu_pd
#define add _mm_add_pd
#define sub _mm_sub_pd
#define mul _mm_mul_pd
#define divide _mm_div_pd
#define root _mm_sqrt_pd
#define muladd(a, b, c) add(mul(a, b), c)
#define larger _mm_max_pd
#define smaller _mm_min_pd
#define magnitude(a) _mm_andnot_pd(splat(-0.0), a)
#define bit_or _mm_or_pd
#define below _mm_cmplt_pd
#define shift_left(a, n) _mm_castsi128_pd(_mm_slli_epi64(_mm_castpd_si128(a), n))
#define shift_right(a, n) _mm_castsi128_pd(_mm_srli_epi64(_mm_castpd_si128(a), n))
INLINE vec choose(mask m, vec yes, vec no) {
    return bit_or(_mm_and_pd(m, yes), _mm_andnot_pd(m, no));
}
INLINE double lane_sum(vec a) { return _mm_cvtsd_f64(add(a, _mm_unpackhi_pd(a, a))); }
INLINE double lane_max(vec a) { return _mm_cvtsd_f64(larger(a, _mm_unpackhi_pd(a, a))); }

#elif defined(__aarch64__) || defined(_M_ARM64)

#include <arm_neon.h>
#define WIDTH 2
typedef float64x2_t vec;
typedef uint64x2_t mask;

#define splat vdupq_n_f64
#define load vld1q_f64
#define store vst1q_f64
#define add vaddq_f64
#define sub vsubq_f64
#define mul vmulq_f64
#define divide vdivq_f64
#define root vsqrtq_f64
#define muladd(a, b, c) vfmaq_f64(c, a, b)
#define larger vmaxq_f64
#define smaller vminq_f64
#define magnitude vabsq_f64
#define below vcltq_f64
#define choose vbslq_f64
#define to_bits vreinterpretq_u64_f64
#define from_bits vreinterpretq_f64_u64
#define bit_or(a, b) from_bits(vorrq_u64(to_bits(a), to_bits(b)))
#define shift_left(a, n) from_bits(vshlq_n_u64(to_bits(a), n))
#define shift_right(a, n) from_bits(vshrq_n_u64(to_bits(a), n))
#define lane_sum vaddvq_f64
#define lane_max vmaxvq_f64

#else

#include <math.h>
#include <stdint.h>
#define WIDTH 1
typedef double vec;
typedef int mask;
typedef union { double value; uint64_t bits; } word;

#define splat(a) ((double)(a))
#define load(from) (*(from))
#define store(to, a) (*(to) = (a))
#define add(a, b) ((a) + (b))
#define sub(a, b) ((a) - (b))
#define mul(a, b) ((a) * (b))
#define divide(a, b) ((a) / (b))
#define root sqrt
#define muladd(a, b, c) ((a) * (b) + (c))
#define magnitude fabs
#define below(a, b) ((a) < (b))
#define choose(m, yes, no) ((m) ? (yes) : (no))
#define to_bits(a) ((word){.value = (a)}.bits)
#define from_bits(a) ((word){.bits = (a)}.value)
#define bit_or(a, b) from_bits(to_bits(a) | to_bits(b))
#define shift_left(a, n) from_bits(to_bits(a) << (n))
#define shift_right(a, n) from_bits(to_bits(a) >> (n))
#define lane_sum(a) (a)
#define lane_max(a) (a)
INLINE vec larger(vec a, vec b) { return a > b ? a : b; }
INLINE vec smaller(vec a, vec b) { return a < b ? a : b; }

#endif

#include "kernels.h"
