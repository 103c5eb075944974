/** What a build gives, as plain data. */

export interface Problem {
  severity: 'error' | 'warning';
  /** `host` is this computer or xv6 Lab, as with a full disk, and says nothing about the tree. */
  cause: 'tree' | 'host';
  message: string;
  /** Relative to the tree, with forward slashes; null when no file is to blame. */
  file: string | null;
  /** Both count from 1. */
  line: number | null;
  column: number | null;
  /** The source file that was being compiled, if it is the compiler that found this. */
  unit?: string;
}

export interface BuildProgress {
  done: number;
  total: number;
  /** What is being made now. */
  target: string;
}

/** All paths are absolute, and hold until the next build of the same tree. */
export interface BuildProducts {
  architecture: 'x86' | 'riscv';
  /** Whether the tree's QEMU line leaves virtio devices on the protocol from before version 1.0. */
  legacyVirtio: boolean;
  /** Where the build ran: the sources as UTF-8, laid out as in the tree, beside what was made. */
  buildFolder: string;
  /** Disk images by their position in the machine. */
  disks: (string | null)[];
  /** The kernel's ELF file. Source paths in its debug information are relative to the tree. */
  kernel: string;
  /** ELF files with debug information, by the program's name on the guest's disk. */
  programs: Record<string, string>;
  cpus: number;
  memoryMegabytes: number;
}

/** `problems` includes the warnings of files that did not need compiling again. */
export type BuildResult =
  | { status: 'built'; problems: Problem[]; products: BuildProducts }
  | { status: 'failed'; problems: Problem[] }
  | { status: 'cancelled'; problems: Problem[] };

/** `inherited` counts the errors left out of `problems` because the tree began with them. */
export type StrictResult = BuildResult & { inherited: number };
