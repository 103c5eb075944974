/** What the shell's own utilities share: their arguments, options and input. */
import { checkStreamLength } from '../budget';
import { orComplain, readFile, toBuffer } from '../streams';
import { type Invocation, ToolError } from '../tool';

export interface Call extends Invocation {
  args: string[];
  /** Prints and reports a failure after which the utility goes on. */
  complain(message: string): void;
  /** As `which`. */
  locate(command: string): string | null;
  /** Runs another command with the same streams. */
  run(argv: string[], variables?: Record<string, string>): Promise<number>;
}

export type Utility = (call: Call) => number | Promise<number>;

export class Options {
  readonly operands: string[] = [];
  private readonly values = new Map<string, string[]>();

  /** `letters` is as for getopt: a colon follows each that takes a value. `long` maps to letters. */
  constructor(args: readonly string[], letters: string, long: Record<string, string> = {}) {
    const add = (letter: string, value: string | undefined): void => {
      if (value === undefined) throw new ToolError(`the option -${letter} needs a value`);
      this.values.set(letter, this.values.get(letter) ?? []);
      this.all(letter).push(value);
    };
    let ended = false;
    for (let index = 0; index < args.length; index++) {
      const arg = args[index];
      if (ended || !/^-./.test(arg)) {
        this.operands.push(arg);
      } else if (arg === '--') {
        ended = true;
      } else if (arg.startsWith('--')) {
        const [name] = arg.slice(2).split('=', 1);
        if (!Object.hasOwn(long, name)) throw new ToolError(`the option ${arg} is not supported`);
        const separate = letters.includes(`${long[name]}:`) && !arg.includes('=');
        add(long[name], separate ? args[++index] : arg.slice(name.length + 3));
      } else {
        for (let at = 1; at < arg.length; at++) {
          const letter = arg[at];
          if (!letters.includes(letter)) {
            throw new ToolError(`the option -${letter} is not supported`);
          }
          const takesValue = letters.includes(`${letter}:`);
          add(letter, takesValue ? arg.slice(at + 1) || args[++index] : '');
          if (takesValue) break;
        }
      }
    }
  }

  /** Whether any of the letters was given. */
  has(letters: string): boolean {
    return [...letters].some((letter) => this.values.has(letter));
  }

  all(letter: string): string[] {
    return this.values.get(letter) ?? [];
  }

  value(letter: string): string | undefined {
    return this.all(letter).at(-1);
  }
}

/** Text utilities work on strings of one character for each byte, so that any file survives. */
export const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

export function print(call: Call, bytes: string): void {
  call.budget.spend(bytes.length);
  call.stdout.write(Buffer.from(bytes, 'latin1'));
}

export function printLines(call: Call, lines: readonly string[]): void {
  checkStreamLength(lines.reduce((length, line) => length + line.length + 1, 0));
  if (lines.length > 0) print(call, `${lines.join('\n')}\n`);
}

export function readInput(call: Call, name: string): Buffer {
  return name === '-' || name === '/dev/stdin' ? toBuffer(call.stdin) : readFile(call, name);
}

export function readText(call: Call, name: string): string {
  const bytes = readInput(call, name);
  checkStreamLength(bytes.length);
  call.budget.spend(bytes.length * 4);
  return bytes.toString('latin1');
}

export function splitLines(text: string): string[] {
  const lines = text.split('\n');
  if (lines.at(-1) === '') lines.pop();
  return lines;
}

export const orStdin = (names: string[]): string[] => (names.length > 0 ? names : ['-']);

export const readLines = (call: Call, names: string[]): string[] =>
  orStdin(names).flatMap((name) => splitLines(readText(call, name)));

/** Handles every operand even if some fail, and gives the exit status. */
export function forEachOperand(
  call: Call,
  names: string[],
  handle: (name: string) => void,
): number {
  const results = names.map((name) => orComplain(call.complain, () => void handle(name)));
  return results.includes(null) ? 1 : 0;
}

export function parseCount(text: string): number {
  if (!/^[-+]?\d+$/.test(text.trim())) throw new ToolError(`'${text}' is not a whole number`);
  return Number(text);
}

/** A size such as `512`, `4k` or `1MB`. */
export function parseSize(text: string): number {
  const match = /^(\d+)(?:([bcw])|([kKMGT])(B|iB)?)?$/.exec(text);
  if (!match) throw new ToolError(`'${text}' is not a size`);
  const [, digits, unit, prefix, base] = match;
  if (unit) return Number(digits) * (unit === 'b' ? 512 : unit === 'w' ? 2 : 1);
  const power = prefix ? 'KMGT'.indexOf(prefix.toUpperCase()) + 1 : 0;
  return Number(digits) * (base === 'B' ? 1000 : 1024) ** power;
}
