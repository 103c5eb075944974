/** bc for one-liners, as Makefiles use it to compare versions: numbers, `scale` and operators. */
import { checkShellDepth } from '../budget';
import { ToolError } from '../tool';
import { Options, printLines, readText, type Utility } from './call';

/** `digits` over ten to the power of `scale`. */
interface Decimal {
  digits: bigint;
  scale: number;
}

/** From the loosest binding to the tightest. */
const LEVELS = [/^\|\|$/, /^&&$/, /^([<>]=?|[=!]=)$/, /^[+-]$/, /^[*/%]$/, /^\^$/];
const MAX_DIGITS = 1000;
const tenTo = (power: number): bigint => 10n ** BigInt(power);

export const bc: Utility = (call) => {
  const options = new Options(call.args, 'lq');
  let scale = options.has('l') ? 20 : 0;
  for (const statement of readText(call, '-').split(/[;\n]/)) {
    const [, newScale] = /^\s*scale\s*=\s*(\d{1,3})\s*$/.exec(statement) ?? [];
    const tokens = statement.match(/\d*\.\d+|\d+\.?|[<>=!]=|&&|\|\||\S/g);
    call.budget.spend(statement.length * MAX_DIGITS);
    if (newScale) scale = Number(newScale);
    else if (tokens) printLines(call, [format(evaluate(tokens, scale))]);
  }
  return 0;
};

function evaluate(tokens: string[], scale: number): Decimal {
  let at = 0;
  const fail = (): never => {
    throw new ToolError(
      `cannot work out '${tokens.join(' ')}'; only numbers and operators are supported`,
    );
  };
  const operand = (depth: number): Decimal => {
    checkShellDepth(depth);
    const token = tokens[at++] ?? '';
    if (token === '-') return apply('-', { digits: 0n, scale: 0 }, operand(depth + 1), scale);
    if (token === '(') {
      const inner = expression(0, depth + 1);
      return tokens[at++] === ')' ? inner : fail();
    }
    const [whole, fraction = ''] = /\d/.test(token) ? token.split('.') : fail();
    return { digits: BigInt(whole + fraction), scale: fraction.length };
  };
  const expression = (level: number, depth: number): Decimal => {
    if (level === LEVELS.length) return operand(depth);
    let left = expression(level + 1, depth);
    while (LEVELS[level].test(tokens[at])) {
      const operator = tokens[at++];
      // Powers group from the right.
      const right = operator === '^' ? expression(level, depth + 1) : expression(level + 1, depth);
      left = apply(operator, left, right, scale);
    }
    return left;
  };
  const value = expression(0, 0);
  return at === tokens.length ? value : fail();
}

/** Each result keeps as many decimals as POSIX says. */
function apply(operator: string, left: Decimal, right: Decimal, scale: number): Decimal {
  const common = Math.max(left.scale, right.scale);
  const [a, b] = [left, right].map((side) => rescaled(side, common).digits);
  const times = operator === '^' ? Number(rescaled(right, 0).digits) : 1;
  if (`${a}${b}`.length * Math.max(times, 1) + common > MAX_DIGITS || times < 0)
    throw new ToolError('a number is out of range');
  if (operator === '+' || operator === '-')
    return { digits: operator === '+' ? a + b : a - b, scale: common };
  if (operator === '*' || operator === '^') {
    const exact =
      operator === '*'
        ? { digits: left.digits * right.digits, scale: left.scale + right.scale }
        : { digits: left.digits ** BigInt(times), scale: left.scale * times };
    return rescaled(exact, Math.min(exact.scale, Math.max(scale, common)));
  }
  if (operator === '/' || operator === '%') {
    if (b === 0n) throw new ToolError('division by zero');
    const quotient = { digits: (a * tenTo(scale)) / b, scale };
    if (operator === '/') return quotient;
    return apply('-', left, apply('*', quotient, right, scale + right.scale), scale);
  }
  const truths: Record<string, boolean> = {
    ...{ '<': a < b, '<=': a <= b, '>': a > b, '>=': a >= b, '==': a === b, '!=': a !== b },
    ...{ '&&': a !== 0n && b !== 0n, '||': a !== 0n || b !== 0n },
  };
  return { digits: BigInt(truths[operator]), scale: 0 };
}

function rescaled(value: Decimal, scale: number): Decimal {
  return { digits: (value.digits * tenTo(scale)) / tenTo(value.scale), scale };
}

function format({ digits, scale }: Decimal): string {
  if (digits === 0n || scale === 0) return String(digits);
  const text = String(digits < 0n ? -digits : digits).padStart(scale, '0');
  return `${digits < 0n ? '-' : ''}${text.slice(0, -scale)}.${text.slice(-scale)}`;
}
