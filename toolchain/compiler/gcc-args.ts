/** Reads a gcc command line. Only what is recognised here can ever reach clang. */
import type { Target } from '../context/target';
import { Refusal } from '../sandbox/problems';
import { ToolError } from '../shell/tool';

export type Language = 'c' | 'assembler' | 'assembler-with-cpp';
export type Stage = 'dependencies' | 'preprocess' | 'check' | 'assembly' | 'object' | 'link';

export interface GccCommand {
  stage: Stage;
  /** In order. `language` is null for objects and libraries. */
  inputs: { name: string; language: Language | null }[];
  output: string | null;
  optimisation: string;
  /** Already in the spelling of `clang -cc1`. */
  flags: string[];
  /** Those of them that the assembler takes too. */
  cpuFlags: string[];
  /** Null leaves it to the machine. */
  isCharSigned: boolean | null;
  sanitizesThreads: boolean;
  /** Each `-DNAME=value` and `-UNAME`, in order. */
  macros: string[];
  quoteFolders: string[];
  includeFolders: string[];
  lateFolders: string[];
  forcedIncludes: string[];
  dependencies: {
    wanted: boolean;
    file: string | null;
    targets: string[];
    allowMissing: boolean;
    phonyHeaders: boolean;
  };
  linkerArgs: string[];
  /** Whether it has an option that only code for the guest would be given. */
  looksFreestanding: boolean;
  noStandardLibrary: boolean;
  /** Options that are harmless but unknown, and so have no effect. */
  ignored: string[];
}

/** Earlier ones win, as in `gcc -c -E`. */
const STAGES: [Stage, RegExp][] = [
  ['dependencies', /^-MM?$/],
  ['preprocess', /^-E$/],
  ['check', /^-fsyntax-only$/],
  ['assembly', /^-S$/],
  ['object', /^-c$/],
];

/** Each takes a value, either attached or as the next word. */
const WITH_VALUE =
  /^(-o|-x|-D|-U|-I|-L|-l|-MF|-MT|-MQ|-iquote|-isystem|-idirafter|-include|-imacros|-Xlinker|-T(?:text|data|bss)?|-[euz]$|--param)=?(.*)$/s;

/** Not `-fms-extensions`: clang assembles its `__asm { }` blocks apart, where no guard holds. */
const PASSED =
  /^-(w|P|C|dM|pedantic|std=(c|gnu)(89|90|99|11|17|18|2x|23)|W(no-)?[a-z][a-z0-9+-]*(=\d+)?|f(wrapv|gnu89-inline|short-enums|short-wchar|function-sections|data-sections|no-inline|no-inline-functions|no-optimize-sibling-calls|no-jump-tables|no-zero-initialized-in-bss|freestanding))$/;

const RESPELT = new Map([
  ['-ansi', '-std=c89'],
  ['-W', '-Wextra'],
  ['-fno-strict-overflow', '-fwrapv'],
  ['-fpack-struct', '-fpack-struct=1'],
]);

/** Settled by cc1-flags.ts whatever the tree asks, or without meaning here. */
const DROPPED = [
  /^-W(error.*|no-error.*|fatal-errors|a,.*|p,.*)$/,
  /^-(g.*|static.*|no-?pie|pie|pipe|pedantic-errors|pthread|s|v|nostdinc|save-temps|nodefaultlibs)$/,
  /^-f(no-)?(pic|PIC|pie|PIE|builtin.*|common|strict-aliasing|omit-frame-pointer|stack-.*|var-tracking.*|(asynchronous-)?unwind-tables|exceptions|cf-protection.*|diagnostics-.*|tree-.*|ipa-.*|delete-null-pointer-checks|aggressive-loop-optimizations|permissive|plt|ident|lto|inline.*|unroll-.*|toplevel-reorder|reorder-.*|message-length=.*|max-errors=.*)$/,
];

const FREESTANDING = /^-(nostdinc|nostdlib|ffreestanding|fno-builtin|fno-pic)$/;

/** These would load or start native code, or take arguments from a file. */
const REFUSED =
  /^(@|-B|-fplugin|-fpass-plugin|-fuse-ld|-X(?!linker)|-mllvm|--?specs|-wrapper|--sysroot|-isysroot|-ivfsoverlay)/;

