// Lets sample.c call either xv6 in one way.

#ifdef __riscv
#include "user/user.h"
#else
#include "user.h"
#define exit(status) exit()
#define wait(status) wait()
#define printf(...) printf(1, __VA_ARGS__)
#endif
