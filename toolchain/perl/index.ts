/**
 * The `perl` command: an interpreter for the Perl that generators such as usys.pl are written in.
 * docs/course-trees.md says how much of the language that is.
 */
import { readInput, treeName } from '../context/build-context';
import { readSector } from '../context/products';
import { withPlace } from '../make/errors';
import { problemAt, Refusal } from '../sandbox/problems';
import { statOf, type Sandbox } from '../sandbox/sandbox';
import { Budget, checkTextLength } from '../shell/budget';
import { toBuffer } from '../shell/streams';
import { ToolError, type Invocation } from '../shell/tool';
import { asBytes } from '../shell/utilities/call';
import { cleanText } from '../staging/text';
import type { Problem } from '../types';
import { fromBytes } from './files';
import { parseScript } from './parse-statements';
import { fill } from './places';
import { Jump, Runtime } from './runtime';
import { Script } from './scanner';
import { PerlError } from './syntax';
import { toIndex, type Cell, type Hash, type Value } from './values';

const DIED = 255;
const MAX_WARNINGS = 20;

/** What sign.pl and its like say when they give up, and what they leave unsaid. */
const BOOT_BLOCK = {
  complaint: /boot ?block.*too (large|big)/i,
  advice: '. Move code out of bootasm.S and bootmain.c into the kernel.',
};

/** Judged by its first line or else its name, since downloads and Windows lose the executable bit. */
export function isPerlScript(command: string, cwd: string, sandbox: Sandbox): boolean {
  const isNamedSo = command.endsWith('.pl');
  const file = isNamedSo || command.includes('/') ? sandbox.tryResolve(cwd, command) : null;
  const start = file && statOf(file)?.isFile() ? readSector(file, 0).toString('latin1') : '';
  return start.startsWith('#!') ? /^.*\bperl/.test(start) : isNamedSo;
}

interface Request {
  /** The letters of the switches. */
  switches: string;
  /** The script's name as it was given; null for one from `-e` or the standard input. */
  name: string | null;
  source: Uint8Array;
  args: string[];
}

function readCommandLine(call: Invocation): Request {
  const args = call.argv.slice(1);
  const lines: string[] = [];
  let switches = '';
  while (/^-./.test(args[0] ?? '')) {
    const arg = args.shift()!;
    if (arg === '--') break;
    const [, letters, inline] =
      /^-([wWnplic]*|M(?:strict|warnings))(?:[eE]([^]*))?$/.exec(arg) ?? [];
    if (letters === undefined)
      throw new ToolError(`xv6 Lab's Perl does not have the option ${arg}`);
    if (letters[0] === 'M') lines.push(`use ${letters.slice(1)};`);
    else switches += letters;
    if (inline === undefined) continue;
    switches += 'e';
    lines.push(inline || (args.shift() ?? ''));
  }
  if (switches.includes('e'))
    return { switches, name: null, source: Buffer.from(lines.join('\n')), args };
  const name = args.shift() ?? '-';
  if (name === '-') return { switches, name: null, source: toBuffer(call.stdin), args };
  return { switches, name, source: readInput(call, name), args };
}

/** What `perl -c` finds in a script's text, for errors as you type. */
export function checkPerlSyntax(file: string, text: string): Problem[] {
  try {
    parseScript(asBytes(text), new Script(new Budget()));
    return [];
  } catch (error) {
    if (!(error instanceof PerlError)) throw error;
    return [problemAt('error', fromBytes(error.message), { file, line: error.line })];
  }
}

/** As `./usys.pl`. */
export const perlScript = (call: Invocation): Promise<number> =>
  perl({ ...call, argv: ['perl', '--', ...call.argv] });

export async function perl(call: Invocation): Promise<number> {
  const { switches: given, name, source, args } = readCommandLine(call);
  checkTextLength(source.length);
  const text = asBytes(cleanText(source) ?? toBuffer(source).toString());
  const switches = given + (/^#!.*perl\S*\s+-(\w+)/.exec(text)?.[1] ?? '');
  const script = new Script(call.budget);
  script.warns = /w/i.test(switches);
  let runtime: Runtime | undefined;

  const placeOf = (line: number | undefined) =>
    name && line ? { file: treeName(call, name), line } : null;
  const tell = (severity: 'error' | 'warning', bytes: string, line: number | undefined): void => {
    const message = fromBytes(bytes).trimEnd();
    call.stderr.write(`${message} at ${name ?? '-e'} line ${line}.\n`);
    call.report({ severity, message, ...placeOf(line) });
  };
  const warned = new Set<string>();
  const warn = (message: string): void => {
    const key = `${runtime?.line} ${message}`;
    if (warned.size < MAX_WARNINGS && !warned.has(key)) tell('warning', message, runtime?.line);
    if (warned.size < MAX_WARNINGS) warned.add(key);
  };

  try {
    const program = parseScript(withLoop(text, switches), script);
    if (switches.includes('c')) return 0;
    runtime = new Runtime(call, script, warn);
    runtime.special('$0').value = asBytes(name ?? '-e');
    if (switches.includes('l')) runtime.special('$\\').value = '\n';
    runtime.files.editsInPlace = switches.includes('i');
    fill(runtime, runtime.globals.get('@ARGV') as Cell[], args.map(asBytes));
    fill(
      runtime,
      runtime.globals.get('%ENV') as Hash,
      Object.entries(call.env).flat().map(asBytes),
    );
    await runtime.statements(program);
    return 0;
  } catch (error) {
    if (error instanceof Refusal) throw withPlace(error, placeOf(runtime?.line));
    if (error instanceof Jump && error.kind === 'exit') {
      const status = toIndex(error.result as Value) & 255;
      const complaint = fromBytes(runtime?.files.complaint ?? '').trim();
      const advice = BOOT_BLOCK.complaint.test(complaint) ? BOOT_BLOCK.advice : '';
      const message = `${name ?? 'perl'}: ${complaint}${advice}`;
      if (status !== 0 && complaint) call.report({ severity: 'error', message });
      return status;
    }
    if (error instanceof Jump)
      tell('error', `this '${error.kind}' has nothing to leave`, runtime?.line);
    else if (error instanceof PerlError) tell('error', error.message, error.line ?? runtime?.line);
    else throw error;
    return DIED;
  } finally {
    runtime?.files.closeAll();
  }
}

/** `-n` and `-p` run the script for each line of input. No line of it moves. */
function withLoop(text: string, switches: string): string {
  if (!/[np]/.test(switches)) return text;
  const [first, last] = [
    switches.includes('l') ? 'chomp;' : '',
    switches.includes('p') ? 'print' : '',
  ];
  return `while (<>) { ${first} { ${text}\n} ${last} }`;
}
