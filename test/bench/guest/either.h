// What differs between the two machines' programs.
#ifdef __riscv
#include "kernel/types.h"
#include "kernel/fcntl.h"
#include "user/user.h"
#define say(...) printf(__VA_ARGS__)
#define leave() exit(0)
#define reap() wait(0)
#else
#include "types.h"
#include "fcntl.h"
#include "user.h"
#define say(...) printf(1, __VA_ARGS__)
#define leave() exit()
#define reap() wait()
#endif
