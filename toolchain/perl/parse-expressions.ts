/** Operators, by precedence climbing, and the terms between them. */
import { readQuoted } from './parse-quotes';
import { readBlock } from './parse-statements';
import { readSubscripts, readVariable } from './parse-variables';
import { readWord } from './parse-words';
import type { Scanner } from './scanner';
import { builtin, constant, global, not, PerlError, type Expression } from './syntax';
import { integer, toNumber } from './values';

/** From the loosest to the tightest, as in perlop. Those in words stand for prefix operators. */
const LEVELS = [
  ['or', 'xor'],
  ['and'],
  [',', '=>'],
  ['='],
  ['?'],
  ['..'],
  ['||', '//'],
  ['&&'],
  ['|', '^'],
  ['&'],
  ['==', '!=', '<=>', 'eq', 'ne', 'cmp'],
  ['<', '>', '<=', '>=', 'lt', 'gt', 'le', 'ge'],
  ['<<', '>>'],
  ['+', '-', '.'],
  ['*', '/', '%', 'x'],
  ['=~', '!~'],
  ['**'],
];
const levelOf = (operator: string): number => LEVELS.findIndex((all) => all.includes(operator));

const ASSIGNMENT = /(\*\*|\|\||&&|\/\/|<<|>>|[-+*/%.x|&^])?=(?![=~>])/y;
const OPERATOR =
  /<=>|\*\*|[=!]~|[=!<>]=|=>|\.\.|\|\||&&|\/\/|<<|>>|[-+*/%.<>|&^?,]|x(?![a-zA-Z_])|(or|xor|and|eq|ne|cmp|lt|gt|le|ge)\b/y;
const ENDS_A_LIST = /[;)\]}:]|$|(if|unless|while|until|foreach|for|or|xor|and)\b(?!\s*=>)/y;

export const seesEnd = (scanner: Scanner): boolean => scanner.sees(ENDS_A_LIST) !== null;

export const readExpression = (scanner: Scanner): Expression => readFrom(scanner, 0);

/** The operand of a function such as `defined` or `lc`, written without brackets. */
export const readOperand = (scanner: Scanner): Expression => readFrom(scanner, levelOf('<<'));

/** Expressions with commas between them. There may be none. */
export function readItems(scanner: Scanner, items: Expression[] = []): Expression[] {
  while (!seesEnd(scanner)) {
    items.push(readFrom(scanner, levelOf('=')));
    if (!scanner.take(/(,\s*)+|=>/y)) break;
  }
  return items;
}

/** What lies between a bracket that has just been taken and its `closer`. */
export function readEnclosed(scanner: Scanner, closer: string): Expression[] {
  const { line } = scanner;
  const inside = scanner.sees(closer) ? null : readExpression(scanner);
  scanner.expect(closer, line);
  return inside === null
    ? []
    : bareLists.has(inside) && inside.kind === 'list'
      ? inside.items
      : [inside];
}

/** Lists made by commas alone, which the brackets around them do not wrap again. */
const bareLists = new WeakSet<Expression>();

function readFrom(scanner: Scanner, lowest: number): Expression {
  let left = scanner.nested(() => readPrefixed(scanner));
  for (;;) {
    const assignment = scanner.sees(ASSIGNMENT);
    const operator = assignment ?? scanner.sees(OPERATOR);
    const level = levelOf(assignment ? '=' : (operator ?? ''));
    if (!operator || level < lowest) return left;
    scanner.take(operator);
    const right = (from: number): Expression => scanner.nested(() => readFrom(scanner, from));
    if (assignment) {
      checkAssignable(scanner, left);
      left = { kind: 'assign', operator: operator.slice(0, -1), target: left, value: right(level) };
    } else if (operator === '?') {
      const then = right(levelOf('='));
      scanner.expect(':');
      left = { kind: 'choice', condition: left, then, otherwise: right(level) };
    } else if (level === levelOf(',')) {
      bareLists.add((left = { kind: 'list', items: readItems(scanner, [left]) }));
    } else if (level === levelOf('=~')) {
      const bound = bind(left, right(level + 1));
      left = operator === '!~' ? not(bound) : bound;
    } else {
      const same = { or: '||', and: '&&' }[operator] ?? operator;
      const next = operator === '**' ? level : level + 1;
      left = { kind: 'binary', operator: same, left, right: right(next) };
    }
  }
}

