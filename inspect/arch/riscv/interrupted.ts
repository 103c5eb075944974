/**
 * From the kernel's side of a trap to the code that was interrupted. The CPU saves nothing in memory: it
 * leaves the pc in `sepc`, which the next trap overwrites, and each of xv6's three ways in does the rest
 * differently.
 */

import { littleEndian, readPlace } from '../../../binary';
import { INTEGER_NAMES, Register } from '../../../isa';
import type { GuestView } from '../../kernel/guest';
import type { Context, Frame } from '../../kernel/stack';
import type { Read } from '../architecture';
import { causeName, SYSTEM_CALL, TIMER_INTERRUPT } from './causes';
import { instructionAt, instructionsFrom, isJump, neverComesBack } from './code';
import { csr, spaceOf } from './registers';
import { instructionsBefore, registersAtEntry } from './saved-registers';
import { isInTrampoline, TRAMPOLINE } from './trampoline';
import { TrapFrame } from './trap-frame';

const ECALL_LENGTH = 4n;
/** Where `mstatus` keeps the mode that the trap came from, which is 0 for user mode. */
const PREVIOUS_MODE = 3n << 11n;

export function interrupted(guest: GuestView, frame: Frame): Context | null | undefined {
  if (isInTrampoline(frame.address) || isFirstOnStack(guest, frame)) return userCode(guest, frame);
  if (frame.source) return undefined;
  for (const instruction of instructionsFrom(frame.read, frame.address)) {
    if (instruction.mnemonic === 'sret') return belowKernelvec(frame);
    if (instruction.mnemonic === 'mret') return belowTimervec(frame);
    if (neverComesBack(instruction)) break;
  }
  return undefined;
}

/** `forkret`, and `usertrap` where the trampoline jumps to it, have no caller: their `ra` means nothing. */
function isFirstOnStack(guest: GuestView, frame: Frame): boolean {
  const { thread, space } = frame.context;
  const caller = frame.source && frame.callerRegisters();
  const top = Number(caller?.[Register.Sp] ?? NaN);
  if (thread.proc === 0 || top % guest.arch.pageSize !== 0) return false;
  if (isInTrampoline(Number(caller?.[Register.Pc]))) return false;
  // A new process has its parent's `kernel_sp` at first, but every stack has a gap above it.
  const recorded = TrapFrame.of(guest, thread.proc)?.get('kernel_sp');
  return Number(recorded) === top || guest.machine.translate(space, top) === null;
}

function userCode(guest: GuestView, frame: Frame): Context | null {
  const { thread, cpu } = frame.context;
  const saved = TrapFrame.of(guest, thread.proc);
  if (!saved || !guest.table) return null;
  const space = guest.table.space(thread.proc);
  const read: Read = (address, length) => guest.machine.read(space, address, length);
  const isEcall = (address: bigint): boolean =>
    instructionAt(read, Number(address))?.mnemonic === 'ecall';

  const isSaving =
    isInTrampoline(frame.address) &&
    ![...instructionsFrom(frame.read, TRAMPOLINE, frame.address)].some(isJump);
  const registers = isSaving
    ? registersAtEntry(frame, read)
    : INTEGER_NAMES.map((name) => (name === 'zero' ? 0n : saved.get(name)));

  let pc = saved.get('epc') ?? 0n;
  let cause: bigint | null = null;
  const callees = calleesOf(frame);
  const isFresh = isSaving || hasYetToKeepPc([frame, ...callees], saved);
  // On the way out, the kernel has pointed `stvec` at the trampoline again, and sets `sepc` itself.
  const isUndisturbed =
    cpu && csr(cpu, 'sepc') === pc && !isInTrampoline(Number(csr(cpu, 'stvec')));
  if (callees.some((callee) => callee.function === 'syscall')) {
    cause = SYSTEM_CALL;
  } else if (cpu && (isFresh || isUndisturbed)) {
    [pc, cause] = [csr(cpu, 'sepc'), csr(cpu, 'scause')];
    if (cause === SYSTEM_CALL && isEcall(pc)) pc += ECALL_LENGTH;
  } else if (callees.some((callee) => callee.function === 'yield')) {
    cause = TIMER_INTERRUPT;
  } else if (cpu && csr(cpu, 'scause') === SYSTEM_CALL && isEcall(pc - ECALL_LENGTH)) {
    // Neither is enough alone: an interrupt that was held off comes just after the `ecall` too.
    cause = SYSTEM_CALL;
  }
  return { ...resumed(frame, registers, pc, cause), space, user: true };
}

/** The calls that are under way inside a frame, outermost first, as far as the next trap. */
function calleesOf({ context: { callee } }: Frame): Frame[] {
  return callee ? [callee, ...calleesOf(callee)] : [];
}

/** Whether `usertrap` is among the frames, and has not come to where it copies `sepc` to the trap frame. */
function hasYetToKeepPc(frames: Frame[], saved: TrapFrame): boolean {
  const [entry, offset] = [Number(saved.get('kernel_trap')), saved.offsetOf('epc')];
  const usertrap = frames.find(({ info, lookup }) => info?.elf.symbolAt(lookup)?.address === entry);
  if (!usertrap) return false;
  return !instructionsBefore(usertrap).some(
    ({ mnemonic, rs1, immediate }) =>
      mnemonic === 'sd' && rs1 !== Register.Sp && immediate === offset,
  );
}

/** `kerneltrap` may yield, so it keeps `sepc` in a variable until it returns. */
function belowKernelvec(frame: Frame): Context | null {
  const { cpu, callee } = frame.context;
  const live = cpu && csr(cpu, 'sepc');
  const pc = variableOf(callee, /epc|^pc$/) ?? live;
  if (pc === null) return null;
  const hasYielded = calleesOf(frame).some((each) => each.function === 'yield');
  const cause =
    cpu && pc === live
      ? csr(cpu, 'scause')
      : (variableOf(callee, /cause/) ?? (hasYielded ? TIMER_INTERRUPT : null));
  return resumed(frame, registersAtEntry(frame), pc, cause);
}

function variableOf(frame: Frame | null, name: RegExp): bigint | null {
  const variable = frame?.source?.variables().find((each) => name.test(each.name));
  if (!frame || !variable) return null;
  const place = variable.locate(frame.lookup, frame);
  if (place.kind === 'memory') {
    // Unoptimised code claims a place for it even before it is set, and after the epilogue has given that up.
    const isSet = (frame.location?.line ?? 0) > (variable.line ?? 0);
    const isInFrame = place.address >= frame.sp && place.address < (frame.callFrameAddress() ?? 0);
    if (!isSet || !isInFrame) return null;
  }
  const bytes = readPlace(place, variable.type.size, frame);
  return bytes && littleEndian(bytes);
}

/** Machine mode has trap registers of its own, and leaves the supervisor's as they were. */
function belowTimervec(frame: Frame): Context | null {
  const { cpu } = frame.context;
  if (!cpu) return null;
  return {
    ...resumed(frame, registersAtEntry(frame), csr(cpu, 'mepc'), csr(cpu, 'mcause')),
    cpu,
    space: spaceOf(csr(cpu, 'satp')),
    user: (csr(cpu, 'mstatus') & PREVIOUS_MODE) === 0n,
  };
}

function resumed(
  { context }: Frame,
  registers: Context['registers'],
  pc: bigint,
  cause: bigint | null,
): Context {
  return {
    ...context,
    registers: [...registers.slice(0, Register.Pc), pc],
    cpu: null,
    callee: null,
    afterCall: false,
    trap: cause === null ? 'trap' : causeName(cause),
  };
}
