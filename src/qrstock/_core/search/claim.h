/* A flag that only one thread can hold. It never blocks, and needs no GIL. */
#ifdef _MSC_VER
#include <intrin.h>
#define qrs_claim(flag) (_InterlockedExchange(flag, 1) == 0)
#define qrs_release(flag) ((void)_InterlockedExchange(flag, 0))
#else
#define qrs_claim(flag) (__atomic_exchange_n(flag, 1, __ATOMIC_ACQUIRE) == 0)
#define qrs_release(flag) __atomic_store_n(flag, 0, __ATOMIC_RELEASE)
#endif