function checkAssignable(scanner: Scanner, target: Expression): void {
  if (target.kind === 'builtin' || target.kind === 'lastIndex') {
    scanner.lacks(`assignment to ${target.kind === 'builtin' ? target.name : '$#'}`);
  }
  if (['constant', 'text', 'binary', 'call'].includes(target.kind)) {
    throw new PerlError("syntax error: what stands before '=' is not a variable", scanner.line);
  }
}

function bind(target: Expression, right: Expression): Expression {
  if (right.kind === 'match' || right.kind === 'translate') return { ...right, target };
  return { kind: 'match', target, pattern: right, flags: '' };
}

function readPrefixed(scanner: Scanner): Expression {
  if (scanner.take(/not\b/y)) return not(readFrom(scanner, levelOf(',')));
  const test = scanner.take(/-[edfsrz](?=\s+[$"'\w]|[$"'(])/y);
  if (test) return builtin(test, readOperand(scanner));
  const operator = scanner.take(/\+\+|--|[-+!~\\]/y);
  if (!operator) {
    const target = readSubscripts(scanner, readTerm(scanner));
    const suffix = scanner.take(/\+\+|--/y);
    return suffix
      ? { kind: 'increment', by: suffix === '++' ? 1 : -1, isPrefix: false, target }
      : target;
  }
  const operand = readFrom(scanner, levelOf('**'));
  if (operator.length === 2) {
    return { kind: 'increment', by: operator === '++' ? 1 : -1, isPrefix: true, target: operand };
  }
  if (operator === '+') return operand;
  if (operator !== '\\') return { kind: 'unary', operator, operand };
  const isBareSub = operand.kind === 'call' && operand.args[0] === OWN_ARGUMENTS;
  return isBareSub ? operand.callee : { kind: 'reference', to: operand };
}

/** `&name` without brackets passes these on. */
const OWN_ARGUMENTS = global('@_');

function readTerm(scanner: Scanner): Expression {
  const number = scanner
    .take(/0x[\da-f_]+|0b[01_]+|0[0-7_]+|(\d[\d_]*(\.(?!\.)\d*)?|\.\d+)(e[-+]?\d+)?/iy)
    ?.replaceAll('_', '');
  if (number) {
    const prefixed = number.replace(/^0(?=\d)/, '0o');
    return constant(/^0[xbo]./i.test(prefixed) ? integer(BigInt(prefixed)) : toNumber(number));
  }
  if (scanner.sees(/[$@%]/y)) return readVariable(scanner);
  if (scanner.take('(')) return { kind: 'list', items: readEnclosed(scanner, ')') };
  const bracket = scanner.take(/[[{]/y);
  if (bracket) {
    const items = readEnclosed(scanner, bracket === '[' ? ']' : '}');
    return {
      kind: 'anonymous',
      sigil: bracket === '[' ? '@' : '%',
      items: { kind: 'list', items },
    };
  }
  if (scanner.take(/&(?=[\w${])/y)) return readAmpersandCall(scanner);
  const file = scanner.take(/<\$?\w*>/y)?.slice(1, -1);
  if (file !== undefined) {
    if (file[0] === '$') return builtin('readline', scanner.variable('$', file.slice(1)));
    return builtin('readline', { kind: 'handle', name: file || 'ARGV' });
  }
  if (scanner.take(/\*(?=[A-Z])/y)) return { kind: 'handle', name: scanner.take(/\w+/y)! };
  if (scanner.sees('`')) scanner.lacks('a way to run other programs');
  return readQuoted(scanner) ?? readWord(scanner) ?? scanner.fail('a value', true);
}

function readAmpersandCall(scanner: Scanner): Expression {
  const name = scanner.take(/\$?\w+/y);
  let callee: Expression;
  if (!name) callee = { kind: 'do', body: readBlock(scanner) };
  else callee = name[0] === '$' ? scanner.variable('$', name.slice(1)) : { kind: 'namedSub', name };
  const args = scanner.take('(') ? readEnclosed(scanner, ')') : [OWN_ARGUMENTS];
  return { kind: 'call', callee, args };
}
