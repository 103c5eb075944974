/** Follows `#if` or make's `ifeq` through a text, where some conditions can be told and others not. */
export class Conditionals {
  /** For each that is open: whether its present branch is out, and whether all later ones are. */
  private readonly open: { isDead: boolean; isSettled: boolean }[] = [];

  /** Whether the present line is certain to be left out. */
  get isDead(): boolean {
    return this.open.at(-1)?.isDead ?? false;
  }

  /** `holds` is undefined where it cannot be told, and for a plain `else`. */
  step(keyword: 'if' | 'else' | 'endif', holds?: boolean): void {
    if (keyword === 'endif') return void this.open.pop();
    if (keyword === 'if') this.open.push({ isDead: false, isSettled: this.isDead });
    const branch = this.open.at(-1);
    if (!branch) return;
    branch.isDead = branch.isSettled || holds === false;
    branch.isSettled ||= holds === true;
  }
}
