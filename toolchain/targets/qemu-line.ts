/** A tree's `qemu` rule is its own description of the machine that it needs. This part suits any machine. */
import path from 'node:path';
import type { MachineRequest } from '../context/target';
import { statOf } from '../sandbox/sandbox';
import { ToolError, type Invocation } from '../shell/tool';

/** The emulator's limits. */
const MAX_CPUS = 8;
const MAX_MEMORY_MEGABYTES = 1024;

/** Any other option is taken to have a value. */
const SWITCHES =
  /^-(nographic|S|s|snapshot|no-.*|enable-kvm|curses|daemonize|full-screen|usb|nodefaults|sdl|localtime|semihosting)$/;

export interface QemuOption {
  /** With one dash. Empty for a word that follows no option. */
  name: string;
  value: string;
  /** One of the `name=value` pairs that commas separate in the value. */
  field(name: string): string | undefined;
}

export class QemuLine {
  /** In order, without the switches. */
  readonly options: QemuOption[] = [];

  constructor(private readonly call: Invocation) {
    for (let at = 1; at < call.argv.length; at++) {
      const word = call.argv[at].replace(/^--/, '-');
      if (SWITCHES.test(word)) continue;
      const [name, value] = word.startsWith('-') ? [word, call.argv[++at] ?? ''] : ['', word];
      const field = (key: string) => new RegExp(`(?:^|,)${key}=([^,]*)`).exec(value)?.[1];
      this.options.push({ name, value, field });
    }
  }

  /** The last with one of these names, which is the one that counts. */
  last(...names: string[]): QemuOption | undefined {
    return this.options.findLast(({ name }) => names.includes(name));
  }

  warn(message: string): void {
    this.call.report({ severity: 'warning', message });
  }

  /** The path in the sandbox of a file that the machine cannot start without. */
  required(what: string, file: string): string {
    if (!this.exists(file)) throw new ToolError(`${what} ${file} is missing`);
    return path.posix.resolve(this.call.cwd, file);
  }

  /** The path in the sandbox of a disk that it can. */
  disk(file: string): string {
    if (!this.exists(file))
      this.warn(`the disk image ${file} is missing, so a blank disk stands in for it`);
    return path.posix.resolve(this.call.cwd, file);
  }

  /** Where the command does not say, they are QEMU's own. */
  size(): Pick<MachineRequest, 'cpus' | 'memoryMegabytes'> {
    const [smp, memory] = [this.last('-smp'), this.last('-m')];
    const cpus = smp ? parseInt(smp.field('cpus') ?? smp.value) || countFromTopology(smp) : 1;
    const size = memory?.field('size') ?? memory?.value ?? '128';
    const megabytes = Math.ceil(parseFloat(size) * (/^[\d.]+g/i.test(size) ? 1024 : 1));
    return {
      cpus: this.atMost(MAX_CPUS, cpus, 'CPUs'),
      memoryMegabytes: this.atMost(MAX_MEMORY_MEGABYTES, megabytes, 'MB of memory'),
    };
  }

  private exists(file: string): boolean {
    return !!statOf(this.call.sandbox.resolve(this.call.cwd, file))?.isFile();
  }

  private atMost(limit: number, wanted: number, what: string): number {
    if (!(wanted >= 1)) throw new ToolError(`the number of ${what} has to be 1 or more`);
    if (wanted > limit)
      this.warn(`${wanted} ${what} were asked for, and the machine has at most ${limit}`);
    return Math.min(wanted, limit);
  }
}

function countFromTopology({ field }: QemuOption): number {
  const counts = ['sockets', 'cores', 'threads'].map(field).filter((count) => count !== undefined);
  return counts.length === 0 ? 0 : counts.reduce((product, count) => product * Number(count), 1);
}
