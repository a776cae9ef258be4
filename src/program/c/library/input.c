/* Streams. Their text is chosen as it is read, and that of standard input is echoed, so that a run can be replayed.
   Where `may_end` is set, the program looks at the result, and so the text may end there. */

/* What is known of the text that has not been chosen yet. White space follows a word or a number. */
enum __ahead { __ANYTHING, __AFTER_WORD, __AFTER_DECIMAL, __AFTER_NUMBER, __NO_SPACE_OR_END, __NO_SPACE, __ENDED };

/* `held` is one more than a character that has been chosen but not consumed, and else 0. */
struct __stream { char is_file, is_open, is_readable, ahead; short held; };

struct __stream __standard_input;

struct __stream *__input(void) { return &__standard_input; }

/* These have the type that glibc gives them, whose inline functions look inside. */
struct _IO_FILE *stdin = (void *)1;

struct _IO_FILE *stdout = (void *)2;

struct _IO_FILE *stderr = (void *)3;

int __is_standard(void *file) { return file == (void *)1 || file == (void *)2 || file == (void *)3; }

void __check_open(void *file) {
  if (!__is_standard(file) && !((struct __stream *)file)->is_open) __use_after_free();
}

/* What the program may have written itself cannot be chosen. */
struct __stream *__source(void *file) {
  if (file == (void *)1) return &__standard_input;
  __check_open(file);
  if (__is_standard(file) || !((struct __stream *)file)->is_readable) __cut();
  return file;
}

/* The text of a file that has been opened before is not free, so to read it cuts the run. */
void *fopen(const char *name, const char *mode) {
  static struct __stream files[8];
  static unsigned long names;
  unsigned hash = 0;
  while (*name) hash = hash * 31 + *name++;
  int is_readable = *mode == 'r' && !__find(mode, '+');
  __sampled();
  if (is_readable && names >> hash % 61 & 1) __cut();
  if (__choose(0, 1)) {
    __error_number = is_readable ? 2 : 13;
    return 0;
  }
  names |= 1ul << hash % 61;
  for (int i = 0; i < 8; i++)
    if (!files[i].is_open) {
      files[i] = (struct __stream){1, 1, is_readable};
      return files + i;
    }
  __cut();
}

int fclose(void *file) {
  if (file == (void *)1) __standard_input = (struct __stream){.ahead = __ENDED};
  __check_open(file);
  if (!__is_standard(file)) *(struct __stream *)file = (struct __stream){0};
  return 0;
}

int remove(const char *name) {
  __length(name, -1);
  return __choose(-1, 0);
}

int rename(const char *old, const char *new) {
  __length(old, -1);
  __length(new, -1);
  return __choose(-1, 0);
}

/* The text of a file is not kept, so to read it after a move cuts the run. The standard streams are pipes. */
int __seek(void *file) {
  __check_open(file);
  __sampled();
  if (!__is_standard(file)) {
    ((struct __stream *)file)->is_readable = 0;
    return 0;
  }
  if (file == (void *)1 && (__standard_input.held || __standard_input.ahead == __ENDED)) __cut();
  __error_number = 29;
  return -1;
}

void rewind(void *file) { __seek(file); }

/* Whether a move backwards succeeds depends on the length of the file. */
int fseek(void *file, long offset, int origin) {
  __check_open(file);
  if (offset < 0 || origin < 0 || origin > 2) __cut();
  return __seek(file);
}

/* After this, a terminal may go on where its text had ended. */
void clearerr(void *file) {
  __check_open(file);
  struct __stream *stream = file == (void *)1 ? &__standard_input : __is_standard(file) ? 0 : file;
  if (stream && stream->ahead == __ENDED) __cut();
}

/* As on a pipe, no input is dropped. */
int fflush(void *file) {
  if (file) __check_open(file);
  return 0;
}

int ferror(void *file) {
  __check_open(file);
  return 0;
}

void setbuf(void *file, char *buffer) { __check_open(file); }

int setvbuf(void *file, char *buffer, int mode, size_t size) {
  __check_open(file);
  return 0;
}

int feof(void *file) {
  struct __stream *stream = __source(file);
  if (!stream->held) stream->held = __take_known(stream) + 1;
  if (stream->ahead == __NO_SPACE_OR_END) stream->ahead = __choose(0, 1) ? __ENDED : __NO_SPACE;
  return stream->ahead == __ENDED && !stream->held;
}

int ungetc(int character, void *file) {
  struct __stream *stream = __source(file);
  if (character == -1) return -1;
  if (stream->held || stream->ahead == __ENDED) __cut();
  stream->held = (unsigned char)character + 1;
  return (unsigned char)character;
}

int __is_file(struct __stream *stream) { return stream->is_file; }

