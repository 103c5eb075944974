/** The files that a host program sees: those of the build folder, held in memory while it runs. */
import fs from 'node:fs';
import path from 'node:path';
import { ElfFile } from '../../binary';
import { isProgramFor, type Target } from '../context/target';
import { LIMITS, MEGABYTE } from '../sandbox/limits';
import { Refusal } from '../sandbox/problems';
import { statOf } from '../sandbox/sandbox';
import type { Invocation } from '../shell/tool';

/** Linux's numbers, as in support/libc, with their messages. */
export const ERRORS = {
  ENOENT: [2, 'No such file or directory'],
  EBADF: [9, 'Bad file descriptor'],
  EEXIST: [17, 'File exists'],
  ENOTDIR: [20, 'Not a directory'],
  EISDIR: [21, 'Is a directory'],
  EINVAL: [22, 'Invalid argument'],
  EMFILE: [24, 'Too many open files'],
} as const;

export const OPEN = {
  write: 1,
  readWrite: 2,
  create: 0x40,
  exclusive: 0x80,
  truncate: 0x200,
  append: 0x400,
};

/** A call fails, and sets errno. */
export class SystemError extends Error {
  constructor(readonly reason: keyof typeof ERRORS) {
    super(ERRORS[reason][1]);
  }
}

export interface HostFile {
  /** In the sandbox. */
  path: string;
  isFolder: boolean;
  /** An xv6 program, which is seen without its debug information. */
  isProgram: boolean;
  data: Buffer;
  size: number;
  written: boolean;
  /** Whether the program has opened it, and not only asked about it. */
  opened: boolean;
}

interface Descriptor {
  file: HostFile;
  flags: number;
  position: number;
}

const MAX_PRINTED_BYTES = 4 * MEGABYTE;

export class HostFiles {
  readonly files = new Map<string, HostFile>();
  cwd: string;
  /** The end of what it printed to standard error. */
  complaints = '';
  private readonly descriptors: (Descriptor | undefined)[];
  private heldBytes = 0;
  private printedBytes = 0;

  constructor(
    private readonly call: Invocation,
    private readonly target: Target,
  ) {
    this.cwd = call.cwd;
    this.descriptors = [call.stdin, [], []].map((content, number) => ({
      file: newFile('', Buffer.from(content)),
      flags: number === 0 ? 0 : OPEN.write,
      position: 0,
    }));
  }

  find(name: string): HostFile {
    const file = this.load(name);
    if (!file) throw new SystemError('ENOENT');
    return file;
  }

  open(name: string, flags: number): number {
    let file = this.load(name);
    const place = path.posix.resolve(this.cwd, name);
    if (file && flags & OPEN.create && flags & OPEN.exclusive) throw new SystemError('EEXIST');
    if (!file) {
      if (!(flags & OPEN.create) || !this.find(path.posix.dirname(place)).isFolder)
        throw new SystemError('ENOENT');
      if (this.files.size > LIMITS.treeFiles)
        throw new Refusal(`it made more than ${LIMITS.treeFiles} files`);
      file = { ...newFile(place, Buffer.alloc(0)), written: true };
      this.files.set(place, file);
    }
    if (flags & (OPEN.write | OPEN.readWrite | OPEN.create)) {
      if (file.isFolder) throw new SystemError('EISDIR');
      this.call.sandbox.forWriting(this.cwd, name);
      if (flags & OPEN.truncate) this.resize(file, 0);
    }
    if (!(flags & OPEN.truncate) && !file.written) this.call.sandbox.forReading(this.cwd, name);
    file.opened = true;
    const free = this.descriptors.indexOf(undefined, 3);
    const number = free < 0 ? this.descriptors.length : free;
    if (number >= LIMITS.hostOpenFiles) throw new SystemError('EMFILE');
    this.descriptors[number] = { file, flags, position: 0 };
    return number;
  }

  descriptor(number: number): Descriptor {
    const descriptor = this.descriptors[number];
    if (!descriptor) throw new SystemError('EBADF');
    return descriptor;
  }

  close(number: number): number {
    this.descriptor(number);
    this.descriptors[number] = undefined;
    return 0;
  }

