import path from 'node:path';
import { LIMITS } from '../sandbox/limits';
import { Refusal } from '../sandbox/problems';
import { TREE_ROOT, type Sandbox } from '../sandbox/sandbox';
import type { ShellHost } from '../shell';
import { checkTextLength } from '../shell/budget';
import { glob, hasWildcard } from '../shell/glob';
import { orComplain, readFile, type FileAccess } from '../shell/streams';
import type { Output, ToolResolver } from '../shell/tool';
import { assign, type Assignment } from './assignment';
import { BUILTIN_VARIABLES } from './builtins';
import { Sources } from './diagnoses';
import { MakeError, type Place, type ProblemList } from './errors';
import { Expander } from './expander';
import { Reader } from './reader';
import { isGenerated, Rules } from './rules';
import type { Session } from './session';
import { wordsOf } from './text';
import { Scope, type Origin } from './variables';

/** One run of the `make` command: where, with which arguments, and where its output goes. */
export interface Request {
  cwd: string;
  /** Empty for the usual names. */
  makefiles: string[];
  goals: readonly string[];
  assignments: readonly Assignment[];
  /** Single-letter options, such as `s`. */
  flags: string;
  environment: Readonly<Record<string, string>>;
  /** How many makes are above this one. */
  level: number;
  stdout: Output;
  stderr: Output;
  problems: ProblemList;
  tools: ToolResolver;
}

export interface Include {
  name: string;
  optional: boolean;
  found: boolean;
  place: Place | null;
}

const USUAL_NAMES = ['GNUmakefile', 'makefile', 'Makefile'];

/** A Makefile and its includes, once read: the variables and the rules. */
export class Project {
  readonly cwd: string;
  readonly environment: Readonly<Record<string, string>>;
  readonly globals = new Scope();
  readonly rules = new Rules(this);
  readonly sources: Sources;
  readonly includes: Include[] = [];
  /** What `export` and `unexport` have said of each name. */
  readonly exports = new Map<string, boolean>();
  exportsAll = false;
  readonly shellAnswers = new Map<string, { text: string; status: number }>();
  /** By tree path: the targets that have a recipe, and all that was read to settle them. */
  readonly products = new Set<string>();
  readonly inputs = new Set<string>();
  private includeDepth = 0;
  private readonly paths = new Map<string, string>();

  constructor(
    readonly session: Session,
    readonly request: Request,
  ) {
    this.cwd = request.cwd;
    this.environment = { ...request.environment, PWD: request.cwd };

    this.sources = new Sources(request.problems);
  }

  async read(): Promise<void> {
    const { request } = this;
    const context = this.expander();
    for (const [origin, values] of [
      ['default', BUILTIN_VARIABLES],
      ['environment', this.environment],
    ] as const) {
      for (const [name, value] of Object.entries(values)) {
        this.globals.variables.set(name, { value, recursive: true, origin });
      }
    }
    this.define('CURDIR', this.cwd, 'file');
    this.define('MAKELEVEL', String(request.level), 'environment');
    this.define('MAKEFLAGS', request.flags, 'file');
    if (request.goals.length > 0) this.define('MAKECMDGOALS', request.goals.join(' '), 'default');
    for (const given of request.assignments) {
      await assign(given, this.globals, context, 'command line');
    }
    const usual = USUAL_NAMES.find((name) => this.session.files.exists(this.pathOf(name)));
    if (request.makefiles.length === 0 && !usual) {
      const folder = this.shown('.');
      throw new MakeError(
        `there is no Makefile in ${folder ? `'${folder}'` : 'this folder'}`,
        null,
      );
    }
    for (const name of request.makefiles.length > 0 ? request.makefiles : [usual as string]) {
      await this.include(name, false, context);
    }
  }

  expander(scope = this.globals, place: Place | null = null): Expander {
    return new Expander(this, scope, place);
  }

  define(name: string, value: string, origin: Origin): void {
    this.globals.variables.set(name, { value, recursive: false, origin });
  }

