// A moment of calendar time, as cmostime in rtc.c reports it.
#pragma once
#include "types.h"

struct rtcdate {
  uint second; // 0 to 59
  uint minute; // 0 to 59
  uint hour;   // 0 to 23
  uint day;    // 1 to 31
  uint month;  // 1 to 12
  uint year;   // in full, such as 2030
};
