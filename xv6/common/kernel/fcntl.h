// Flags for open. Choose one of the first three, and add others with |.
#pragma once

#define O_RDONLY 0x000
#define O_WRONLY 0x001
#define O_RDWR 0x002
#define O_CREATE 0x200 // make the file if it does not exist
#define O_TRUNC 0x400  // when opening for writing, throw away the old contents
