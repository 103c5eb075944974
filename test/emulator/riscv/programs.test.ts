/** Seeded random programs, with the loops, calls and memory traffic that the JIT has shortcuts for. */
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import type { Engine } from '../../../emulator';
import type { JitTuning } from '../../../emulator/jit/translator';
import { lacks } from '../../support/oracles';
import { Dice, SEED } from '../support/dice';
import { boot, link, RAM, run, runOnQemu } from './support/programs';

/** Eight pages, which the program sees in another order. s1 and s2 point into them, and s3 at variables behind the code. */
const HEAP = 0x1000;
const FUNCTIONS = 8;
const VALUES = ['a0', 'a1', 'a2', 'a3', 'a4', 'a5', 't0', 't1'];
const ARITHMETIC =
  'add sub xor or and sll srl sra slt sltu mul mulh mulhu div remu addw subw sllw sraw mulw divuw remw'.split(
    ' ',
  );
const SIZES = { b: 1, h: 2, w: 4, d: 8 };

class Writer {
  private labels = 0;

  constructor(private readonly dice: Dice) {}

  function(index: number) {
    const body = this.statements(index, 0);
    return `f${index}: addi sp, sp, -96; sd ra, 88(sp); sd s4, 80(sp); sd s5, 72(sp)
      ${body}
      ld ra, 88(sp); ld s4, 80(sp); ld s5, 72(sp); addi sp, sp, 96
      ${index + 1 < FUNCTIONS && this.dice.oneIn(4) ? `tail f${index + 1}` : 'ret'}
      .space ${index + 1 < FUNCTIONS ? 2 * this.dice.below(600) : 0}`;
  }

  private statements(index: number, depth: number): string {
    return Array.from({ length: this.dice.between(2, 7) }, () => this.statement(index, depth)).join(
      '\n',
    );
  }

  private statement(index: number, depth: number) {
    const { dice } = this;
    const [to, from, other] = [0, 1, 2].map(() => dice.pick(VALUES));
    const [suffix, size] = dice.pick(Object.entries(SIZES));
    const label = `L${this.labels++}`;
    const place = dice.pick([
      `${dice.below(64)}(sp)`,
      `${dice.between(-40, 40)}(s1)`,
      `${dice.below(60)}(s2)`,
      `${8 * dice.below(8)}(s3)`,
    ]);
    const kinds = [
      () => `${dice.pick(ARITHMETIC)} ${to}, ${from}, ${other}`,
      () => `addi ${to}, ${from}, ${dice.between(-2048, 2047)}; xor ${other}, ${other}, ${to}`,
      () => `li ${to}, ${BigInt.asIntN(dice.pick([8, 32, 64]), dice.bits(64))}`,
      () => `l${suffix} ${to}, ${place}`,
      () => `s${suffix} ${from}, ${place}`,
      () => `andi s1, ${from}, 63; li t2, ${HEAP + 4096 * dice.between(1, 7) - 32}; add s1, s1, t2`,
      () =>
        `andi t2, s2, -8; amo${dice.pick(['add', 'swap', 'maxu'])}.${dice.pick(['w', 'd'])} ${to}, ${from}, (t2)`,
      () => this.bulkLoop(label, suffix, size, from),
      () => (dice.oneIn(4) ? 'ecall' : 'nop'),
    ];
    if (index + 1 < FUNCTIONS && depth < 2) {
      const callee = `f${dice.between(index + 1, FUNCTIONS - 1)}`;
      kinds.push(() => dice.pick([`call ${callee}`, `jal ${callee}`, `la t2, ${callee}; jalr t2`]));
    }
    if (depth < 2) {
      const counter = `s${4 + depth}`;
      kinds.push(
        () =>
          `${dice.pick(['blt', 'bgeu', 'bne'])} ${from}, ${other}, ${label}\n${this.statements(index, depth + 1)}\n${label}:`,
        () =>
          `li ${counter}, ${dice.between(2, 4)}\n${label}: ${this.statements(index, depth + 1)}\naddi ${counter}, ${counter}, -1; bnez ${counter}, ${label}`,
      );
    }
    return dice.pick(kinds)();
  }

  /** A fill or a copy in one of the shapes that compilers give it. A copy's ends may overlap. */
  private bulkLoop(label: string, suffix: string, size: number, filler: string) {
    const { dice } = this;
    const [count, step] = [dice.between(1, 4800 / size), dice.pick([size, -size])];
    const start = HEAP + 8192 + dice.below(16384);
    const source = dice.oneIn(2) ? start + dice.between(-20, 20) : HEAP + 8192 + dice.below(16384);
    const move = dice.pick([
      `s${suffix} ${dice.pick([filler, 'zero'])}, (t3); addi t3, t3, ${step}`,
      `add a6, t3, s7; addi t3, t3, ${step}; s${suffix} ${filler}, -3(a6)`,
      `addi a6, t3, ${step}; s${suffix} ${filler}, (t3); mv t3, a6`,
      `addi t4, t4, ${step}; addi t3, t3, ${step}; l${suffix} a7, ${-step}(t4); s${suffix} a7, ${-step}(t3)`,
      `l${suffix} a7, (t4); s${suffix} a7, (t3); addi t4, t4, ${step}; addi t3, t3, ${step}`,
    ]);
    const [limit, again] = dice.pick([
      [start + count * step, 'bne t3, t5,'],
      [start + count * step, step > 0 ? 'bltu t3, t5,' : 'blt t5, t3,'],
      [count, 'addiw t5, t5, -1; bnez t5,'],
      [count, 'addi t5, t5, -1; bgez t5,'],
    ]);
    return `li t3, ${start}; li t4, ${source}; li t5, ${limit}\n${label}: ${move}; ${again} ${label}
      add a0, a0, a7; add a1, a1, a6; add a2, a2, t5; add a3, a3, t4`;
  }
}

