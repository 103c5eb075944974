/**
 * Gives C the meaning that gcc gives it, where no flag of clang's does. It works on LLVM's text form
 * of the file, before any optimisation: there macros and types are already worked out, each local
 * variable is an `alloca`, and each instruction is one line that carries its place in the source.
 *
 * The text inside quotes is never touched, and nothing is added outside a function, so the assembler's
 * guard stays the first assembly of the module.
 */
import type { Target } from '../../context/target';
import { orderArguments, valuesIn } from './argument-order';

/**
 * For the run that writes the text. gcc inlines no large frame into its caller, which would then overflow
 * its stack before the call. The last flag makes a conversion that `mendConversion` can see.
 */
export const EMIT_IR = [
  '-emit-llvm',
  '-disable-llvm-passes',
  '-finline-max-stacksize=1024',
  '-fno-strict-float-cast-overflow',
];

export interface Mending {
  /** The register of each `register` variable, by its name. */
  registers: Map<string, string>;
  /** Whether the tree asks gcc to optimise. A debug build does not change that. */
  isOptimised: boolean;
  writesToLiteral: boolean;
}

export function mendIr(ir: string, mending: Mending, target: Target): string {
  const { registers, isOptimised, writesToLiteral } = mending;
  const variables = ir.matchAll(/^(!\d+) = !DILocalVariable\(name: "(\w+)", scope/gm);
  const reads = new Map<string, string>();
  for (const [, id, name] of variables) {
    const read = registers.has(name) && target.readRegister(registers.get(name)!);
    if (read) reads.set(id, read);
  }
  const writable = writesToLiteral ? keepLiteralWrites(ir, target) : ir;
  return withNamedValues(writable).replace(
    /^(define .*\{)\n([^]*?)\n\}$/gm,
    (_, head: string, body: string) => {
      const lines = reachPastScalars(nullForLocalAddress(body.split('\n')));
      const plain = plainVariables(lines);
      const ordered = orderArguments(lines, plain, target.habits.lastArgumentFirst);
      const mended = readRegisters(ordered, plain, reads)
        .flatMap((line) => (isOptimised ? startAtZero(line, plain) : [line]))
        .flatMap(keepVolatileWhole)
        .flatMap(mendConversion)
        .map(zeroForPoison)
        .flatMap((line) => (target.habits.divisionTraps ? [line] : hideDivisor(line)))
        .flatMap((line) => mendShift(line, isOptimised));
      // The first block has the number after the parameters', though it is not written.
      const entry = valuesIn(head).length;
      return `${head}\nv${entry}:\n${mended.join('\n')}\n}`;
    },
  );
}

/** LLVM drops a store to a constant. In xv6 it takes effect, or faults where constants are protected. */
function keepLiteralWrites(ir: string, { habits }: Target): string {
  return habits.protectsConstants
    ? ir.replace(/^( +store) (?=i8 )/gm, '$1 volatile ')
    : ir.replace(/^(@\.str[.\d]* = [a-z_ ]+) constant/gm, '$1 global');
}

/** Numbered values have to stay in order, and named ones need not. */
function withNamedValues(ir: string): string {
  return ir
    .replace(/"[^"\n]*"|%(\d+)/g, (all, number?: string) => (number ? `%v${number}` : all))
    .replace(/^\d+:/gm, 'v$&');
}

/** The local variables whose address is never taken, and whether each is ever assigned. */
function plainVariables(lines: string[]): Map<string, boolean> {
  const plain = new Map<string, boolean>();
  for (const line of lines) {
    if (/^ +(#dbg_|call void @llvm\.lifetime)/.test(line)) continue;
    const values = valuesIn(line);
    const access = /^ +(?:%\w+ = )?(alloca|load|store) /.exec(line)?.[1];
    if (access === 'alloca') plain.set(values.shift()!, false);
    const address = access && /, ptr (%\w+), align/.test(line) ? values.pop()! : '';
    if (access === 'store' && plain.has(address)) plain.set(address, true);
    for (const value of values) plain.delete(value);
  }
  return plain;
}

/**
 * To clang, `register uint sp asm("...")` is an ordinary variable outside an asm statement. One that
 * is never assigned can only be meant to show the register. `reads` is by the variable's debug record.
 */
function readRegisters(
  lines: string[],
  plain: Map<string, boolean>,
  reads: Map<string, string>,
): string[] {
  const byAddress = new Map<string, string | undefined>();
  return lines.map((line) => {
    const declared = /^ +#dbg_declare\(ptr (%\w+), (!\d+)/.exec(line);
    if (declared && plain.get(declared[1]) === false)
      byAddress.set(declared[1], reads.get(declared[2]));
    const load = /^ +(%\w+) = load (?:volatile )?(i32|i64|ptr), ptr (%\w+),/.exec(line);
    const read = load && byAddress.get(load[3]);
    if (!read) return line;
    return `  ${load[1]} = call ${load[2]} asm sideeffect "${read}", "=r"()${placeOf(line)}`;
  });
}

/** LLVM takes a test of a variable that was never set for unreachable. gcc starts it at 0. */
function startAtZero(line: string, plain: Map<string, boolean>): string[] {
  const [, address, type] = /^ +(%\w+) = alloca (i\d+|ptr), align/.exec(line) ?? [];
  return plain.has(address) ? [line, `  store ${type} zeroinitializer, ptr ${address}`] : [line];
}

/** Where a function plainly returns the address of its own variable, gcc returns a null pointer. */
function nullForLocalAddress(lines: string[]): string[] {
  // A function with several `return`s keeps its result in a first variable, which has no name.
  const first = valuesIn(lines[0])[0];
  const hasResult =
    /^ +ret ptr /.test(lines.at(-1)!) &&
    valuesIn(lines.at(-2) ?? '')[1] === first &&
    !lines.some((line) => line.includes(`#dbg_declare(ptr ${first},`));
  const locals = new Set<string>();
  return lines.map((line) => {
    const [value, other] = valuesIn(line);
    if (line.includes(' = alloca ') || (line.includes(' = getelementptr ') && locals.has(other)))
      locals.add(value);
    const isReturned =
      /^ +ret ptr /.test(line) || (hasResult && /^ +store ptr /.test(line) && other === first);
    return isReturned && locals.has(value) ? line.replace(value, 'null') : line;
  });
}

/**
 * `&last + 1` is how xv6 finds further arguments. LLVM may see that it leads outside the variable, and
 * then keep no copy there to count from. An empty asm statement hides where the address came from.
 */
function reachPastScalars(lines: string[]): string[] {
  const scalars = new Set(
    lines.map((line) => /^ +(%\w+) = alloca (i32|i64|ptr), align/.exec(line)?.[1]),
  );
  return lines.flatMap((line) => {
    const [, result, base] = /^ +(%\w+) = getelementptr .*?, ptr (%\w+),/.exec(line) ?? [];
    if (!base || !scalars.has(base)) return [line];
    const hidden = at(line, [`${result}.base = call ptr asm sideeffect "", "=r,0"(ptr ${base})`]);
    return [...hidden, line.replace(`ptr ${base},`, `ptr ${result}.base,`)];
  });
}

/**
 * Of a volatile array, LLVM keeps only the elements that are used, so a megabyte takes no stack. An
 * empty asm statement that is shown the address keeps the object whole, and costs no instruction.
 */
function keepVolatileWhole(line: string): string[] {
  const address = /^ +(?:%\w+ = load|store) volatile .*, ptr (%\w+), align/.exec(line)?.[1];
  if (!address) return [line];
  const shown = `call void asm sideeffect "", "*m"(ptr elementtype(i8) ${address})`;
  return [`  ${shown}${placeOf(line)}`, line];
}

/** A number too large for its integer: gcc takes the nearest if it knows it, and else asks the CPU. */
function mendConversion(line: string): string[] {
  const match = /^ +(%\w+) = (call (i\d+) @llvm\.(fpto[su]i)\.sat\.i\d+\.(\w+)\((.*?)\))/.exec(
    line,
  );
  if (!match) return [line];
  const [, result, nearest, type, convert, from, operand] = match;
  return at(line, [
    `${result}.known = call i1 @llvm.is.constant.${from}(${operand})`,
    `${result}.nearest = ${nearest}`,
    `${result}.cpu = ${convert} ${operand} to ${type}`,
    `${result} = select i1 ${result}.known, ${type} ${result}.nearest, ${type} ${result}.cpu`,
  ]);
}

/**
 * Where a division by zero gives a result, gcc leaves that to the CPU. LLVM would take it for
 * unreachable, so an empty asm statement hides any divisor that may be zero.
 */
function hideDivisor(line: string): string[] {
  const match = /^ +(%\w+) = ([su](?:div|rem)) (i32|i64) ([%\w-]+), (%\w+|0)(,|$)/.exec(line);
  if (!match) return [line];
  const [, result, divide, type, dividend, divisor] = match;
  const hide = (value: string): string => `call ${type} asm "", "=r,0"(${type} ${value})`;
  return at(line, [
    `${result}.dividend = ${hide(dividend)}`,
    `${result}.divisor = ${hide(divisor)}`,
    `${result} = ${divide} ${type} ${result}.dividend, ${result}.divisor`,
  ]);
}

/** Clang has already made `1 << 32` poison, which spoils all that it touches. To gcc it is 0. */
function zeroForPoison(line: string): string {
  if (/^ +(#dbg_|%\w+ = (insert|shuffle))/.test(line)) return line;
  return line.replace(/"[^"]*"|(?<=\bi(?:32|64) (?:[%\w-]+, |signext )?)poison\b/g, (all) =>
    all === 'poison' ? '0' : all,
  );
}

/**
 * A shift by the whole width or more. The CPU wraps the count. But gcc shifts every bit out if it
 * knows both numbers or, when it optimises a shift that brings in zeros, just the count.
 */
function mendShift(line: string, isOptimised: boolean): string[] {
  const match = /^ +(%\w+) = (shl|lshr|ashr) (i(32|64)) ([%\w-]+), ([%\w-]+)(,|$)/.exec(line);
  if (!match || Number(match[6]) < Number(match[4])) return [line];
  const [, result, shift, type, width, value, count] = match;
  const last = Number(width) - 1;
  const isConstant = (operand: string): string =>
    `call i1 @llvm.is.constant.${type}(${type} ${operand})`;
  return at(line, [
    `${result}.hasCount = ${isConstant(count)}`,
    `${result}.hasValue = ${isConstant(isOptimised && shift !== 'ashr' ? '0' : value)}`,
    `${result}.known = and i1 ${result}.hasCount, ${result}.hasValue`,
    `${result}.far = icmp ugt ${type} ${count}, ${last}`,
    `${result}.out = and i1 ${result}.known, ${result}.far`,
    `${result}.rest = ${shift === 'ashr' ? `ashr ${type} ${value}, ${last}` : `and ${type} 0, 0`}`,
    `${result}.count = and ${type} ${count}, ${last}`,
    `${result}.cpu = ${shift} ${type} ${value}, ${result}.count`,
    `${result} = select i1 ${result}.out, ${type} ${result}.rest, ${type} ${result}.cpu`,
  ]);
}

/** Instructions that stand in for `line`, at its place in the source. */
function at(line: string, instructions: string[]): string[] {
  return instructions.map((instruction) => `  ${instruction}${placeOf(line)}`);
}

function placeOf(line: string): string {
  return /, !dbg !\d+(?=[^"]*$)/.exec(line)?.[0] ?? '';
}
