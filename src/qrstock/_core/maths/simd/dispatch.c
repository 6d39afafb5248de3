/* Choose a vector path from CPUID and XCR0. */
#include "simd.h"

extern const qrs_kernels qrs_baseline;

#ifdef QRS_X86

extern const qrs_kernels qrs_avx2_single, qrs_avx2, qrs_avx512;

#ifdef _MSC_VER
#include <immintrin.h>
#include <intrin.h>
static void cpuid(int leaf, unsigned out[4]) { __cpuidex((int *)out, leaf, 0); }
static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void cpuid(int leaf, unsigned out[4]) {
    __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]);
}
static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

enum { EAX, EBX, ECX, EDX };
enum {
    FMA_OSXSAVE_AVX = 1 << 12 | 1 << 27 | 1 << 28, /* leaf 1, ECX */
    /* Leaf 7, EBX. MSVC's /arch flags may use more than the kernels name. */
    AVX2 = 1 << 3 | 1 << 5 | 1 << 8,               /* with BMI1 and BMI2 */
    AVX512_F_DQ_CD_BW = 1 << 16 | 1 << 17 | 1 << 28 | 1 << 30,
    SAVES_YMM = 0x06,                              /* XCR0 */
    SAVES_ZMM = 0xe6
};
static const unsigned AVX512_VL = 1u << 31; /* too large for an enum */

static int has(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

int qrs_widest_path(void) {
    unsigned out[4];
    cpuid(0, out);
    if (out[EAX] < 7) return QRS_BASELINE;
    cpuid(1, out);
    /* Without OSXSAVE, reading XCR0 is itself an illegal instruction. */
    if (!has(out[ECX], FMA_OSXSAVE_AVX) || !has(saved_registers(), SAVES_YMM)) return QRS_BASELINE;
    cpuid(7, out);
    if (!has(out[EBX], AVX2)) return QRS_BASELINE;
    if (!has(out[EBX], AVX512_F_DQ_CD_BW | AVX512_VL)) return QRS_AVX2;
    return has(saved_registers(), SAVES_ZMM) ? QRS_AVX512 : QRS_AVX2;
}

const qrs_kernels *qrs_kernels_for(int path, int lanes) {
    if (path == QRS_BASELINE) return &qrs_baseline;
    if (lanes <= 4) return &qrs_avx2_single;
    return lanes <= 8 || path == QRS_AVX2 ? &qrs_avx2 : &qrs_avx512;
}

#else

int qrs_widest_path(void) { return QRS_BASELINE; }

const qrs_kernels *qrs_kernels_for(int path, int lanes) {
    (void)path, (void)lanes;
    return &qrs_baseline;
}

#endif
