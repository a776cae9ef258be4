#pragma once
#include <features.h>
#define _STRINGS_H 1
typedef unsigned long size_t;
