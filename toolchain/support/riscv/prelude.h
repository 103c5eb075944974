/* Read before every C file that is compiled for the guest. */
#pragma clang system_header

/* gcc has each atomic operation under a name for each size too. Clang would call a library. */
#define __as4(place) ((volatile unsigned int *)(place))
#define __as8(place) ((volatile unsigned long *)(place))
#define __atomic_load_4(place, ...) __atomic_load_n(__as4(place), __VA_ARGS__)
#define __atomic_load_8(place, ...) __atomic_load_n(__as8(place), __VA_ARGS__)
#define __atomic_store_4(place, ...) __atomic_store_n(__as4(place), __VA_ARGS__)
#define __atomic_store_8(place, ...) __atomic_store_n(__as8(place), __VA_ARGS__)
#define __atomic_exchange_4(place, ...) __atomic_exchange_n(__as4(place), __VA_ARGS__)
#define __atomic_exchange_8(place, ...) __atomic_exchange_n(__as8(place), __VA_ARGS__)
#define __atomic_fetch_add_4(place, ...) __atomic_fetch_add(__as4(place), __VA_ARGS__)
#define __atomic_fetch_add_8(place, ...) __atomic_fetch_add(__as8(place), __VA_ARGS__)
#define __atomic_fetch_sub_4(place, ...) __atomic_fetch_sub(__as4(place), __VA_ARGS__)
#define __atomic_fetch_sub_8(place, ...) __atomic_fetch_sub(__as8(place), __VA_ARGS__)

/* Clang's would be an illegal instruction. */
#define __builtin_trap() __extension__({ __asm__ __volatile__("ebreak"); __builtin_unreachable(); })
