import fs from 'node:fs';
import { isWrongName } from '../../common';
import type { Sandbox } from '../sandbox/sandbox';
import { checkStreamLength, type Budget } from './budget';
import { DISK_STEPS } from './glob';
import { ToolError, type Output } from './tool';

export const NOWHERE: Output = { write() {} };

export const toBuffer = (data: string | Uint8Array): Buffer =>
  typeof data === 'string'
    ? Buffer.from(data)
    : Buffer.from(data.buffer, data.byteOffset, data.byteLength);

/** Collects what is written: the inside of a pipe, or of `$(...)`. */
export class Capture implements Output {
  private readonly chunks: Buffer[] = [];
  private length = 0;

  write(data: string | Uint8Array): void {
    // Copied, because the writer may use its array again.
    const chunk = Buffer.from(toBuffer(data));
    checkStreamLength((this.length += chunk.length));
    if (chunk.length > 0) this.chunks.push(chunk);
  }

  get bytes(): Buffer {
    return Buffer.concat(this.chunks);
  }
}

export class Input {
  constructor(private rest: Buffer = Buffer.alloc(0)) {}

  takeAll(): Buffer {
    return this.take(this.rest.length);
  }

  /** The next line with its newline, if it has one; empty at the end. */
  takeLine(): string {
    return this.take(this.rest.indexOf('\n') + 1 || this.rest.length).toString();
  }

  private take(length: number): Buffer {
    const taken = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(length);
    return taken;
  }
}

/** Descriptor 0, and the outputs by their descriptors. */
export interface Streams {
  input: Input;
  outputs: readonly (Output | undefined)[];
}

/** What is needed to reach a file by the name that a tree gave. */
export interface FileAccess {
  cwd: string;
  sandbox: Sandbox;
  budget: Budget;
}

/** Runs `action`, and turns the error for a wrong name into one that shows the tree's name for the file. */
export function onFile<T>(name: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!isWrongName(error)) throw error;
    throw new ToolError(`${name}: ${describeFileError(error)}`);
  }
}

export function describeFileError(error: NodeJS.ErrnoException): string {
  const reason = /^\w+: ([^,]+)/.exec(error.message)?.[1] ?? String(error.code);
  return error.code === 'EISDIR' ? 'Is a directory' : reason[0].toUpperCase() + reason.slice(1);
}

/** Makefiles read these to learn about their computer, and cope when they are not there. */
const SYSTEM_DESCRIPTION =
  /^\/proc\/(version|cpuinfo|meminfo|sys\/kernel\/\w+)$|^\/etc\/(issue|\w+[-_](release|version))$/;

export function readFile({ cwd, sandbox, budget }: FileAccess, name: string): Buffer {
  if (name === '/dev/null') return Buffer.alloc(0);
  if (SYSTEM_DESCRIPTION.test(name)) throw new ToolError(`${name}: No such file or directory`);
  const hostPath = sandbox.forReading(cwd, name);
  return onFile(name, () => {
    budget.spend(DISK_STEPS + fs.statSync(hostPath).size / 8);
    return fs.readFileSync(hostPath);
  });
}

export class FileOutput implements Output {
  private readonly descriptor: number;
  private size: number;

  constructor(
    private readonly access: FileAccess,
    private readonly name: string,
    append: boolean,
  ) {
    const hostPath = access.sandbox.forWriting(access.cwd, name);
    if (append) access.budget.spend(DISK_STEPS);
    else access.budget.countFile();
    this.descriptor = onFile(name, () => fs.openSync(hostPath, append ? 'a' : 'w'));
    this.size = fs.fstatSync(this.descriptor).size;
  }

  write(data: string | Uint8Array): void {
    const bytes = toBuffer(data);
    this.access.budget.countWrite(this.name, bytes.length, (this.size += bytes.length));
    onFile(this.name, () => fs.writeFileSync(this.descriptor, bytes));
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }
}

export function writeFile(
  access: FileAccess,
  name: string,
  data: Uint8Array,
  append = false,
): void {
  if (name === '/dev/null') return;
  const file = new FileOutput(access, name, append);
  try {
    file.write(data);
  } finally {
    file.close();
  }
}

/** What `work` gives, or null if it fails as a tool does. `complain` then hears why. */
export function orComplain<T>(complain: (message: string) => void, work: () => T): T | null {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    complain(error.message);
    return null;
  }
}
