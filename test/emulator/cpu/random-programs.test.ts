/**
 * What the JIT does across instructions: shared TLB checks, loops and inlined callees. Seeded programs
 * run on both engines, and are stopped at many places for their states to be compared.
 */
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import type { Engine } from '../../../emulator';
import type { JitTuning } from '../../../emulator/jit/translator';
import { assemble } from '../support/assemble';
import { Dice, SEED } from '../support/dice';
import { newPc } from '../support/guest';
import { registersOf } from '../support/registers';

const FUNCTIONS = 10;
const REGISTERS = ['%eax', '%ebx', '%ecx', '%edx'];
const CONDITIONS = ['e', 'ne', 'b', 'ae', 'l', 'g', 's', 'p', 'o'];

/** The offset in a program, which is loaded at 0x7c00, of a page's start. */
const pageAt = (page: number) => 0x400 + 4096 * page;

/** ESI and EDI point into data. A function may call only those after it, so every program ends. */
class ProgramWriter {
  private labels = 0;
  private current = 0;

  constructor(private readonly dice: Dice) {}

  program() {
    const functions = Array.from({ length: FUNCTIONS }, (_, index) => this.function(index));
    return `
      #define OWN_TRAP_HANDLER
      #include "kernel.S"
      movl $0, PTE(FREE + 0x8000)
      paging_on
      mov $(FREE + 0x6000 + ${4 * this.dice.below(60)}), %esp
      mov $FREE, %esi
      mov $(FREE + 0x1fe0), %edi
      again:
      call f0; not %edx
      call f${FUNCTIONS / 2}; not %edx
      jmp again
      // Keeps the flags that the fault was met with, and goes on behind the instruction.
      on_trap:
      mov 16(%esp), %eax
      add %eax, FREE + 0x3000
      pushl RESUME
      popl 8(%esp)
      add $8, %esp
      iret
      ${functions.join('\n')}`;
  }

  private function(index: number) {
    const { dice } = this;
    this.current = index;
    const gap = dice.oneIn(3) ? `.org ${pageAt(index + 2) - dice.below(40)}` : '';
    const [enter, leave] = dice.pick([
      ['push %ebp; mov %esp, %ebp; sub $24, %esp', 'leave'],
      ['push %ebp; sub $24, %esp; lea 24(%esp), %ebp', 'add $24, %esp; pop %ebp'],
    ]);
    // Each call is followed by two bytes that a callee may choose to skip.
    const astray = dice.oneIn(4) ? 'test $3, %al; jnz 1f; addl $2, (%esp); 1:' : '';
    const body = `f${index}: add $0x12345678, %ebx; ${enter}\n${this.statements(2)}`;
    return `${gap}\n${body}\n${leave}; ${astray} ret`;
  }

  private statements(depth: number): string {
    const count = this.dice.between(1, 3 + depth);
    return Array.from({ length: count }, () => this.statement(depth)).join('\n');
  }

  private statement(depth: number): string {
    const { dice } = this;
    const [label, register] = [`.L${this.labels++}`, dice.pick(REGISTERS)];
    const inner = () => (depth > 0 ? this.statements(depth - 1) : this.arithmetic());
    const counter = `-${16 + 4 * depth}(%ebp)`;
    const callee = this.current + dice.between(1, 4);
    const kinds = [
      () => `j${dice.pick(CONDITIONS)} ${label}\n${inner()}\n${label}:`,
      () => `movl $3, ${counter}\n${label}:\n${inner()}\ndecl ${counter}; jnz ${label}`,
      () => `push ${register}\n${inner()}\npop ${dice.pick(REGISTERS)}`,
      // A loop in which the stack pointer moves on.
      () => `mov $3, %ecx\n${label}: push %eax; mov 4(%esp), %eax; dec %ecx; jnz ${label}
        lea 12(%esp), %esp`,
      () => (callee < FUNCTIONS ? `call f${callee}; not %edx` : this.arithmetic()),
      () => (callee < FUNCTIONS ? `call f${callee}; not %edx` : this.arithmetic()),
      () => `pushf; pop ${register}`,
      // A loop that is longer than one check of the budget usually covers.
      () =>
        `mov $5, %ecx\n${label}: mov (%esi), %eax; ${'add %eax, %edx; '.repeat(40)} dec %ecx; jnz ${label}`,
      () => `add $${4 * dice.below(9)}, %esi; and $(FREE + 0x1ffc), %esi`,
      () => this.rarely(label),
    ];
    return dice.oneIn(3) ? this.arithmetic() : dice.pick(kinds)();
  }

