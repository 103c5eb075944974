import type { CpuActivity, CpuView, Mode, Observer, Space, Stop } from '../../api';
import type { Clock } from '../../core/clock';
import { cpuBlockAddress, Page } from '../../core/layout';
import type { Memory } from '../../core/memory';
import type { Schedulable, YieldReason } from '../../core/scheduler';
import type { Ports } from '../devices/ports';
import { type MappedDevices, Mmu } from '../memory/mmu';
import { Register } from '../registers';
import { Fault, Vector } from './faults';
import { readEflags, setArithmeticFlags } from './flags';
import { postponeIdleHint } from './idle-signature';
import { Access, Cr0, Flag, Segment, SegmentWord, segmentWord, Word } from './state';

/** What a CPU is plugged into. */
export interface Board {
  readonly memory: Memory;
  readonly clock: Clock;
  readonly ports: Ports;
  readonly observers: readonly Observer[];
  activityOf(cpu: Cpu): CpuActivity;
  translate(space: Space, address: number): number | null;
  physicalWord(address: number): number;
  yieldTurn(reason: YieldReason): void;
  noticeSwitch(cpu: Cpu): void;
  stop(stop: Stop): void;
}

const REAL_MODE_ACCESS = Access.PlainData | Access.Accessed;
const TASK_WORDS = segmentWord(Segment.Task, SegmentWord.Selector);
/** Where the registers from `Register.Cs` to `Register.Cr4` are. */
const SYSTEM_WORDS = [
  ...[Segment.Cs, Segment.Ss, Segment.Ds, Segment.Es, Segment.Fs, Segment.Gs].map((segment) =>
    segmentWord(segment, SegmentWord.Selector),
  ),
  ...[Word.Cr0, Word.Cr2, Word.Cr3, Word.Cr4],
];
const COMMON_SEGMENTS =
  (1 << Segment.Es) | (1 << Segment.Cs) | (1 << Segment.Ss) | (1 << Segment.Ds);

/** One processor's state, and its access to memory through segments. Instructions are in handlers/. */
export class Cpu implements CpuView, Schedulable {
  /** Where this CPU's block starts in WebAssembly memory. */
  readonly block: number;
  readonly state: Int32Array;
  readonly mmu: Mmu;

  handlersEntered = 0;

  // Derived from `state` whenever a segment is loaded.
  user = false;
  code32 = false;
  stackMask = 0xffff;
  /** A bit for each segment that spans all of memory, so that it needs no checks. */
  private flatSegments = 0;
  /** Where the TSS's `esp0` was last found. A kernel maps it alike in every address space. */
  private readonly taskState = { base: 0, paging: 0, physical: null as number | null };

  constructor(
    readonly index: number,
    readonly board: Board,
    devices: MappedDevices,
  ) {
    this.block = cpuBlockAddress(index);
    this.state = board.memory.words.subarray(this.block / 4, this.block / 4 + Word.Count);
    this.mmu = new Mmu(board.memory, this.block, this.state, devices);
    this.reset();
  }

  /** Back to real mode, and stopped until `start`. */
  reset(): void {
    const { state } = this;
    state.fill(0);
    state[Word.SystemFlags] = Flag.AlwaysSet;
    state[Word.Cr0] = Cr0.ExtensionType;
    state[Word.IdtLimit] = 0x3ff;
    state[Word.ShadowEip] = -1;
    setArithmeticFlags(state, 0);
    for (let segment = Segment.Es; segment <= Segment.Gs; segment++) {
      this.setSegment(segment, 0, 0, 0xffff, REAL_MODE_ACCESS);
    }
    this.mmu.flush();
  }

  start(codeSegment: number, eip: number): void {
    this.setSegment(Segment.Cs, codeSegment, codeSegment << 4, 0xffff, REAL_MODE_ACCESS);
    this.state[Word.Eip] = eip;
    this.state[Word.Started] = 1;
  }

  get protectedMode(): boolean {
    return (this.state[Word.Cr0] & Cr0.Protected) !== 0;
  }

  /** Whether code, stack and data are all 32-bit and flat, as compiled code assumes. */
  get flat(): boolean {
    return this.flatSegments === COMMON_SEGMENTS && this.protectedMode;
  }

