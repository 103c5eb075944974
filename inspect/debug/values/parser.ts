import { VOID, type CType } from '../../../binary';
import { DebugError } from '../debug-error';
import { literal, syntaxError, tokenise, type Token } from './tokens';
import {
  arrayType,
  DOUBLE,
  FLOAT,
  integerType,
  numberOf,
  pointerType,
  sizeOf,
  charType,
  type DataModel,
  type Value,
} from './value';

export type Expression =
  | { kind: 'constant'; value: Value }
  | { kind: 'name'; name: string }
  | { kind: 'member'; name: string; operands: [Expression] }
  | { kind: 'cast'; type: CType; operands: [Expression] }
  | { kind: 'call'; name: string; operands: Expression[] }
  | { kind: 'unary'; operator: string; operands: [Expression] }
  | { kind: 'binary'; operator: string; operands: [Expression, Expression] }
  | { kind: 'choice'; operands: [Expression, Expression, Expression] };

/** C cannot be parsed without knowing these. */
export interface Types extends DataModel {
  /** By its name in C, such as `uint` or `struct proc`. */
  findType(name: string): CType | null;
}

/** From the loosest to the tightest. `@` is gdb's: it makes an array of what follows in memory. */
const LEVELS = ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '@', '+ -', '* / %'].map(
  (level) => level.split(' '),
);
const PREFIXES = ['-', '+', '!', '~', '*', '&'];
const CHANGES_GUEST = /^(\+\+|--|(<<|>>|[-+*/%&|^])?=)$/;
const TYPE_WORDS = /^(void|char|short|int|long|float|double|signed|unsigned|const|volatile)$/;
const TAGS = ['struct', 'union', 'enum'];
/** Bounds the depth of the tree, and so of the recursion over it. */
const MAX_TOKENS = 500;

export function parseExpression(text: string, types: Types): Expression {
  const parser = new Parser(text, types);
  return parser.whole(parser.expression());
}

/** Null if the text does not begin as a type does. */
export function parseType(text: string, types: Types): CType | null {
  const parser = new Parser(text, types);
  return parser.atType(0) ? parser.whole(parser.type()) : null;
}

export function namesIn(expression: Expression): string[] {
  if (expression.kind === 'name') return [expression.name];
  return 'operands' in expression ? expression.operands.flatMap(namesIn) : [];
}

