/* string.h and strings.h. */

size_t __length(const char *text, size_t most) {
  size_t length = 0;
  while (length < most && text[length]) length++;
  return length;
}

/* Two pointers lead into one object if it ends at the same place. */
void __check_apart(const char *a, size_t a_size, const char *b, size_t b_size) {
  if (!a_size || !b_size) return;
  size_t a_room = __room(a), b_room = __room(b);
  if (a + a_room != b + b_room) return;
  if (a_room >= b_room ? a_room - b_room < a_size : b_room - a_room < b_size) __invalid_access();
}

void *__copy_apart(void *to, const void *from, size_t size) {
  if (size) __copy(to, from, size);
  __check_apart(to, size, from, size);
  return to;
}

/* This reads no byte, which could be a part of a pointer. `__room` fails for null and freed pointers. */
void __check_readable(const char *bytes, size_t size) {
  if (size && __room(bytes) < size) __invalid_access();
}

void *memcpy(void *to, const void *from, size_t size) { return __copy_apart(to, from, size); }

void *mempcpy(void *to, const void *from, size_t size) { return (char *)__copy_apart(to, from, size) + size; }

void *memmove(void *to, const void *from, size_t size) {
  if (size) __copy(to, from, size);
  return to;
}

void bcopy(const void *from, void *to, size_t size) {
  if (size) __copy(to, from, size);
}

void *memset(void *to, int byte, size_t size) {
  if (size) __fill(to, byte, size);
  return to;
}

void bzero(void *to, size_t size) {
  if (size) __fill(to, 0, size);
}

int __compare_bytes(const unsigned char *a, const unsigned char *b, size_t size) {
  __check_readable((const char *)a, size);
  __check_readable((const char *)b, size);
  for (size_t i = 0; i < size; i++)
    if (a[i] != b[i]) return a[i] - b[i];
  return 0;
}

int memcmp(const void *a, const void *b, size_t size) { return __compare_bytes(a, b, size); }

int bcmp(const void *a, const void *b, size_t size) { return __compare_bytes(a, b, size); }

void *memchr(const void *bytes, int byte, size_t size) {
  for (size_t i = 0; i < size; i++)
    if (((const char *)bytes)[i] == (char)byte) return (char *)bytes + i;
  return 0;
}

size_t strlen(const char *text) { return __length(text, -1); }

size_t strnlen(const char *text, size_t most) { return __length(text, most); }

char *strcpy(char *to, const char *from) { return __copy_apart(to, from, __length(from, -1) + 1); }

char *stpcpy(char *to, const char *from) {
  size_t length = __length(from, -1);
  return (char *)__copy_apart(to, from, length + 1) + length;
}

char *strncpy(char *to, const char *from, size_t size) {
  size_t length = __length(from, size);
  __copy_apart(to, from, length + (length < size));
  if (length < size) __fill(to + length, 0, size - length);
  return to;
}

char *__append(char *to, const char *from, size_t most) {
  size_t start = __length(to, -1), length = __length(from, most);
  if (length) __copy(to + start, from, length);
  to[start + length] = 0;
  __check_apart(to, start + length + 1, from, length);
  return to;
}

char *strcat(char *to, const char *from) { return __append(to, from, -1); }

char *strncat(char *to, const char *from, size_t most) { return __append(to, from, most); }

char *__duplicate(const char *text, size_t most) {
  size_t length = __length(text, most);
  char *copy = __builtin_malloc(length + 1);
  if (!copy) return 0;
  if (length) __copy(copy, text, length);
  copy[length] = 0;
  return copy;
}

char *strdup(const char *text) { return __duplicate(text, -1); }

char *strndup(const char *text, size_t most) { return __duplicate(text, most); }

int __compare(const char *a, const char *b, size_t most) {
  for (size_t i = 0; i < most; i++)
    if (a[i] != b[i] || !a[i]) return (unsigned char)a[i] - (unsigned char)b[i];
  return 0;
}

int strcmp(const char *a, const char *b) { return __compare(a, b, -1); }

int strcoll(const char *a, const char *b) { return __compare(a, b, -1); }

int strncmp(const char *a, const char *b, size_t most) { return __compare(a, b, most); }

int __compare_folded(const char *a, const char *b, size_t most) {
  for (size_t i = 0; i < most; i++) {
    int difference = __lower((unsigned char)a[i]) - __lower((unsigned char)b[i]);
    if (difference || !a[i]) return difference;
  }
  return 0;
}

int strcasecmp(const char *a, const char *b) { return __compare_folded(a, b, -1); }

int strncasecmp(const char *a, const char *b, size_t most) { return __compare_folded(a, b, most); }

char *__find(const char *text, char character) {
  for (; *text != character; text++)
    if (!*text) return 0;
  return (char *)text;
}

char *strchr(const char *text, int character) { return __find(text, character); }

char *strrchr(const char *text, int character) {
  for (size_t i = __length(text, -1) + 1; i--;)
    if (text[i] == (char)character) return (char *)text + i;
  return 0;
}

char *strstr(const char *text, const char *part) {
  size_t length = __length(part, -1);
  for (; __compare(text, part, length); text++)
    if (!*text) return 0;
  return (char *)text;
}

char *strcasestr(const char *text, const char *part) {
  size_t length = __length(part, -1);
  for (; __compare_folded(text, part, length); text++)
    if (!*text) return 0;
  return (char *)text;
}

size_t __span(const char *text, const char *set, int is_inside) {
  size_t length = 0;
  __length(set, -1);
  while (text[length] && (__find(set, text[length]) != 0) == is_inside) length++;
  return length;
}

size_t strspn(const char *text, const char *set) { return __span(text, set, 1); }

size_t strcspn(const char *text, const char *set) { return __span(text, set, 0); }

char *strpbrk(const char *text, const char *set) {
  text += __span(text, set, 0);
  return *text ? (char *)text : 0;
}

char *__token(char *text, const char *separators, char **rest) {
  if (!text) text = *rest;
  text += __span(text, separators, 1);
  char *end = text + __span(text, separators, 0);
  *rest = *end ? end + 1 : end;
  if (end == text) return 0;
  if (*end) *end = 0;
  return text;
}

char *strtok_r(char *text, const char *separators, char **rest) { return __token(text, separators, rest); }

char *__rest_of_tokens;

char *strtok(char *text, const char *separators) { return __token(text, separators, &__rest_of_tokens); }

char *strsep(char **rest, const char *separators) {
  char *text = *rest;
  if (!text) return 0;
  char *end = text + __span(text, separators, 0);
  *rest = *end ? end + 1 : 0;
  if (*end) *end = 0;
  return text;
}

char *strerror(int number) {
  switch (number) {
  case 0: return "Success";
  case 1: return "Operation not permitted";
  case 2: return "No such file or directory";
  case 5: return "Input/output error";
  case 9: return "Bad file descriptor";
  case 12: return "Cannot allocate memory";
  case 13: return "Permission denied";
  case 17: return "File exists";
  case 22: return "Invalid argument";
  case 29: return "Illegal seek";
  case 33: return "Numerical argument out of domain";
  case 34: return "Numerical result out of range";
  }
  __cut();
}
