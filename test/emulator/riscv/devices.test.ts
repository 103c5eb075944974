import { describe, expect, test } from 'vitest';
import { lacks } from '../../support/oracles';
import { boot, compile, run, runOnQemu } from './support/programs';

/** A driver with a queue of eight, which splits each request's data in two. */
const DRIVER = `
#define REGISTER(offset) AT(u32, DISK + (offset))
static volatile struct { u64 address; u32 length; u16 flags, next; } *descriptors = (void *)frames[0];
static volatile u16 *available = (u16 *)frames[0] + 64, *used = (u16 *)frames[1];
static volatile u64 header[2], data[128];
static volatile u8 outcome;

static void set_up(void) {
  REGISTER(0x70) = 0; REGISTER(0x70) = 3; REGISTER(0x20) = 0; REGISTER(0x70) = 11;
  REGISTER(0x30) = 0;
  if (REGISTER(4) == 1) {
    REGISTER(0x28) = 4096; REGISTER(0x38) = 8; REGISTER(0x40) = (u64)descriptors >> 12;
  } else {
    REGISTER(0x38) = 8; REGISTER(0x80) = (u64)descriptors; REGISTER(0x90) = (u64)available; REGISTER(0xa0) = (u64)used;
    REGISTER(0x44) = 1;
  }
  REGISTER(0x70) = 15;
  AT(u32, PLIC + 4) = 1; AT(u32, PLIC + 0x2000) = 2; PUT(mie, 1 << 11);
}

static void describe(int at, volatile void *address, u32 length, u16 flags) {
  descriptors[at].address = (u64)address; descriptors[at].length = length;
  descriptors[at].flags = flags; descriptors[at].next = at + 1;
}

static u64 request(u64 type, u64 sector, volatile u64 *buffer) {
  header[0] = type; header[1] = sector; outcome = 9;
  describe(2, header, 16, 1);
  describe(3, buffer, 24, type ? 1 : 3); describe(4, buffer + 3, 1000, type ? 1 : 3);
  describe(5, &outcome, 1, 2);
  available[2 + available[1] % 8] = 2; available[1]++;
  asm("fence"); REGISTER(0x50) = 0;
  while (!(GET(mip) & 1 << 11)) asm("wfi");
  u32 source = AT(u32, PLIC + 0x200004);
  REGISTER(0x64) = REGISTER(0x60); AT(u32, PLIC + 0x200004) = source;
  return source << 12 | used[2 + 4 * ((used[1] - 1) % 8)] << 8 | outcome;
}`;

const disk = Uint8Array.from({ length: 8 * 512 }, (_, at) => at >> 9);

describe.each([true, false])('a disk whose protocol is legacy: %s', (legacyVirtio) => {
  const source = `${DRIVER}
    void main(void) {
      say(REGISTER(0)); say(REGISTER(4)); say(REGISTER(8)); say(REGISTER(0x1008)); say(REGISTER(0x100));
      set_up();
      say(request(0, 3, data)); say(data[0]); say(data[127]);
      for (int i = 0; i < 20; i++) { data[64] = i; request(1, 6, data); }
      say(request(0, 5, data)); say(request(0, 6, data)); say(data[64]); say(used[1]);
      say(request(0, 7, data)); say(request(77, 0, data));
      power_off();
    }`;
  const said = [
    0x74726976,
    legacyVirtio ? 1 : 2,
    2,
    0,
    8,
    0x1200,
    0x0303030303030303n,
    0x0404040404040404n,
    0x1200,
    0x1200,
    19,
    23,
    0x1201,
    0x1202,
  ].map(BigInt);
  const options = { legacyVirtio, disks: [disk] };

  test('reads, writes, interrupts and refuses', () =>
    expect(run(compile(source), options).said).toEqual(said));
  test.skipIf(lacks('QEMU for RISC-V'))('does that in QEMU too', () =>
    expect(runOnQemu(compile(source), options)).toEqual(said),
  );
});

