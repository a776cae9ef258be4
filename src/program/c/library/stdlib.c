/* stdlib.h, and what a program learns from its surroundings. */

typedef unsigned long size_t;

/* Says that the choices here leave some behaviour out, so that no verdict claims to cover every run. */
void __sampled(void) {
  if (__choose(0, 1)) __cut();
}

int __error_number;

int *__errno_location(void) { return &__error_number; }

/* These are built in, and need a body only where they are used as values. */
void free(void *cell) { free(cell); }

void *malloc(size_t size) { return malloc(size); }

void *calloc(size_t count, size_t size) { return calloc(count, size); }

void *realloc(void *cell, size_t size) { return realloc(cell, size); }

void *reallocarray(void *cell, size_t count, size_t size) {
  if (!size || count <= (size_t)-1 / size) return __builtin_realloc(cell, count * size);
  __error_number = 12;
  return 0;
}

void *aligned_alloc(size_t alignment, size_t size) { return __builtin_malloc(size); }

int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || (alignment & (alignment - 1))) return 22;
  void *cell = __builtin_malloc(size);
  if (!cell) return 12;
  *result = cell;
  return 0;
}

int abs(int number) { return number < 0 ? -number : number; }

long labs(long number) { return number < 0 ? -number : number; }

long long llabs(long long number) { return number < 0 ? -number : number; }

struct __quotient { int quot, rem; };

struct __quotient div(int a, int b) { return (struct __quotient){a / b, a % b}; }

struct __long_quotient { long quot, rem; };

struct __long_quotient ldiv(long a, long b) { return (struct __long_quotient){a / b, a % b}; }

const char *__after_space(const char *text) {
  while (__is_space(*text)) text++;
  return text;
}

/* Reads at most `width` characters after the white space. */
unsigned long __parse_integer(const char *text, char **end, int base, int is_signed, size_t width) {
  if (base < 0 || base == 1 || base > 36) {
    __error_number = 22;
    return 0;
  }
  const char *start = __after_space(text);
  int is_negative = *start == '-', is_too_large = 0;
  size_t i = is_negative || *start == '+';
  if ((!base || base == 16) && i + 2 < width && start[i] == '0' && __lower(start[i + 1]) == 'x'
      && __digit_value(start[i + 2]) < 16) {
    base = 16;
    i += 2;
  }
  if (!base) base = start[i] == '0' ? 8 : 10;
  size_t first = i;
  unsigned long value = 0, most = is_signed ? (-1ul >> 1) + is_negative : -1ul;
  for (int digit; i < width && (digit = __digit_value(start[i])) < base; i++) {
    is_too_large |= value > (most - digit) / base;
    value = value * base + digit;
  }
  if (end) *end = (char *)(i > first ? start + i : text);
  if (!is_too_large) return is_negative ? -value : value;
  __error_number = 34;
  return most;
}

long strtol(const char *text, char **end, int base) { return __parse_integer(text, end, base, 1, -1); }

long long strtoll(const char *text, char **end, int base) { return __parse_integer(text, end, base, 1, -1); }

unsigned long strtoul(const char *text, char **end, int base) { return __parse_integer(text, end, base, 0, -1); }

unsigned long long strtoull(const char *text, char **end, int base) { return __parse_integer(text, end, base, 0, -1); }

int atoi(const char *text) { return __parse_integer(text, 0, 10, 1, -1); }

long atol(const char *text) { return __parse_integer(text, 0, 10, 1, -1); }

long long atoll(const char *text) { return __parse_integer(text, 0, 10, 1, -1); }

