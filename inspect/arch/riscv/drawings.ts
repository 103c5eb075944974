/** The CPU's registers and the trap frame, between which a system call's data goes to and fro. */

import { symbolText } from '../../../binary';
import { escapeText } from '../../../common';
import type { CpuView } from '../../../emulator';
import { INTEGER_NAMES } from '../../../isa';
import type { GuestView } from '../../kernel/guest';
import { membersOf } from '../../kernel/layout';
import type { CallRow, DrawnRegister, DrawnWord } from '../../types';
import { argumentText, wordOf } from '../drawings';
import { causeName } from './causes';
import { csr, spaceOf } from './registers';
import { trampoline } from './trampoline';
import type { TrapFrame } from './trap-frame';

/** How far the call has got. */
export interface Progress {
  /** What the CPU's own registers hold. */
  hasArguments: boolean;
  hasNumber: boolean;
  hasResult: boolean;
  /** What the trap frame holds. Until then, it has what an earlier trap left there. */
  isSaved: boolean;
  isPcSaved: boolean;
  isResultSaved: boolean;
  /** The one that is being read, from 0. */
  argument: number | null;
}

const SHOWN = ['ra', 'sp', 'a0', 'a1', 'a2', 'a3', 'a4', 'a5', 'a6', 'a7'] as const;
const SHOWN_CONTROLS = ['satp', 'stvec', 'sepc', 'scause', 'sscratch'] as const;

export function drawRegisters(
  guest: GuestView,
  cpu: CpuView,
  proc: number,
  row: CallRow,
  { hasArguments, hasNumber, hasResult }: Progress,
): DrawnRegister[] {
  const integers = SHOWN.map((name): DrawnRegister => {
    const value = cpu.register(INTEGER_NAMES.indexOf(name));
    const drawn = { ...wordOf(value), label: name, owner: null, mark: null };
    if (name === 'a0' && hasResult) return { ...drawn, mark: 'result' };
    if (name === 'a7' && hasNumber) return { ...drawn, mark: 'number', note: row.name };
    return { ...drawn, note: hasArguments ? argumentIn(name, value, row) : undefined };
  });
  const notes: Partial<Record<string, (value: bigint) => string | undefined>> = {
    satp: (value) =>
      spaceOf(value) === guest.table?.space(proc) ? "user's table" : "kernel's table",
    stvec: (value) => kernelSymbol(guest, value),
    // Before the call, it tells of some earlier trap.
    scause: (value) => (cpu.mode === 'user' ? undefined : causeName(value)),
  };
  const controls = SHOWN_CONTROLS.map((name): DrawnRegister => {
    const value = csr(cpu, name);
    return { ...wordOf(value), label: name, note: notes[name]?.(value), owner: null, mark: null };
  });
  return [...integers, ...controls];
}

export function drawTrapFrame(
  guest: GuestView,
  frame: TrapFrame,
  row: CallRow,
  { isSaved, isPcSaved, isResultSaved, argument }: Progress,
): DrawnWord[] {
  return membersOf(frame.type).map(({ name, offset }): DrawnWord => {
    const label = escapeText(name ?? '');
    const isUsers = (INTEGER_NAMES as readonly string[]).includes(label);
    const isThere = label === 'epc' ? isPcSaved : isSaved || !isUsers;
    const value = isThere ? frame.get(label) : null;
    const drawn: DrawnWord = {
      address: frame.address + offset,
      ...wordOf(value),
      label,
      owner: null,
      role:
        label === 'kernel_sp'
          ? 'stack-top'
          : /^([st]\d+|[gt]p)$/.test(label)
            ? 'bystander'
            : undefined,
      mark: null,
    };
    if (value === null) return drawn;
    if (label === 'kernel_trap') return { ...drawn, note: kernelSymbol(guest, value) };
    if (label === 'a0' && isResultSaved) return { ...drawn, mark: 'result' };
    if (label === 'a7' && !isResultSaved) return { ...drawn, mark: 'number' };
    return {
      ...drawn,
      note: argumentIn(label, value, row),
      mark: label === `a${argument}` ? 'argument' : null,
    };
  });
}

/** Such as `fd = 1`, for a register that carries an argument. */
function argumentIn(register: string, value: bigint, { args }: CallRow): string | undefined {
  const argument = args.find((_, index) => register === `a${index}`);
  return (
    argument && [argument.name, argumentText(argument.text, value)].filter(Boolean).join(' = ')
  );
}

function kernelSymbol({ build: { kernel } }: GuestView, address: bigint): string | undefined {
  return symbolText(kernel, trampoline.linkAddress(kernel, Number(address))) ?? undefined;
}
