// The disk driver. The disk (virtio.h) reads its orders from memory, and moves the
// data by itself. It could work on many requests at once, but here processes take
// turns: each hands in one request, and sleeps until the disk interrupts.
//
// The disk knows nothing of page tables. Whatever it is given has to be at an
// address that is also physical, which rules out a process's kernel stack.

#include "defs.h"
#include "fs.h"
#include "memlayout.h"
#include "sleeplock.h"
#include "virtio.h"

#define REGISTER(offset) (*(volatile uint32 *)(VIRTIO0 + (offset)))

static struct {
  // Shared with the device.
  struct virtq_desc chain[QUEUE_SIZE] __attribute__((aligned(16)));
  struct virtq_avail available;
  volatile struct virtq_used used;
  struct disk_request request;
  volatile uchar outcome;

  struct sleeplock turn; // held for the whole of a transfer
  struct spinlock lock;  // keeps the interrupt from coming between a test and a sleep
} disk;

static void set_address(enum virtio_register low_half, const volatile void *address) {
  REGISTER(low_half) = (uint64)address;
  REGISTER(low_half + 4) = (uint64)address >> 32;
}

// The steps, and their order, are those of section 3.1.1.
void virtio_disk_init(void) {
  initsleeplock(&disk.turn, "disk");
  initlock(&disk.lock, "virtio_disk");

  if (REGISTER(VIRTIO_MAGIC) != 0x74726976 || REGISTER(VIRTIO_DEVICE_ID) != 2)
    panic("virtio_disk_init: no disk with the file system (fs.img)");
  if (REGISTER(VIRTIO_VERSION) != 2)
    panic("virtio_disk_init: QEMU needs -global virtio-mmio.force-legacy=false");

  REGISTER(VIRTIO_STATUS) = 0; // reset
  REGISTER(VIRTIO_STATUS) |= STATUS_SEEN;
  REGISTER(VIRTIO_STATUS) |= STATUS_HAS_DRIVER;

  // With no other option, a write is on the disk by the time that it is reported
  // as done. The log depends on that.
  REGISTER(VIRTIO_FEATURES_WORD) = FEATURE_VERSION_1 / 32;
  REGISTER(VIRTIO_FEATURES) = 1 << FEATURE_VERSION_1 % 32;
  REGISTER(VIRTIO_STATUS) |= STATUS_FEATURES_OK;
  if (!(REGISTER(VIRTIO_STATUS) & STATUS_FEATURES_OK))
    panic("virtio_disk_init: the disk refused our options");

  REGISTER(VIRTIO_QUEUE_SELECT) = 0;
  REGISTER(VIRTIO_QUEUE_SIZE) = QUEUE_SIZE;
  set_address(VIRTIO_QUEUE_DESCRIPTORS, disk.chain);
  set_address(VIRTIO_QUEUE_AVAILABLE, &disk.available);
  set_address(VIRTIO_QUEUE_USED, &disk.used);
  REGISTER(VIRTIO_QUEUE_READY) = 1;

  REGISTER(VIRTIO_STATUS) |= STATUS_DRIVER_OK;
}

// The disk has finished something.
void virtio_disk_intr(void) {
  REGISTER(VIRTIO_INTERRUPT_ACK) = REGISTER(VIRTIO_INTERRUPT_REASONS);
  acquire(&disk.lock);
  wakeup(&disk);
  release(&disk.lock);
}

static void describe(int index, const volatile void *memory, uint size, uint flags) {
  disk.chain[index] =
      (struct virtq_desc){.addr = (uint64)memory, .len = size, .flags = flags, .next = index + 1};
}

// Hand in the chain that starts at descriptor 0, and sleep until it is done. Being
// killed does not cut this short.
static void submit_and_wait(void) {
  // The disk may look at any moment, so it must see these steps in this order.
  disk.available.ring[disk.available.idx % QUEUE_SIZE] = 0;
  fence();
  disk.available.idx++;
  fence();
  REGISTER(VIRTIO_QUEUE_NOTIFY) = 0;

  acquire(&disk.lock);
  while (disk.used.idx != disk.available.idx)
    sleep(&disk, &disk.lock);
  release(&disk.lock);
  fence(); // and we must not look at the results any earlier
}

static void transfer(enum disk_command command, uint blockno, const void *data) {
  acquiresleep(&disk.turn);
  disk.request.command = command;
  disk.request.sector = (uint64)blockno * (BSIZE / SECTOR_SIZE);
  describe(0, &disk.request, sizeof disk.request, DESC_HAS_NEXT);
  describe(1, data, BSIZE, DESC_HAS_NEXT | (command == DISK_READ ? DESC_DEVICE_WRITES : 0));
  describe(2, &disk.outcome, sizeof disk.outcome, DESC_DEVICE_WRITES);

  submit_and_wait();
  if (disk.outcome != DISK_OK)
    panic("virtio_disk: the disk reported an error");
  releasesleep(&disk.turn);
}

// Read one block, sleeping until it has arrived. There is one disk, whatever `dev` is.
void virtio_disk_read(uint dev, uint blockno, void *to) {
  transfer(DISK_READ, blockno, to);
}

// Write one block, sleeping until the disk has it.
void virtio_disk_write(uint dev, uint blockno, const void *from) {
  transfer(DISK_WRITE, blockno, from);
}