export function parseGccArgs(args: readonly string[], target: Target): GccCommand {
  const command: GccCommand = {
    stage: STAGES.find(([, option]) => args.some((arg) => option.test(arg)))?.[0] ?? 'link',
    inputs: [],
    output: null,
    optimisation: '-O0',
    flags: [],
    cpuFlags: [],
    isCharSigned: null,
    sanitizesThreads: false,
    macros: [],
    quoteFolders: [],
    includeFolders: [],
    lateFolders: [],
    forcedIncludes: [],
    dependencies: {
      wanted: false,
      file: null,
      targets: [],
      allowMissing: false,
      phonyHeaders: false,
    },
    linkerArgs: [],
    looksFreestanding: args.some(
      (arg) => FREESTANDING.test(arg) || target.choosingOption.test(arg),
    ),
    noStandardLibrary: args.some((arg) => /^-nost(dlib|artfiles)$/.test(arg)),
    ignored: [],
  };
  let language: Language | null = null;
  for (let at = 0; at < args.length; at++) {
    const arg = args[at];
    if (REFUSED.test(arg)) throw new Refusal(`the compiler option '${arg}' is not allowed`);
    const valued = WITH_VALUE.exec(arg);
    if (arg === '-' || !arg.startsWith('-')) {
      command.inputs.push({ name: arg, language: language ?? languageOf(arg) });
    } else if (valued) {
      const value = valued[2] || args[++at];
      // A bare -D would take clang's next argument for its own.
      if (value === undefined || (value === '' && /^-[DU]/.test(arg)))
        throw new ToolError(`missing argument to '${arg}'`);
      if (valued[1] === '-x') language = namedLanguage(value);
      else takeValue(command, valued[1], value);
    } else if (arg.startsWith('-m')) {
      const flags = target.machineOption(arg);
      if (flags) command.flags.push(...flags);
      else command.ignored.push(arg);
      if (flags?.[0]?.startsWith('-target-')) command.cpuFlags.push(...flags);
    } else {
      takeSwitch(command, arg);
    }
  }
  return command;
}

/** The macros as a header would define them. The blank lines end one that ends in a backslash. */
export function macroLines({ macros }: GccCommand): string {
  const lines = macros.map((macro) => {
    const [, option, name, value = '1'] = /^-(.)([^=\r\n]*)(?:=(.*))?/.exec(macro)!;
    return option === 'D' ? `#define ${name} ${value}` : `#undef ${name}`;
  });
  return lines.map((line) => `#line 1 "<command line>"\n${line}\n\n`).join('');
}

function takeValue(command: GccCommand, option: string, value: string): void {
  if (option === '-o') command.output = value;
  else if (option === '-D' || option === '-U') command.macros.push(option + value);
  else if (option === '-I') command.includeFolders.push(value);
  else if (option === '-iquote') command.quoteFolders.push(value);
  else if (option === '-isystem' || option === '-idirafter') command.lateFolders.push(value);
  else if (option === '-include' || option === '-imacros') command.forcedIncludes.push(value);
  else if (option === '-MF') command.dependencies.file = value;
  else if (option === '-MT' || option === '-MQ') command.dependencies.targets.push(value);
  else if (option === '-Xlinker') command.linkerArgs.push(value);
  else if (option !== '--param') command.linkerArgs.push(option, value);
}

function takeSwitch(command: GccCommand, arg: string): void {
  const viaPreprocessor = /^-Wp,-MM?D,(.+)$/.exec(arg);
  if (viaPreprocessor)
    Object.assign(command.dependencies, { wanted: true, file: viaPreprocessor[1] });
  else if (/^-MM?D$/.test(arg)) command.dependencies.wanted = true;
  else if (arg === '-MG') command.dependencies.allowMissing = true;
  else if (arg === '-MP') command.dependencies.phonyHeaders = true;
  else if (/^-O([0-9sgz]|fast)?$/.test(arg)) command.optimisation = optimisationLevel(arg);
  else if (arg.startsWith('-Wl,')) command.linkerArgs.push(...arg.split(',').slice(1));
  else if (/^-[Nnr]$/.test(arg)) command.linkerArgs.push(arg);
  else if (/^-f(no-)?(un)?signed-char$/.test(arg))
    command.isCharSigned = /^-f(no-un)?signed/.test(arg);
  else if (arg === '-fsanitize=thread') command.sanitizesThreads = true;
  else if (RESPELT.has(arg)) command.flags.push(RESPELT.get(arg)!);
  else if (DROPPED.some((pattern) => pattern.test(arg))) return;
  else if (PASSED.test(arg)) command.flags.push(arg);
  else if (/^-[fW]/.test(arg) && arg !== '-fsyntax-only') command.ignored.push(arg);
  else if (!/^-(c|S|E|MM?|fsyntax-only|nostdlib|nostartfiles)$/.test(arg)) {
    throw new ToolError(`the option '${arg}' is not supported`);
  }
}

function optimisationLevel(option: string): string {
  if (option === '-O' || option === '-Og') return '-O1';
  return /^-O[012sz]$/.test(option) ? option : '-O2';
}

function languageOf(name: string): Language | null {
  if (/\.(cc|cpp|cxx|rs)$/.test(name))
    throw new ToolError(`${name}: only C and assembly can be built`);
  if (/\.[chi]$/.test(name) || name === '-') return 'c';
  if (/\.(S|sx)$/.test(name)) return 'assembler-with-cpp';
  return name.endsWith('.s') ? 'assembler' : null;
}

function namedLanguage(name: string): Language | null {
  if (name === 'none') return null;
  if (name === 'c' || name === 'assembler' || name === 'assembler-with-cpp') return name;
  throw new ToolError(`the language '${name}' is not supported`);
}
