/* Compile single functions for the instruction set TARGET, so that the build needs no
   flags per file. MSVC accepts any intrinsic without being asked. */
#if defined(_MSC_VER) && !defined(__clang__)
#define KERNEL static
#define INLINE static __forceinline
#else
#ifdef TARGET
#define KERNEL static __attribute__((target(TARGET)))
#else
#define KERNEL static
#endif
#define INLINE KERNEL inline __attribute__((always_inline))
#endif
