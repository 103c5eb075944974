/** A Perl script as the parser gives it. */

export type Sigil = '$' | '@' | '%';

/** `key` is a global's sigil and name, or for a `my` variable one that no other in the script has. */
export interface Variable {
  kind: 'variable';
  sigil: Sigil;
  key: string;
  isLexical: boolean;
}

export type Expression =
  | Variable
  | { kind: 'constant'; value: string | number | bigint | undefined }
  /** A string with variables in it. */
  | { kind: 'text'; parts: Expression[] }
  | { kind: 'dereference'; sigil: Sigil; of: Expression }
  | { kind: 'my' | 'local'; target: Expression }
  /** The container is an array or a hash, or for a slice also a list. */
  | { kind: 'element' | 'slice'; container: Expression; key: Expression }
  | { kind: 'lastIndex'; array: Expression }
  | { kind: 'list'; items: Expression[] }
  | { kind: 'anonymous'; sigil: '@' | '%'; items: Expression }
  | { kind: 'reference'; to: Expression }
  | { kind: 'sub'; body: Block }
  | { kind: 'namedSub'; name: string }
  | { kind: 'handle'; name: string }
  | { kind: 'call'; callee: Expression; args: Expression[] }
  | Builtin
  | { kind: 'unary'; operator: string; operand: Expression }
  | { kind: 'increment'; by: 1 | -1; isPrefix: boolean; target: Expression }
  | { kind: 'binary'; operator: string; left: Expression; right: Expression }
  /** The operator is the `.` of `.=`, and empty for `=`. */
  | { kind: 'assign'; operator: string; target: Expression; value: Expression }
  | { kind: 'choice'; condition: Expression; then: Expression; otherwise: Expression }
  | Matching
  | { kind: 'translate'; target: Expression; from: string; to: string; flags: string }
  | { kind: 'pattern'; source: Expression; flags: string }
  | { kind: 'do' | 'eval'; body: Block }
  | { kind: 'return'; value: Expression }
  | { kind: 'next' | 'last'; label: string | null };

export interface Builtin {
  kind: 'builtin';
  name: string;
  args: Expression[];
  /** What stands before the arguments without a comma: print's file, or the block of map. */
  head?: Expression;
}

/** `m//`, or with a replacement `s///`. */
export interface Matching {
  kind: 'match';
  target: Expression;
  pattern: Expression;
  flags: string;
  replacement?: Expression;
}

export type Statement = { line: number; label?: string } & (
  | { kind: 'expression'; expression: Expression }
  | { kind: 'if'; condition: Expression; then: Block; otherwise: Block }
  | { kind: 'block'; body: Block }
  | { kind: 'define'; name: string; body: Block }
  | {
      kind: 'loop';
      start?: Expression;
      condition?: Expression;
      step?: Expression;
      testsLast?: boolean;
      body: Block;
    }
  | { kind: 'foreach'; variable: Variable; items: Expression; body: Block }
);

export type Block = Statement[];

export const constant = (value: string | number | bigint | undefined): Expression => ({
  kind: 'constant',
  value,
});

export const global = (key: string): Variable => ({
  kind: 'variable',
  sigil: key[0] as Sigil,
  key,
  isLexical: false,
});

export const builtin = (name: string, ...args: Expression[]): Builtin => ({
  kind: 'builtin',
  name,
  args,
});

export const not = (operand: Expression): Expression => ({ kind: 'unary', operator: '!', operand });

/** Whether it stands for a whole array or hash, and which. */
export function sigilOf(node: Expression): Sigil | null {
  if (node.kind === 'my' || node.kind === 'local') return sigilOf(node.target);
  return node.kind === 'variable' || node.kind === 'dereference' ? node.sigil : null;
}

/** Ends a script. Without a line, it is at the statement that was running. */
export class PerlError extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

/** For what is good Perl, and more than this interpreter has. No `eval` catches it. */
export class Unsupported extends PerlError {
  constructor(what: string, line?: number) {
    super(`xv6 Lab's Perl does not have ${what}`, line);
  }
}