  segment(segment: Segment, word: SegmentWord): number {
    return this.state[segmentWord(segment, word)];
  }

  setSegment(
    segment: Segment,
    selector: number,
    base: number,
    limit: number,
    access: number,
  ): void {
    const at = segmentWord(segment, SegmentWord.Selector);
    this.state[at] = selector;
    this.state[at + SegmentWord.Base] = base;
    this.state[at + SegmentWord.Limit] = limit;
    this.state[at + SegmentWord.Access] = access;
    const big = (access & Access.Big) !== 0;
    const plain = segment === Segment.Cs || (access & Access.KindMask) === Access.PlainData;
    // Compiled code loads FS and GS by itself, so nothing is remembered about those.
    if (segment < Segment.Fs && plain && big && base === 0 && limit === -1)
      this.flatSegments |= 1 << segment;
    else this.flatSegments &= ~(1 << segment);
    if (segment === Segment.Ss) this.stackMask = big ? -1 : 0xffff;
    if (segment === Segment.Cs) this.code32 = big;
  }

  setPrivilege(level: number): void {
    this.state[Word.Privilege] = level;
    this.user = level === 3;
  }

  /** Replaces the whole state, as from a snapshot. */
  loadState(words: Int32Array): void {
    this.state.set(words);
    this.setPrivilege(words[Word.Privilege]);
    for (let segment = Segment.Es; segment <= Segment.Gs; segment++) {
      const at = segmentWord(segment, SegmentWord.Selector);
      this.setSegment(segment, words[at], words[at + 1], words[at + 2], words[at + 3]);
    }
  }

  /** The linear address for an access through a segment, or the fault that the segment raises. */
  linear(segment: Segment, offset: number, size: number, write: boolean): number {
    if (this.flatSegments & (1 << segment) && segment !== Segment.Cs) return offset;
    const access = this.segment(segment, SegmentWord.Access);
    const limit = this.segment(segment, SegmentWord.Limit);
    if (!segmentAllows(access, limit, offset, size, write) && !this.writesRealCode(segment)) {
      throw new Fault(segment === Segment.Ss ? Vector.Stack : Vector.Protection, 0);
    }
    return (this.segment(segment, SegmentWord.Base) + offset) | 0;
  }

  private writesRealCode(segment: Segment): boolean {
    return segment === Segment.Cs && !this.protectedMode;
  }

  read(segment: Segment, offset: number, size: number): number {
    return this.mmu.read(this.linear(segment, offset, size, false), size, this.user);
  }

  write(segment: Segment, offset: number, size: number, value: number): void {
    this.mmu.write(this.linear(segment, offset, size, true), size, this.user, value);
  }

  /** Faults now if a write would. */
  checkWrite(segment: Segment, offset: number, size: number): void {
    this.mmu.checkWrite(this.linear(segment, offset, size, true), size, this.user);
  }

  /** The read of a read-modify-write, which an earlier turn may have done already; see split-update.ts. */
  readForUpdate(segment: Segment, offset: number, size: number): number {
    const { state } = this;
    const linear = this.linear(segment, offset, size, true);
    this.mmu.checkWrite(linear, size, this.user);
    if (state[Word.HeldSize] !== 0) {
      const at = (linear - state[Word.HeldAddress]) | 0;
      const isHeld =
        state[Word.HeldSize] === 8
          ? size === 4 && (at & ~4) === 0
          : size === state[Word.HeldSize] && at === 0;
      if (isHeld) return state[Word.HeldValue + at / 4];
    }
    return this.mmu.read(linear, size, this.user);
  }

  // The interpreter puts ESP back after a fault, so these two may move it freely.

  push(size: number, value: number): void {
    this.moveStack(-size);
    this.write(Segment.Ss, this.state[Word.Esp] & this.stackMask, size, value);
  }

  pop(size: number): number {
    const value = this.read(Segment.Ss, this.state[Word.Esp] & this.stackMask, size);
    this.moveStack(size);
    return value;
  }

  moveStack(bytes: number): void {
    this.setStack(this.state[Word.Esp] + bytes);
  }

