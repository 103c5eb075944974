/** Modes, traps, paging and protection. Each program's answers are from the manual, and QEMU has to give them too. */
import { describe, expect, test } from 'vitest';
import { lacks } from '../../support/oracles';
import { boot, compile, ENGINES, RAM, run, runOnQemu } from './support/programs';

const words = (...values: (number | bigint)[]) =>
  values.map((value) => BigInt.asUintN(64, BigInt(value)));
const main = (body: string, before = '') => `${before}\nvoid main(void) { ${body}; power_off(); }`;
const paged = (body: string, before = '') =>
  main(`allow_everything(); turn_paging_on(); ${body}`, before);
const INTERRUPT = 1n << 63n;

const PROGRAMS: Record<string, [source: string, said: (number | bigint)[]]> = {
  'a lower mode may not use what belongs to a higher one': [
    main(
      `allow_everything();
      attempt(USER, read_sstatus, 0, 0); attempt(SUPERVISOR, read_mstatus, 0, 0);
      attempt(USER, leave_s, 0, 0); attempt(SUPERVISOR, leave_m, 0, 0); attempt(USER, fence, 0, 0);
      attempt(USER, wait, 0, 0); attempt(USER, read_time, 0, 0); attempt(SUPERVISOR, add_floats, 0, 0);
      SET(mstatus, 7 << 20);
      attempt(SUPERVISOR, leave_s, 0, 0); attempt(SUPERVISOR, fence, 0, 0); attempt(SUPERVISOR, wait, 0, 0)`,
      `CODE(read_sstatus, "csrr a0, sstatus") CODE(read_mstatus, "csrr a0, mstatus") CODE(leave_s, "sret")
      CODE(leave_m, "mret") CODE(fence, "sfence.vma") CODE(wait, "wfi") CODE(read_time, "rdtime a0")
      CODE(add_floats, "fadd.d f0, f0, f0")`,
    ),
    [
      0x10002573, 0x30002573, 0x10200073, 0x30200073, 0x12000073, 0x10500073, 0xc0102573,
      0x02007053, 0x10200073, 0x12000073, 0x10500073,
    ].flatMap((bits) => [2, bits]),
  ],
  'a delegated trap goes to the supervisor, with the mode and the enable that it came from': [
    main(
      `allow_everything(); PUT(medeleg, 1 << 3); PUT(stvec, handler);
      SET(sstatus, 2); say(enter(0, 0, stop, USER) & 0x122); say(GET(scause)); say(GET(sepc) - (u64)stop);
      CLEAR(sstatus, 2); say(enter(0, 0, stop, SUPERVISOR) & 0x122);
      enter(0, 0, stop, MACHINE); say(GET(mcause))`,
      'CODE(stop, "ebreak") CODE(handler, "csrr a0, sstatus; ecall")',
    ),
    [0x20, 3, 0, 0x100, 3],
  ],
  'interrupts wait for their enable, and a vector has an entry for each': [
    main(
      `allow_everything(); PUT(mideleg, 2); PUT(mie, 2); PUT(stvec, (u64)vector | 1); SET(mip, 2);
      say(enter(0, 0, let_in, SUPERVISOR)); say(GET(scause)); say(GET(sepc) - (u64)let_in)`,
      `CODE(let_in, ".option norvc; li a0, 5; csrsi sstatus, 2; li a0, 6")
      CODE(vector, ".option norvc; li a0, 7; ecall")`,
    ),
    [5, INTERRUPT | 1n, 8],
  ],
  'a page allows what its entry says': [
    paged(`frames[0][0] = 77;
      u64 kinds[] = {0, V, V | W, V | R, V | X, V | R | W, V | R | W | U};
      for (int i = 0; i < 7; i++) {
        leaves[1] = PTE(frames[0], kinds[i]); FENCE();
        attempt(SUPERVISOR, load, 0x1000, 0); attempt(SUPERVISOR, store, 0x1008, 0);
      }
      attempt(USER, FOR_USERS(user_load), 0x1000, 0); attempt(USER, FOR_USERS(user_store), RAM, 0);
      attempt(SUPERVISOR, jump, 0x1000, 0)`),
    [
      ...[13, 0x1000, 15, 0x1008, 13, 0x1000, 15, 0x1008, 13, 0x1000, 15, 0x1008],
      ...[77, 15, 0x1008, 13, 0x1000, 15, 0x1008, 77, 0, 13, 0x1000, 15, 0x1008],
      ...[77, 15, RAM, 12, 0x1000],
    ],
  ],
  'SUM, MXR and MPRV change that': [
    paged(
      `frames[0][0] = 77; leaves[1] = PTE(frames[0], V | R | X | U); leaves[2] = PTE(frames[0], V | X);
      SET(sstatus, 3 << 18);
      attempt(SUPERVISOR, load, 0x1000, 0); attempt(SUPERVISOR, load, 0x2000, 0); attempt(SUPERVISOR, jump, 0x1000, 0);
      attempt(MACHINE, as_user, 0x1000, 1 << 17);
      CLEAR(sstatus, 3 << 18);
      attempt(SUPERVISOR, load, 0x1000, 0); attempt(SUPERVISOR, load, 0x2000, 0)`,
      'CODE(as_user, "csrs mstatus, a1; ld a0, (a0); csrc mstatus, a1")',
    ),
    [77, 77, 12, 0x1000, 77, 13, 0x1000, 13, 0x2000],
  ],
  'the accessed and dirty bits are set, and again once they were cleared': [
    paged(`for (int i = 0; i < 2; i++) {
        leaves[1] = PTE(frames[0], V | R | W); FENCE();
        enter(0x1000, 0, load, SUPERVISOR); say(leaves[1] & (A | D));
        enter(0x1000, 0, store, SUPERVISOR); say(leaves[1] & (A | D));
      }`),
    [0x40, 0xc0, 0x40, 0xc0],
  ],
  'large pages must be aligned, and addresses must copy their top bit': [
    paged(`AT(u64, RAM + 0x345678) = 88;
      middle[1] = PTE(RAM + 0x200000, V | R); middle[2] = PTE(RAM + 0x201000, V | R); root[511] = PTE(RAM, V | R);
      attempt(SUPERVISOR, load, 0x345678, 0); attempt(SUPERVISOR, load, 0x400000, 0);
      attempt(SUPERVISOR, load, 0xffffffffc0345678, 0); attempt(SUPERVISOR, load, 0x7fc0345678, 0);
      attempt(SUPERVISOR, jump, -2, 0)`),
    [88, 13, 0x400000, 88, 13, 0x7fc0345678, 12, -2],
  ],
  'an access across two pages needs both, and a store that fails writes nothing': [
    paged(`frames[2][511] = 0x1111111122222222; frames[0][0] = 0x3333333344444444;
      leaves[1] = PTE(frames[2], V | R | W); attempt(SUPERVISOR, load, 0x1ffc, 0);
      leaves[2] = PTE(frames[0], V | R); FENCE();
      attempt(SUPERVISOR, load, 0x1ffc, 0); attempt(SUPERVISOR, store, 0x1ffc, 0); say(frames[2][511])`),
    [13, 0x2000, 0x4444444411111111n, 15, 0x2000, 0x1111111122222222n],
  ],
  'neighbouring loads across two pages find each, wherever its frame is': [
    paged(
      `frames[1][511] = 10; frames[2][0] = 1; frames[0][0] = 2; leaves[1] = PTE(frames[1], V | R);
      for (int i = 0; i < 6; i++) {
        if (i % 3 == 0) { leaves[2] = PTE(frames[i ? 0 : 2], V | R); FENCE(); }
        attempt(SUPERVISOR, sum, 0x1ff8, 0);
      }`,
      'CODE(sum, "ld a1, (a0); ld a0, 8(a0); add a0, a0, a1")',
    ),
    [11, 11, 11, 12, 12, 12],
  ],
  'an instruction across two pages needs both': [
    paged(`AT(u16, (u64)frames[2] + 4094) = 0x0513; AT(u32, frames[0]) = 0x808202a0; asm("fence.i");
      leaves[1] = PTE(frames[2], V | X); attempt(SUPERVISOR, jump, 0x1ffe, 0);
      leaves[2] = PTE(frames[0], V | X); FENCE(); attempt(SUPERVISOR, jump, 0x1ffe, 0)`),
    [12, 0x2000, 42],
  ],
  'a fence shows a change at any level, in whichever mode it was made': [
    paged(`frames[0][0] = 1; frames[1][0] = 2; frames[2][0] = 3;
      leaves[1] = PTE(frames[0], V | R | U); attempt(USER, FOR_USERS(user_load), 0x1000, 0);
      leaves[1] = PTE(frames[1], V | R | U); FENCE(); attempt(USER, FOR_USERS(user_load), 0x1000, 0);
      frames[3][1] = PTE(frames[2], V | R | U); middle[0] = PTE(frames[3], V); FENCE();
      attempt(USER, FOR_USERS(user_load), 0x1000, 0)`),
    [1, 2, 3],
  ],
  'the same address runs the code that is mapped or written there now': [
    paged(`for (u64 i = 0; i < 6; i++) {
        volatile u64 *frame = frames[i % 2];
        if (i != 3) frame[1] = 0x808200000513 | i << 20;
        leaves[1] = PTE(frame, V | X); FENCE(); asm("fence.i");
        attempt(SUPERVISOR, jump, 0x1008, 0);
      }`),
    [0, 1, 2, 1, 4, 5],
  ],
  'nothing is between the devices, and the PCI bus is empty': [
    main(`allow_everything();
      attempt(MACHINE, load, 0x8000000, 0); attempt(MACHINE, store, RAM + (16 << 20), 0);
      attempt(MACHINE, jump, 1ul << 40, 0); say(AT(u32, 0x30000000 + (5 << 15)))`),
    [5, 0x8000000, 7, RAM + (16 << 20), 1, 2 ** 40, 0xffffffff],
  ],
  'PMP holds the lower modes, and machine mode too once it is locked': [
    main(`u64 page = RAM + 0x100000;
      PUT(pmpaddr0, page >> 2 | 511); PUT(pmpaddr1, (page + 0x1010) >> 2); PUT(pmpaddr2, (page + 0x1020) >> 2);
      PUT(pmpaddr3, -1ul >> 10); PUT(pmpcfg0, 0x1f080019);
      attempt(SUPERVISOR, load, page, 0); attempt(SUPERVISOR, store, page, 0); attempt(MACHINE, store, page, 0);
      attempt(USER, load, page + 0x1008, 0); attempt(USER, load, page + 0x1010, 0); attempt(USER, load, page + 0x1020, 0);
      SET(pmpcfg0, 0x80); CLEAR(pmpcfg0, 0xff); FENCE(); attempt(MACHINE, store, page, 0)`),
    [0, 7, RAM + 0x100000, 0, 0, 5, RAM + 0x101010, 0, 7, RAM + 0x100000],
  ],
  'a store-conditional needs its own reservation': [
    main(
      `allow_everything(); attempt(MACHINE, twice, (u64)frames, 9); say(frames[0][0])`,
      'CODE(twice, "lr.d t0, (a0); sc.d t1, a1, (a0); sc.d t2, t0, (a0); slli t1, t1, 1; or a0, t1, t2")',
    ),
    [1, 9],
  ],
  'both timers end a wait, and are pending until they are set again': [
    main(`u64 due = MTIME + 1000000;
      MTIMECMP(0) = due; PUT(mie, 1 << 7); while (!(GET(mip) & 1 << 7)) asm("wfi"); say(MTIME >= due);
      MTIMECMP(0) = -1; say(GET(mip) & 1 << 7);
      SET(menvcfg, 1ul << 63); due = GET(time) + 1000000;
      PUT(0x14d, due); PUT(mie, 1 << 5); while (!(GET(mip) & 1 << 5)) asm("wfi"); say(GET(time) >= due);
      PUT(0x14d, due + 1000000000); say(GET(mip));
      AT(u32, CLINT) = 1; say(GET(mip))`),
    [1, 0, 1, 0, 8],
  ],
  'the PLIC passes on what is enabled and above the threshold, once until it is completed': [
    main(`volatile u32 *context = (u32 *)(PLIC + 0x201000);
      u64 seen[5];
      AT(u32, PLIC + 40) = 2; context[0] = 2; AT(u32, PLIC + 0x2080) = 1 << 10; AT(u8, UART + 1) = 2;
      seen[0] = GET(mip) & 1 << 9; context[0] = 1; seen[1] = GET(mip) & 1 << 9;
      seen[2] = context[1]; seen[3] = context[1]; context[1] = 10; seen[4] = GET(mip) & 1 << 9;
      for (int i = 0; i < 5; i++) say(seen[i])`),
    [0, 0x200, 10, 0, 0],
  ],
};

