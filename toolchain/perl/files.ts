/** A script's open files. They are reached only through the sandbox, and are read and written whole. */
import { checkStreamLength } from '../shell/budget';
import { readFile, toBuffer, writeFile } from '../shell/streams';
import { ToolError, type Output } from '../shell/tool';
import type { Runtime } from './runtime';
import { Unsupported } from './syntax';
import { toText, type Cell, type Value } from './values';

export const fromBytes = (text: string): string => Buffer.from(text, 'latin1').toString();

export class Handle {
  /** Where the next read or write is. */
  position = 0;
  lines = 0;
  private text: string | undefined;

  constructor(
    private readonly load: () => string,
    /** Takes each piece that is written. Without it, the file is only for reading. */
    private readonly sink?: (text: string) => void,
    private readonly onClose?: (whole: string) => void,
  ) {}

  get content(): string {
    return (this.text ??= this.load());
  }

  get isAtEnd(): boolean {
    return this.position >= this.content.length;
  }

  read(length: number): string {
    const text = this.content.substr(this.position, length);
    this.position += text.length;
    return text;
  }

  /** Up to and with `end`, or without one all that is left. */
  readLine(end: string | undefined): string | undefined {
    if (this.isAtEnd) return undefined;
    const found = end ? this.content.indexOf(end, this.position) : -1;
    this.lines++;
    return this.read(end && found >= 0 ? found + end.length - this.position : Infinity);
  }

  /** Returns how many bytes had to be gone through, or null if the file is not for writing. */
  write(text: string): number | null {
    if (this.sink) this.sink(text);
    if (!this.onClose) return this.sink ? 0 : null;
    const { content, position } = this;
    checkStreamLength((this.position += text.length));
    if (position === content.length) {
      this.text = content + text;
      return 0;
    }
    this.text =
      content.slice(0, position).padEnd(position, '\0') + text + content.slice(this.position);
    return this.text.length;
  }

  close(): void {
    this.onClose?.(this.content);
  }
}

export class Files {
  /** Where `print` goes when it names no file. */
  selected: Handle;
  /** `perl -i`: what is printed replaces the file that `<>` is reading. */
  editsInPlace = false;
  /** The last that went to STDERR, which is how a script says why it gives up. */
  complaint = '';
  private readonly names = new Map<string, Cell>();
  private readonly open = new Set<Handle>();
  private argument: Handle | undefined;

  constructor(private readonly runtime: Runtime) {
    const { call, script } = runtime;
    const to = (output: Output) => (text: string) => output.write(Buffer.from(text, 'latin1'));
    const complain = (text: string): void => {
      this.complaint = (this.complaint + text).slice(-500);
      to(call.stderr)(text);
    };
    this.selected = new Handle(() => '', to(call.stdout));
    const standard = {
      STDIN: new Handle(() => toBuffer(call.stdin).toString('latin1')),
      STDOUT: this.selected,
      STDERR: new Handle(() => '', complain),
      DATA: new Handle(() => script.data),
    };
    for (const [name, target] of Object.entries(standard)) {
      this.open.add(target);
      this.named(name).value = { type: 'GLOB', target };
    }
  }

  /** The variable behind a handle such as `FILE`. */
  named(name: string): Cell {
    if (!this.names.has(name)) this.names.set(name, { value: undefined });
    return this.names.get(name)!;
  }

  handleOf(value: Value): Handle | undefined {
    const isOpen =
      typeof value === 'object' && value.type === 'GLOB' && this.open.has(value.target);
    return isOpen ? value.target : undefined;
  }

  /** On failure, `$!` says why. */
  openFile(mode: string, written: string): Handle | undefined {
    if (!/^\+?(<|>>?)$/.test(mode)) throw new Unsupported(`open with '${mode}'`);
    const { call } = this.runtime;
    const name = fromBytes(written);
    try {
      if (mode.includes('>')) writeFile(call, name, Buffer.alloc(0), mode.includes('>>'));
      const bytes = readFile(call, name);
      checkStreamLength(bytes.length);
      call.budget.spend(bytes.length);
      const save = (whole: string): void => writeFile(call, name, Buffer.from(whole, 'latin1'));
      const handle = new Handle(
        () => bytes.toString('latin1'),
        undefined,
        mode === '<' ? undefined : save,
      );
      if (mode.includes('>>')) handle.position = bytes.length;
      this.open.add(handle);
      return handle;
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      this.runtime.special('$!').value = error.message.slice(name.length + 2);
      return undefined;
    }
  }

  close(handle: Handle | undefined): boolean {
    if (!handle || !this.open.delete(handle)) return false;
    handle.close();
    return true;
  }

  closeAll(): void {
    for (const handle of this.open) this.close(handle);
  }

  /** What `<>` reads from: each file of `@ARGV` in turn, or else the standard input. */
  nextArgument(): Handle | undefined {
    const names = this.runtime.globals.get('@ARGV') as Cell[];
    if (names.length === 0) this.argument ??= this.handleOf(this.named('STDIN').value);
    while ((this.argument?.isAtEnd ?? true) && names.length > 0) {
      const name = toText((this.runtime.special('$ARGV').value = names.shift()!.value));
      const opened = this.openFile('<', name);
      if (!opened)
        this.runtime.warn(`cannot open ${name}: ${toText(this.runtime.special('$!').value)}`);
      else if (this.editsInPlace) this.selected = this.openFile('>', name) ?? this.selected;
      const lines = this.argument?.lines ?? 0;
      this.argument = Object.assign(opened ?? new Handle(() => ''), { lines });
    }
    return this.argument;
  }
}