  /** Whether an option is in force, from the command line or from `MAKEFLAGS +=`. */
  hasFlag(letter: string): boolean {
    const words = wordsOf(this.globals.variables.get('MAKEFLAGS')?.value ?? '');
    const long = { r: '--no-builtin-rules', s: '--silent' }[letter];
    const sets = (word: string) =>
      word === long || (/^-?[a-z]+$/i.test(word) && word.includes(letter));
    return this.request.flags.includes(letter) || words.some(sets);
  }

  /** The absolute tree path of a name. */
  pathOf(name: string): string {
    let resolved = this.paths.get(name);
    if (resolved === undefined)
      this.paths.set(name, (resolved = path.posix.resolve(this.cwd, name)));
    return resolved;
  }

  /** A name as the user knows it: from the tree's top. */
  shown(name: string): string {
    return path.posix.relative(TREE_ROOT, this.pathOf(name));
  }

  /** A pattern that matches nothing stays as it is. */
  expandWildcards(names: string[]): string[] {
    const { sandbox, budget } = this.session;
    return names.flatMap((name) => {
      const matches = hasWildcard(name) ? glob(name, this.cwd, sandbox, budget) : [];
      return matches.length > 0 ? matches : [name];
    });
  }

  async include(name: string, optional: boolean, context: Expander): Promise<void> {
    const { sandbox, files } = this.session;
    if (!optional) sandbox.resolve(this.cwd, name);
    const size = files.stat(this.pathOf(name))?.size;
    this.includes.push({ name, optional, found: size !== undefined, place: context.place });
    if (size === undefined) return;
    if (!isGenerated({ file: name, line: 1 })) this.inputs.add(this.pathOf(name));
    checkTextLength(size);
    if (++this.includeDepth > LIMITS.includeDepth) {
      throw new Refusal(
        `includes are nested more than ${LIMITS.includeDepth} deep; does '${name}' include itself?`,
      );
    }
    let text = this.onFiles(context, (access) => readFile(access, name).toString());
    const list = this.globals.variables.get('MAKEFILE_LIST')?.value;
    this.define('MAKEFILE_LIST', list ? `${list} ${name}` : name, 'file');
    text = text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
    await new Reader(text, this.shown(name), context).read();
    this.includeDepth--;
  }

  /** Reads or writes as the shell does. A failure stops make at the context's line. */
  onFiles<T>(context: Expander, work: (access: FileAccess) => T): T {
    const complain = (message: string): never => context.fail(message);
    return orComplain(complain, () => work({ ...this.session, cwd: this.cwd }))!;
  }

  evaluate(text: string, context: Expander): Promise<void> {
    return new Reader(text, null, context.inner()).read();
  }

  shellHost(sandbox: Sandbox, stdout: Output, stderr: Output): ShellHost {
    const { budget, signal } = this.session;
    return { sandbox, budget, signal, stdout, stderr, tools: this.request.tools, report() {} };
  }

  /** The environment of a recipe that has these variables. */
  async environmentFor(context: Expander, wanted: (name: string) => boolean = () => true) {
    const env: Record<string, string> = { ...this.environment };
    const all = this.exportsAll || this.rules.has('.EXPORT_ALL_VARIABLES');
    const seen = new Set<string>();
    for (let scope: Scope | null = context.scope; scope; scope = scope.parent) {
      context.spend(scope.variables.size * 10);
      for (const [name, { origin, exported }] of scope.variables) {
        const implied =
          origin === 'command line' ||
          Object.hasOwn(this.environment, name) ||
          (all && origin !== 'default' && origin !== 'automatic');
        if (seen.has(name) || !(exported || (this.exports.get(name) ?? implied))) continue;
        seen.add(name);
        if (origin === 'environment' || !/^\w+$/.test(name) || !wanted(name)) continue;
        env[name] = await context.variable(name);
      }
    }
    for (const [name, exported] of this.exports) if (!exported) delete env[name];
    return env;
  }
}
