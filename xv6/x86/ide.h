// The registers of the PC's first IDE controller, which has two disks. Both the
// boot loader and the kernel's driver work it.
#pragma once
#include "x86.h"

#define SECTSIZE 512

enum ide_port {
  IDE_DATA = 0x1f0,
  IDE_COUNT = 0x1f2,   // how many sectors
  IDE_SECTOR = 0x1f3,  // three ports: bits 0-23 of the sector number
  IDE_SELECT = 0x1f6,  // which disk, and bits 24-27
  IDE_COMMAND = 0x1f7, // when written
  IDE_STATUS = 0x1f7,  // when read
  IDE_CONTROL = 0x3f6, // 0 lets the disks interrupt
};

enum ide_status {
  IDE_ERROR = 0x01,
  IDE_WANTS_DATA = 0x08, // a sector is ready to go through IDE_DATA
  IDE_FAULT = 0x20,
  IDE_READY = 0x40,
  IDE_BUSY = 0x80, // while this is set, the other bits mean nothing
};

enum ide_command { IDE_READ = 0x20, IDE_WRITE = 0x30 };

// The IDE_SELECT value for disk 0 or 1. 0xe0 asks for plain sector numbers in
// place of cylinders and heads.
#define IDE_DISK(disk) (0xe0 | (disk) << 4)

// Spin until the controller is not busy, and return its status.
static inline uchar ide_poll(void) {
  uchar status;
  do
    status = inb(IDE_STATUS);
  while (status & IDE_BUSY);
  return status;
}

// Order the transfer of one sector.
static inline void ide_start(uint disk, uint sector, enum ide_command command) {
  ide_poll();
  outb(IDE_SELECT, IDE_DISK(disk) | sector >> 24);
  outb(IDE_COUNT, 1);
  for (int i = 0; i < 3; i++)
    outb(IDE_SECTOR + i, sector >> 8 * i);
  outb(IDE_COMMAND, command);
}
