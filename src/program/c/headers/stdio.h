#pragma once
#include <features.h>
#define _STDIO_H 1
#define NULL ((void *)0)
#define EOF (-1)
#define BUFSIZ 8192
#define FILENAME_MAX 4096
#define FOPEN_MAX 16
#define L_tmpnam 20
#define TMP_MAX 238328
#define _IOFBF 0
#define _IOLBF 1
#define _IONBF 2
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2
typedef unsigned long size_t;
typedef struct _IO_FILE FILE;
extern FILE *stdin, *stdout, *stderr;
#define stdin stdin
#define stdout stdout
#define stderr stderr
typedef struct { long __position, __state; } fpos_t;
#if defined _POSIX_C_SOURCE || defined _XOPEN_SOURCE
typedef long ssize_t, off_t;
typedef __builtin_va_list va_list;
#endif