/* If the digits and the power of ten are both exact, one operation rounds correctly. Other numbers cut the run. */
double __parse_float(const char *text, char **end, int is_single) {
  const char *next = __after_space(text);
  int is_negative = *next == '-', has_digits = 0, has_point = 0;
  long digits = 0, exponent = 0;
  if (is_negative || *next == '+') next++;
  if (!__compare_folded(next, "inf", 3) || !__compare_folded(next, "nan", 3) || !__compare_folded(next, "0x", 2)) __cut();
  for (; __is_digit(*next) || (*next == '.' && !has_point); next++) {
    if (*next == '.') {
      has_point = 1;
      continue;
    }
    has_digits = 1;
    digits = digits * 10 + (*next - '0');
    exponent -= has_point;
    if (digits >> (is_single ? 24 : 53)) __cut();
  }
  if (has_digits && __lower(*next) == 'e' && __is_digit(next[1 + (next[1] == '-' || next[1] == '+')]))
    exponent += (long)__parse_integer(next + 1, (char **)&next, 10, 1, -1) % 1000000000;
  if (end) *end = (char *)(has_digits ? next : text);
  if (!has_digits) return 0;
  long places = exponent < 0 ? -exponent : exponent;
  if (places > (is_single ? 10 : 22)) __cut();
  double scale = 1;
  while (places--) scale *= 10;
  double value = exponent < 0 ? digits / scale : digits * scale;
  return is_negative ? -value : value;
}

double strtod(const char *text, char **end) { return __parse_float(text, end, 0); }

float strtof(const char *text, char **end) { return __parse_float(text, end, 1); }

double atof(const char *text) { return __parse_float(text, 0, 0); }

/* Equal elements keep their order, as in glibc's merge sort. */
void qsort(void *array, size_t count, size_t size, int (*compare)(const void *, const void *)) {
  if (count < 2 || !size) return;
  __check_readable(array, count * size);
  char *first = array, *spare = __builtin_alloca(size);
  for (size_t i = 1; i < count; i++)
    for (char *at = first + i * size; at != first && compare(at - size, at) > 0; at -= size) {
      __copy(spare, at, size);
      __copy(at, at - size, size);
      __copy(at - size, spare, size);
      __fill(spare, 0, size);
    }
}

void *bsearch(const void *key, const void *array, size_t count, size_t size, int (*compare)(const void *, const void *)) {
  for (size_t low = 0, high = count; low < high;) {
    size_t middle = (low + high) / 2;
    char *element = (char *)array + middle * size;
    int order = compare(key, element);
    if (!order) return element;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return 0;
}

char *__word(void) {
  char *word = __choose_word();
  return word ? word : "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa";
}

/* All variables have one value, so that asking twice gives the same answer. */
char *getenv(const char *name) {
  static int is_chosen;
  static char *value;
  __length(name, -1);
  __sampled();
  if (!is_chosen && __choose(0, 1)) value = __word();
  is_chosen = 1;
  return value;
}

int system(const char *command) {
  if (!command) return 1;
  __length(command, -1);
  return __choose(-1, 0xff00);
}

/* The locale stays "C", as where no other is installed. */
char *setlocale(int category, const char *name) {
  if (!name || !__compare(name, "C", -1) || !__compare(name, "POSIX", -1)) return "C";
  __sampled();
  return *name ? 0 : "C";
}

/* A second passes between two calls. */
long clock(void) {
  static long seconds;
  __sampled();
  if (seconds == 16) __cut();
  return ++seconds * 1000000;
}

int getpid(void) {
  __sampled();
  return 1000;
}

unsigned sleep(unsigned seconds) { return 0; }

int usleep(unsigned microseconds) { return 0; }

double difftime(long later, long earlier) { return (double)later - (double)earlier; }

int __argument_count(void) {
  __sampled();
  return __choose(1, 4);
}

/* The words can be written to, and each is an object of its own. */
char **__arguments(int count) {
  static char name[8] = "./a.out", first[81], second[81], third[81];
  static char *all[5], *none[1];
  char *rooms[3] = {first, second, third};
  if (!count) return none;
  all[0] = name;
  for (int i = 1; i < count; i++) {
    char *word = __word();
    size_t size = __length(word, 80);
    all[i] = rooms[i - 1] + 80 - size;
    __copy(all[i], word, size);
  }
  return all;
}
