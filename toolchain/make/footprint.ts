/**
 * Course Makefiles leave out dependencies, because they were only ever run serially. So which
 * recipes may overlap is decided from the files that their commands name, not from the rules alone.
 */
import { Refusal } from '../sandbox/problems';
import { parseScript } from '../shell/parser';
import { ShellError, type Command, type Word } from '../shell/syntax';
import type { Project } from './project';
import { fileOf, withoutSuffix } from './text';

export interface Footprint {
  reads: PathSet;
  writes: PathSet;
  /** Whether it assembles a file that could take in any other. */
  includesAnything: boolean;
}

/** Absolute tree paths, each of which also stands for all that is inside it. */
export class PathSet {
  readonly paths = new Set<string>();
  /** The paths, and every folder above them. */
  private readonly reached = new Set<string>();

  constructor(paths: Iterable<string>) {
    for (const path of paths) this.add(path);
  }

  add(path: string): void {
    this.paths.add(path);
    for (let at = path; at !== '' && !this.reached.has(at); at = parentOf(at)) this.reached.add(at);
  }

  has(path: string): boolean {
    return this.paths.has(path);
  }

  meets(other: PathSet): boolean {
    if (other.reached.size < this.reached.size) return other.meets(this);
    for (const path of this.reached) {
      if (this.paths.has(path) ? other.reached.has(path) : other.paths.has(path)) return true;
    }
    return false;
  }
}

const parentOf = (path: string): string => path.slice(0, Math.max(path.lastIndexOf('/'), 0));

const COMPILER = /(^|-)(gcc|cc|clang|cpp|g?as)(-[\d.]+)?$/;
const LINKER = /(^|-)ld$/;
const ONLY_READS =
  /(^|-)(objdump|nm|size|readelf)$|^(echo|printf|cat|grep|head|tail|wc|tr|cut|true|:|test|\[)$/;
const WRITES_OPERANDS = /(^|-)(strip|ar|ranlib)$|^(perl|touch|chmod|truncate)$|\.pl$/;

/** Files that a compiler or linker may open without the command naming them. */
const INCLUDABLE = /\.(h|hh|hpp|inc|def|c|ld|lds)$/;

class Opaque extends Error {}

/** Null if the commands could touch anything, so that the recipe must run alone. */
export function footprintOf(
  commands: string[],
  known: { reads: string[]; writes: string[] },
  project: Project,
): Footprint | null {
  const reads: string[] = [];
  const writes: string[] = [];

  function visit(command: Command): void {
    if (command.kind === 'list') command.commands.forEach(visit);
    else if (command.kind === 'pipeline') command.stages.forEach(visit);
    else if (command.kind === 'chain') {
      [command.first, ...command.rest.map((link) => link.command)].forEach(visit);
    } else if (command.kind === 'simple' && command.assignments.length === 0) {
      for (const { operator, target } of command.redirects) {
        const name = literal(target);
        if (!operator.endsWith('&') || !/^\d$/.test(name)) {
          (operator[0] === '<' ? reads : writes).push(name);
        }
      }
      const [program = ':', ...args] = command.words.map(literal);
      if (opensUnnamedFiles(program, args, project)) throw new Opaque();
      // A folder of headers is no input as such, and `-I .` would clash with everything.
      const named = args.filter((_, at) => !/^-(I|L|iquote|isystem)$/.test(args[at - 1] ?? ''));
      for (const arg of [program, ...named]) reads.push(arg.replace(/^-T|^[-\w]+=/, ''));
      for (const name of written(fileOf(program), args, project)) writes.push(name);
    } else throw new Opaque();
  }

  try {
    for (const command of commands) visit(parseScript(command));
  } catch (error) {
    if ([Opaque, ShellError, Refusal].some((kind) => error instanceof kind)) return null;
    throw error;
  }
  if (writes.some((name) => INCLUDABLE.test(name))) return null;
  const paths = (named: string[], more: string[]): PathSet => {
    const files = named.filter((name) => /^(?!\/dev\/)[^-]/.test(name));
    return new PathSet([...files, ...more].map((name) => project.pathOf(name)));
  };
  const assembles = [...reads, ...known.reads].some((name) => /\.[sS]$/.test(name));
  return {
    reads: paths(reads, known.reads),
    writes: paths(writes, known.writes),
    includesAnything: assembles && !project.session.options.includesOnlyHeaders,
  };
}

/** A Perl script may open any file, though sign.pl and its like open only those that they are given. */
function opensUnnamedFiles(program: string, args: string[], project: Project): boolean {
  if (!/(^|\/)perl$|\.pl$/.test(program)) return false;
  const script = program.endsWith('.pl') ? program : args.find((arg) => arg[0] !== '-');
  const text = [...args, project.session.files.text(project.pathOf(script ?? '.'))].join('\n');
  // `entry("open")` opens nothing.
  return /\bopen\b(?!["']|.*\bARGV\b)\s*(\(|my\b|\$|[A-Z])/.test(text);
}

function literal(word: Word): string {
  return word
    .map((part) => {
      // A lone `[` is the test command.
      if (part.kind !== 'text' || (!part.quoted && /[*?]|\[./.test(part.text))) throw new Opaque();
      return part.text;
    })
    .join('');
}

function written(program: string, args: string[], project: Project): string[] {
  const operands = args.filter((arg) => arg[0] !== '-');
  const valuesOf = (option: RegExp): string[] =>
    args.flatMap((arg, at) =>
      option.test(arg) ? [arg.replace(option, '') || args[at + 1] || ''] : [],
    );
  if (ONLY_READS.test(program)) return [];
  if (/(^|-)objcopy$/.test(program)) {
    return args.filter((arg, at) => arg[0] !== '-' && !/^-[OjRIB]$/.test(args[at - 1] ?? ''));
  }
  if (WRITES_OPERANDS.test(program)) return operands;
  if (program === 'sed' && !args.some((arg) => /^-[-a-zE]*i/.test(arg))) return [];
  if (program === 'dd') return valuesOf(/^of=/);
  if (program === 'cp' && operands.length === args.length) return operands.slice(-1);
  if (program === 'mkdir' && args[0] === '-p') {
    if (operands.every((name) => project.session.files.stat(project.pathOf(name)))) return [];
  }
  if (LINKER.test(program) || COMPILER.test(program)) {
    const given = valuesOf(/^(-o|--output=?)/);
    const sources = operands.filter((name) => /\.[csS]$/.test(name));
    const implied = args.some((arg) => /^-[cSEM]M?$/.test(arg))
      ? sources.map((name) => `${withoutSuffix(fileOf(name))}.${args.includes('-S') ? 's' : 'o'}`)
      : ['a.out'];
    const outputs = given.length > 0 ? given : implied;
    const lists = outputs.map((name) => `${withoutSuffix(name)}.d`);
    return [...outputs, ...lists, ...valuesOf(/^(-MF|--?Map=?)/)];
  }
  throw new Opaque();
}

/** Whether `later` must wait for `earlier` to give what a serial build would. */
export function clashes(earlier: Footprint, later: Footprint): boolean {
  if (earlier.writes.meets(later.reads) || earlier.writes.meets(later.writes)) return true;
  if (earlier.reads.meets(later.writes)) return true;
  // Assembly can take in any file with .incbin, though hardly an object file.
  return later.includesAnything && [...earlier.writes.paths].some((path) => !/\.[od]$/.test(path));
}
