// A lock for short stretches of code. See spinlock.c for the rules.
#pragma once
#include "types.h"

struct spinlock {
  uint locked;      // 1 while some CPU holds it
  const char *name; // for people using a debugger
  struct cpu *cpu;  // the holder, or NULL
};
