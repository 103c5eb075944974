import type { SourceText } from './source-text';
import type { Span, Token } from './tokens';
import type { SymbolKind } from './types';

/**
 * The type at the bottom of a declarator. Stars, brackets and calls are dropped, because all that is
 * ever asked of a type is which fields follow `.` or `->`.
 */
export type BaseType = { tag: string } | { alias: string } | { members: Declaration[] } | null;

/** The type of a parameter or a result, as it is written: no typedef is looked up. */
export interface WrittenType {
  /** Without qualifiers and stars: `int`, `unsigned int`, `struct stat`. */
  base: string;
  /** Stars and array brackets together. */
  pointers: number;
  isConst: boolean;
  /** Whether it points to a function. */
  isFunction: boolean;
}

export interface Parameter extends WrittenType {
  name: string | null;
}

export interface Declaration {
  source: SourceText;
  /** Empty for a struct or union that is a member and has no name. */
  name: string;
  kind: SymbolKind;
  /** The offset of the name. */
  start: number;
  /** All of it, and the part that is shown as its signature. */
  extent: Span;
  head: Span;
  /** False for a prototype and for an `extern` variable. */
  isDefinition: boolean;
  /** Whether other files can link to it. */
  isExported: boolean;
  type: BaseType;
  members?: Declaration[];
  /** Where a parameter or a local name can be used. */
  scope?: Span;
  /** A function's. `(void)` and `...` add no parameter. */
  returns?: WrittenType;
  parameters?: Parameter[];
  /** A macro's replacement, or the last value that was written in an enum up to this constant. */
  body?: Span;
  /** The system call that a stub makes, where that may differ from its name. */
  call?: string;
  /** Whether a macro is used like a function. */
  takesArguments?: boolean;
  /** How many places a constant comes after that value, or after the start of its enum. */
  increment?: number;
}

export function declare(
  source: SourceText,
  name: Token,
  kind: SymbolKind,
  extent: Span,
  rest: Partial<Declaration> = {},
): Declaration {
  const usual = { head: extent, isDefinition: true, isExported: false, type: null };
  return { source, name: name.text, kind, start: name.start, extent, ...usual, ...rest };
}

/** Tags have a name space of their own: `struct proc` and `proc` are different things. */
export function isTag({ kind }: Declaration): boolean {
  return kind === 'struct' || kind === 'union' || kind === 'enum';
}

export function isGlobal({ scope, kind }: Declaration): boolean {
  return !scope && kind !== 'field';
}
