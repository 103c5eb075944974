import { Interrupt, Register } from '../../isa';
import type { CpuActivity, CpuView, Mode, Space } from '../api';
import type { Clock } from '../core/clock';
import { Page } from '../core/layout';
import type { Memory } from '../core/memory';
import type { Schedulable } from '../core/scheduler';
import { peekCsr } from './csrs';
import type { Clint } from './devices/clint';
import type { Engine } from './engine';
import { QUIET_AFTER_MISTAKE } from './engine/idle-hint';
import { Area, Field, Privilege, Status, SV39 } from './layout';

/** What a hart needs of the machine that it is in. */
export interface Board {
  readonly memory: Memory;
  readonly clock: Clock;
  readonly clint: Clint;
  readonly engine: Engine;
  activityOf(hart: Hart): CpuActivity;
  /** How many steps the hart has run. */
  stepsOf(hart: Hart): number;
}

/** The manual, volume II, "Machine Interrupt Registers", gives this order. */
const BY_PRIORITY = [
  Interrupt.MachineExternal,
  Interrupt.MachineSoftware,
  Interrupt.MachineTimer,
  Interrupt.SupervisorExternal,
  Interrupt.SupervisorSoftware,
  Interrupt.SupervisorTimer,
];
/** From x0 to the program counter. */
export const REGISTER_WORDS = 2 * (Register.Pc + 1);

/** One hardware thread, as JavaScript sees it. All its state is in WebAssembly memory. */
export class Hart implements CpuView, Schedulable {
  readonly started = true;
  /** Where its fields are kept while another hart runs, and where they are now. */
  readonly home: number;
  at: number;
  private readonly words: Int32Array;
  private readonly longs: BigUint64Array;

  constructor(
    readonly index: number,
    readonly board: Board,
  ) {
    this.at = this.home = Area.Harts + index * Area.HartSize;
    this.words = board.memory.words;
    this.longs = new BigUint64Array(this.words.buffer);
  }

  get(field: Field): bigint {
    return this.longs[(this.at + field) >> 3];
  }

  set(field: Field, value: bigint): void {
    this.longs[(this.at + field) >> 3] = value;
  }

  /** A field's low 32 bits, signed. */
  word(field: Field): number {
    return this.words[(this.at + field) >> 2];
  }

  setWord(field: Field, value: number): void {
    this.words[(this.at + field) >> 2] = value;
  }

  /** A field as an unsigned number, which is exact up to 2^53. */
  number(field: Field): number {
    return (this.word(field + 4) >>> 0) * 2 ** 32 + (this.word(field) >>> 0);
  }

  setNumber(field: Field, value: number): void {
    this.setWord(field, value | 0);
    this.setWord(field + 4, Math.floor(value / 2 ** 32));
  }

  x(register: number): bigint {
    return this.get(Field.X + 8 * register);
  }

  setX(register: number, value: bigint): void {
    if (register !== Register.Zero) this.set(Field.X + 8 * register, value);
  }

  /** All its fields, as a view that holds until it is moved. */
  get fields(): Int32Array {
    return this.words.subarray(this.at >> 2, (this.at + Field.Size) >> 2);
  }

  moveTo(address: number): void {
    this.words.copyWithin(address >> 2, this.at >> 2, (this.at + Field.Size) >> 2);
    this.at = address;
  }

  get privilege(): Privilege {
    return this.word(Field.Privilege);
  }

  get activity(): CpuActivity {
    return this.board.activityOf(this);
  }

  get mode(): Mode {
    const { privilege } = this;
    if (privilege === Privilege.Machine) return 'firmware';
    return privilege === Privilege.User ? 'user' : 'kernel';
  }

  get pc(): number {
    return this.number(Field.Pc);
  }

  get sp(): number {
    return this.number(Field.X + 8 * Register.Sp);
  }

  get space(): Space {
    const high = this.word(Field.Satp + 4);
    if (high >>> 28 !== SV39 || this.privilege === Privilege.Machine) return null;
    return ((high & 0xfff) * 2 ** 32 + (this.word(Field.Satp) >>> 0)) * Page.Size;
  }

  get interruptsEnabled(): boolean {
    const { privilege } = this;
    const enable = privilege === Privilege.Machine ? Status.Mie : Status.Sie;
    return privilege === Privilege.User || (this.word(Field.Status) & enable) !== 0;
  }

  register(number: number): bigint {
    if (number <= Register.Pc) return this.get(Field.X + 8 * number);
    if (number < Register.FirstCsr) return this.get(Field.F + 8 * (number - Register.FirstFloat));
    return peekCsr(this, number - Register.FirstCsr);
  }

  registerAsInt(number: number): number {
    if (number <= Register.Pc) return this.word(Field.X + 8 * number);
    return Number(BigInt.asIntN(32, this.register(number)));
  }

  upperHalf(number: number): number {
    if (number <= Register.Pc) return this.word(Field.X + 8 * number + 4);
    return Number(BigInt.asIntN(32, this.register(number) >> 32n));
  }

  saveRegisters(words: Int32Array, at: number): void {
    const [source, from] = [this.words, this.at >> 2];
    for (let word = 0; word < REGISTER_WORDS; word++) words[at + word] = source[from + word];
  }

  get halted(): boolean {
    return this.word(Field.Halted) !== 0;
  }

  get interruptible(): boolean {
    return this.deliverable() !== 0;
  }

  /** The interrupt to take now. There has to be one. */
  nextInterrupt(): Interrupt {
    const deliverable = this.deliverable();
    return BY_PRIORITY.find((cause) => deliverable & (1 << cause)) as Interrupt;
  }

  setLine(cause: Interrupt, level: boolean): void {
    const lines = this.word(Field.Lines);
    if (((lines >> cause) & 1) === Number(level)) return;
    this.setWord(Field.Lines, lines ^ (1 << cause));
    this.updatePending();
  }

  /** Follows whatever may let an interrupt in. One that waits ends a `wfi`, let in or not. */
  updatePending(): void {
    const pending = this.word(Field.Lines) | this.word(Field.Raised);
    this.setWord(Field.Pending, pending);
    if (pending & this.word(Field.Enabled)) this.setWord(Field.Halted, 0);
    if (this.interruptible) this.board.clock.endSlice();
  }

  postponeIdleHint(): void {
    this.setWord(Field.IdleAnchor, 0);
    this.setWord(Field.IdlePatience, QUIET_AFTER_MISTAKE);
  }

  /** Those for machine mode come first. A higher mode's are always let in, and a lower mode's never. */
  private deliverable(): number {
    const waiting = this.word(Field.Pending) & this.word(Field.Enabled);
    if (waiting === 0) return 0;
    const delegated = this.word(Field.DelegatedInterrupts);
    if (this.privilege === Privilege.Machine)
      return this.interruptsEnabled ? waiting & ~delegated : 0;
    return waiting & ~delegated || (this.interruptsEnabled ? waiting : 0);
  }
}