  setStack(offset: number): void {
    this.state[Word.Esp] = (this.state[Word.Esp] & ~this.stackMask) | (offset & this.stackMask);
  }

  /** Whether an interrupt waits and the interrupt flag lets it in. */
  get interruptible(): boolean {
    const { state } = this;
    return state[Word.InterruptPending] !== 0 && (state[Word.SystemFlags] & Flag.Interrupt) !== 0;
  }

  /** Call after changing the system flags: the scheduler may now have something to deliver. */
  noticeFlags(): void {
    if (this.interruptible || this.state[Word.SystemFlags] & Flag.Trap) this.board.clock.endSlice();
  }

  yieldTurn(reason: YieldReason): void {
    if (!this.mmu.trial) this.board.yieldTurn(reason);
  }

  postponeIdleHint(): void {
    postponeIdleHint(this.state);
  }

  get started(): boolean {
    return this.state[Word.Started] !== 0;
  }

  get halted(): boolean {
    return this.state[Word.Halted] !== 0;
  }

  get sp(): number {
    return this.state[Word.Esp] >>> 0;
  }

  get activity(): CpuActivity {
    return this.board.activityOf(this);
  }

  get privilege(): number {
    return this.state[Word.Privilege];
  }

  get mode(): Mode {
    if (this.user) return 'user';
    return this.protectedMode ? 'kernel' : 'firmware';
  }

  get pc(): number {
    return (this.segment(Segment.Cs, SegmentWord.Base) + this.state[Word.Eip]) >>> 0;
  }

  get interruptsEnabled(): boolean {
    return (this.state[Word.SystemFlags] & Flag.Interrupt) !== 0;
  }

  get space(): Space {
    const { state } = this;
    return state[Word.Cr0] & Cr0.Paging ? (state[Word.Cr3] & ~Page.OffsetMask) >>> 0 : null;
  }

  register(number: Register): bigint {
    return BigInt(this.registerAsInt(number) >>> 0);
  }

  upperHalf(): number {
    return 0;
  }

  registerAsInt(number: Register): number {
    const { state } = this;
    if (number <= Register.Edi) return state[number];
    if (number === Register.Esp0) return this.kernelStackTop() | 0;
    if (number === Register.Eip) return state[Word.Eip];
    if (number === Register.Eflags) return readEflags(state);
    return state[SYSTEM_WORDS[number - Register.Cs]];
  }

  private kernelStackTop(): number {
    const { state, taskState } = this;
    if (!(state[TASK_WORDS + SegmentWord.Access] & Access.Present)) return 0;
    const base = state[TASK_WORDS + SegmentWord.Base];
    if (
      taskState.base !== base ||
      taskState.paging !== (state[Word.Cr0] & Cr0.Paging) ||
      taskState.physical === null
    ) {
      taskState.base = base;
      taskState.paging = state[Word.Cr0] & Cr0.Paging;
      taskState.physical = this.board.translate(this.space, (base + 4) >>> 0);
    }
    return taskState.physical === null ? 0 : this.board.physicalWord(taskState.physical);
  }

  saveRegisters(words: Int32Array, at: number): void {
    const { state } = this;
    for (let word = Word.Eax; word <= Word.Edi; word++) words[at++] = state[word];
    words[at++] = state[Word.Eip];
    words[at++] = readEflags(state);
    for (let word = 0; word <= Register.Gs - Register.Cs; word++)
      words[at++] = state[SYSTEM_WORDS[word]];
  }
}

export function segmentAllows(
  access: number,
  limit: number,
  offset: number,
  size: number,
  write: boolean,
): boolean {
  if (!(access & Access.Present)) return false;
  const code = access & Access.Code;
  if (write ? code || !(access & Access.ReadWrite) : code && !(access & Access.ReadWrite)) {
    return false;
  }
  const last = (offset >>> 0) + size - 1;
  if (code || !(access & Access.DownOrConforming)) return limit === -1 || last <= limit >>> 0;
  return offset >>> 0 > limit >>> 0 && last <= (access & Access.Big ? 0xffffffff : 0xffff);
}
