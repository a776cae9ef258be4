#pragma once
#include <features.h>
#define _CTYPE_H 1
/* These are macros in glibc, which `#ifdef` can tell. */
#define isalnum isalnum
#define isalpha isalpha
#define isascii isascii
#define isblank isblank
#define iscntrl iscntrl
#define isdigit isdigit
#define isgraph isgraph
#define islower islower
#define isprint isprint
#define ispunct ispunct
#define isspace isspace
#define isupper isupper
#define isxdigit isxdigit
#define toascii toascii
