/**
 * MIT's trees hold the scaffolding of every lab of the course, and `LAB=util` in conf/lab.mk picks
 * one. Their Makefiles have `ifeq ($(LAB),util)` blocks, and define LAB_UTIL and SOL_UTIL for the code.
 */
import { Conditionals } from './conditionals';
import { assignmentsIn } from './makefile';
import type { SourceText } from './source-text';
import { languageOf, lex, liveTokens, type Span } from './tokens';

/** `ifeq ($(LAB),net)`, or `ifeq ($(LAB),$(filter $(LAB), pgtbl lock))`. */
const LAB_TEST = /^\s*if(n?)eq\s*\(\$[({]LAB[)}],\s*(?:\$\(filter\s+\$\(LAB\),)?([\w\s-]*)\)/;

export class CourseLab {
  private readonly dropped = new Map<SourceText, Span[]>();

  private constructor(
    /** Null in a tree that has no labs, where nothing is ruled out. */
    readonly name: string | null,
    private readonly macroPrefixes: string[],
  ) {}

  /** `variables` are those given to make, which outrank the tree's own. */
  static of(makefiles: string[], variables: Readonly<Record<string, string>> = {}): CourseLab {
    const text = makefiles.join('\n');
    const values = assignmentsIn(text, 'LAB').map(({ value }) => value.trim());
    const name = variables.LAB ?? (values.length === 1 ? values[0] : '');
    const prefixes = [...text.matchAll(/-D(\w+_)\$\(LABUPPER\)/g)].map(([, prefix]) => prefix);
    return new CourseLab(/^\w+$/.test(name) ? name : null, prefixes);
  }

  /** Whether the preprocessor, for this lab, drops the token that starts at the offset. */
  rulesOut(source: SourceText, offset: number): boolean {
    return this.droppedFrom(source).some(({ start, end }) => start <= offset && offset < end);
  }

  /** A makefile's text, with the blocks of the other labs turned to spaces. */
  ownPart(makefile: string): string {
    const conditionals = new Conditionals();
    return makefile.replace(/^.*$/gm, (line) => {
      const [, word, condition] = /^ *(endif\b|else\b|(?=ifn?(?:eq|def)\b))(.*)/.exec(line) ?? [];
      if (word !== undefined)
        conditionals.step((word as 'else' | 'endif' | '') || 'if', this.holds(condition));
      return conditionals.isDead ? ' '.repeat(line.length) : line;
    });
  }

  /** Undefined if the condition is about something else. */
  private holds(condition: string): boolean | undefined {
    const [, not, labs] = LAB_TEST.exec(condition) ?? [];
    if (this.name === null || labs === undefined) return undefined;
    return labs.trim().split(/\s+/).includes(this.name) !== (not === 'n');
  }

  private droppedFrom(source: SourceText): Span[] {
    const { name, macroPrefixes } = this;
    if (name === null || !macroPrefixes.some((prefix) => source.text.includes(prefix))) return [];
    if (!this.dropped.has(source)) {
      const { tokens } = lex(source.text, languageOf(source.path) ?? 'c');
      const isDefined = (macro: string): boolean | undefined => {
        const prefix = macroPrefixes.find((each) => macro.startsWith(each));
        return prefix === undefined ? undefined : macro === prefix + name.toUpperCase();
      };
      const live = new Set(liveTokens(tokens, isDefined));
      this.dropped.set(
        source,
        tokens.filter((token) => !live.has(token)),
      );
    }
    return this.dropped.get(source)!;
  }
}
