#pragma once
#include <features.h>
#define _SYS_TYPES_H 1
typedef signed char int8_t;
typedef short int16_t;
typedef int int32_t, pid_t, key_t, clockid_t;
typedef long int64_t, ssize_t, off_t, time_t, clock_t, suseconds_t;
typedef unsigned uid_t, gid_t, id_t, mode_t;
typedef unsigned long size_t, dev_t, ino_t, nlink_t;
typedef unsigned char u_int8_t;
typedef unsigned short u_int16_t;
typedef unsigned u_int32_t;
typedef unsigned long u_int64_t;
#ifdef __USE_MISC
#include <endian.h>
typedef unsigned char u_char;
typedef unsigned short u_short, ushort;
typedef unsigned u_int, uint;
typedef unsigned long u_long, ulong;
typedef char *caddr_t;
#endif
