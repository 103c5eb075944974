/**
 * The flags that make clang treat a tree as the gcc of its day did. They are those of `clang -cc1`,
 * the compiler proper: its driver would add nothing but process starts and the host's search paths.
 */
import type { Target } from '../context/target';
import type { Language } from './gcc-args';
import { reservingFlags } from './like-gcc/global-registers';

/** The guest is the emulated machine. Host programs, such as mkfs, become WebAssembly. */
export type Platform = 'guest' | 'host';

export const DEBUG_INFO = [
  '-debug-info-kind=standalone',
  '-dwarf-version=4',
  '-fdebug-compilation-dir=.',
];

const COMMON = [
  ...['-disable-llvm-verifier', '-discard-value-names', '-ferror-limit', '50'],
  // Or a source could have its errors pass for a crash of ours.
  '-disable-pragma-debug-crash',
  ...['-nostdsysteminc', '-nobuiltininc', '-fgnuc-version=9.4.0', '-std=gnu17'],
  ...['-mrelocation-model', 'static', '-fno-builtin', '-relaxed-aliasing', '-fno-unroll-loops'],
  // Left to itself, clang silently deletes loads from address 0, empty loops, and calls that pass
  // a variable not yet set.
  ...['-fno-delete-null-pointer-checks', '-fno-finite-loops', '-no-enable-noundef-analysis'],
  // Kernel code counts across 0x80000000 in ints and pointers, and gcc mostly lets it.
  ...['-fwrapv', '-fwrapv-pointer'],
];

const GUEST = [
  ...DEBUG_INFO,
  ...['-debugger-tuning=gdb', '-mframe-pointer=all', '-fcommon'],
  // A panic is recognised by the CPU reaching this function.
  ...['-mllvm', '-force-attribute=panic:noinline'],
];

/** Running into code that cannot be reached is a fault, at the price of a few bytes. */
const KEPT_FAULTS = ['-mllvm', '-trap-unreachable', '-mllvm', '-no-trap-after-noreturn'];

/** For MIT's race detector, which the tree brings. It has only the hooks for plain reads and writes. */
const THREAD_SANITIZER = [
  '-fsanitize=thread',
  ...['memintrinsics', 'atomics'].flatMap((kind) => ['-mllvm', `-tsan-instrument-${kind}=0`]),
];

/** After the tree's own -W flags, so that these have the last word. */
export const WARNINGS = [
  // Errors in clang, but only warnings up to gcc 13.
  ...[
    'implicit-function-declaration',
    'implicit-int',
    'int-conversion',
    'incompatible-pointer-types',
    'incompatible-function-pointer-types',
    'return-mismatch',
    'return-type',
    'parentheses',
  ].map((name) => `-Wno-error=${name}`),
  // Remarks on matters of style, which gcc does not make and stock trees are full of.
  ...[
    'unknown-warning-option',
    'deprecated-non-prototype',
    'gnu-designator',
    'gnu-folding-constant',
    'c23-extensions',
    'typedef-redefinition',
    'main-return-type',
    'null-dereference',
    'invalid-source-encoding',
    'unknown-pragmas',
    'overlength-strings',
  ].map((name) => `-Wno-${name}`),
];

export interface CodeOptions {
  target: Target;
  platform: Platform;
  language: Language;
  name: string;
  text: string;
  optimisation: string;
  isCharSigned: boolean | null;
  sanitizesThreads: boolean;
  debug: boolean;
  /** Whether a header of the tree has a function that is `inline` but not `static`. */
  hasBareInlineHeader: boolean;
  reservedByHeaders: string[];
}

export function codeFlags(options: CodeOptions): string[] {
  const { target, platform, optimisation } = options;
  const isCharSigned = options.isCharSigned ?? (platform === 'host' || target.habits.isCharSigned);
  const common = isCharSigned ? COMMON : [...COMMON, '-fno-signed-char'];
  if (platform === 'host') return ['-triple', 'wasm32', ...common, '-O0'];
  const guest = [...target.cpuFlags, ...GUEST, ...common];
  if (target.isBootCode(options.name)) return [...guest, '-Oz'];
  const unoptimised = options.debug || asksForNoOptimisation(options.text);
  const level = unoptimised ? '-O0' : optimisation;
  return [
    ...guest,
    ...target.codeFlags(optimisation),
    ...options.reservedByHeaders,
    ...reservingFlags(options.text, target),
    ...(options.sanitizesThreads ? THREAD_SANITIZER : []),
    ...KEPT_FAULTS,
    ...inlineFlags(options),
    ...mainFlags(options, level),
    level,
  ];
}

/**
 * From -O2 on, gcc gives `main` a section of its own, which ld puts first. These flags give it one
 * too, and linker/link.ts does the rest. Without optimisation `hot` has no effect.
 */
function mainFlags({ optimisation, text }: CodeOptions, level: string): string[] {
  if (!/^-O[2sz]$/.test(optimisation)) return [];
  if (level !== '-O0') return ['-mllvm', '-force-attribute=main:hot'];
  return /\bmain\s*\(/.test(text) ? ['-ffunction-sections'] : [];
}

export function hasBareInline(text: string): boolean {
  return /^inline\s(?![^(]*\bstatic\b)/m.test(text);
}

/**
 * Since C99 a bare `inline` function has no code of its own, so it links only if every call is
 * inlined. That must not depend on the compiler's taste, or on a debug build.
 */
function inlineFlags({ text, hasBareInlineHeader }: CodeOptions): string[] {
  if (hasBareInlineHeader) return ['-Dinline=inline __attribute__((__always_inline__))'];
  return hasBareInline(text) ? ['-fgnu89-inline'] : [];
}

/** Stack-growth tests use gcc's pragma to keep their recursion, and clang ignores it. */
function asksForNoOptimisation(text: string): boolean {
  return /(^[ \t]*#[ \t]*pragma[ \t]+GCC[ \t]+|\(\([ \t]*(__)?)optimize(__)?[ \t(]*"?-?O?0/m.test(
    text,
  );
}
