/** `test` and `expr`. */
import { OPERATIONS } from '../arithmetic';
import { checkShellDepth } from '../budget';
import { Regex } from '../regex';
import { orComplain } from '../streams';
import { ToolError } from '../tool';
import type { Call, Utility } from './call';

const isInteger = (text: string): boolean => /^[-+]?\d{1,40}$/.test(text.trim());

function integer(text: string): bigint {
  if (!isInteger(text)) throw new ToolError(`'${text}' is not a whole number`);
  return BigInt(text);
}

function holds<T>(relation: string, left: T, right: T): boolean {
  if (relation === '!=') return left !== right;
  return relation.includes(left < right ? '<' : left > right ? '>' : '=');
}

const NUMERIC = new Map(
  Object.entries({ '-eq': '=', '-ne': '!=', '-lt': '<', '-le': '<=', '-gt': '>', '-ge': '>=' }),
);
const BINARY = ['=', '==', '!=', '<', '>', '-nt', '-ot', ...NUMERIC.keys()];

function testUnary(call: Call, letter: string, operand: string): boolean {
  if (letter === 'n' || letter === 'z') return (operand === '') === (letter === 'z');
  if (operand === '' || 'Lhtbp'.includes(letter)) return false;
  if (operand === '/dev/null' || operand === '/dev/zero') return 'ecrw'.includes(letter);
  const stats = call.sandbox.stat(call.cwd, operand);
  // Makefiles look for their tools by absolute path.
  if (!stats) return 'efx'.includes(letter) && operand[0] === '/' && call.locate(operand) !== null;
  if (letter === 'f') return stats.isFile();
  if (letter === 'd') return stats.isDirectory();
  return letter === 's' ? stats.size > 0 : letter !== 'c';
}

function testBinary(call: Call, left: string, operator: string, right: string): boolean {
  const numeric = NUMERIC.get(operator);
  if (numeric) return holds(numeric, integer(left), integer(right));
  if (operator[0] !== '-') return holds(operator, left, right);
  const time = (name: string): number => call.sandbox.stat(call.cwd, name)?.mtimeMs ?? -1;
  return holds(operator === '-nt' ? '>' : '<', time(left), time(right));
}

function evaluateTest(call: Call, args: string[]): boolean {
  let next = 0;
  const take = (word: string): boolean => args[next] === word && ++next > 0;

  function either(depth: number): boolean {
    let result = both(depth);
    while (take('-o')) result = both(depth) || result;
    return result;
  }

  function both(depth: number): boolean {
    let result = primary(depth);
    while (take('-a')) result = primary(depth) && result;
    return result;
  }

  function primary(depth: number): boolean {
    checkShellDepth(depth);
    const left = args.length - next;
    if (left === 0) throw new ToolError('an argument is missing');
    if (left >= 3 && BINARY.includes(args[next + 1])) {
      return testBinary(call, args[next++], args[next++], args[next++]);
    }
    if (left > 1 && take('!')) return !primary(depth + 1);
    if (left > 1 && take('(')) {
      const result = either(depth + 1);
      if (!take(')')) throw new ToolError('a ) is missing');
      return result;
    }
    const word = args[next++];
    if (left > 1 && /^-[nzefdrwxsLhtbcp]$/.test(word))
      return testUnary(call, word[1], args[next++]);
    return word !== '';
  }

  const result = args.length > 0 && either(0);
  if (next < args.length) throw new ToolError(`unexpected '${args[next]}'`);
  return result;
}

/** Both utilities keep status 1 for "false", so a mistake gives 2. */
const withStatus =
  (evaluate: (call: Call) => boolean): Utility =>
  (call) =>
    orComplain(call.complain, () => (evaluate(call) ? 0 : 1)) ?? 2;

export const test = withStatus((call) => evaluateTest(call, call.args));

export const bracket = (closer: string): Utility =>
  withStatus((call) => {
    if (call.args.at(-1) !== closer) throw new ToolError(`the closing ${closer} is missing`);
    return evaluateTest(call, call.args.slice(0, -1));
  });

const EXPR_LEVELS = '|,&,= == != < <= > >=,+ -,* / %,:'.split(',').map((l) => l.split(' '));

const isTrue = (value: string): boolean => value !== '' && value !== '0';

function applyExpr(call: Call, left: string, operator: string, right: string): string {
  if (operator === '|') return [left, right].find(isTrue) ?? '0';
  if (operator === '&') return isTrue(left) && isTrue(right) ? left : '0';
  if (operator === ':') {
    const regex = new Regex(`^${right.replace(/^\^/, '')}`, {}, call.budget);
    const match = regex.find(left);
    return regex.hasGroups ? (match?.groups[1] ?? '') : String(match?.end ?? 0);
  }
  if (/[=<>]/.test(operator)) {
    const numeric = isInteger(left) && isInteger(right);
    const [a, b] = [left, right].map((side) => (numeric ? integer(side) : side));
    return holds(operator, a, b) ? '1' : '0';
  }
  const [a, b] = [integer(left), integer(right)];
  if (b === 0n && '/%'.includes(operator)) throw new ToolError('division by zero');
  return String(OPERATIONS[operator](a, b));
}

export const expr = withStatus((call) => {
  const { args } = call;
  let next = 0;

  function operand(depth: number): string {
    checkShellDepth(depth);
    const word = args[next++];
    if (word === undefined) throw new ToolError('an operand is missing');
    if (word === 'length' && next < args.length) return String(operand(depth + 1).length);
    if (word !== '(') return word;
    const value = binary(0, depth + 1);
    if (args[next++] !== ')') throw new ToolError('a ) is missing');
    return value;
  }

  function binary(level: number, depth: number): string {
    if (level === EXPR_LEVELS.length) return operand(depth);
    let left = binary(level + 1, depth);
    while (EXPR_LEVELS[level].includes(args[next])) {
      left = applyExpr(call, left, args[next++], binary(level + 1, depth));
    }
    return left;
  }

  const value = binary(0, 0);
  if (next < args.length) throw new ToolError(`unexpected '${args[next]}'`);
  call.stdout.write(`${value}\n`);
  return isTrue(value);
});
