/* Output, and the formats of printf and sscanf. What is printed is read, and then dropped. */

/* Text beyond `room` is only counted. */
struct __sink { char *text; size_t room, length; };

void __put(struct __sink *sink, char character, long count) {
  for (; count > 0; count--, sink->length++)
    if (sink->length < sink->room) sink->text[sink->length] = character;
}

struct __field { int is_left, is_zeroed, is_alternative, size; char sign, conversion; long width, precision; };

void __put_field(struct __sink *sink, struct __field *field, const char *prefix, long zeros, const char *text, long length) {
  long padding = field->width - (long)__length(prefix, -1) - zeros - length;
  if (!field->is_left && !field->is_zeroed) __put(sink, ' ', padding);
  while (*prefix) __put(sink, *prefix++, 1);
  if (!field->is_left && field->is_zeroed) __put(sink, '0', padding);
  __put(sink, '0', zeros);
  for (long i = 0; i < length; i++) __put(sink, text[i], 1);
  if (field->is_left) __put(sink, ' ', padding);
}

/* Writes backwards from `end`, and nothing for 0. */
char *__digits(char *end, unsigned long value, int base, int is_upper) {
  for (; value; value /= base) *--end = (is_upper ? "0123456789ABCDEF" : "0123456789abcdef")[value % base];
  return end;
}

void __put_integer(struct __sink *sink, struct __field *field, unsigned long value) {
  char kind = field->conversion, prefix[3] = {0}, room[24];
  int spare = 64 - 8 * field->size, base = kind == 'o' ? 8 : __lower(kind) == 'x' ? 16 : 10;
  value = value << spare >> spare;
  if (kind == 'd' || kind == 'i') {
    long number = (long)(value << spare) >> spare;
    prefix[0] = number < 0 ? '-' : field->sign;
    if (number < 0) value = -(unsigned long)number;
  } else if (base == 16 && field->is_alternative && value) {
    prefix[0] = '0';
    prefix[1] = kind;
  }
  char *text = __digits(room + 24, value, base, kind == 'X');
  long length = room + 24 - text, zeros = (field->precision < 0 ? 1 : field->precision) - length;
  if (zeros <= 0) zeros = base == 8 && field->is_alternative;
  if (field->precision >= 0) field->is_zeroed = 0;
  __put_field(sink, field, prefix, zeros, text, length);
}

/* The exact digits of a magnitude, the lowest first. So many as `point` follow the decimal point. */
struct __decimal { int length, point; char digits[776]; };

/* The number is `mantissa` times 2 to the `power`. To halve is to multiply by 5 and move the point. */
void __expand(struct __decimal *number, unsigned long mantissa, int power) {
  for (; power < 0 && !(mantissa & 1); power++) mantissa >>= 1;
  for (number->length = 0; mantissa; mantissa /= 10) number->digits[number->length++] = mantissa % 10;
  number->point = power < 0 ? -power : 0;
  for (int left = power < 0 ? -power : power; left;) {
    unsigned long factor = 1, carry = 0;
    for (; left && !(factor >> 56); left--) factor *= power < 0 ? 5 : 2;
    for (int i = 0; i < number->length; i++, carry /= 10) number->digits[i] = (carry += number->digits[i] * factor) % 10;
    for (; carry; carry /= 10) number->digits[number->length++] = carry % 10;
  }
}

/* The digit of this power of ten. */
int __digit_of(struct __decimal *number, long power) {
  long place = number->point + power;
  return place >= 0 && place < number->length ? number->digits[place] : 0;
}

long __exponent(struct __decimal *number) { return number->length ? number->length - 1 - number->point : 0; }

/* Rounds to a multiple of this power of ten, with ties to even. */
void __round_to(struct __decimal *number, long power) {
  long kept = number->point + power;
  int half = __digit_of(number, power - 1), beyond = __digit_of(number, power) & 1;
  for (long i = 0; i < kept && i < number->length; i++) {
    if (i < kept - 1) beyond |= number->digits[i];
    number->digits[i] = 0;
  }
  if (half < 5 || (half == 5 && !beyond)) return;
  while (kept < number->length && number->digits[kept] == 9) number->digits[kept++] = 0;
  if (kept == number->length) number->digits[number->length++] = 0;
  number->digits[kept]++;
}

