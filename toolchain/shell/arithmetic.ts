import { checkShellDepth } from './budget';
import { ShellError } from './syntax';

/** From the loosest binding to the tightest. */
const LEVELS = '||,&&,|,^,&,== !=,< <= > >=,<< >>,+ -,* / %'.split(',').map((l) => l.split(' '));

const truth = (value: boolean): bigint => (value ? 1n : 0n);

export const OPERATIONS: Record<string, (left: bigint, right: bigint) => bigint> = {
  '||': (a, b) => truth(a !== 0n || b !== 0n),
  '&&': (a, b) => truth(a !== 0n && b !== 0n),
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '&': (a, b) => a & b,
  '==': (a, b) => truth(a === b),
  '!=': (a, b) => truth(a !== b),
  '<': (a, b) => truth(a < b),
  '<=': (a, b) => truth(a <= b),
  '>': (a, b) => truth(a > b),
  '>=': (a, b) => truth(a >= b),
  '<<': (a, b) => a << (b & 63n),
  '>>': (a, b) => a >> (b & 63n),
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** A number as C writes it, in decimal, octal or hexadecimal; null if it is none. */
export function parseInteger(text: string): bigint | null {
  const match = /^([-+]?)(0x[\da-f]{1,16}|0[0-7]{0,22}|[1-9]\d{0,19})$/i.exec(text.trim());
  if (!match) return null;
  const size = BigInt(match[2].replace(/^0(?=\d)/, '0o'));
  return match[1] === '-' ? -size : size;
}

/** Evaluates the inside of `$((...))` in 64 bits. */
export function evaluateArithmetic(source: string, variables: Map<string, string>): bigint {
  const tokens = source.match(/\w+|<<|>>|&&|\|\||[-+*/%<>=!]=|\S/g) ?? ['0'];
  let next = 0;
  const fail = (reason = 'bad syntax'): never => {
    throw new ShellError(`${reason} in $((${source}))`);
  };
  const take = (token: string): boolean => tokens[next] === token && ++next > 0;
  const variable = (name: string): bigint =>
    parseInteger(variables.get(name) || '0') ?? fail(`${name} is not a number`);

  // `live` is false in the branch that &&, || or ?: skips, which must have no effect.
  function apply(operator: string, left: bigint, right: bigint, live: boolean): bigint {
    if (right === 0n && '/%'.includes(operator)) return live ? fail('division by zero') : 0n;
    return BigInt.asIntN(64, OPERATIONS[operator](left, right));
  }

  function expression(depth: number, live: boolean): bigint {
    checkShellDepth(depth);
    const [name, assignment] = [tokens[next] ?? '', tokens[next + 1] ?? ''];
    if (/^[A-Za-z_]/.test(name) && /^[-+*/%]?=$/.test(assignment)) {
      next += 2;
      const right = expression(depth + 1, live);
      const value = assignment === '=' ? right : apply(assignment[0], variable(name), right, live);
      if (live) variables.set(name, String(value));
      return value;
    }
    const condition = binary(0, depth, live);
    if (!take('?')) return condition;
    const yes = expression(depth + 1, live && condition !== 0n);
    if (!take(':')) fail();
    const no = expression(depth + 1, live && condition === 0n);
    return condition !== 0n ? yes : no;
  }

  function binary(level: number, depth: number, live: boolean): bigint {
    if (level === LEVELS.length) return unary(depth, live);
    let left = binary(level + 1, depth, live);
    while (LEVELS[level].includes(tokens[next])) {
      const operator = tokens[next++];
      const decided = operator === (left === 0n ? '&&' : '||');
      left = apply(operator, left, binary(level + 1, depth, live && !decided), live);
    }
    return left;
  }

  function unary(depth: number, live: boolean): bigint {
    checkShellDepth(depth);
    const token = tokens[next++] ?? fail();
    if (token === '+') return unary(depth + 1, live);
    if (token === '-') return -unary(depth + 1, live);
    if (token === '~') return ~unary(depth + 1, live);
    if (token === '!') return truth(unary(depth + 1, live) === 0n);
    if (/^[A-Za-z_]/.test(token)) return variable(token);
    if (token !== '(') return parseInteger(token) ?? fail();
    const value = expression(depth + 1, live);
    return take(')') ? value : fail();
  }

  const value = expression(0, true);
  return next === tokens.length ? value : fail();
}
