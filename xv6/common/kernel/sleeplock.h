// A lock that may be held for a long time. See sleeplock.c.
#pragma once
#include "spinlock.h"

struct sleeplock {
  uint locked;        // 1 while some process holds it
  struct spinlock lk; // guards `locked` and `pid`
  const char *name;   // for people using a debugger
  int pid;            // the holder, or 0
};
