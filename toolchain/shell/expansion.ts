import { evaluateArithmetic } from './arithmetic';
import { checkTextLength } from './budget';
import { compilePattern, escapePattern, glob, hasWildcard } from './glob';
import type { ShellState } from './state';
import { type Command, ShellError, type Word, type WordPart } from './syntax';

/** A stretch of an expanded word. Only what an unquoted expansion gave is split into fields. */
type Piece = { text: string; role: 'quoted' | 'literal' | 'expanded' | 'boundary' };

const joined = (pieces: Piece[]): string => pieces.map((piece) => piece.text).join('');

const asPattern = (pieces: Piece[]): string =>
  pieces.map(({ text, role }) => (role === 'quoted' ? escapePattern(text) : text)).join('');

/** Turns words into text: parameters, commands and arithmetic, then fields, then file names. */
export class Expander {
  /** The status of the last command substitution, which is that of a bare assignment. */
  substitutionStatus = 0;
  private length = 0;

  constructor(
    private readonly state: ShellState,
    private readonly capture: (body: Command) => Promise<{ text: string; status: number }>,
  ) {}

  async text(word: Word): Promise<string> {
    return joined(await this.pieces(word));
  }

  async pattern(word: Word): Promise<string> {
    return asPattern(await this.pieces(word));
  }

  async fields(words: Word[]): Promise<string[]> {
    const { cwd, sandbox, budget, options } = this.state;
    const fields: string[] = [];
    for (const word of words) {
      const [part] = word;
      if (word.length === 1 && part.kind === 'text' && !hasWildcard(part.text)) {
        // Most words are plain, and a compiler's command has dozens.
        checkTextLength((this.length += part.text.length));
        budget.spend(60 + part.text.length);
        fields.push(part.text);
        continue;
      }
      for (const field of this.split(await this.pieces(word))) {
        budget.spend(50);
        const pattern = asPattern(field);
        const wild = hasWildcard(pattern) && !options.has('f');
        const names = wild ? glob(pattern, cwd, sandbox, budget) : [];
        for (const name of names.length > 0 ? names : [joined(field)]) fields.push(name);
      }
    }
    return fields;
  }

  private split(pieces: Piece[]): Piece[][] {
    const separators = this.state.variables.get('IFS') ?? ' \t\n';
    const fields: Piece[][] = [];
    let field: Piece[] = [];
    const endField = (evenIfEmpty: boolean): void => {
      if (field.length > 0 || evenIfEmpty) fields.push(field);
      field = [];
    };
    for (const piece of pieces) {
      if (piece.role === 'boundary') endField(false);
      else if (piece.role !== 'expanded') field.push(piece);
      if (piece.role !== 'expanded') continue;
      this.state.budget.spend(piece.text.length * separators.length);
      let start = 0;
      for (let at = 0; at <= piece.text.length; at++) {
        const character = piece.text[at];
        if (character !== undefined && !separators.includes(character)) continue;
        if (at > start) field.push({ text: piece.text.slice(start, at), role: 'expanded' });
        if (character !== undefined) endField(!/\s/.test(character));
        start = at + 1;
      }
    }
    endField(false);
    return fields;
  }

  private async pieces(word: Word): Promise<Piece[]> {
    const pieces: Piece[] = [];
    for (const part of word) {
      const value = part.kind === 'text' ? part.text : await this.expandPart(part);
      const role = part.quoted ? 'quoted' : part.kind === 'text' ? 'literal' : 'expanded';
      for (const piece of typeof value === 'string' ? [{ text: value, role } as Piece] : value) {
        checkTextLength((this.length += piece.text.length));
        this.state.budget.spend(10 + piece.text.length);
        pieces.push(piece);
      }
    }
    return pieces;
  }

  private async expandPart(part: WordPart & { kind: 'parameter' | 'command' | 'arithmetic' }) {
    if (part.kind === 'parameter') return this.expandParameter(part);
    if (part.kind === 'arithmetic') {
      const expression = await this.text(part.expression);
      this.state.budget.spend(expression.length * 20);
      return String(evaluateArithmetic(expression, this.state.variables));
    }
    const { text, status } = await this.capture(part.body);
    this.substitutionStatus = status;
    let end = text.length;
    while (text[end - 1] === '\n') end--;
    return text.slice(0, end);
  }

  private async expandParameter(part: WordPart & { kind: 'parameter' }): Promise<string | Piece[]> {
    const { name, operator, operand, quoted } = part;
    if (name === '@' && quoted && !operator) {
      return this.state.parameters
        .slice(1)
        .flatMap((text): Piece[] => [
          { text: ' ', role: 'boundary' },
          { text, role: 'quoted' },
        ])
        .slice(1);
    }
    const value = this.lookUp(name);
    const present = operator[0] === ':' ? Boolean(value) : value !== undefined;
    const action = operator.replace(':', '');
    if (action === (present ? '+' : '-')) {
      const pieces = await this.pieces(operand);
      if (quoted) return joined(pieces);
      return pieces.map((p) => (p.role === 'literal' ? { ...p, role: 'expanded' } : p));
    }
    if (action === '+') return '';
    if (action === '=' && !present) {
      const text = await this.text(operand);
      this.state.variables.set(name, text);
      return text;
    }
    if (action === '?' ? !present : value === undefined && this.state.options.has('u')) {
      throw new ShellError(`${name}: ${(await this.text(operand)) || 'parameter not set'}`);
    }
    if (action === 'length') return String(value?.length ?? 0);
    if (/^[#%]/.test(action)) return this.trim(value ?? '', action, await this.pattern(operand));
    return value ?? '';
  }

  private trim(value: string, operator: string, pattern: string): string {
    const matches = compilePattern(pattern, this.state.budget);
    for (let step = 0; step <= value.length; step++) {
      const length = operator.length === 2 ? value.length - step : step;
      const cut = operator[0] === '#' ? length : value.length - length;
      const [front, back] = [value.slice(0, cut), value.slice(cut)];
      if (matches(operator[0] === '#' ? front : back)) return operator[0] === '#' ? back : front;
    }
    return value;
  }

  private lookUp(name: string): string | undefined {
    const { parameters, status, variables } = this.state;
    if (/^\d+$/.test(name)) return parameters[Number(name)];
    if (name === '@' || name === '*') return parameters.slice(1).join(' ');
    if (name === '#') return String(parameters.length - 1);
    if (name === '?') return String(status);
    // There are no processes; a fixed number keeps names such as `tmp.$$` usable.
    return name === '$' ? '1000' : variables.get(name);
  }
}
