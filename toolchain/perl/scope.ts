import type { Sigil } from './syntax';
import type { Container } from './values';

export const emptyContainer = (sigil: Sigil): Container =>
  sigil === '$' ? { value: undefined } : sigil === '@' ? [] : new Map();

/** The variables of one run of a block. The outermost also has the globals. */
export class Scope {
  readonly variables = new Map<string, Container>();
  /** Puts back what `local` hid, once the block ends. */
  readonly undo: (() => void)[] = [];

  constructor(private readonly outer?: Scope) {}

  /** The scope that has a variable. One that none has yet begins in the outermost. */
  ownerOf(key: string): Scope {
    if (this.variables.has(key)) return this;
    if (this.outer) return this.outer.ownerOf(key);
    this.variables.set(key, emptyContainer(key[0] as Sigil));
    return this;
  }

  get(key: string): Container {
    return this.ownerOf(key).variables.get(key)!;
  }

  /** Lets a name stand for another container, and returns what undoes that. */
  alias(key: string, container: Container): () => void {
    const { variables } = this.ownerOf(key);
    const hidden = variables.get(key)!;
    variables.set(key, container);
    return () => variables.set(key, hidden);
  }
}
