// What the test programs share. The numbers are from the RISC-V manuals and QEMU's virt board.
typedef unsigned long u64;
typedef unsigned u32;
typedef unsigned short u16;
typedef unsigned char u8;

#define AT(type, address) (*(volatile type *)(u64)(address))
#define GET(csr) ({ u64 value_; asm volatile("csrr %0, " #csr : "=r"(value_)); value_; })
#define PUT(csr, value) asm volatile("csrw " #csr ", %0" : : "r"((u64)(value)) : "memory")
#define SET(csr, bits) asm volatile("csrs " #csr ", %0" : : "r"((u64)(bits)) : "memory")
#define CLEAR(csr, bits) asm volatile("csrc " #csr ", %0" : : "r"((u64)(bits)) : "memory")
#define FENCE() asm volatile("sfence.vma" : : : "memory")
// A function of a few instructions, which uses no stack.
#define CODE(name, text) __attribute__((naked, aligned(4))) void name(void) { asm(text "; ret"); }

enum { USER, SUPERVISOR, MACHINE = 3 };
enum { V = 1, R = 2, W = 4, X = 8, U = 16, A = 64, D = 128 };
enum { UART = 0x10000000, DISK = 0x10001000, PLIC = 0x0c000000, CLINT = 0x02000000 };
#define RAM 0x80000000ul
#define MTIME AT(u64, CLINT + 0xbff8)
#define MTIMECMP(hart) AT(u64, CLINT + 0x4000 + 8 * (hart))
#define PTE(physical, flags) ((u64)(physical) >> 2 | (flags))

u64 enter(u64 a, u64 b, void *code, u64 mode);

static void say(u64 word) {
  for (int shift = 0; shift < 64; shift += 8)
    AT(u8, UART) = word >> shift;
}

static void power_off(void) { AT(u32, 0x100000) = 0x5555; }

static void allow_everything(void) {
  PUT(pmpaddr0, -1ul >> 10);
  PUT(pmpcfg0, 0x1f);
}

// Says what the code gave, or else its trap's cause and value.
static void attempt(u64 mode, void *code, u64 a, u64 b) {
  u64 result = enter(a, b, code, mode);
  if (GET(mcause) != 8 + mode) {
    say(GET(mcause));
    result = GET(mtval);
  }
  say(result);
}

CODE(load, "ld a0, (a0)")
CODE(store, "sd a1, (a0); li a0, 0")
CODE(jump, "jr a0")

// The first gigabyte has small pages, in `leaves`. RAM is where it is, and again at 0xc0000000 for users.
static u64 root[512] __attribute__((aligned(4096))), middle[512] __attribute__((aligned(4096)));
static volatile u64 leaves[512] __attribute__((aligned(4096)));
static volatile u64 frames[4][512] __attribute__((aligned(4096)));

static void turn_paging_on(void) {
  root[0] = PTE(middle, V);
  middle[0] = PTE(leaves, V);
  root[2] = PTE(RAM, V | R | W | X | A | D);
  root[3] = PTE(RAM, V | R | W | X | U | A | D);
  PUT(satp, 8ul << 60 | (u64)root >> 12);
  FENCE();
}

// For users, who cannot reach the ecall that returning leads to.
#define FOR_USERS(code) ((char *)(code) + 0x40000000)
CODE(user_load, "ld a0, (a0); ecall")
CODE(user_store, "sd a1, (a0); li a0, 0; ecall")
