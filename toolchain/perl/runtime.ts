/** The state of a running script, and its statements. All that it does is charged to the build's budget. */
import { LIMITS } from '../sandbox/limits';
import { Refusal } from '../sandbox/problems';
import { checkTextLength } from '../shell/budget';
import type { Invocation } from '../shell/tool';
import { evaluate } from './evaluate';
import { Files } from './files';
import type { Pattern } from './pattern';
import type { Script } from './scanner';
import { Scope } from './scope';
import { PerlError, type Block, type Expression, type Statement, type Variable } from './syntax';
import { cellsOf, isTrue, toText, valuesOf } from './values';
import type { Cell, Container, Reference, Result, Value } from './values';

/** In the budget's steps. A byte of text costs one, so the budget bounds memory as well as time. */
const COSTS = { step: 10, item: 40, scope: 60 };
const STEPS_BETWEEN_WAITS = 64;

/** Thrown by `return`, `next`, `last` and `exit`. */
export class Jump {
  constructor(
    readonly kind: 'return' | 'next' | 'last' | 'exit',
    readonly label: string | null = null,
    readonly result?: Result,
  ) {}
}

/** Thrown by `die`. */
export class Death extends PerlError {
  constructor(readonly value: Value) {
    super(toText(value));
  }
}

export class Runtime {
  readonly globals = new Scope();
  readonly subs = new Map<string, Reference>();
  readonly patterns = new Map<string, Pattern>();
  /** How far `each` has got in an array or a hash. */
  readonly iterators = new WeakMap<object, Iterator<[Value, Cell], undefined>>();
  readonly files: Files;
  scope = this.globals;
  line = 1;
  /** `$&`, `$1` and so on, from the last match that succeeded. */
  groups: (string | undefined)[] = [];
  /** Whether the running function was asked for a list. */
  callerWantsList = false;
  /** How many functions are running. */
  calls = 0;
  private steps = 0;

  constructor(
    readonly call: Invocation,
    readonly script: Script,
    readonly warn: (message: string) => void,
  ) {
    this.files = new Files(this);
    for (const [name, body] of script.subs) this.define(name, body);
    this.special('$/').value = '\n';
    this.special('$"').value = ' ';
    this.special('$@').value = '';
  }

  special(key: `$${string}`): Cell {
    return this.globals.get(key) as Cell;
  }

  variable({ key, isLexical }: Variable): Container {
    const group = isLexical ? null : /^\$([1-9]|&)$/.exec(key)?.[1];
    return group ? { value: this.groups[Number(group) || 0] } : this.scope.get(key);
  }

  /** A message as `die` and `warn` give it: one that does not end its line is told where it is from. */
  placed(message: string): string {
    if (message.endsWith('\n')) return message;
    return `${message} at ${toText(this.special('$0').value)} line ${this.line}.\n`;
  }

  /** To be called before so many items are made. */
  spendItems(count: number): void {
    this.call.budget.spend(count * COSTS.item);
  }

  /** Charges for a string that was made, or is about to be gone through. */
  charged<T extends Result>(value: T): T {
    if (typeof value === 'string') {
      checkTextLength(value.length);
      this.call.budget.spend(value.length);
    }
    return value;
  }

  /** Now and then it waits, which lets Cancel be heard and keeps a deep expression off JavaScript's stack. */
  step<T>(next: () => Promise<T>): Promise<T> {
    const { budget, signal } = this.call;
    budget.spend(COSTS.step);
    return ++this.steps % STEPS_BETWEEN_WAITS === 0 ? budget.breathe(signal).then(next) : next();
  }

  evaluate(node: Expression, wantsList: boolean): Promise<Result> {
    return this.step(() => evaluate(this, node, wantsList));
  }

  async scalar(node: Expression): Promise<Value> {
    const result = await this.evaluate(node, false);
    return Array.isArray(result) ? result.at(-1)?.value : result;
  }

  async text(node: Expression): Promise<string> {
    const value = await this.scalar(node);
    if (value === undefined && this.script.warns) {
      this.warn(
        `${node.kind === 'variable' ? node.key.split(' ')[0] : 'a part of this'} has no value`,
      );
    }
    return this.charged(toText(value));
  }

