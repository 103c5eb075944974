/** Which of clang's warnings gcc 12 gives too, by what name, and under which of its flags. */
import { lex } from '../../csource';
import { registerVariablesIn } from '../compiler/like-gcc/signs';

/** What turns a warning on without its own flag. */
type Group = 'default' | 'all' | 'extra' | 'none';

/** One of clang's warnings, and its file's text, cut in two where it points. */
export interface Remark {
  message: string;
  before: string;
  after: string;
}

export interface GccWarning {
  /** Null where gcc has no flag for it. */
  name: string | null;
  group: Group | 'error';
  /** Whether gcc speaks only when it optimises, and then not always. */
  isChance?: boolean;
  /** Where clang's warning covers more than gcc's. */
  when?: (remark: Remark) => boolean;
}

const saying = (words: RegExp) => (remark: Remark) => words.test(remark.message);
const notSaying = (words: RegExp) => (remark: Remark) => !words.test(remark.message);

/** For each of gcc's warnings, clang's names for it. The first row that fits is taken. */
const ROWS: [clang: string, gcc: GccWarning][] = [
  ['unicode-whitespace', { name: null, group: 'error' }],
  ['gnu-folding-constant', { name: null, group: 'error', when: saying(/variable length array/) }],
  ['gcc-compat', { name: null, group: 'error', when: saying(/for loop initializers/) }],

  ...same('default', 'implicit-function-declaration implicit-int int-conversion multichar'),
  ...same('default', 'pointer-compare'),
  ...same('default', 'shift-count-overflow shift-count-negative sizeof-array-argument'),
  ...same('default', 'pointer-to-int-cast int-to-pointer-cast deprecated-declarations'),
  ['void-pointer-to-int-cast', { name: 'pointer-to-int-cast', group: 'default' }],
  ['int-to-void-pointer-cast', { name: 'int-to-pointer-cast', group: 'default' }],
  [
    'incompatible-pointer-types incompatible-function-pointer-types',
    { name: 'incompatible-pointer-types', group: 'default' },
  ],
  [
    'incompatible-pointer-types-discards-qualifiers',
    { name: 'discarded-qualifiers', group: 'default' },
  ],
  ['return-mismatch', { name: 'return-type', group: 'default' }],
  ['return-stack-address', { name: 'return-local-addr', group: 'default' }],
  ['division-by-zero', { name: 'div-by-zero', group: 'default' }],
  ['integer-overflow', { name: 'overflow', group: 'default' }],
  ['constant-conversion', { name: 'overflow', group: 'default', when: losesBits }],
  // gcc lets some small differences pass, and has other functions built in.
  [
    'incompatible-library-redeclaration',
    { name: 'builtin-declaration-mismatch', group: 'default', isChance: true },
  ],
  ['#warnings', { name: 'cpp', group: 'default' }],
  [
    'pointer-integer-compare compare-distinct-pointer-types conditional-type-mismatch ' +
      'pointer-type-mismatch macro-redefined excess-initializers visibility extra-tokens ' +
      'missing-declarations unknown-escape-sequence invalid-noreturn extern-initializer backslash-newline-escape',
    { name: null, group: 'default' },
  ],

  ...same('all', 'unused-variable unused-label unused-value char-subscripts comment'),
  ['pointer-sign', { name: 'pointer-sign', group: 'all', when: isNotInAtomic }],
  ...same('all', 'misleading-indentation missing-braces switch return-type format'),
  ...same('all', 'logical-not-parentheses sizeof-pointer-div infinite-recursion unknown-pragmas'),
  ...same('all', 'duplicate-decl-specifier dangling-else enum-compare'),
  ...same('all', 'format-extra-args format-zero-length'),
  ['format-insufficient-args format-invalid-specifier', { name: 'format', group: 'all' }],
  ['uninitialized', { name: 'uninitialized', group: 'all', when: isReallyUnset }],
  ['empty-body', { name: 'misleading-indentation', group: 'all', when: seemsToGuard }],
  [
    'tautological-constant-out-of-range-compare tautological-constant-compare',
    { name: 'bool-compare', group: 'all', when: saying(/boolean expression/) },
  ],
  ['unused-const-variable', { name: 'unused-variable', group: 'all' }],
  ['unused-comparison', { name: 'unused-value', group: 'all' }],
  ['unused-local-typedef', { name: 'unused-local-typedefs', group: 'all' }],
  ['unused-function', { name: 'unused-function', group: 'all', when: isNotInline }],
  ['undefined-internal', { name: null, group: 'default' }],
  [
    'unused-but-set-variable',
    { name: 'unused-but-set-variable', group: 'all', when: isOnlyAssigned },
  ],
  [
    'logical-op-parentheses bitwise-op-parentheses shift-op-parentheses',
    { name: 'parentheses', group: 'all' },
  ],
  ['parentheses', { name: 'parentheses', group: 'all', when: notSaying(/'\?:'/) }],
  ['unsequenced', { name: 'sequence-point', group: 'all' }],
  [
    'string-compare pointer-bool-conversion tautological-pointer-compare',
    { name: 'address', group: 'all' },
  ],
  ['tautological-compare', { name: 'tautological-compare', group: 'all', when: saying(/^self-/) }],
  ['main-return-type', { name: 'main', group: 'all' }],
  ['array-bounds', { name: 'array-bounds', group: 'all', isChance: true }],
  [
    'sometimes-uninitialized conditional-uninitialized',
    { name: 'maybe-uninitialized', group: 'all', isChance: true },
  ],

  ...same('extra', 'sign-compare unused-parameter empty-body missing-field-initializers'),
  ...same('none', 'shadow strict-prototypes missing-prototypes vla undef pointer-arith'),
  ...same('none', 'declaration-after-statement'),
];

