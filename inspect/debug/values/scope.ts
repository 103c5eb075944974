import {
  integerBytes,
  readPlace,
  symbolText,
  VOID,
  type CType,
  type DebugInfo,
  type Variable,
} from '../../../binary';
import type { CpuView } from '../../../emulator';
import type { Read } from '../../arch/architecture';
import type { GuestView } from '../../kernel/guest';
import type { Frame } from '../../kernel/stack';
import { DebugError } from '../debug-error';
import { registerNamed, registerOf } from '../target/machine-code';
import {
  charType,
  DOUBLE,
  fromBytes,
  fromNumber,
  inMemory,
  INT,
  integerType,
  pointerType,
  type Value,
} from './value';

const CODE: CType = { kind: 'function', size: 1, returns: VOID, parameters: [], variadic: true };

/** What names mean in one frame: its variables, then its program's globals, then the kernel's. */
export class Scope {
  readonly read: Read;
  readonly wordSize: number;
  readonly isCharSigned: boolean;
  private readonly infos: DebugInfo[];
  private variableList?: Variable[];

  constructor(
    private readonly guest: GuestView,
    readonly frame: Frame,
    private readonly cpu: CpuView | null,
    /** The values printed so far: `$1` and on. */
    private readonly printed: readonly Value[] = [],
  ) {
    this.read = frame.read;
    this.wordSize = guest.arch.wordSize;
    this.isCharSigned = guest.arch.isCharSigned;
    this.infos = [...new Set([frame.info ?? guest.build.kernel, guest.build.kernel])];
  }

  /** Innermost block first. */
  get variables(): Variable[] {
    return (this.variableList ??= this.frame.source?.variables() ?? []);
  }

  findType(name: string): CType | null {
    if (this.variables.some((variable) => variable.name === name)) return null;
    return this.first((info) => info.type(name, this.near));
  }

  get pc(): bigint {
    return this.frame.context.registers[this.guest.arch.registers.pc] ?? 0n;
  }

  /** An address as the debug information has it. */
  linkAddress(address: number): number {
    return this.guest.arch.movedCode.linkAddress(this.guest.build.kernel, address);
  }

  /** The debug information that covers an address. */
  infoFor(address: number): DebugInfo | null {
    return this.infos.find((info) => info.elf.symbolAt(this.linkAddress(address))) ?? null;
  }

  symbolAt(address: number): string | null {
    return symbolText(this.infoFor(address), this.linkAddress(address));
  }

  lookUp(name: string): Value {
    const value = name.startsWith('$') ? this.convenience(name.slice(1)) : this.named(name);
    if (!value) throw new DebugError(`No symbol "${name}" in current context.`);
    return value;
  }

  valueOf(variable: Variable): Value {
    const { frame } = this;
    const place = variable.locate(frame.lookup, frame);
    if (place.kind === 'memory') return inMemory(variable.type, place.address, this);
    return fromBytes(variable.type, readPlace(place, variable.type.size, frame));
  }

  private get near(): string | undefined {
    return this.frame.location?.file;
  }

  private first<T>(find: (info: DebugInfo) => T | null): T | null {
    return this.infos.reduce<T | null>((found, info) => found ?? find(info), null);
  }

  private named(name: string): Value | null {
    const local = this.variables.find((variable) => variable.name === name);
    if (local) return this.valueOf(local);
    if (name === 'NULL') return fromNumber(pointerType(VOID, this.wordSize), 0);
    return this.first((info) => {
      const symbol = info.elf.symbol(name);
      const global = symbol?.kind === 'code' ? null : info.global(name, this.near);
      if (global) return this.valueOf(global);
      if (symbol?.kind === 'code') {
        const described = info.function(name, this.near);
        return inMemory(
          described?.type ?? CODE,
          described?.ranges[0]?.start ?? symbol.address,
          this,
        );
      }
      const constant = info.enumerator(name, this.near);
      if (constant) return fromNumber(constant.type, constant.value);
      // A label of the linker's or the assembler's, such as `end`.
      return (
        symbol &&
        inMemory(
          { kind: 'array', size: 0, element: charType(this), count: null },
          symbol.address,
          this,
        )
      );
    });
  }

  private convenience(name: string): Value | null {
    const { printed, frame, cpu } = this;
    if (/^\$?\d*$/.test(name)) {
      const back = name.startsWith('$') ? Number(name.slice(1) || 1) : 0;
      const number = /^\d/.test(name) ? Number(name) : printed.length - back;
      if (!printed[number - 1]) throw new DebugError(`History has not yet reached $${name}.`);
      return printed[number - 1];
    }
    const { proc, pid } = frame.context.thread;
    if (name === 'proc')
      return fromNumber(pointerType(this.guest.table?.type ?? VOID, this.wordSize), proc);
    if (name === 'pid') return fromNumber(INT, pid);
    if (name === 'cpu') return fromNumber(INT, cpu?.index ?? -1);

    const register = registerNamed(this.guest.arch, name);
    if (!register) return null;
    const { kind } = register;
    const value = registerOf(frame, cpu, register);
    const type =
      kind === 'code' || kind === 'pointer'
        ? pointerType(kind === 'code' ? CODE : VOID, this.wordSize)
        : kind === 'float'
          ? DOUBLE
          : integerType(this.wordSize, kind === 'integer', this);
    return fromBytes(type, value === null ? null : integerBytes(value).subarray(0, type.size));
  }
}
