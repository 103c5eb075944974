/**
 * Tells from a file's text whether clang may give it another meaning than gcc does. Such a file is
 * compiled again by way of mend.ts, at the price of two more runs of clang. So a false alarm costs
 * only time, but the files of a stock tree should raise none.
 */
import { isKeyword, lex, pairBrackets, type Token } from '../../../csource';
import type { Target } from '../../context/target';

export interface Signs {
  /** Whether it has something that mend.ts changes. */
  needsMending: boolean;
  /** Whether it names a type, or has a macro, by which an includer may get a volatile object. */
  lendsVolatile: boolean;
  hasLocalAggregate: boolean;
  writesToLiteral: boolean;
  /** From `register int name asm("place")`, with no initial value. */
  registerVariables: [name: string, place: string][];
}

/** Clang's warnings that are signs too. */
export const TELLING_WARNING =
  /\[-W((sometimes-)?uninitialized|return-stack-address|shift-count-overflow)\]/;

const ASM = /^(__)?asm(__)?$/;
/** An array this short takes too little stack to matter. */
const FEW = 8;
/** Functions of xv6's that change nothing. */
const PURE = /^(str(len|n?cmp)|atoi|getpid|uptime|cpu(id|num)|my(cpu|proc)|rcr\d)$/;
const FLOATING = /^(float|double|(FLT|L?DBL)_MAX|\d+\.\w*|\d+e\d*f?)$/i;

export function signsIn(text: string, { elf, habits }: Target): Signs {
  const { tokens } = lex(text, 'c');
  const partners = pairBrackets(tokens, text);
  const registerVariables = text.includes('register') ? registerVariablesIn(tokens) : [];
  const volatiles = [...tokens.keys()].filter(
    (at) => tokens[at].text.includes('volatile') && !ASM.test(tokens[at - 1]?.text),
  );
  const bodies = functionBodies(tokens, partners);
  const hasLocalAggregate = bodies.some(([from, to]) => declaresAggregate(tokens.slice(from, to)));
  const lendsVolatile = volatiles.some(
    (at) =>
      tokens[at].directive >= 0 || [1, 2].some((back) => tokens[at - back]?.text === 'typedef'),
  );
  // A variable at the top of a file is not on the stack.
  const hasInnerVolatile = volatiles.some((at) => partners.subarray(0, at).some((end) => end > at));
  const writesToLiteral = mayWriteToLiteral(tokens, partners);
  const needsMending =
    writesToLiteral ||
    countsFromAddress(tokens) ||
    registerVariables.length > 0 ||
    tokens.some(({ kind, text }) => kind !== 'mark' && FLOATING.test(text)) ||
    (/<<|>>/.test(text) && mayShiftTooFar(tokens, elf.wordSize * 8)) ||
    (!habits.divisionTraps && mayDivideByZero(tokens)) ||
    bodies.some(([from, to]) =>
      hasRivalArguments(tokens, partners, from, to, habits.lastArgumentFirst),
    ) ||
    (hasLocalAggregate && (lendsVolatile || hasInnerVolatile));
  return { needsMending, lendsVolatile, hasLocalAggregate, writesToLiteral, registerVariables };
}

export function registerVariablesIn(tokens: Token[]): [string, string][] {
  let isRegister = false;
  return tokens.flatMap(({ text }, at): [string, string][] => {
    isRegister = text === 'register' || (isRegister && !/^[;={]$/.test(text));
    const place = isRegister && ASM.test(text) && /^"%?(\w+)"$/.exec(tokens[at + 2]?.text);
    return place && tokens[at + 4]?.text !== '=' ? [[tokens[at - 1].text, place[1]]] : [];
  });
}

/** The indexes of the braces around each. */
function functionBodies(tokens: Token[], partners: Int32Array): [number, number][] {
  const bodies: [number, number][] = [];
  for (let at = 1; at < tokens.length; at++) {
    if (tokens[at].text !== '{') continue;
    if (/^[);]$/.test(tokens[at - 1].text)) bodies.push([at, partners[at]]);
    at = Math.max(at, partners[at]);
  }
  return bodies;
}

/** `char name[size]`, `struct tag name;`, or a call of alloca. */
function declaresAggregate(body: Token[]): boolean {
  return body.some(({ kind, text }, at) => {
    const word = (offset: number): string => body[at + offset]?.text ?? '';
    if (text === 'struct' || text === 'union') return /^\w+[;,]$/.test(word(2) + word(3));
    if (text.endsWith('alloca')) return true;
    if (kind !== 'name' || word(1) !== '[' || body[at - 1].kind !== 'name') return false;
    const isShort = word(2) === ']' || (Number(word(2)) <= FEW && word(3) + word(4) === '];');
    const isStatic = [-2, -3].some((offset) => word(offset) === 'static');
    return !isShort && !isStatic && !/^(return|else|sizeof)$/.test(word(-1));
  });
}

