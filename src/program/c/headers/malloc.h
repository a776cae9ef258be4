#pragma once
#include <stddef.h>
#include <stdio.h>
#define _MALLOC_H 1