function same(group: Group, names: string): [string, GccWarning][] {
  return names.split(' ').map((name) => [name, { name, group }]);
}

/** Flags that stand for several warnings, besides `-Wall` and `-Wextra`. */
const FAMILIES: Record<string, RegExp> = {
  unused: /^unused-(?!parameter)/,
  implicit: /^implicit-/,
  uninitialized: /^maybe-uninitialized$/,
  format: /^format-/,
  parentheses: /^dangling-else$/,
};

/** Makes clang give every warning that gcc could, whatever the tree's flags, and none as an error. */
export const CLANG_FLAGS = [
  '-Wno-everything',
  ...ROWS.flatMap(([names]) => names.split(' ')).map((name) => `-W${name}`),
];

export function gccWarningFor(clangName: string, remark: Remark): GccWarning | undefined {
  return ROWS.find(
    ([names, { when }]) => names.split(' ').includes(clangName) && (when?.(remark) ?? true),
  )?.[1];
}

/** What gcc makes of a warning, given these arguments. Null if it says nothing. */
export function severityUnder(
  args: readonly string[],
  { name, group, isChance }: GccWarning,
): 'error' | 'warning' | null {
  if (group === 'error') return 'error';
  if (args.includes('-w') || (isChance && !optimises(args))) return null;
  if (name === 'main' && args.includes('-ffreestanding')) return null;
  /** The last of these flags or their opposites decides. */
  const setting = (...flags: string[]): boolean | undefined => {
    const last = args.findLast((arg) => flags.some((f) => arg === `-W${f}` || arg === `-Wno-${f}`));
    return last === undefined ? undefined : !last.startsWith('-Wno-');
  };
  const families = Object.keys(FAMILIES).filter((family) => FAMILIES[family].test(name ?? ''));
  const byGroup = {
    default: true,
    all: setting('all'),
    extra:
      (setting('extra') ?? args.includes('-W')) && (name !== 'unused-parameter' || setting('all')),
    none: false,
  };
  const own = args.findLast((arg) =>
    [`-W${name}`, `-Wno-${name}`, `-Werror=${name}`].includes(arg),
  );
  const isOn = own ? !own.startsWith('-Wno-') : (setting(...families) ?? byGroup[group]);
  if (!isOn) return null;
  return (setting(`error=${name}`) ?? setting('error')) ? 'error' : 'warning';
}

export function optimises(args: readonly string[]): boolean {
  return (args.findLast((arg) => arg.startsWith('-O')) ?? '-O0') !== '-O0';
}

/** `char c = 200` only changes sign, which gcc lets pass. */
function losesBits({ message }: Remark): boolean {
  const [from, to] = /from (-?\d+) to (-?\d+)/.exec(message)?.slice(1).map(Number) ?? [];
  return !(
    to < 0 && [2 ** 8, 2 ** 16, 2 ** 32].some((range) => from < range && from - to === range)
  );
}

/** Of the pointers that its atomic operations are given, gcc compares only the sizes. */
function isNotInAtomic({ before }: Remark): boolean {
  return !/\b__atomic_\w+\s*\([^();]*$/.test(before);
}

function isNotInline({ before }: Remark): boolean {
  const texts = lex(before, 'c').tokens.map(({ text }) => text);
  const start = texts.findLastIndex((text) => text === ';' || text === '}') + 1;
  return !texts.slice(start).some((text) => /^(__)?inline(__)?$/.test(text));
}

/** A variable that names a register has its value, and `int n = n;` is how one tells gcc to keep quiet. */
function isReallyUnset({ message, before, after }: Remark): boolean {
  const name = /^\w+/.exec(after)?.[0];
  if (registerVariablesIn(lex(before, 'c').tokens).some(([variable]) => variable === name))
    return false;
  const isAlone = before.trimEnd().endsWith('=') && /^\w+\s*[;,]/.test(after);
  return !(isAlone && message.includes('own initialization'));
}

/** Whether the line below `if (...);` is laid out as its body. */
function seemsToGuard({ before, after }: Remark): boolean {
  const [, next] = lex(after, 'c').tokens;
  if (!next?.startsLine || next.text === '}' || next.directive >= 0) return false;
  const indentOfLast = (text: string): number =>
    text
      .slice(text.lastIndexOf('\n') + 1)
      .replaceAll('\t', ' '.repeat(8))
      .search(/\S|$/);
  const deeper = indentOfLast(after.slice(0, next.start)) - indentOfLast(before);
  return deeper > 0 || (deeper === 0 && next.text === '{');
}

/** To gcc 12, `n++` and `n += 1` are uses of `n`. */
function isOnlyAssigned({ message, after }: Remark): boolean {
  const name = /'(\w+)'/.exec(message)?.[1];
  const texts = lex(after, 'c').tokens.map(({ text }) => text);
  let depth = 0;
  for (let at = 1; at < texts.length && depth >= 0; at++) {
    depth += Number(texts[at] === '{') - Number(texts[at] === '}');
    const isMember = texts[at - 1] === '.' || texts[at - 1] === '->';
    if (texts[at] === name && !isMember && texts[at + 1] !== '=') return false;
  }
  return true;
}