describe.each(Object.entries(PROGRAMS))('%s', (_, [source, said]) => {
  test('on both engines', () => expect(run(compile(source)).said).toEqual(words(...said)));
  test.skipIf(lacks('QEMU for RISC-V'))('in QEMU', () =>
    expect(runOnQemu(compile(source))).toEqual(words(...said)),
  );
});

test('a kernel that never sets PMP up may do everything', () => {
  expect(run(compile(main('frames[0][0] = 5; attempt(USER, load, (u64)frames, 0)'))).said).toEqual([
    5n,
  ]);
});

test('a translation stays until a fence', () => {
  const source = paged(`frames[0][0] = 1; frames[1][0] = 2;
    leaves[1] = PTE(frames[0], V | R); attempt(SUPERVISOR, load, 0x1000, 0);
    leaves[1] = PTE(frames[1], V | R); attempt(SUPERVISOR, load, 0x1000, 0);
    FENCE(); attempt(SUPERVISOR, load, 0x1000, 0)`);
  const image = compile(source);
  expect(run(image).said).toEqual([1n, 1n, 2n]);

  // Snapshots keep it too, at whichever step they are taken.
  const { machine, said } = boot(image, 'jit');
  while (machine.run(7).reason === 'time') machine.restore(machine.snapshot());
  expect(said()).toEqual([1n, 1n, 2n]);
});

