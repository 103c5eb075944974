/** Reads a GNU ld command line. Only what is recognised here can ever reach LLD. */
import type { Target } from '../context/target';
import { Refusal } from '../sandbox/problems';
import { ToolError } from '../shell/tool';

export type LdItem =
  | { kind: 'file'; name: string; binary: boolean }
  | { kind: 'script' | 'library'; name: string }
  /** One word that names no file, in LLD's spelling. */
  | { kind: 'option'; text: string };

export interface LdCommand {
  items: LdItem[];
  libraryFolders: string[];
  output: string;
  map: string | null;
  rawBinary: boolean;
  relocatable: boolean;
}

const SHORT_NAMES: Record<string, string> = {
  o: 'output',
  e: 'entry',
  T: 'script',
  b: 'format',
  u: 'undefined',
  l: 'library',
  L: 'library-path',
  m: 'emulation',
  z: 'keyword',
  N: 'omagic',
  n: 'nmagic',
  r: 'relocatable',
  i: 'relocatable',
};

const WITH_VALUE =
  /^(output|entry|script|format|undefined|library|library-path|emulation|keyword|Ttext|Tdata|Tbss|Ttext-segment|section-start|defsym|wrap|oformat|Map|image-base|retain-symbols-file|rpath|rpath-link)$/;
const PASSED =
  /^(omagic|nmagic|relocatable|(no-)?gc-sections|no-relax|(no-)?whole-archive|allow-multiple-definition)$/;
/** Stripping is left to the disk, so that the host's copy keeps its symbols. */
const DROPPED =
  /^([sSxXgMOt()]\d?|static|Bstatic|nostdlib|nostartfiles|no-?pie|strip-.*|discard-.*|(start|end)-group|(no-)?warn-.*|(no-)?fatal-warnings|build-id.*|no-dynamic-linker|no-undefined|(no-)?as-needed|relax|print-map|hash-style=.*)$/;

export function parseLdArgs(args: readonly string[], target: Target): LdCommand {
  const command: LdCommand = {
    items: [],
    libraryFolders: [],
    output: 'a.out',
    map: null,
    rawBinary: false,
    relocatable: false,
  };
  const option = (text: string): number => command.items.push({ kind: 'option', text });
  let binary = false;
  for (let at = 0; at < args.length; at++) {
    const arg = args[at];
    if (/^(@|--?plugin|--?load-pass-plugin|--?mllvm|--?sysroot)/.test(arg)) {
      throw new Refusal(`the linker option '${arg}' is not allowed`);
    }
    if (!arg.startsWith('-')) {
      if (!isHostLibgcc(arg)) command.items.push({ kind: 'file', name: arg, binary });
      continue;
    }
    const [name, attached] = splitOption(arg);
    if (PASSED.test(name)) {
      command.relocatable ||= name === 'relocatable';
      option(`--${name}`);
      continue;
    }
    if (DROPPED.test(name)) continue;
    if (!WITH_VALUE.test(name)) throw new ToolError(`the option '${arg}' is not supported`);
    const value = attached ?? args[++at];
    if (value === undefined) throw new ToolError(`missing argument to '${arg}'`);
    if (/^(retain-symbols-file|rpath.*)$/.test(name)) continue;
    if (name === 'output') command.output = value;
    else if (name === 'Map') command.map = value;
    else if (name === 'format') binary = value === 'binary';
    else if (name === 'oformat') command.rawBinary = value === 'binary';
    else if (name === 'library-path') command.libraryFolders.push(value);
    else if (name === 'script' || name === 'library')
      command.items.push({ kind: name, name: value });
    else if (name === 'Ttext-segment') option(`--image-base=0x${value.replace(/^0x/i, '')}`);
    else if (name === 'emulation') requireTarget(value, target);
    else if (name !== 'keyword') option(`--${name}=${value}`);
    else if (/^(muldefs|(max|common)-page-size=\w+)$/.test(value)) option(`-z${value}`);
  }
  return command;
}

/** Long options take one dash or two; a short one may have its value attached. */
function splitOption(arg: string): [name: string, value?: string] {
  const word = arg.replace(/^--?/, '');
  if (Object.hasOwn(SHORT_NAMES, word)) return [SHORT_NAMES[word]];
  if (PASSED.test(word) || DROPPED.test(word)) return [word];
  const [, long, value] = /^([^=]*)(?:=(.*))?$/s.exec(word)!;
  if (WITH_VALUE.test(long)) return [long, value];
  const address = /^(Ttext|Tdata|Tbss)((?:0x)?[0-9a-f]+)$/i.exec(word);
  if (address) return [address[1], address[2]];
  return /^-[oeTbulLmz]/.test(arg) ? [SHORT_NAMES[word[0]], word.slice(1)] : [word];
}

function requireTarget(emulation: string, { names, title }: Target): void {
  if (!emulation.includes(names.architecture))
    throw new ToolError(`-m ${emulation} is not ${title}, which xv6 Lab runs`);
}

/** Some Makefiles name it by its path on their author's computer. support/runtime stands in. */
export function isHostLibgcc(name: string): boolean {
  return /^\/(usr|opt|lib)\b.*\/libgcc\.a$/.test(name);
}