  /** The cells themselves, so that a change to one is a change to the variable that it came from. */
  async cells(nodes: readonly Expression[]): Promise<Cell[]> {
    const cells: Cell[] = [];
    for (const node of nodes) {
      const result = await this.evaluate(node, true);
      const items = Array.isArray(result) ? result : [{ value: result }];
      this.spendItems(items.length);
      for (const item of items) cells.push(item);
    }
    return cells;
  }

  async values(nodes: readonly Expression[]): Promise<Value[]> {
    return valuesOf(await this.cells(nodes));
  }

  async inScope<T>(run: () => Promise<T>, outer = this.scope): Promise<T> {
    const [before, scope] = [this.scope, new Scope(outer)];
    this.call.budget.spend(COSTS.scope);
    this.scope = scope;
    try {
      return await run();
    } finally {
      for (const undo of scope.undo.reverse()) undo();
      this.scope = before;
    }
  }

  /** Runs `body` while a variable stands for `cell`. */
  async withAlias<T>(key: string, cell: Cell | Cell[], body: () => Promise<T>): Promise<T> {
    const undo = this.globals.alias(key, cell);
    try {
      return await body();
    } finally {
      undo();
    }
  }

  async callSub(callee: Value, args: Cell[], wantsList: boolean): Promise<Result> {
    if (typeof callee !== 'object' || callee.type !== 'CODE') {
      throw new PerlError('Not a CODE reference');
    }
    if (this.calls >= LIMITS.perlCalls) {
      throw new Refusal(`Perl functions are nested more than ${LIMITS.perlCalls} deep`);
    }
    const { body, scope } = callee.target;
    const { line, groups, callerWantsList } = this;
    this.callerWantsList = wantsList;
    this.calls++;
    let result: Result;
    try {
      result = await this.withAlias('@_', args, () => this.block(body, wantsList, scope));
    } catch (error) {
      if (!(error instanceof Jump) || error.kind !== 'return') throw error;
      result = error.result;
    } finally {
      Object.assign(this, { groups, callerWantsList, calls: this.calls - 1 });
    }
    this.line = line;
    return Array.isArray(result) ? cellsOf(valuesOf(result)) : result;
  }

  block(body: Block, wantsList = false, outer = this.scope): Promise<Result> {
    return this.inScope(() => this.statements(body, wantsList), outer);
  }

  /** Gives the value of the last one. */
  async statements(body: Block, wantsList = false): Promise<Result> {
    let result: Result = [];
    for (const [at, statement] of body.entries()) {
      this.line = statement.line;
      result = await this.statement(statement, wantsList && at === body.length - 1);
    }
    return result;
  }

  private define(name: string, body: Block): void {
    this.subs.set(name, { type: 'CODE', target: { body, scope: this.scope } });
  }

  private async statement(node: Statement, wantsList: boolean): Promise<Result> {
    switch (node.kind) {
      case 'expression':
        return this.evaluate(node.expression, wantsList);
      case 'if':
        return this.block(
          isTrue(await this.scalar(node.condition)) ? node.then : node.otherwise,
          wantsList,
        );
      case 'define':
        // It was defined before the script began. Now it gets to see the variables around it.
        if (this.script.subs.get(node.name) === node.body) this.define(node.name, node.body);
        break;
      case 'block':
        await this.turn(node);
        break;
      case 'loop':
        if (node.start) await this.scalar(node.start);
        for (let skipsTest = node.testsLast; ; skipsTest = false) {
          this.line = node.line;
          if (!skipsTest && node.condition && !isTrue(await this.scalar(node.condition))) break;
          if (!(await this.turn(node))) break;
          if (node.step) await this.scalar(node.step);
        }
        break;
      case 'foreach':
        for (const cell of await this.cells([node.items])) {
          const { key, isLexical } = node.variable;
          const scope = new Scope(this.scope);
          if (isLexical) scope.variables.set(key, cell);
          const turn = (): Promise<boolean> => this.turn(node, scope);
          if (!(await (isLexical ? turn() : this.withAlias(key, cell, turn)))) break;
        }
    }
    return [];
  }

  /** Runs a loop's body once, and tells whether the loop goes on. */
  private async turn(loop: Statement & { body: Block }, outer = this.scope): Promise<boolean> {
    try {
      await this.step(() => this.block(loop.body, false, outer));
      return true;
    } catch (error) {
      const isForLoop = error instanceof Jump && (error.kind === 'next' || error.kind === 'last');
      if (!isForLoop || (error.label ?? loop.label) !== loop.label) throw error;
      return error.kind === 'next';
    }
  }
}