  /** Things that make the checks of the code around them out of date. */
  private rarely(label: string) {
    const upset = this.dice.pick([
      'xorl $0x3000, PTE(FREE + 0x1000); flush_tlb',
      'xorl $0x1000, PTE(FREE); invlpg FREE',
      `incb f${this.dice.below(FUNCTIONS)} + 2`,
      'attempt mov FREE + 0x8000, %ecx',
    ]);
    return `test $0x1f0, %ebx; jnz ${label}; ${upset}\n${label}:`;
  }

  private arithmetic() {
    const { dice } = this;
    const memory = dice.pick([
      `${4 * dice.below(12)}(%esi)`,
      `${dice.below(40)}(%edi)`,
      `-${4 * dice.between(1, 3)}(%ebp)`,
      `FREE + ${0x1000 + 4 * dice.below(2)}`,
    ]);
    const [register, other] = [dice.pick(REGISTERS), dice.pick(REGISTERS)];
    const operands = dice.pick([
      `${memory}, ${register}`,
      `${register}, ${memory}`,
      `${other}, ${register}`,
    ]);
    return `${dice.pick(['add', 'adc', 'sub', 'xor', 'cmp', 'mov'])} ${operands}`;
  }
}

function statesOf(image: Uint8Array, seed: number, engine: Engine, tuning?: JitTuning) {
  const pc = newPc(engine, { disks: [image.slice()] }, tuning);
  const cuts = new Dice(seed);
  const states = Array.from({ length: 60 }, () => {
    const stop = pc.run(cuts.between(1, 5000));
    const memory = createHash('md5').update(pc.physicalBytes(0x100000, 0x7000)).digest('hex');
    return { stop, memory, registers: registersOf(pc.cpus[0]) };
  });
  return { states, compiled: pc.compiledInstructions };
}

test('seeded programs run alike on both engines, with callees inlined or not', () => {
  const compiled = { plain: 0, inlined: 0 };
  for (let seed = SEED * 1000; seed < SEED * 1000 + 10; seed++) {
    const image = assemble(new ProgramWriter(new Dice(seed)).program());
    const reference = statesOf(image, seed, 'interpreter');
    expect(reference.states.at(-1)?.stop).toEqual({ reason: 'time' });
    const plain = statesOf(image, seed, 'jit', { hotAfter: 2 });
    const inlined = statesOf(image, seed, 'jit', { hotAfter: 2, busyAfter: 0 });
    expect(plain.states, `seed ${seed}`).toEqual(reference.states);
    expect(inlined.states, `seed ${seed}, inlined`).toEqual(reference.states);
    compiled.plain += plain.compiled;
    compiled.inlined += inlined.compiled;
  }
  expect(Math.min(compiled.plain, compiled.inlined)).toBeGreaterThan(1000);
});

const STEP = 0x7c00 + pageAt(2);
const busyCaller = () =>
  assemble(`
    #include "kernel.S"
    xor %eax, %eax
    call rounds
    movl $3, step + 1
    call rounds
    finish
    rounds:
    mov $3000000, %ecx
    1: call step
    dec %ecx
    jnz 1b
    ret
    .org ${pageAt(2)}
    step: add $0x1000, %eax
    mov %eax, %ebx
    ret`);

test('a busy caller is compiled again with its callee, and still sees that callee change', () => {
  const image = busyCaller();
  const [busy, never] = [undefined, 1e9].map((busyAfter) => {
    const pc = newPc('jit', { disks: [image.slice()] }, { hotAfter: 60, busyAfter });
    while (pc.run(1e6).reason === 'time');
    return { sum: registersOf(pc.cpus[0]).ebx, compiled: pc.compiledInstructions };
  });

  expect([busy.sum, never.sum]).toEqual(Array(2).fill((3e6 * 0x1003) >>> 0));
  expect(busy.compiled).toBeGreaterThan(never.compiled);
});

test('a breakpoint is met in a callee that has been inlined', () => {
  const pc = newPc('jit', { disks: [busyCaller()] }, { hotAfter: 2, busyAfter: 0 });
  pc.run(1e6);
  const before = registersOf(pc.cpus[0]).eax;
  let hits = 0;
  pc.addBreakpoint({ address: STEP, hit: () => ++hits === 1000 });
  expect(pc.run(1e6)).toMatchObject({ reason: 'breakpoint', address: STEP });
  expect(registersOf(pc.cpus[0]).eax).toBe(before + 999 * 0x1000);
});
