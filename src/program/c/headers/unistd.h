#pragma once
#include <features.h>
#define _UNISTD_H 1
#define _POSIX_VERSION 200809L
#define NULL ((void *)0)
#define STDIN_FILENO 0
#define STDOUT_FILENO 1
#define STDERR_FILENO 2
#define F_OK 0
#define X_OK 1
#define W_OK 2
#define R_OK 4
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2
typedef unsigned long size_t;
typedef long ssize_t, off_t, intptr_t;
typedef int pid_t;
typedef unsigned uid_t, gid_t, useconds_t;
