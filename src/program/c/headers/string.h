#pragma once
#include <features.h>
#define _STRING_H 1
#define NULL ((void *)0)
typedef unsigned long size_t;
