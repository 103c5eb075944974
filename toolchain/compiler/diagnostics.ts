import path from 'node:path';
import type { BuildContext } from '../context/build-context';
import type { Invocation, Report } from '../shell/tool';

const DIAGNOSTIC = /^(?:(.+?):(\d+):(?:(\d+):)? )?(fatal error|error|warning|note): (.*)$/;
const INCLUDED_FROM = /^In file included from (.+):(\d+):$/;

type Place = Required<Pick<Report, 'file' | 'line' | 'column'>>;

/** Prints what clang said about `sourceName`, and reports each error and warning in it. */
export function reportCompilerMessages(
  call: Invocation,
  context: BuildContext,
  sourceName: string,
  messages: string,
): void {
  if (messages === '') return;
  call.stderr.write(messages);
  const found: { severity: Report['severity']; message: string; place: Place | null }[] = [];
  let includer: Place | null = null;
  const lines = messages.split(/\r?\n/);
  for (const [index, text] of lines.entries()) {
    const included = INCLUDED_FROM.exec(text);
    if (included) includer = placeInTree(context, included[1], included[2]) ?? includer;
    const match = DIAGNOSTIC.exec(text);
    if (!match || /^\s*\d* \|/.test(text) || text.includes('too many errors emitted')) continue;
    const [, file, line, column, kind, message] = match;
    const place = file ? placeInTree(context, file, line, column) : null;
    if (kind === 'note') {
      // A fault inside a macro or inline assembly is placed by the note that follows it.
      const last = found.at(-1);
      if (last) last.place ??= place;
    } else {
      const severity = kind === 'warning' ? 'warning' : 'error';
      const plain = explain(message, place, lines[index + 1]?.slice(Number(column) - 1) ?? '');
      found.push({ severity, message: plain, place: place ?? includer });
    }
    includer = null;
  }
  const wholeFile = sourceName === '-' ? {} : { file: sourceName, line: null, column: null };
  const unit = sourceName === '-' ? {} : { unit: sourceName };
  for (const { severity, message, place } of found) {
    call.report({ severity, message, ...(place ?? wholeFile), ...unit });
  }
}

function placeInTree(
  context: BuildContext,
  name: string,
  line: string,
  column?: string,
): Place | null {
  const file = path.posix.normalize(name.replaceAll('\\', '/'));
  if (/^(<|\/|\.\.\/|\w:)/.test(file)) return null;
  const place = { file, line: Math.max(Number(line), 1), column: null };
  if (!Number(column)) return place;
  // Clang counts bytes, and editors count characters.
  const text = context.tree.texts.get(file)?.split('\n', place.line)[place.line - 1] ?? '';
  const before = Buffer.from(text).subarray(0, Number(column) - 1);
  return { ...place, column: Number(column) - (before.length - before.toString().length) };
}

/** Clang's errors for C that only gcc accepts, what that C is, and what to write in its place. */
const ONLY_GCC: [error: RegExp, what: string, instead: string][] = [
  [
    /^function definition is not allowed here/,
    'a function inside a function',
    "Move it out, and pass it the variables that it uses. If it is not meant to be inside, a '}' is missing above",
  ],
  [
    /variable length array in structure/,
    'an array of variable length inside a struct',
    'Give it a constant size, or make it a pointer to memory that you allocate',
  ],
  [
    /^register '\w+' unsuitable for global register variables/,
    'a global variable in this register',
    'Use an ordinary variable, or read the register with an asm statement',
  ],
];

export function onlyGccAccepts(what: string, instead: string): string {
  return `gcc accepts ${what}, but xv6 Lab's compiler does not. ${instead}`;
}

/** `pointedAt` is the assembler's quotation of the line, from the column of the fault. */
function explain(message: string, place: Place | null, pointedAt: string): string {
  const operand = /^operand must be a constant/.test(message) && /^[A-Za-z_]\w*/.exec(pointedAt);
  if (operand) return `'${operand[0]}' is not defined as a number, and this instruction needs one`;
  const known = ONLY_GCC.find(([error]) => error.test(message));
  if (known) return onlyGccAccepts(known[1], known[2]);
  // To clang, a file outside the tree does not exist. Say why, whether or not it does.
  const name = /^'(.*)' file not found$/.exec(message)?.[1];
  if (name === undefined) return message;
  const reached = path.posix.join(path.posix.dirname(place?.file ?? '.'), name);
  return /^([/\\]|\w:)/.test(name) || reached.startsWith('../')
    ? `'${name}' is outside the tree, and a build may only use files inside it`
    : message;
}
