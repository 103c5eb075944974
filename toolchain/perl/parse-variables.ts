/** Variables with their subscripts, in code and inside strings. */
import { readEnclosed } from './parse-expressions';
import { readBlock } from './parse-statements';
import type { Scanner } from './scanner';
import { constant, global, type Expression, type Sigil } from './syntax';

const NAME = /(::)?[A-Za-z_]\w*(::\w+)*|\d+/y;
const PUNCTUATION = /[&!@/\\,."|;?$]|\^\w/y;

/** In a string a subscript must touch its variable, and a `[` may be just text. */
export type Setting = 'code' | 'string' | 'pattern';

function takeOpener(scanner: Scanner, setting: Setting): string | null {
  if (setting === 'code') return scanner.take(/[[{]/y);
  const opener =
    setting === 'string' ? /\[(?=-?\d|-?\$)|\{/y : /\[(?=(-?\d|\$\w+)\])|\{(?![\d,]+\})/y;
  return scanner.takeHere(opener)?.[0] ?? null;
}

function readKey(scanner: Scanner, opener: string): Expression {
  const word = opener === '{' && scanner.take(/-?[A-Za-z_]\w*\s*\}/y);
  if (word) return constant(word.slice(0, -1).trim());
  const items = readEnclosed(scanner, opener === '[' ? ']' : '}');
  return items.length === 1 ? items[0] : { kind: 'list', items };
}

/** What follows a sigil: a name, or a reference. It is completed once the real sigil is known. */
function readNamed(scanner: Scanner): (sigil: Sigil) => Expression {
  const braced = scanner.takeHere(/\{\s*(\w+)\s*\}/y)?.[1];
  const name = braced ?? scanner.takeHere(NAME)?.[0];
  if (name) return (sigil) => scanner.variable(sigil, name);
  let of: Expression;
  if (scanner.takeHere(/\$(?=[\w${])/y)) of = scanner.nested(() => readNamed(scanner))('$');
  else if (scanner.text[scanner.at] === '{') of = { kind: 'do', body: readBlock(scanner) };
  else {
    const mark = scanner.takeHere(PUNCTUATION)?.[0] ?? scanner.fail("a variable's name");
    if (/[$^;?]/.test(mark)) scanner.lacks(`the variable $${mark}`);
    return (sigil) => global(sigil + mark);
  }
  return (sigil) => ({ kind: 'dereference', sigil, of });
}

/** From a sigil to the end of its first subscript. */
export function readVariable(scanner: Scanner, setting: Setting = 'code'): Expression {
  if (scanner.takeHere(/\$#(?=[\w${])/y))
    return { kind: 'lastIndex', array: readNamed(scanner)('@') };
  const sigil = scanner.text[scanner.at++] as Sigil;
  // In "${name}[0]" the braces are there to end the variable.
  const isClosed = setting !== 'code' && /^\{\w+\}/.test(scanner.text.substr(scanner.at, 80));
  const named = readNamed(scanner);
  const opener = sigil === '%' || isClosed ? null : takeOpener(scanner, setting);
  if (!opener) return named(sigil);
  const container = named(opener === '[' ? '@' : '%');
  return { kind: sigil === '$' ? 'element' : 'slice', container, key: readKey(scanner, opener) };
}

/** Arrows, and the subscripts that need none because they follow another. */
export function readSubscripts(
  scanner: Scanner,
  start: Expression,
  setting: Setting = 'code',
): Expression {
  const inCode = setting === 'code';
  for (let of = start; ;) {
    const hasArrow = inCode ? scanner.take('->') : scanner.takeHere(/->(?=\[-?[\d$]|\{)/y);
    if (!hasArrow && of.kind === 'list' && scanner.take('[')) {
      of = { kind: 'slice', container: of, key: readKey(scanner, '[') };
      continue;
    }
    if (!hasArrow && of.kind !== 'element') return of;
    const opener = takeOpener(scanner, setting);
    const whole = !opener && hasArrow && scanner.take(/[$@%]\*/y);
    if (opener) {
      const container: Expression = { kind: 'dereference', sigil: opener === '[' ? '@' : '%', of };
      of = { kind: 'element', container, key: readKey(scanner, opener) };
    } else if (whole) of = { kind: 'dereference', sigil: whole[0] as Sigil, of };
    else if (inCode && scanner.take('('))
      of = { kind: 'call', callee: of, args: readEnclosed(scanner, ')') };
    else return hasArrow ? scanner.lacks('objects and methods') : of;
  }
}

/** The variable, or the list of them, after `my` or `our`. */
export function readDeclared(scanner: Scanner, how: string): Expression {
  const readOne = (): Expression => {
    if (scanner.take(/undef\b/y)) return constant(undefined);
    const name = scanner.take(/[$@%][A-Za-z_]\w*/y) ?? scanner.fail('a variable, such as $name,');
    const variable = how === 'my' ? scanner.script.lexical(name) : global(name);
    scanner.declaring.push(variable);
    return variable;
  };
  if (!scanner.take('(')) return readOne();
  const items: Expression[] = [];
  while (!scanner.sees(')') && items.push(readOne()) && scanner.take(','));
  scanner.expect(')');
  return { kind: 'list', items };
}
