// There is no C library here, so these familiar names are spelled out.
//
// The kernel has them through defs.h. A user program includes this file if it
// wants them: types.h and user.h leave them out, because many test programs
// define their own.
#pragma once

#ifndef bool
#define bool _Bool
#define true 1
#define false 0
#endif

#ifndef NULL
#define NULL ((void *)0)
#endif
