import path from 'node:path';
import type { ElfFile } from '../../binary';
import { archiveMembers, isArchive, packArchive } from '../binutils/ar';
import { localName, readInput, treeName } from '../context/build-context';
import { openElf, type Target } from '../context/target';
import { asOperand } from '../llvm/run';
import { statOf } from '../sandbox/sandbox';
import { ToolError, type Invocation } from '../shell/tool';
import type { LdCommand, LdItem } from './ld-args';
import { adoptOrphans } from './orphans';
import { confineScript } from './script';

export interface LinkInput {
  name: string;
  content: Buffer;
}

/** Gathers a link's files and arguments, and lets through nothing that could name other files. */
export class LinkInputs {
  readonly args: string[] = [];
  /** By name from the top of the tree. */
  readonly files = new Map<string, Buffer>();
  readonly objects: ElfFile[] = [];
  /** Whether a script says exactly which segments to make. */
  listsSegments = false;
  hasScript = false;
  /** Whether an option or a script says where the program starts. */
  namesEntry = false;

  constructor(
    private readonly call: Invocation,
    private readonly command: LdCommand,
    private readonly made: LinkInput[],
    private readonly target: Target,
  ) {}

  add(item: LdItem): void {
    if (item.kind === 'option') {
      this.args.push(item.text);
      this.namesEntry ||= item.text.startsWith('--entry=');
    } else if (item.kind === 'library') {
      const file = this.search(`lib${item.name}.a`);
      if (file) this.addObject(file, this.read(file));
      else if (item.name !== 'gcc') throw new ToolError(`cannot find the library -l${item.name}`);
    } else if (item.kind === 'script') {
      this.addScript(item.name);
    } else if (item.kind === 'file' && item.binary) {
      this.args.push(
        '--format=binary',
        this.place(item.name, this.read(item.name)),
        '--format=elf',
      );
    } else if (/\.lds?$/.test(item.name)) {
      this.addScript(item.name);
    } else {
      this.addObject(item.name, this.read(item.name));
    }
  }

  /**
   * LLD would read any other kind of file as a script, a thin archive as a list of paths, and bitcode
   * as code to compile. An archive is packed anew, so that LLD finds just the members checked here.
   */
  addObject(name: string, content: Buffer): void {
    const members = isArchive(content) ? archiveMembers(content) : null;
    const objects = members?.map((member) => member.content) ?? [content];
    this.objects.push(...objects.map((object) => openElf(this.target, name, object)));
    this.args.push(this.place(name, members ? packArchive(members) : content));
  }

  private addScript(name: string): void {
    const found = (file: string): string => this.search(file) ?? file;
    const { text, inputs } = confineScript(found(name), (file) =>
      this.read(found(file)).toString(),
    );
    this.hasScript = true;
    this.namesEntry ||= /\bENTRY\s*\(/.test(text);
    this.listsSegments ||= /\bPHDRS\b/.test(text);
    this.args.push(`--script=${this.place(found(name), Buffer.from(adoptOrphans(text)))}`);
    for (const input of inputs) {
      if (input.startsWith('-l')) this.add({ kind: 'library', name: input.slice(2) });
      else this.addObject(found(input), this.read(found(input)));
    }
  }

  private read(name: string): Buffer {
    const made = this.made.find((input) => input.name === name);
    if (made) return made.content;
    if (!statOf(this.call.sandbox.resolve(this.call.cwd, name)))
      throw new ToolError(`cannot find ${name}`);
    return readInput(this.call, name);
  }

  private search(name: string): string | undefined {
    return [
      name,
      ...this.command.libraryFolders.map((folder) => path.posix.join(folder, name)),
    ].find((place) => this.call.sandbox.stat(this.call.cwd, place));
  }

  /** Returns the name to give LLD. Scripts and `_binary_*` symbols depend on how it is spelt. */
  private place(name: string, content: Buffer): string {
    const inTree = treeName(this.call, name);
    if (this.files.get(inTree)?.equals(content) === false) {
      throw new ToolError(`${name} is given twice, as different kinds of input`);
    }
    this.files.set(inTree, content);
    const local = localName(this.call, inTree);
    return name === `./${local}` ? name : asOperand(local);
  }
}
