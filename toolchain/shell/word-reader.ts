import { checkShellDepth } from './budget';
import { type Command, ShellError, type Word } from './syntax';

const ENDS_WORD = ' \t\n;&|<>()';
/** Characters that stand for themselves everywhere, and make up most of any command. */
const PLAIN = /[\w./=,+-]+/y;

/** The half of the parser that knows characters: quotes, escapes and the forms of `$`. */
export abstract class WordReader {
  protected position = 0;
  private counted = { position: 0, line: 1 };

  constructor(
    protected readonly source: string,
    protected depth: number,
  ) {}

  /** Reads commands up to the closing parenthesis of a `$(`. */
  protected abstract readSubstitution(): Command;
  protected abstract parseBackquoted(source: string): Command;

  protected get line(): number {
    const unseen = this.source.slice(this.counted.position, this.position);
    this.counted.line += unseen.split('\n').length - 1;
    this.counted.position += unseen.length;
    return this.counted.line;
  }

  protected fail(message: string): never {
    throw new ShellError(`syntax error: ${message}`, this.line);
  }

  protected nested<T>(read: () => T): T {
    checkShellDepth(++this.depth);
    const result = read();
    this.depth--;
    return result;
  }

  protected at(text: string): boolean {
    return this.source.startsWith(text, this.position);
  }

  protected take(text: string): boolean {
    if (!this.at(text)) return false;
    this.position += text.length;
    return true;
  }

  /** `pattern` must be sticky. */
  protected takeMatch(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.source);
    if (match) this.position += match[0].length;
    return match;
  }

  protected atWord(): boolean {
    return this.position < this.source.length && !ENDS_WORD.includes(this.source[this.position]);
  }

  /** Reads up to the first unquoted character in `stops`, or to the end. */
  protected readWord(stops = ENDS_WORD, quoted = false): Word {
    const word: Word = [];
    while (this.position < this.source.length && !stops.includes(this.source[this.position])) {
      const plain = this.takeMatch(PLAIN);
      if (plain) {
        addText(word, plain[0], quoted);
        continue;
      }
      const character = this.source[this.position++];
      if (character === '\\') this.readEscape(word, quoted, stops);
      else if (character === '$') this.nested(() => this.readDollar(word, quoted));
      else if (character === '`') word.push(this.readBackquotes(quoted));
      else if (character === "'" && !quoted) addText(word, this.readSingleQuoted(), true);
      else if (character === '"' && stops !== '') this.readDoubleQuoted(word);
      else addText(word, character, quoted);
    }
    return word;
  }

  private readEscape(word: Word, quoted: boolean, stops: string): void {
    const next = this.source[this.position];
    if (next === undefined || (quoted && !`$\`\\\n${stops}`.includes(next))) {
      addText(word, '\\', true);
      return;
    }
    this.position++;
    if (next !== '\n') addText(word, next, true);
  }

  private readSingleQuoted(): string {
    return (this.takeMatch(/([^']*)'/y) ?? this.fail("a ' is never closed"))[1];
  }

  private readDoubleQuoted(word: Word): void {
    const inside = this.readWord('"', true);
    if (!this.take('"')) this.fail('a " is never closed');
    if (inside.length === 0) addText(word, '', true);
    for (const part of inside) word.push(part);
  }

  private readBackquotes(quoted: boolean): Word[number] {
    const start = this.position;
    while (!this.take('`')) {
      if (this.position >= this.source.length) this.fail('a ` is never closed');
      this.position += this.at('\\') ? 2 : 1;
    }
    const escapes = quoted ? /\\([$`\\"])/g : /\\([$`\\])/g;
    const source = this.source.slice(start, this.position - 1).replace(escapes, '$1');
    return { kind: 'command', body: this.parseBackquoted(source), quoted };
  }

  private readDollar(word: Word, quoted: boolean): void {
    if (this.take('((')) {
      word.push({ kind: 'arithmetic', expression: this.readArithmetic(), quoted });
    } else if (this.take('(')) {
      word.push({ kind: 'command', body: this.readSubstitution(), quoted });
    } else if (this.take('{')) {
      word.push(this.readBraces(quoted));
    } else {
      const name = this.takeMatch(/[A-Za-z_]\w*|[\d@*#?$!-]/y)?.[0];
      if (name) word.push({ kind: 'parameter', name, operator: '', operand: [], quoted });
      else addText(word, '$', quoted);
    }
  }

  private readArithmetic(): Word {
    const expression: Word = [];
    for (let open = 0; ;) {
      for (const part of this.readWord('()', true)) expression.push(part);
      if (open === 0 && this.take('))')) return expression;
      const parenthesis = this.takeMatch(/[()]/y)?.[0];
      open += parenthesis === '(' ? 1 : -1;
      if (!parenthesis || open < 0) this.fail('a $(( is never closed');
      addText(expression, parenthesis, true);
    }
  }

  private readBraces(quoted: boolean): Word[number] {
    const length = this.takeMatch(/#(\w+)\}/y);
    if (length) {
      return { kind: 'parameter', name: length[1], operator: 'length', operand: [], quoted };
    }
    const head = this.takeMatch(/(\w+|[@*#?$!-])(:?[-=+?]|##?|%%?|(?=\}))/y);
    if (!head) this.fail('this form of ${...} is not supported');
    const [, name, operator] = head;
    // Quotes around the whole expansion do not make a pattern literal.
    const operand = this.readWord('}', quoted && !/^[#%]/.test(operator));
    if (!this.take('}')) this.fail('a ${ is never closed');
    return { kind: 'parameter', name, operator, operand, quoted };
  }
}

function addText(word: Word, text: string, quoted: boolean): void {
  const last = word.at(-1);
  if (last?.kind === 'text' && last.quoted === quoted) last.text += text;
  else word.push({ kind: 'text', text, quoted });
}