/* `%f`, `%e` and `%g`. The sign of a NaN depends on where it was computed, so that cuts the run. */
void __put_float(struct __sink *sink, struct __field *field, double value) {
  union { double number; unsigned long bits; } both = {value};
  char kind = __lower(field->conversion), is_upper = kind != field->conversion, room[448], *end = room;
  char prefix[2] = {both.bits >> 63 ? '-' : field->sign};
  long places = field->precision < 0 ? 6 : field->precision, biased = both.bits >> 52 & 2047;
  if (value != value || places > 128) __cut();
  if (biased == 2047) {
    field->is_zeroed = 0;
    __put_field(sink, field, prefix, 0, is_upper ? "INF" : "inf", 3);
    return;
  }
  struct __decimal number;
  __expand(&number, both.bits << 12 >> 12 | (long)(biased > 0) << 52, value ? biased + !biased - 1075 : 0);
  if (kind == 'g' && places) places--;
  __round_to(&number, (kind == 'f' ? 0 : __exponent(&number)) - places);
  long exponent = __exponent(&number);
  int has_exponent = kind == 'e' || (kind == 'g' && (exponent < -4 || exponent > places));
  if (kind == 'g' && !has_exponent) places -= exponent;
  long unit = has_exponent ? exponent : 0;
  while (kind == 'g' && !field->is_alternative && places && !__digit_of(&number, unit - places)) places--;
  for (long power = exponent > unit ? exponent : unit; power >= unit - places; power--) {
    *end++ = '0' + __digit_of(&number, power);
    if (power == unit && (places || field->is_alternative)) *end++ = '.';
  }
  if (has_exponent) {
    *end++ = is_upper ? 'E' : 'e';
    *end++ = exponent < 0 ? '-' : '+';
    if (exponent < 0) exponent = -exponent;
    if (exponent > 99) *end++ = '0' + exponent / 100;
    *end++ = '0' + exponent / 10 % 10;
    *end++ = '0' + exponent % 10;
  }
  __put_field(sink, field, prefix, 0, room, end - room);
}

long __parse_count(const char **format) {
  long count = 0;
  while (__is_digit(**format)) count = count * 10 + (*(*format)++ - '0');
  return count;
}

/* The bytes of the integer that a conversion's length stands for, and 16 for `L`. */
int __parse_size(const char **format) {
  int size = 4;
  for (; **format && __find("hlqjztL", **format); ++*format) size = **format == 'h' ? size / 2 : **format == 'L' ? 16 : 8;
  return size;
}

void __store_integer(void *to, int size, long value) {
  if (size == 1) *(char *)to = value;
  else if (size == 2) *(short *)to = value;
  else if (size == 4) *(int *)to = value;
  else *(long *)to = value;
}

/* Without a sink, only the strings are read. */
void __format(struct __sink *sink, const char *format, __builtin_va_list arguments) {
  for (; *format; format++) {
    if (*format != '%' || *++format == '%') {
      if (sink) __put(sink, *format, 1);
      continue;
    }
    struct __field field = {.precision = -1};
    for (; *format && __find("-0#+ '", *format); format++) {
      field.is_left |= *format == '-';
      field.is_zeroed |= *format == '0';
      field.is_alternative |= *format == '#';
      if (*format == '+' || (*format == ' ' && !field.sign)) field.sign = *format;
    }
    field.width = *format == '*' ? (format++, __builtin_va_arg(arguments, int)) : __parse_count(&format);
    if (field.width < 0) {
      field.is_left = 1;
      field.width = -field.width;
    }
    if (*format == '.') field.precision = *++format == '*' ? (format++, __builtin_va_arg(arguments, int)) : __parse_count(&format);
    int size = __parse_size(&format);
    char kind = field.conversion = *format;
    field.size = size > 8 ? 8 : size;
    if (kind == 's' && size == 4) {
      const char *text = __builtin_va_arg(arguments, const char *);
      long length = __length(text, field.precision < 0 ? -1 : field.precision);
      field.is_zeroed = 0;
      if (sink) __put_field(sink, &field, "", 0, text, length);
    } else if (kind == 'c') {
      char character = __builtin_va_arg(arguments, int);
      field.is_zeroed = 0;
      if (sink) __put_field(sink, &field, "", 0, &character, 1);
    } else if (kind && __find("diuoxX", kind)) {
      unsigned long value = size > 4 ? __builtin_va_arg(arguments, long) : __builtin_va_arg(arguments, int);
      if (sink) __put_integer(sink, &field, value);
    } else if (kind && __find("fega", __lower(kind)) && size != 16) {
      double number = __builtin_va_arg(arguments, double);
      if (sink && __lower(kind) == 'a') __cut();
      if (sink) __put_float(sink, &field, number);
    } else if (kind == 'p' && !sink) {
      __builtin_va_arg(arguments, void *);
    } else if (kind == 'n' && sink) {
      __store_integer(__builtin_va_arg(arguments, void *), field.size, sink->length);
    } else {
      __cut();
    }
  }
}

int __format_into(char *text, size_t size, const char *format, __builtin_va_list arguments) {
  struct __sink sink = {text, size ? size - 1 : 0, 0};
  __format(&sink, format, arguments);
  if (size) text[sink.length < sink.room ? sink.length : sink.room] = 0;
  return sink.length;
}

int vsnprintf(char *text, size_t size, const char *format, __builtin_va_list arguments) {
  return __format_into(text, size, format, arguments);
}

