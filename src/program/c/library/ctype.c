/* ctype.h in the locale "C". A class is the bit that it has in glibc's table. */

int __is_space(int c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

int __is_digit(int c) { return c >= '0' && c <= '9'; }

int __is_upper(int c) { return c >= 'A' && c <= 'Z'; }

int __is_lower(int c) { return c >= 'a' && c <= 'z'; }

int __is_alphanumeric(int c) { return __is_lower(c) || __is_upper(c) || __is_digit(c); }

int __is_graphic(int c) { return c > ' ' && c <= '~'; }

int __is_control(int c) { return (c >= 0 && c < ' ') || c == 127; }

int __lower(int c) { return __is_upper(c) ? c + ('a' - 'A') : c; }

/* 36 for what is no digit in any base. */
int __digit_value(int c) { return __is_digit(c) ? c - '0' : __is_lower(__lower(c)) ? __lower(c) - 'a' + 10 : 36; }

/* The table has entries for every `char`, signed or not. */
int __class(int c, int is_member, int bit) {
  if (c < -128 || c > 255) __invalid_access();
  return is_member ? bit : 0;
}

int isupper(int c) { return __class(c, __is_upper(c), 0x100); }

int islower(int c) { return __class(c, __is_lower(c), 0x200); }

int isalpha(int c) { return __class(c, __is_lower(c) || __is_upper(c), 0x400); }

int isdigit(int c) { return __class(c, __is_digit(c), 0x800); }

int isxdigit(int c) { return __class(c, __digit_value(c) < 16, 0x1000); }

int isspace(int c) { return __class(c, __is_space(c), 0x2000); }

int isprint(int c) { return __class(c, c == ' ' || __is_graphic(c), 0x4000); }

int isgraph(int c) { return __class(c, __is_graphic(c), 0x8000); }

int isblank(int c) { return __class(c, c == ' ' || c == '\t', 1); }

int iscntrl(int c) { return __class(c, __is_control(c), 2); }

int ispunct(int c) { return __class(c, __is_graphic(c) && !__is_alphanumeric(c), 4); }

int isalnum(int c) { return __class(c, __is_alphanumeric(c), 8); }

int isascii(int c) { return c >= 0 && c <= 127; }

/* glibc takes a negative `char` other than EOF for the same byte without a sign. */
int __unsigned_character(int c) { return c >= -128 && c < -1 ? c + 256 : c; }

int __upper(int c) { return __is_lower(c) ? c - ('a' - 'A') : c; }

int tolower(int c) { return __unsigned_character(__lower(c)); }

int toupper(int c) { return __unsigned_character(__upper(c)); }

const unsigned short **__ctype_b_loc(void) {
  static unsigned short table[384];
  static const unsigned short *origin;
  for (int c = 0; !origin && c < 128; c++)
    table[128 + c] = __is_upper(c) * 0x500 | __is_lower(c) * 0x600 | __is_digit(c) * 0x800
      | (__digit_value(c) < 16) * 0x1000 | __is_space(c) * 0x2000 | (c == ' ') * 0x4001 | (c == '\t')
      | __is_control(c) * 2 | __is_graphic(c) * (__is_alphanumeric(c) ? 0xc008 : 0xc004);
  origin = table + 128;
  return &origin;
}

const int **__ctype_tolower_loc(void) {
  static int table[384];
  static const int *origin;
  for (int c = -128; !origin && c < 256; c++) table[128 + c] = __unsigned_character(__lower(c));
  origin = table + 128;
  return &origin;
}

const int **__ctype_toupper_loc(void) {
  static int table[384];
  static const int *origin;
  for (int c = -128; !origin && c < 256; c++) table[128 + c] = __unsigned_character(__upper(c));
  origin = table + 128;
  return &origin;
}