/** `name = "text"`, and then `name[i] =` or `*name =`. */
function mayWriteToLiteral(tokens: Token[], partners: Int32Array): boolean {
  const text = (at: number): string => tokens[at]?.text ?? '';
  const pointers = tokens.filter((_, at) => text(at + 1) === '=' && text(at + 2).startsWith('"'));
  const names = new Set(pointers.filter(({ kind }) => kind === 'name').map(({ text }) => text));
  return tokens.some((_, at) => {
    if (!names.has(text(at))) return false;
    if (text(at + 1) === '[') return text(partners[at + 1] + 1) === '=';
    return text(at + 1) === '=' && /^[;{})]\*$/.test(text(at - 2) + text(at - 1));
  });
}

/** `&name + 1` or `(&name)[1]`. The stock `printf`s do that with `fmt`, and come out right unmended. */
function countsFromAddress(tokens: Token[]): boolean {
  const text = (at: number): string => tokens[at]?.text ?? '';
  return tokens.some(
    ({ text: mark }, at) =>
      mark === '&' &&
      /^[=(),]$/.test(text(at - 1)) &&
      text(at + 1) !== 'fmt' &&
      (text(at + 2) === '+' || text(at + 2) + text(at + 3) === ')['),
  );
}

/**
 * A shift by a whole word or more, or one by a variable in a file that sets or passes 32 or the word's
 * width. For a shift of an `int` by less than a word there is clang's warning.
 */
function mayShiftTooFar(tokens: Token[], wordBits: number): boolean {
  const text = (at: number): string => tokens[at]?.text ?? '';
  const counts = tokens.filter(
    (_, at) => text(at - 1) === '<<' || text(at - 2) + text(at - 1) === '>>',
  );
  const width = new RegExp(`^[=(,](32|${wordBits})[;,)]$`);
  const hasWidth = tokens.some((_, at) => width.test(text(at - 1) + text(at) + text(at + 1)));
  return counts.some(
    (count) => parseInt(count.text) >= wordBits || (hasWidth && /^[a-z]/.test(count.text)),
  );
}

/** A division by 0, or by a variable that the file sets to 0 or compares with it. */
function mayDivideByZero(tokens: Token[]): boolean {
  const text = (at: number): string => tokens[at]?.text ?? '';
  const divisors = tokens.filter(
    (_, at) => /^[/%]=?$/.test(text(at - 1)) || /^[/%]=$/.test(text(at - 2) + text(at - 1)),
  );
  const zeros = tokens.filter((_, at) =>
    /^(=0[;,]|==0\)?)$/.test(text(at + 1) + text(at + 2) + text(at + 3)),
  );
  // In `n % size == 0`, it is not `size` that is compared.
  const names = zeros.filter((zero) => !divisors.includes(zero)).map((zero) => zero.text);
  return divisors.some((one) => one.text === '0' || names.includes(one.text));
}

/**
 * Whether a call has an argument that may change what another of its arguments gives. Unless gcc
 * starts from the last, that matters only for a variable that is stepped.
 */
function hasRivalArguments(
  tokens: Token[],
  partners: Int32Array,
  from: number,
  to: number,
  lastArgumentFirst: boolean,
): boolean {
  const isCall = (at: number): boolean =>
    tokens[at + 1]?.text === '(' && /^[a-z_]/.test(tokens[at].text) && !isKeyword(tokens[at].text);
  const mayChange = (at: number): boolean =>
    lastArgumentFirst && isCall(at) && !PURE.test(tokens[at].text);
  const pairAt = (at: number): string => (tokens[at]?.text ?? '') + tokens[at + 1]?.text;
  for (let call = from; call < to; call++) {
    if (!isCall(call)) continue;
    const args: number[][] = [[]];
    for (let at = call + 2, nestedTo = 0; at < partners[call + 1]; at++) {
      if (tokens[at].text === ',' && at > nestedTo) args.push([]);
      else args.at(-1)!.push(at);
      nestedTo = Math.max(nestedTo, partners[at] > at ? partners[at] : 0);
    }
    if (args.filter((arg) => arg.some(mayChange)).length > 1) return true;
    for (const arg of args) {
      const changed = arg.filter(
        (at) =>
          tokens[at].kind === 'name' &&
          ((tokens[at - 1].text === '&' && arg.some(mayChange)) ||
            [pairAt(at - 2), pairAt(at + 1)].some((pair) => pair === '++' || pair === '--')),
      );
      const isChanged = (at: number): boolean =>
        changed.some((other) => tokens[other].text === tokens[at].text);
      if (changed.length > 0 && args.some((other) => other !== arg && other.some(isChanged)))
        return true;
    }
  }
  return false;
}