int vsprintf(char *text, const char *format, __builtin_va_list arguments) { return __format_into(text, -1, format, arguments); }

int snprintf(char *text, size_t size, const char *format, ...) {
  __builtin_va_list arguments;
  __builtin_va_start(arguments, format);
  return __format_into(text, size, format, arguments);
}

int sprintf(char *text, const char *format, ...) {
  __builtin_va_list arguments;
  __builtin_va_start(arguments, format);
  return __format_into(text, -1, format, arguments);
}

int __print_list(int is_counted, const char *format, __builtin_va_list arguments) {
  if (is_counted) return __format_into(0, 0, format, arguments);
  __format(0, format, arguments);
  return 0;
}

int __print(int is_counted, const char *format, ...) {
  __builtin_va_list arguments;
  __builtin_va_start(arguments, format);
  return __print_list(is_counted, format, arguments);
}

int puts(const char *text) { return __length(text, -1) + 1; }

int fputs(const char *text, void *file) {
  __length(text, -1);
  __check_open(file);
  return 1;
}

int putchar(int character) { return (unsigned char)character; }

int fputc(int character, void *file) {
  __check_open(file);
  return (unsigned char)character;
}

int putc(int character, void *file) {
  __check_open(file);
  return (unsigned char)character;
}

void perror(const char *text) {
  if (text) __length(text, -1);
}

size_t fwrite(const void *bytes, size_t size, size_t count, void *file) {
  __check_readable(bytes, size * count);
  __check_open(file);
  return size ? count : 0;
}

/* The `set` starts after the `[` of a conversion. */
int __is_in_set(const char *set, int character) {
  int is_negated = *set == '^';
  set += is_negated;
  for (const char *at = set; *at && (*at != ']' || at == set); at++) {
    int is_range = *at == '-' && at != set && at[1] != ']' && at[-1] <= at[1];
    if (is_range ? at[-1] <= character && character <= at[1] : *at == character) return !is_negated;
  }
  return is_negated;
}

int __scan_text(const char *text, const char *format, __builtin_va_list arguments) {
  const char *start = text;
  int count = 0;
  __length(text, -1);
  for (; *format; format++) {
    if (__is_space(*format)) {
      text = __after_space(text);
      continue;
    }
    if (*format != '%' || format[1] == '%') {
      if (*format == '%') text = __after_space(text), format++;
      if (!*text) return count ? count : -1;
      if (*text++ != *format) return count;
      continue;
    }
    int is_stored = *++format != '*';
    format += !is_stored;
    size_t width = __parse_count(&format);
    int size = __parse_size(&format);
    char kind = *format, *end;
    if (kind == 'n') {
      if (is_stored) __store_integer(__builtin_va_arg(arguments, void *), size, text - start);
      continue;
    }
    if (kind != 'c' && kind != '[') text = __after_space(text);
    if (!*text) return count ? count : -1;
    if (!width) width = kind == 'c' ? 1 : -1;
    if ((kind == 'c' || kind == 's' || kind == '[') && size == 4) {
      size_t length = 0;
      while (length < width && text[length]
             && (kind == 'c' || (kind == 's' ? !__is_space(text[length]) : __is_in_set(format + 1, text[length]))))
        length++;
      if (!length) return count;
      if (is_stored) {
        char *to = __builtin_va_arg(arguments, char *);
        __copy(to, text, length);
        if (kind != 'c') to[length] = 0;
      }
      if (kind == '[' && !(format = __find(format + 2 + (format[1] == '^'), ']'))) __cut();
      end = (char *)text + length;
    } else if (kind && __find("diuoxX", kind)) {
      int base = kind == 'i' ? 0 : kind == 'o' ? 8 : __lower(kind) == 'x' ? 16 : 10;
      long value = __parse_integer(text, &end, base, kind == 'd' || kind == 'i', width);
      if (end == text) return count;
      /* glibc takes a prefix without digits in a way of its own. */
      if (base % 16 == 0 && __lower(*end) == 'x') __cut();
      if (is_stored) __store_integer(__builtin_va_arg(arguments, void *), size, value);
    } else if (kind && __find("fega", __lower(kind)) && size != 16) {
      double value = __parse_float(text, &end, size == 4);
      if (end == text) return count;
      if (end - text > width || __lower(*end) == 'e') __cut();
      if (is_stored && size == 4) *__builtin_va_arg(arguments, float *) = value;
      if (is_stored && size != 4) *__builtin_va_arg(arguments, double *) = value;
    } else {
      __cut();
    }
    text = end;
    count += is_stored;
  }
  return count;
}

int vsscanf(const char *text, const char *format, __builtin_va_list arguments) { return __scan_text(text, format, arguments); }

int sscanf(const char *text, const char *format, ...) {
  __builtin_va_list arguments;
  __builtin_va_start(arguments, format);
  return __scan_text(text, format, arguments);
}
