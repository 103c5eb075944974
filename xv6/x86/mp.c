// Which CPUs are there, and which one is running this code?
//
// The firmware answers the first question with a table in low memory, in the
// format of Intel's MultiProcessor Specification 1.4.

#include "defs.h"
#include "memlayout.h"
#include "proc.h"
#include "x86.h"

struct cpu cpus[NCPU];
int ncpu;

// For each APIC id, that CPU's index in cpus[]. Before mpinit it is all zeros,
// which makes mycpu, and therefore locks, work from the very start of main.
static uchar index_of_apic[256];

// A signpost to the table. It is found by searching for its signature.
struct mp_pointer {
  char signature[4]; // "_MP_"
  uint table;        // physical address of the mp_table
  uchar unused[8];
};

struct mp_table {
  char signature[4]; // "PCMP"
  ushort length;     // in bytes, with the entries
  uchar unused1[30];
  uint lapic_address;
  uchar unused2[4];
  uchar entries[];
};

// The start of an entry. Those for CPUs have 20 bytes in all, the others 8.
struct mp_entry {
  uchar type;
  uchar apicid;
  uchar version;
  uchar flags;
  uint address; // of an I/O APIC's registers
};

enum { ENTRY_CPU = 0, ENTRY_IOAPIC = 2 };
enum { ENTRY_USABLE = 0x01 };

// The firmware makes the bytes of each structure add up to zero.
static bool genuine(const void *structure, const char *signature, uint length) {
  if (memcmp(structure, signature, 4) != 0)
    return false;
  uchar total = 0;
  for (uint i = 0; i < length; i++)
    total += ((const uchar *)structure)[i];
  return total == 0;
}

static const struct mp_table *find_table(void) {
  // The BIOS notes at fixed addresses where the first two of these lie.
  const struct {
    uint start, size;
  } places[] = {
      {*(ushort *)P2V(0x40e) * 16, 1024},         // its extended data area
      {(*(ushort *)P2V(0x413) - 1) * 1024, 1024}, // the end of base memory
      {0xf0000, 0x10000},                         // its ROM
  };

  for (uint i = 0; i < NELEM(places); i++) {
    if (places[i].start >= EXTMEM)
      continue;
    const struct mp_pointer *candidates = P2V(places[i].start);
    for (uint j = 0; j < places[i].size / sizeof *candidates; j++) {
      if (!genuine(&candidates[j], "_MP_", sizeof *candidates) || candidates[j].table >= PHYSTOP)
        continue;
      const struct mp_table *table = P2V(candidates[j].table);
      if (genuine(table, "PCMP", table->length))
        return table;
    }
  }
  panic("mpinit: the machine has no MP table");
}

// Fill in cpus[], and learn where the interrupt controllers are.
void mpinit(void) {
  const struct mp_table *table = find_table();
  const uchar *at = table->entries;

  while (at < (const uchar *)table + table->length) {
    const struct mp_entry *entry = (const struct mp_entry *)at;
    at += entry->type == ENTRY_CPU ? 20 : 8;

    if (entry->type == ENTRY_CPU && (entry->flags & ENTRY_USABLE) && ncpu < NCPU) {
      index_of_apic[entry->apicid] = ncpu;
      cpus[ncpu++].apicid = entry->apicid;
    } else if (entry->type == ENTRY_IOAPIC && ioapic == NULL) {
      ioapic = (struct ioapic *)entry->address;
    }
  }

  if (ncpu == 0 || ioapic == NULL)
    panic("mpinit: the MP table is incomplete");
  lapic = (uint *)table->lapic_address;
}

// This CPU's index in cpus[]. Interrupts must be off: otherwise the timer could
// move the caller to another CPU, and the answer would be stale on arrival.
int cpuid(void) {
  if (readeflags() & FL_IF)
    panic("mycpu called with interrupts enabled");
  return index_of_apic[lapicid()];
}

// This CPU. Interrupts must be off, as for cpuid.
struct cpu *mycpu(void) {
  return &cpus[cpuid()];
}
