#pragma once
#include <features.h>
#define _ALLOCA_H 1
#define alloca alloca
typedef unsigned long size_t;