int __echoed(struct __stream *stream, int character) {
  if (!stream->is_file) __echo_character(character);
  return character;
}

int __is_after_token(struct __stream *stream) { return stream->ahead >= __AFTER_WORD && stream->ahead <= __AFTER_NUMBER; }

int __has_ended(struct __stream *stream, int may_end) {
  if (stream->held) return 0;
  if (may_end && (stream->ahead == __ANYTHING || stream->ahead == __NO_SPACE_OR_END) && __choose(0, 1))
    stream->ahead = __ENDED;
  return stream->ahead == __ENDED;
}

/* Consumes the next character if it is held or must be white space, and else returns -1. */
int __take_known(struct __stream *stream) {
  int held = stream->held;
  stream->held = 0;
  if (held || !__is_after_token(stream)) return held - 1;
  stream->ahead = __ANYTHING;
  return __echoed(stream, __choose(0, 1) ? ' ' : '\n');
}

/* Consumes white space if it may come next, or else returns -1 for a character that the caller chooses. */
int __take_space(struct __stream *stream) {
  __sampled();
  int character = __take_known(stream), may_be_space = stream->ahead == __ANYTHING;
  if (character >= 0) return character;
  stream->ahead = __ANYTHING;
  return may_be_space && __choose(0, 1) ? __echoed(stream, __choose(0, 1) ? ' ' : '\n') : -1;
}

/* For a character that nothing looks at. */
void __drop_character(struct __stream *stream) {
  if (__has_ended(stream, 0) || __take_known(stream) >= 0) return;
  __echoed(stream, stream->ahead == __ANYTHING ? '\n' : 'a');
  stream->ahead = __ANYTHING;
}

void __skip_space(struct __stream *stream) {
  if (stream->held && !__is_space(stream->held - 1)) return;
  stream->held = 0;
  if (__is_after_token(stream)) __echoed(stream, '\n');
  if (stream->ahead < __NO_SPACE_OR_END) stream->ahead = __NO_SPACE_OR_END;
}

/* Returns whether a word or a number comes, which the caller then chooses. */
int __begin_token(struct __stream *stream, int may_end, int after) {
  __skip_space(stream);
  if (stream->held) __cut();
  if (__has_ended(stream, may_end)) return 0;
  stream->ahead = after;
  return 1;
}

int __begin_word(struct __stream *stream, int may_end) { return __begin_token(stream, may_end, __AFTER_WORD); }

int __begin_decimal(struct __stream *stream, int may_end) { return __begin_token(stream, may_end, __AFTER_DECIMAL); }

int __begin_number(struct __stream *stream, int may_end) { return __begin_token(stream, may_end, __AFTER_NUMBER); }

int __begin_character(struct __stream *stream, int may_end) { return !__has_ended(stream, may_end); }

/* A character of a format. Like the conversions, it gives 1 for a match, 0 for none, and -1 at the end. */
int __match(struct __stream *stream, int may_end, int character) {
  if (__has_ended(stream, may_end)) return -1;
  if (stream->held ? stream->held - 1 != character : stream->ahead == __AFTER_WORD) return 0;
  if (stream->held) {
    stream->held = 0;
    return 1;
  }
  if (character > '~' || (stream->ahead == __AFTER_DECIMAL && __is_digit(character))) __cut();
  if (stream->ahead == __AFTER_NUMBER && (__is_alphanumeric(character) || character == '.')) __cut();
  __echoed(stream, character);
  stream->ahead = __ANYTHING;
  return 1;
}

/* Text on its way to the program's memory: `length` bytes, and then copies of the filler. All of it is echoed before
   a store can fail. */
struct __text { char *to; size_t most, length, fillers; char filler, bytes[128]; };

void __keep(struct __text *text, int character) {
  if (text->length == sizeof text->bytes) __cut();
  text->bytes[text->length++] = character;
}

void __add(struct __stream *stream, struct __text *text, int character) {
  if (text->length < text->most) __keep(text, __echoed(stream, character));
}

/* The longest text that matters is all that may be read, or else one that does not fit. */
void __add_longest(struct __stream *stream, struct __text *text, int filler) {
  __add(stream, text, text->filler = filler);
  for (size_t room = __room(text->to); text->length + text->fillers < text->most && text->length + text->fillers <= room;) {
    __echoed(stream, filler);
    text->fillers++;
  }
  text->most = text->length;
}

void __add_word(struct __stream *stream, struct __text *text) {
  const char *word = __choose_word();
  if (!word) __add_longest(stream, text, 'a');
  while (word && *word) __add(stream, text, *word++);
}

size_t __deliver(struct __text *text) {
  if (text->length) __copy(text->to, text->bytes, text->length);
  if (text->fillers) __fill(text->to + text->length, text->filler, text->fillers);
  text->to[text->length + text->fillers] = 0;
  return text->length + text->fillers;
}

