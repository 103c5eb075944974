/* Read before every C file of a strict build's second look. */
#pragma clang system_header

/*
 * Clang copies and clears structs by calling these, where gcc needs no call.
 * Other names tell apart the calls that the source itself makes.
 */
#pragma redefine_extname memcpy __written_memcpy
#pragma redefine_extname memmove __written_memmove
#pragma redefine_extname memset __written_memset

#ifdef __riscv
/* RV64GC has no instructions for these. Clang writes the code out, and gcc calls libgcc. */
long __clzdi2(long), __ctzdi2(long), __ffsdi2(long);
long __popcountdi2(long), __bswapsi2(long), __bswapdi2(long);
#define __by(routine, builtin, n) \
  (__builtin_constant_p(n) ? builtin(n) : (__typeof__(builtin(n)))routine(n))
#define __builtin_clz(n) __by(__clzdi2, __builtin_clz, n)
#define __builtin_clzl(n) __by(__clzdi2, __builtin_clzl, n)
#define __builtin_clzll(n) __by(__clzdi2, __builtin_clzll, n)
#define __builtin_ctz(n) __by(__ctzdi2, __builtin_ctz, n)
#define __builtin_ctzl(n) __by(__ctzdi2, __builtin_ctzl, n)
#define __builtin_ctzll(n) __by(__ctzdi2, __builtin_ctzll, n)
#define __builtin_ffs(n) __by(__ffsdi2, __builtin_ffs, n)
#define __builtin_ffsl(n) __by(__ffsdi2, __builtin_ffsl, n)
#define __builtin_ffsll(n) __by(__ffsdi2, __builtin_ffsll, n)
#define __builtin_popcount(n) __by(__popcountdi2, __builtin_popcount, n)
#define __builtin_popcountl(n) __by(__popcountdi2, __builtin_popcountl, n)
#define __builtin_popcountll(n) __by(__popcountdi2, __builtin_popcountll, n)
#define __builtin_bswap32(n) __by(__bswapsi2, __builtin_bswap32, n)
#define __builtin_bswap64(n) __by(__bswapdi2, __builtin_bswap64, n)
#endif
