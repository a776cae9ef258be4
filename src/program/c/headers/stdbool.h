#pragma once
#define _STDBOOL_H
#define __bool_true_false_are_defined 1
#ifdef __PPTL_IMPLIED__
/* These are declared already, in a way that lets a program declare them again. */
#define bool bool
#define true true
#define false false
#else
#define bool _Bool
#define true 1
#define false 0
#endif
