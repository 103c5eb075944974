/* Division of numbers two words wide, which the CPU lacks and compilers expect a library to have. */
#include <stdint.h>

#if __SIZEOF_POINTER__ == 4
typedef int64_t wide;
typedef uint64_t uwide;
#define NAME(operation, operands) operation##di##operands
#else
typedef __int128_t wide;
typedef __uint128_t uwide;
#define NAME(operation, operands) operation##ti##operands
#endif

#define WORD_BITS (8 * __SIZEOF_POINTER__)
#define SUPPLIED __attribute__((weak))

/* Long division, a bit at a time. A zero divisor goes to the CPU, which may fault. */
SUPPLIED uwide NAME(__udivmod, 4)(uwide dividend, uwide divisor, uwide *remainder)
{
  uwide quotient = 0;
  uwide bit = 1;

  if (divisor == 0 || (dividend | divisor) >> WORD_BITS == 0) {
    quotient = (uintptr_t)dividend / (uintptr_t)divisor;
    dividend = (uintptr_t)dividend % (uintptr_t)divisor;
  } else {
    for (; divisor < dividend && divisor >> (2 * WORD_BITS - 1) == 0; divisor <<= 1)
      bit <<= 1;
    for (; bit != 0; bit >>= 1, divisor >>= 1) {
      if (dividend >= divisor) {
        dividend -= divisor;
        quotient |= bit;
      }
    }
  }
  if (remainder)
    *remainder = dividend;
  return quotient;
}

static uwide magnitude(wide value)
{
  return value < 0 ? -(uwide)value : (uwide)value;
}

SUPPLIED uwide NAME(__udiv, 3)(uwide dividend, uwide divisor)
{
  return NAME(__udivmod, 4)(dividend, divisor, 0);
}

SUPPLIED uwide NAME(__umod, 3)(uwide dividend, uwide divisor)
{
  uwide remainder;

  NAME(__udivmod, 4)(dividend, divisor, &remainder);
  return remainder;
}

SUPPLIED wide NAME(__div, 3)(wide dividend, wide divisor)
{
  uwide quotient = NAME(__udiv, 3)(magnitude(dividend), magnitude(divisor));

  return (dividend < 0) != (divisor < 0) ? -quotient : quotient;
}

SUPPLIED wide NAME(__mod, 3)(wide dividend, wide divisor)
{
  uwide remainder = NAME(__umod, 3)(magnitude(dividend), magnitude(divisor));

  return dividend < 0 ? -remainder : remainder;
}