test('a snapshot undoes what the disk wrote, and what was written to it', () => {
  const image = compile(
    `${DRIVER} void main(void) { set_up(); request(0, 6, data); request(1, 0, data); say((u64)data); power_off(); }`,
  );
  const bytes = disk.slice();
  const { machine, said } = boot(image, 'jit', { disks: [bytes] });
  const start = machine.snapshot();
  machine.run(1e6);
  const state = () => [bytes[0], machine.diskWrites, machine.physicalWord(Number(said()[0]))];
  expect(state()).toEqual([6, 2, 0x06060606]);
  machine.restore(start);
  expect(state()).toEqual([0, 0, 0]);
});

test('a buffer outside RAM stops the machine, and is named', () => {
  const image = compile(
    `${DRIVER} void main(void) { set_up(); request(0, 0, (u64 *)0x3fffffd000); }`,
  );
  expect(boot(image, 'jit', { disks: [disk.slice()] }).machine.run(1e6)).toMatchObject({
    reason: 'device-failed',
    message: expect.stringContaining('0x3fffffd000 is no physical address in RAM'),
  });
});

test('a hart that waits for the serial port costs no steps, and gets each byte', () => {
  const { machine, said } = boot(
    compile(`void main(void) {
      AT(u32, PLIC + 40) = 1; AT(u32, PLIC + 0x2000) = 1 << 10; PUT(mie, 1 << 11); AT(u8, UART + 1) = 1;
      for (;;) {
        asm("wfi");
        u32 source = AT(u32, PLIC + 0x200004);
        while (AT(u8, UART + 5) & 1) say(AT(u8, UART));
        AT(u32, PLIC + 0x200004) = source;
      }
    }`),
    'jit',
  );
  for (const text of ['ab', 'c']) {
    machine.run(1e9);
    expect(machine.idle).toBe(true);
    machine.sendSerial(Buffer.from(text));
  }
  machine.run(1e9);
  expect([said(), machine.unreadInput]).toEqual([[97n, 98n, 99n], 0]);
  expect(machine.time - machine.idleTime).toBeLessThan(1000);
});

test('the clocks follow guest time', () => {
  const image = compile(`void main(void) {
    while (MTIME < 5000) ;
    u64 low = AT(u32, 0x101000), cycles = GET(cycle);
    say((u64)AT(u32, 0x101004) << 32 | low); say(cycles); power_off();
  }`);
  const startDate = Date.UTC(2030, 0, 1);
  const [date, cycles] = run(image, { startDate }).said;
  expect([(date - BigInt(startDate) * 1_000_000n) / 1000n, cycles / 1000n]).toEqual([500n, 500n]);
});

test('a reset stops the machine', () => {
  const { machine } = boot(compile('void main(void) { AT(u32, 0x100000) = 0x7777; }'), 'jit');
  expect(machine.run(1e6)).toMatchObject({ reason: 'reset', cpu: 0 });
});

describe('several harts', () => {
  const ROUNDS = 20_000;
  const counting = (harts: number, step: string) =>
    compile(`static volatile u32 lock, count, done;
    void main(u64 hart) {
      for (int i = 0; i < ${ROUNDS}; i++) { ${step}; }
      __sync_fetch_and_add(&done, 1);
      if (hart) return;
      while (done < ${harts}) ;
      say(count); power_off();
    }`);

  test.each([
    [
      'a spin lock',
      'while (__sync_lock_test_and_set(&lock, 1)) ; count++; __sync_lock_release(&lock)',
    ],
    [
      'a reservation',
      'for (u32 old; old = count, !__sync_bool_compare_and_swap(&count, old, old + 1);)',
    ],
  ])('count exactly with %s', (_, step) => {
    expect(run(counting(8, step), { cpus: 8 }).said).toEqual([BigInt(8 * ROUNDS)]);
  });

  test('lose updates without one', () => {
    expect(run(counting(8, 'count++'), { cpus: 8 }).said[0]).toBeLessThan(8 * ROUNDS);
  });

  test('run side by side', () => {
    const [one, four] = [1, 4].map(
      (cpus) => run(counting(cpus, 'for (volatile int j = 0; j < 30; j++)'), { cpus }).time,
    );
    expect(four / one).toBeGreaterThan(0.95);
    expect(four / one).toBeLessThan(1.15);
  });
});