  read(number: number, into: Buffer): number {
    const descriptor = this.descriptor(number);
    const { file, position } = descriptor;
    if (file.isFolder) throw new SystemError('EISDIR');
    const count = position < file.size ? file.data.copy(into, 0, position, file.size) : 0;
    descriptor.position += count;
    return count;
  }

  write(number: number, data: Buffer): number {
    const descriptor = this.descriptor(number);
    const { file, flags } = descriptor;
    if (!(flags & (OPEN.write | OPEN.readWrite))) throw new SystemError('EBADF');
    if (number <= 2) return this.print(number, data);
    if (flags & OPEN.append) descriptor.position = file.size;
    this.resize(file, Math.max(file.size, descriptor.position + data.length));
    descriptor.position += data.copy(file.data, descriptor.position);
    return data.length;
  }

  seek(number: number, offset: number, whence: number): number {
    const descriptor = this.descriptor(number);
    const position = [0, descriptor.position, descriptor.file.size][whence] + offset;
    if (!(position >= 0)) throw new SystemError('EINVAL');
    return (descriptor.position = position);
  }

  resize(file: HostFile, size: number): void {
    if (size > file.size) this.hold(size - file.size);
    if (size > file.data.length) {
      // Room that is never written costs nothing, and copying does: a disk may be 200 MB.
      const room = Buffer.alloc(Math.min(size * 8, LIMITS.hostFileMegabytes * MEGABYTE));
      file.data.copy(room, 0, 0, file.size);
      file.data = room;
    }
    if (size < file.size) file.data.fill(0, size, file.size);
    file.size = size;
    file.written = true;
  }

  /** Sorted, so that a disk does not depend on the host's file system. */
  list(folder: HostFile): string[] {
    if (!folder.isFolder) throw new SystemError('ENOTDIR');
    return ['.', '..', ...fs.readdirSync(this.call.sandbox.resolve(this.cwd, folder.path)).sort()];
  }

  remove(name: string): number {
    const file = this.find(name);
    if (file.isFolder) throw new SystemError('EISDIR');
    fs.rmSync(this.call.sandbox.forWriting(this.cwd, name), { force: true });
    this.files.delete(file.path);
    return 0;
  }

  enter(folder: HostFile): number {
    if (!folder.isFolder) throw new SystemError('ENOTDIR');
    this.cwd = folder.path;
    return 0;
  }

  private load(name: string): HostFile | undefined {
    const hostPath = this.call.sandbox.resolve(this.cwd, name);
    const place = path.posix.resolve(this.cwd, name);
    const stats = this.files.has(place) || name === '' ? undefined : statOf(hostPath);
    if (stats) {
      this.hold(stats.size);
      const content = stats.isFile() ? fs.readFileSync(hostPath) : Buffer.alloc(0);
      const isProgram = isProgramFor(this.target, content);
      const file = newFile(place, asSeenByMkfs(content, this.target));
      this.files.set(place, { ...file, isProgram, isFolder: stats.isDirectory() });
    }
    return name === '' ? undefined : this.files.get(place);
  }

  private hold(bytes: number): void {
    this.heldBytes += bytes;
    if (this.heldBytes > LIMITS.hostFileMegabytes * MEGABYTE) {
      throw new Refusal(`its files come to more than ${LIMITS.hostFileMegabytes} MB`);
    }
  }

  private print(number: number, data: Buffer): number {
    this.printedBytes += data.length;
    if (this.printedBytes > MAX_PRINTED_BYTES) {
      throw new Refusal(`it printed more than ${MAX_PRINTED_BYTES / MEGABYTE} MB`);
    }
    if (number === 2) this.complaints = (this.complaints + data.toString()).slice(-1000);
    (number === 2 ? this.call.stderr : this.call.stdout).write(Buffer.from(data));
    return data.length;
  }
}

function newFile(place: string, data: Buffer): HostFile {
  return {
    path: place,
    isFolder: false,
    isProgram: false,
    data,
    size: data.length,
    written: false,
    opened: false,
  };
}

/** Debug information would push programs past the guest's file size limit, so it stays behind. */
export function asSeenByMkfs(content: Buffer, target: Target): Buffer {
  return isProgramFor(target, content) ? new ElfFile(content).stripped() : content;
}
