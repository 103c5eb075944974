// The disk's hardware interface, from "Virtual I/O Device (VIRTIO) Version 1.1".
// The numbers in brackets are its sections.
#pragma once
#include "types.h"

// ---- The device's registers, as offsets from VIRTIO0 [4.2.2]. Each has 32 bits.

enum virtio_register {
  VIRTIO_MAGIC = 0x000,     // reads as "virt"
  VIRTIO_VERSION = 0x004,   // 2, or 1 for the older, "legacy" interface
  VIRTIO_DEVICE_ID = 0x008, // 2 for a disk, or 0 for an empty slot
  VIRTIO_FEATURES = 0x020,  // the options that the driver wants, 32 at a time
  VIRTIO_FEATURES_WORD = 0x024,
  VIRTIO_QUEUE_SELECT = 0x030, // the queue that the other QUEUE registers are about
  VIRTIO_QUEUE_SIZE = 0x038,
  VIRTIO_QUEUE_READY = 0x044,
  VIRTIO_QUEUE_NOTIFY = 0x050, // write a queue's number: "there is work in it"
  VIRTIO_INTERRUPT_REASONS = 0x060,
  VIRTIO_INTERRUPT_ACK = 0x064,
  VIRTIO_STATUS = 0x070,

  // Physical addresses of the queue's three parts: low half, then high half.
  VIRTIO_QUEUE_DESCRIPTORS = 0x080,
  VIRTIO_QUEUE_AVAILABLE = 0x090,
  VIRTIO_QUEUE_USED = 0x0a0,
};

// Bits of VIRTIO_STATUS, by which the driver says how far it has come [2.1].
enum { STATUS_SEEN = 1, STATUS_HAS_DRIVER = 2, STATUS_FEATURES_OK = 8, STATUS_DRIVER_OK = 4 };

#define FEATURE_VERSION_1 32 // the one option that every driver has to take [6]

// ---- A queue, which is in ordinary memory that the device reads and writes [2.6]

#define QUEUE_SIZE 4 // a power of two, with room for the three parts of a request

// One piece of memory for the device to use. A request is a chain of these.
struct virtq_desc {
  uint64 addr;
  uint32 len;
  uint16 flags;
  uint16 next; // an index in the same array
};

enum { DESC_HAS_NEXT = 1, DESC_DEVICE_WRITES = 2 };

// The driver lists new requests here, each by the first descriptor of its chain.
struct virtq_avail {
  uint16 flags;
  uint16 idx; // how many there have ever been; the next goes in ring[idx % QUEUE_SIZE]
  uint16 ring[QUEUE_SIZE];
  uint16 unused;
};

// The device lists finished requests here, in the same way.
struct virtq_used {
  uint16 flags;
  uint16 idx;
  struct {
    uint32 id, len;
  } ring[QUEUE_SIZE];
  uint16 unused;
};

// ---- A request to a disk is this, then the data, then a byte for the outcome [5.2.6]

#define SECTOR_SIZE 512

enum disk_command { DISK_READ = 0, DISK_WRITE = 1 };
enum { DISK_OK = 0 };

struct disk_request {
  uint32 command;
  uint32 reserved;
  uint64 sector;
};
