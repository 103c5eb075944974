/** All that a build knows of the machine that it builds for. targets/ has one for each. */
import { ElfFile } from '../../binary';
import { ToolError, type Invocation } from '../shell/tool';
import type { BuildProducts } from '../types';

export interface Target {
  /** Also names its folder in support/, whose prelude.h is read before every C file. */
  architecture: BuildProducts['architecture'];
  /** In messages, such as `32-bit x86`. */
  title: string;
  /** What GNU's tools call it, since Makefiles ask them. */
  names: { triple: string; format: string; architecture: string; emulation: string };
  elf: { machine: number; wordSize: number };

  /** Clang's flags for the CPU, which both its compiler and its assembler take. */
  cpuFlags: string[];
  /** Clang's further flags for the code of a file that the tree compiles with this `-O` option. */
  codeFlags(optimisation: string): string[];
  /** What gcc, the CPU and the usual trees do where C leaves the choice to them. */
  habits: {
    isCharSigned: boolean;
    lastArgumentFirst: boolean;
    divisionTraps: boolean;
    protectsConstants: boolean;
  };
  /** A `-m` option of gcc's as clang's flags: none if it changes nothing, and null if it is unknown. */
  machineOption(option: string): string[] | null;
  /** Matches the options of gcc and as that choose this machine, and so mark code for the guest. */
  choosingOption: RegExp;
  /** Sources that must be as small as can be, in a debug build too. */
  isBootCode(name: string): boolean;
  assemblyPass: {
    /** For C that compiles only by way of assembly text, which `mend` then puts right. */
    isNeededBy(source: string): boolean;
    /** For all assembly text, whether written by hand or by the compiler. */
    mend(assembly: string): string;
    /** Matches clang's error for assembly that GNU as takes, and that `mendRefused` puts right. */
    refusal: RegExp;
    mendRefused(assembly: string): string;
  };
  /** Inline assembly, as LLVM writes it, that copies the register of this name to `$0`. */
  readRegister(name: string): string | null;
  /** Clang's flags that keep the register of this name for a global variable, if it can do that. */
  reserveRegister(name: string): string[];

  /** Matches the names by which its trees start QEMU. */
  qemu: RegExp;
  readQemuLine(call: Invocation): MachineRequest;
  /** What a tree with no rule that starts QEMU gets. Its files are the goals to make. */
  stockMachine: MachineRequest;
  /** The ELF file of the kernel that boots from the file `boot`. All three are host paths. */
  findKernel(boot: string, buildFolder: string): string;
}

export interface MachineRequest {
  /** The path in the sandbox of what the machine starts from: a disk, or a kernel. It exists. */
  boot: string;
  /** Paths in the sandbox, by position. They need not exist. */
  disks: (string | null)[];
  legacyVirtio: boolean;
  cpus: number;
  memoryMegabytes: number;
}

export function isFor({ elf }: Target, file: ElfFile): boolean {
  return file.header?.machine === elf.machine && file.wordSize === elf.wordSize;
}

/** For the tools, which unlike a debugger should not make do with a part of a file. */
export function openElf(target: Target, name: string, bytes: Uint8Array): ElfFile {
  const file = new ElfFile(bytes);
  if (!isFor(target, file)) throw new ToolError(`${name} is not a ${target.title} object file`);
  if (file.isDamaged) throw new ToolError(`${name} is damaged`);
  return file;
}

export function isProgramFor(target: Target, bytes: Uint8Array): boolean {
  const file = new ElfFile(bytes);
  return file.isProgram && isFor(target, file);
}
