import type { CType, DebugInfo } from '../../binary';
import { escapeText, hex } from '../../common';
import { arrayOf, asField, membersOf, pointerTo, structName } from './layout';
import type { OpenFile } from './open-files';
import type { ProcessTable } from './process-table';

export const CONSOLE_INPUT = 'console input';
export const CONSOLE_OUTPUT = 'the console to take its output';
export const CHILD_EXIT = 'a child to exit';
export const TIMER = 'the timer';
export const PIPE_ROOM = 'room in a pipe';
export const PIPE_DATA = 'data in a pipe';
export const DISK = 'the disk';

/** The call that a sleeper is in, and what its descriptor refers to. */
export interface SleepingCall {
  name: string;
  file: OpenFile | null;
}

interface Channel {
  /** Set when the place alone tells what is awaited. */
  meaning: string | null;
  /** The variable, as in `semaphores[2]`; null outside the kernel's variables. */
  path: string | null;
}

/** Where xv6 defines what is often slept on. Looking there first saves parsing the other files. */
const USUAL_FILES = new Map([
  ['bcache', 'bio.c'],
  ['cons', 'console.c'],
  ['input', 'console.c'],
]);
const INODE_LOCK = "an inode's lock";

const MAX_NESTING = 8;
const MAX_CACHED = 4096;

/** Says in plain words what a process that sleeps on an address is waiting for. */
export class SleepChannels {
  private readonly channels = new Map<number, Channel>();

  constructor(
    private readonly kernel: DebugInfo,
    private readonly table: ProcessTable,
  ) {}

  describe(proc: number, call: SleepingCall | null): string {
    const address = this.table.channel(proc);
    if (address === proc) return CHILD_EXIT;
    const { meaning, path } = this.channel(address);
    if (meaning) return meaning;
    if (call?.name === 'read' && call.file?.kind === 'console') return CONSOLE_INPUT;
    if (call?.name === 'write' && call.file?.kind === 'console') return CONSOLE_OUTPUT;
    if (call?.file?.kind === 'pipe') return call.name === 'write' ? PIPE_ROOM : PIPE_DATA;
    if (call && /^wait/.test(call.name)) return CHILD_EXIT;
    return path ?? hex(address);
  }

  /** The pid of the holder of the sleep lock that a process is waiting for, if it is waiting for one. */
  lockHolder(proc: number): number | null {
    const address = this.table.channel(proc);
    const lock =
      this.inside(address).types.find((type) => structName(type) === 'sleeplock') ?? null;
    const { memory } = this.table;
    const pointer = memory.field(address, asField(pointerTo('proc', lock)));
    if (pointer !== 0) return this.table.pid(pointer);
    const pid = membersOf(lock).find(({ name }) => /pid|holder|owner/.test(name ?? ''));
    return memory.field(address, asField(pid)) || null;
  }

  private channel(address: number): Channel {
    let channel = this.channels.get(address);
    if (!channel) {
      if (this.channels.size === MAX_CACHED) this.channels.clear();
      this.channels.set(address, (channel = this.identify(address)));
    }
    return channel;
  }

  private identify(address: number): Channel {
    const symbol = this.kernel.elf.symbolAt(address);
    if (!symbol) return { meaning: null, path: null };
    // clang splits a static struct into `name.0`, `name.1` and so on.
    const name = symbol.name.replace(/\..*/, '');
    if (name === 'ticks') return { meaning: TIMER, path: name };
    if (/^(disk|ide)/.test(name)) return { meaning: DISK, path: name };
    if (name === 'log') return { meaning: 'the file system log', path: name };
    if (/^(icache|itable)$/.test(name) && address > symbol.address)
      return { meaning: INODE_LOCK, path: name };

    const { path, types } = this.inside(address);
    const structs = types.map(structName);
    let meaning = null;
    if (structs.includes('inode')) meaning = INODE_LOCK;
    if (structs.includes('buf')) meaning = structs.includes('sleeplock') ? "a buffer's lock" : DISK;
    return { meaning, path: escapeText(name + path) };
  }

  /** The way from a variable to the part of it that an address names. */
  private inside(address: number): { path: string; types: CType[] } {
    const symbol = this.kernel.elf.symbolAt(address);
    if (!symbol || symbol.name.includes('.')) return { path: '', types: [] };
    const variable = this.kernel.global(symbol.name, USUAL_FILES.get(symbol.name));
    return descend(variable?.type ?? null, address - symbol.address);
  }
}

/** Goes into a variable as far as the outermost struct or scalar that starts at the offset. */
function descend(type: CType | null, offset: number): { path: string; types: CType[] } {
  let path = '';
  const types: CType[] = [];
  for (let depth = 0; type && depth < MAX_NESTING; depth++) {
    const array = arrayOf(type);
    if (array && array.element.size > 0) {
      path += `[${Math.floor(offset / array.element.size)}]`;
      offset %= array.element.size;
      type = array.element;
      continue;
    }
    types.push(type);
    const member = membersOf(type).findLast((candidate) => candidate.offset <= offset);
    if (offset === 0 || !member) break;
    if (member.name) path += `.${member.name}`;
    offset -= member.offset;
    type = member.type;
  }
  return { path, types };
}
