/* Compile single functions for the instruction set TARGET, so that the build needs no
   flags per file. MSVC has no such attribute, and gets its flags from setup.py. */
#ifdef _MSC_VER
#define KERNEL static
#define INLINE static __forceinline
#define PREFETCH(pointer, bytes) ((void)(pointer))
#else
#ifdef TARGET
#define KERNEL static __attribute__((target(TARGET)))
#else
#define KERNEL static
#endif
#define INLINE KERNEL inline __attribute__((always_inline))
/* A hint, which may point past the end of an array; hence the integer arithmetic. */
#define PREFETCH(pointer, bytes) __builtin_prefetch((const void *)((size_t)(pointer) + (bytes)))
#endif