test('an atomic access has to be aligned', () => {
  const code = 'CODE(reserve, "lr.w a0, (a0)") CODE(swap, "amoswap.d a0, a1, (a0)")';
  const image = compile(
    main('attempt(USER, reserve, RAM + 2, 0); attempt(USER, swap, RAM + 4, 0)', code),
  );
  expect(run(image).said).toEqual(words(4, RAM + 2, 6, RAM + 4));
});

test.each(ENGINES)(
  'observers see traps, returns and page tables as the API says, on the %s',
  (engine) => {
    const image = compile(
      paged(
        `leaves[5] = PTE(frames[1], V | R | U); root[511] = PTE(RAM, V | R | W);
      enter(-1, 0, FOR_USERS(user_store), USER); enter(0x5000, 0, FOR_USERS(user_load), USER);
      enter(GET(satp), 0, change, SUPERVISOR); say((u64)root); say((u64)frames[1])`,
        'CODE(change, "csrw satp, a0")',
      ),
    );
    const { machine, said } = boot(image, engine);
    const events: unknown[] = [];
    let entered = 0;
    machine.observe({
      trapReturn: (cpu) => (entered = cpu.pc),
      trap: (cpu, trap) => cpu.mode === 'user' && events.push({ ...trap, after: cpu.pc - entered }),
      spaceChange: (cpu) => cpu.mode === 'kernel' && events.push(cpu.space),
    });
    machine.run(1e6);
    const [root, frame] = said().map(Number);
    expect(events).toEqual([
      {
        kind: 'fault',
        cause: 15,
        address: 2 ** 64,
        isWrite: true,
        value: 2n ** 64n - 1n,
        after: 0,
      },
      { kind: 'syscall', cause: 8, address: null, isWrite: false, value: 0n, after: 6 },
      root,
    ]);
    expect(
      [0x5123, 0x6000, RAM + 5, 2 ** 38].map((address) => machine.translate(root, address)),
    ).toEqual([frame + 0x123, null, RAM + 5, null]);
    expect(machine.translate(root, RAM, true)).toBeNull();
    const mappings = [...machine.mappings(root)];
    expect(mappings).toHaveLength(1 + 3 * 2 ** 18);
    expect([mappings[0], mappings.at(-1)]).toEqual([
      { address: 0x5000, physical: frame, user: true, writable: false },
      { address: 2 ** 64 - 4096, physical: RAM + 2 ** 30 - 4096, user: false, writable: true },
    ]);
  },
);

test.each(ENGINES)(
  'a handler that cannot be run stops the machine, with the first trap on show, on the %s',
  (engine) => {
    const { machine } = boot(compile(main('PUT(mtvec, 0); AT(u8, 0x123) = 0')), engine);
    expect(machine.run(1e6)).toMatchObject({ reason: 'trap-failed', cpu: 0, pc: 0 });
    expect([0x342, 0x343].map((csr) => machine.cpus[0].register(65 + csr))).toEqual([7n, 0x123n]);
  },
);

test('a kernel that is not where the machine starts is refused', () => {
  const stopWith = (address: number) =>
    boot(new Uint8Array(), 'jit', {
      preloaded: [{ address, bytes: new Uint8Array(4) }],
    }).machine.run(1);
  expect(stopWith(RAM + 0x200000)).toEqual({
    reason: 'cannot-boot',
    message: expect.stringContaining('no code at 0x80000000'),
  });
  expect(stopWith(0x1000)).toEqual({
    reason: 'cannot-boot',
    message: expect.stringContaining('4 bytes at 0x1000'),
  });
});