class Parser {
  private readonly tokens: Token[];
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly types: Types,
  ) {
    this.tokens = tokenise(text);
    if (this.tokens.length > MAX_TOKENS) throw new DebugError('The expression is too long.');
    if (this.tokens.some(({ text }) => CHANGES_GUEST.test(text))) {
      throw new DebugError(
        'The debugger only looks, so an expression cannot assign. To compare, use ==.',
      );
    }
  }

  whole<T>(result: T): T {
    if (this.at < this.tokens.length) throw this.unexpected();
    return result;
  }

  expression(): Expression {
    const test = this.binary(0);
    if (!this.take('?')) return test;
    const ifTrue = this.expression();
    this.expect(':');
    return { kind: 'choice', operands: [test, ifTrue, this.expression()] };
  }

  atType(ahead: number): boolean {
    const token = this.tokens[this.at + ahead];
    if (token?.kind !== 'name') return false;
    return (
      TYPE_WORDS.test(token.text) || TAGS.includes(token.text) || !!this.types.findType(token.text)
    );
  }

  type(): CType {
    const base = this.baseType();
    return this.declarator()(base);
  }

  private baseType(): CType {
    const words: string[] = [];
    const takeWords = (): void => {
      while (TYPE_WORDS.test(this.peek())) words.push(this.name());
    };
    takeWords();
    if (words.every((word) => word === 'const' || word === 'volatile')) {
      const first = this.name();
      const name = TAGS.includes(first) ? `${first} ${this.name()}` : first;
      const type = this.types.findType(name);
      if (!type) throw new DebugError(`No type named ${name}.`);
      takeWords();
      return type;
    }
    if (words.includes('void')) return VOID;
    if (words.includes('float')) return FLOAT;
    if (words.includes('double')) return DOUBLE;
    const hasSign = words.some((word) => word.endsWith('signed'));
    if (words.includes('char') && !hasSign) return charType(this.types);
    const longs = words.filter((word) => word === 'long').length;
    const wide = [4, this.types.wordSize][longs] ?? 8;
    const size = words.includes('char') ? 1 : words.includes('short') ? 2 : wide;
    return integerType(size, !words.includes('unsigned'), longs === 1 ? this.types : undefined);
  }

  /** Such as `**`, `[4]` or `(*)[4]`: what makes the whole type out of the base type. */
  private declarator(): (base: CType) => CType {
    if (this.take('*')) {
      while (this.take('const') || this.take('volatile'));
      const rest = this.declarator();
      return (base) => rest(pointerType(base, this.types.wordSize));
    }
    let inner = (type: CType): CType => type;
    if (this.take('(')) {
      inner = this.declarator();
      this.expect(')');
    }
    const counts: number[] = [];
    while (this.take('[')) {
      if (this.tokens[this.at]?.kind !== 'literal') throw this.unexpected();
      counts.push(Number(numberOf(literal(this.tokens[this.at++].text, this.types))) >>> 0);
      this.expect(']');
    }
    return (base) => inner(counts.reduceRight(arrayType, base));
  }

  private binary(lowest: number): Expression {
    let left = this.unary();
    for (;;) {
      const operator = this.peek();
      const level = LEVELS.findIndex((operators) => operators.includes(operator));
      if (level < lowest) return left;
      this.at++;
      left = { kind: 'binary', operator, operands: [left, this.binary(level + 1)] };
    }
  }

  private unary(): Expression {
    const operator = this.peek();
    if (PREFIXES.includes(operator) || operator === 'sizeof') {
      this.at++;
      const type = operator === 'sizeof' && this.typeInBrackets();
      if (type) return { kind: 'constant', value: sizeOf(type, this.types) };
      return { kind: 'unary', operator, operands: [this.unary()] };
    }
    const type = this.typeInBrackets();
    return type ? { kind: 'cast', type, operands: [this.unary()] } : this.postfix(this.primary());
  }

  private typeInBrackets(): CType | null {
    if (!this.atType(1) || !this.take('(')) return null;
    const type = this.type();
    this.expect(')');
    return type;
  }

  private postfix(operand: Expression): Expression {
    if (this.take('.') || this.take('->')) {
      return this.postfix({ kind: 'member', name: this.name(), operands: [operand] });
    }
    if (!this.take('[')) return operand;
    const index = this.expression();
    this.expect(']');
    return this.postfix({ kind: 'binary', operator: '[]', operands: [operand, index] });
  }

  private primary(): Expression {
    if (this.take('(')) {
      const inner = this.expression();
      this.expect(')');
      return inner;
    }
    if (this.tokens[this.at]?.kind === 'literal') {
      return { kind: 'constant', value: literal(this.tokens[this.at++].text, this.types) };
    }
    const name = this.name();
    if (!this.take('(')) return { kind: 'name', name };
    const operands: Expression[] = [];
    while (!this.take(')')) {
      if (operands.length > 0) this.expect(',');
      operands.push(this.expression());
    }
    return { kind: 'call', name, operands };
  }

  private name(): string {
    if (this.tokens[this.at]?.kind !== 'name') throw this.unexpected();
    return this.tokens[this.at++].text;
  }

  private peek(): string {
    return this.tokens[this.at]?.text ?? '';
  }

  private take(text: string): boolean {
    if (this.peek() !== text) return false;
    this.at++;
    return true;
  }

  private expect(text: string): void {
    if (!this.take(text)) throw this.unexpected();
  }

  private unexpected(): DebugError {
    return syntaxError(this.text.slice(this.tokens[this.at]?.at ?? this.text.length));
  }
}