/** It runs in user mode, with a timer that interrupts it and a fence at each trap. At the end it says a hash of the heap. */
function program(seed: number) {
  const dice = new Dice(seed);
  const writer = new Writer(dice);
  const pte = (physical: number, flags: number) => physical / 4 + flags;
  const heap = [3, 0, 6, 1, 7, 4, 2, 5].map((frame) => pte(RAM + 0x100000 + 4096 * frame, 0x17));
  return link({
    'program.S': `
_start:
  li t0, -1; csrw pmpaddr0, t0; li t0, 0x1f; csrw pmpcfg0, t0
  la t0, handler; csrw mtvec, t0
  la t0, root; srli t0, t0, 12; li t1, 8 << 60; or t0, t0, t1; csrw satp, t0
  la t0, root; li t1, 4096; add t2, t0, t1; add t3, t2, t1
  srli t1, t2, 2; addi t1, t1, 1; sd t1, (t0); srli t1, t3, 2; addi t1, t1, 1; sd t1, (t2)
  li t0, 0x2004000; sd zero, (t0); li t0, 0x80; csrw mie, t0
  la t0, user; csrw mepc, t0; li t0, 3 << 11; csrc mstatus, t0
  mret
.balign 4
handler:
  csrr s9, mcause; bgez s9, 1f
  li s9, 0x200bff8; ld s10, (s9); addi s10, s10, ${dice.between(100, 300)}; li s9, 0x2004000; sd s10, (s9)
  mret
1:sfence.vma
  csrr s10, mepc; addi s10, s10, 4; csrw mepc, s10
  addi s9, s9, -8; bnez s9, 2f
  mret
2:li t0, 0x10000000; li t1, 8
3:sb a0, (t0); srli a0, a0, 8; addi t1, t1, -1; bnez t1, 3b
  li t0, 0x100000; li t1, 0x5555; sw t1, (t0)
4:j 4b
user:
  ${[...VALUES, 'a6', 'a7'].map((name) => `li ${name}, ${dice.word()}`).join('; ')}
  li sp, ${RAM + 0x200000 + 8 * dice.below(40)}; li s1, ${HEAP + 64}; li s2, ${HEAP + 4096 - 24}; la s3, variables; li s6, 60; li s7, 3
1:${Array.from({ length: FUNCTIONS }, (_, at) => `call f${at}`).join('; ')}
  addi s6, s6, -1; bnez s6, 1b
  li t2, ${HEAP}; li t3, ${HEAP + 8 * 4096}; li t4, 0x9e3779b97f4a7c15
1:ld t0, (t2); add a0, a0, t0; mul a0, a0, t4; srli t0, a0, 31; xor a0, a0, t0; addi t2, t2, 8; bne t2, t3, 1b
  ebreak
${Array.from({ length: FUNCTIONS }, (_, at) => writer.function(at)).join('\n')}
.balign 8
variables: .space 64
.data
root: .dword 0, 0, ${pte(RAM, 0xdf)}
.org 8192
  .dword 0, ${heap.join(', ')}
.org 12288`,
  });
}

const SEEDS = Array.from({ length: 8 }, (_, at) => 100 * SEED + at);

/** The whole state at each of many stops, which the seed scatters. */
function states(image: Uint8Array, seed: number, engine: Engine, tuning: JitTuning) {
  const { machine } = boot(image, engine, { tuning });
  const dice = new Dice(seed);
  const seen: string[] = [];
  const registers = new Int32Array(66);
  while (
    machine.run(1 + dice.below(1 << dice.between(4, 14))).reason === 'time' &&
    seen.length < 600
  ) {
    machine.cpus[0].saveRegisters(registers, 0);
    const hash = createHash('sha1').update(machine.physicalBytes(RAM + 0x100000, 8 * 4096));
    seen.push(
      `${machine.position} ${registers.join()} ${hash.update(machine.physicalBytes(RAM, image.length)).digest('hex')}`,
    );
    if (dice.oneIn(20) && engine === 'jit') machine.restore(machine.snapshot());
  }
  return seen;
}

test.each(SEEDS)('program %i is the same on both engines, wherever it is stopped', (seed) => {
  const image = program(seed);
  const reference = states(image, seed, 'interpreter', {});
  expect(reference.length).toBeGreaterThan(5);
  for (const tuning of [
    { hotAfter: 0 },
    { hotAfter: 0, busyAfter: 0 },
    { hotAfter: 3, busyAfter: 0 },
  ])
    expect(states(image, seed, 'jit', tuning)).toEqual(reference);
});

test.skipIf(lacks('QEMU for RISC-V')).each(SEEDS.slice(0, 4))(
  'program %i ends as it does in QEMU',
  (seed) => {
    const image = program(seed);
    const said = runOnQemu(image);
    expect(said).toHaveLength(1);
    expect(run(image, { tuning: { hotAfter: 2, busyAfter: 0 } }).said).toEqual(said);
  },
);
