/* Each inclusion looks at NDEBUG anew. Without it, `assert` is a function that the front end knows. */
#include <features.h>
#define _ASSERT_H 1
#define static_assert _Static_assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert assert
#endif