void __read_word(struct __stream *stream, char *to, size_t width) {
  struct __text text = {to, width ? width : (size_t)-1};
  __add_word(stream, &text);
  __deliver(&text);
}

/* A line has no word, or one, or two if the program takes lines apart. It lacks its newline if that does not fit. */
void __choose_line(struct __stream *stream, struct __text *text) {
  __sampled();
  for (int known; text->length < text->most && (known = __take_known(stream)) >= 0;) {
    __keep(text, known);
    if (known == '\n') return;
  }
  if (text->length == text->most) return;
  if (stream->ahead != __ANYTHING || !__choose(0, 1)) {
    __add_word(stream, text);
    if (__splits_lines() && text->length + 1 < text->most && __choose(0, 1)) {
      __add(stream, text, ' ');
      __add_word(stream, text);
    }
  }
  __add(stream, text, '\n');
  stream->ahead = __ANYTHING;
}

char *__fgets(char *to, int size, void *file, int may_end) {
  struct __stream *stream = __source(file);
  if (size <= 0 || (size > 1 && __has_ended(stream, may_end))) return 0;
  struct __text text = {to, size - 1};
  __choose_line(stream, &text);
  __deliver(&text);
  return to;
}

char *__gets(char *to, int may_end) {
  if (__has_ended(&__standard_input, may_end)) return 0;
  struct __text text = {to, -1};
  __choose_line(&__standard_input, &text);
  if (text.bytes[text.length - 1] == '\n') text.length--;
  __deliver(&text);
  return to;
}

/* It gives all of the items or none. Text is read byte by byte, and larger items are records of zeros. */
size_t __fread(void *to, size_t size, size_t count, void *file, int may_end) {
  struct __stream *stream = __source(file);
  size_t total = size * count;
  if (!total) return 0;
  __sampled();
  if (stream->held || __is_after_token(stream)) __cut();
  if (__has_ended(stream, may_end)) return 0;
  int filler = size == 1 ? 'a' : 0;
  for (size_t i = 0; !stream->is_file && i < total && i < __room(to) + size; i++) __echo_character(filler);
  stream->ahead = __ANYTHING;
  __fill(to, filler, total);
  return count;
}

/* As in glibc, there is a buffer even at the end of the input, and it starts with 120 bytes. */
long __getline(char **line, size_t *size, void *file, int may_end) {
  struct __stream *stream = __source(file);
  if (!*line || !*size) {
    *size = 120;
    if (!(*line = __builtin_malloc(120))) return -1;
  }
  if (__has_ended(stream, may_end)) return -1;
  char bytes[128];
  struct __text text = {bytes, sizeof bytes - 2};
  __choose_line(stream, &text);
  size_t length = __deliver(&text);
  if (bytes[length - 1] != '\n') bytes[length++] = __echoed(stream, '\n');
  if (length >= *size) {
    size_t larger = length < 2 * *size ? 2 * *size : length + 1;
    char *moved = __builtin_realloc(*line, larger);
    if (!moved) return -1;
    *line = moved;
    *size = larger;
  }
  __copy(*line, bytes, length);
  (*line)[length] = 0;
  return length;
}

/* The first printable character, from `a` on and around, that is in the set or outside it. */
int __example(const char *set, int is_inside) {
  for (int i = 0; i < 95; i++)
    if (__is_in_set(set, ' ' + (i + 65) % 95) == is_inside) return ' ' + (i + 65) % 95;
  if (__is_in_set(set, '\n') != is_inside) __cut();
  return '\n';
}

/* `%[`. The text is followed by `next`, if that is outside the set. */
int __read_set(struct __stream *stream, const char *set, int next, int is_stored, char *to, size_t width) {
  char dropped[2];
  struct __text text = {is_stored ? to : dropped, width ? width : (size_t)-1};
  __sampled();
  for (int known; text.length < text.most && (known = __take_known(stream)) >= 0;) {
    if (__is_in_set(set, known)) {
      __keep(&text, known);
      continue;
    }
    stream->held = known + 1;
    break;
  }
  if (!stream->held && text.length < text.most) {
    const char *word = __choose_word();
    int filler = __example(set, 1);
    if (stream->ahead != __ANYTHING && __is_space(filler)) __cut();
    if (!word) __add_longest(stream, &text, filler);
    for (; word && *word; word++) __add(stream, &text, __is_in_set(set, *word) ? *word : filler);
    stream->ahead = __ANYTHING;
    if (text.length + text.fillers != width)
      stream->held = __echoed(stream, __is_in_set(set, next) || next > '~' ? __example(set, 0) : next) + 1;
  }
  if (text.length && is_stored) __deliver(&text);
  return text.length > 0;
}
