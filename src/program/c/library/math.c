/* What math.h and gcc have besides the functions that the machine computes. */

int isnan(double x) { return x != x; }

int isinf(double x) { return x == __builtin_inf() ? 1 : x == -__builtin_inf() ? -1 : 0; }

int isfinite(double x) { return x - x == 0; }

int signbit(double x) {
  union { double number; unsigned long bits; } both = {x};
  return both.bits >> 63;
}

long lround(double x) { return __builtin_round(x); }

long long llround(double x) { return __builtin_round(x); }

long lrint(double x) { return __builtin_rint(x); }

double modf(double x, double *whole) {
  *whole = __builtin_trunc(x);
  return __builtin_copysign(x == *whole ? 0 : x - *whole, x);
}

/* The machine's functions do not set errno. So in a program that reads it, a result that might have cuts the run. */
void __check_finite(double x) {
  if (x - x != 0) __cut();
}

int __ones(unsigned long bits) {
  int count = 0;
  for (; bits; bits &= bits - 1) count++;
  return count;
}

int __builtin_popcount(unsigned bits) { return __ones(bits); }

int __builtin_popcountl(unsigned long bits) { return __ones(bits); }

int __builtin_popcountll(unsigned long bits) { return __ones(bits); }

/* gcc leaves these counts undefined for 0. */
int __trailing_zeros(unsigned long bits) {
  if (!bits) __cut();
  return __ones(~bits & (bits - 1));
}

int __leading_zeros(unsigned long bits) {
  int count = 64;
  if (!bits) __cut();
  for (; bits; bits >>= 1) count--;
  return count;
}

int __builtin_ctz(unsigned bits) { return __trailing_zeros(bits); }

int __builtin_ctzl(unsigned long bits) { return __trailing_zeros(bits); }

int __builtin_ctzll(unsigned long bits) { return __trailing_zeros(bits); }

int __builtin_clz(unsigned bits) { return __leading_zeros(bits) - 32; }

int __builtin_clzl(unsigned long bits) { return __leading_zeros(bits); }

int __builtin_clzll(unsigned long bits) { return __leading_zeros(bits); }

unsigned long __reversed_bytes(unsigned long bits, int count) {
  unsigned long result = 0;
  for (; count--; bits >>= 8) result = result << 8 | (bits & 255);
  return result;
}

unsigned short __builtin_bswap16(unsigned short bits) { return __reversed_bytes(bits, 2); }

unsigned __builtin_bswap32(unsigned bits) { return __reversed_bytes(bits, 4); }

unsigned long __builtin_bswap64(unsigned long bits) { return __reversed_bytes(bits, 8); }
