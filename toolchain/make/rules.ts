import { problemAt } from '../sandbox/problems';
import { BUILTIN_RULES, BUILTIN_SUFFIXES } from './builtins';
import { MakeError, type Place } from './errors';
import type { Project } from './project';
import { fillPattern, isPattern, matchPattern, wordsOf } from './text';
import { Scope } from './variables';

export interface RecipeLine {
  text: string;
  place: Place | null;
}

export interface Rule {
  targets: string[];
  prerequisites: string[];
  orderOnly: string[];
  /** Prerequisites that wait for `.SECONDEXPANSION`. */
  deferred: string | null;
  recipe: RecipeLine[];
  staticPattern: string | null;
  doubleColon: boolean;
  /** One run of the recipe makes all the targets (`&:`). */
  grouped: boolean;
  /** Null for a built-in rule. */
  place: Place | null;
}

/** A rule as it applies to one target. */
export type TargetRule = Rule & { stem: string | null };

/** The compiler's `.d` files tell of the last build, so what they name may be gone by now. */
export const isGenerated = (place: Place | null): boolean => /\.(d|dep)$/.test(place?.file ?? '');

function patternRule(target: string, source: string, recipe: RecipeLine[], place: Place | null) {
  const flags = { deferred: null, staticPattern: null, doubleColon: false, grouped: false };
  return { ...flags, targets: [target], prerequisites: [source], orderOnly: [], recipe, place };
}

const shapeOf = (rule: Rule): string =>
  `${rule.targets.join(' ')}:${rule.prerequisites.join(' ')}${rule.deferred ?? ''}`;

/** All that the Makefiles say about targets. */
export class Rules {
  /** For each target, the rule with its recipe comes first. */
  readonly explicit = new Map<string, TargetRule[]>();
  /** Names that the tree's own rules use, and that therefore ought to exist. */
  readonly mentioned = new Set<string>();
  suffixes = [...BUILTIN_SUFFIXES];
  private readonly patterns = new Map<string, Rule>();
  private readonly targetVariables = new Map<string, Scope>();
  private readonly patternVariables = new Map<string, Scope>();
  private searchPaths: { pattern: string; folders: string }[] = [];
  private readonly marks = new Map<string, Set<string>>();

  constructor(private readonly project: Project) {}

  has(target: string): boolean {
    return this.explicit.has(target);
  }

  /** Whether a special target such as `.PHONY` lists `name`. */
  marked(special: string, name: string): boolean {
    return this.marks.get(special)?.has(name) ?? false;
  }

  /** As `marked`, for those such as `.SILENT` that mean every target when they list none. */
  covers(special: string, name: string): boolean {
    return this.marks.get(special)?.size === 0 || this.marked(special, name);
  }

  isPrecious(name: string): boolean {
    const listed = [...(this.marks.get('.PRECIOUS') ?? [])];
    return listed.some((pattern) => matchPattern(pattern, name) !== null);
  }

  add(rule: Rule): void {
    const count = rule.prerequisites.length + rule.orderOnly.length;
    this.project.session.budget.spend(rule.targets.length * (1000 + count * 50));
    if (rule.targets.some(isPattern)) {
      this.patterns.delete(shapeOf(rule));
      this.patterns.set(shapeOf(rule), rule);
      return;
    }
    for (const target of rule.targets) {
      if (/^\.[A-Z_]+$/.test(target)) this.mark(target, rule.prerequisites);
      this.addExplicit(target, this.forTarget(rule, target));
    }
  }

  private mark(special: string, names: string[]): void {
    const marks = this.marks.get(special) ?? new Set();
    this.marks.set(special, marks);
    for (const name of names) marks.add(name);
    if (special === '.SUFFIXES')
      this.suffixes = names.length > 0 ? this.suffixes.concat(names) : [];
  }

  private forTarget(rule: Rule, target: string): TargetRule {
    if (rule.staticPattern === null) return { ...rule, stem: null };
    const stem = matchPattern(rule.staticPattern, target);
    if (stem === null) {
      this.warn(`'${target}' does not match the pattern '${rule.staticPattern}'`, rule.place);
      return { ...rule, prerequisites: [], orderOnly: [], stem };
    }
    const fill = (names: string[]): string[] => names.map((name) => fillPattern(name, stem));
    const filled = { prerequisites: fill(rule.prerequisites), orderOnly: fill(rule.orderOnly) };
    return { ...rule, ...filled, stem };
  }

  private addExplicit(target: string, rule: TargetRule): void {
    const rules = this.explicit.get(target) ?? [];
    this.explicit.set(target, rules);
    if (rules.length > 0 && rules[0].doubleColon !== rule.doubleColon) {
      throw new MakeError(`'${target}' has both a ':' rule and a '::' rule`, rule.place);
    }
    if (rule.doubleColon || rule.recipe.length === 0) {
      rules.push(rule);
    } else {
      if (rules[0]?.recipe.length && rules[0].recipe !== rule.recipe) {
        this.warn(`this recipe for '${target}' replaces an earlier one`, rule.place);
      }
      rules.unshift(rule);
    }
    if (isGenerated(rule.place)) return;
    for (const name of [target, ...rule.prerequisites, ...rule.orderOnly]) this.mentioned.add(name);
    const { project } = this;
    const ordinary = target[0] !== '.' || target.includes('/');
    if (ordinary && !project.globals.variables.get('.DEFAULT_GOAL')?.value) {
      project.define('.DEFAULT_GOAL', target, 'file');
    }
  }

  private warn(message: string, place: Place | null): void {
    this.project.request.problems.add(problemAt('warning', message, place));
  }

  /** The pattern rules in the order of trying: the tree's, its suffix rules, the built-in ones. */
  implicitRules(withBuiltins: boolean): Rule[] {
    const all = new Map(this.patterns);
    const offer = (rule: Rule): void => void all.set(shapeOf(rule), all.get(shapeOf(rule)) ?? rule);
    this.project.session.budget.spend(this.suffixes.length ** 2 * 20);
    for (const from of this.suffixes) {
      for (const to of ['', ...this.suffixes]) {
        const own = this.explicit.get(from + to)?.[0];
        const builtin = withBuiltins ? BUILTIN_RULES.get(from + to) : undefined;
        if (own?.recipe.length) offer(patternRule(`%${to}`, `%${from}`, own.recipe, own.place));
        else if (builtin) {
          offer(patternRule(`%${to}`, `%${from}`, [{ text: builtin, place: null }], null));
        }
      }
    }
    // A pattern rule without a recipe is there to cancel another.
    return [...all.values()].filter((rule) => rule.recipe.length > 0);
  }

  /** Where assignments for a target or a pattern go. */
  variablesOf(target: string, globals: Scope): Scope {
    const table = isPattern(target) ? this.patternVariables : this.targetVariables;
    const scope = table.get(target) ?? new Scope(globals);
    table.set(target, scope);
    return scope;
  }

  /** The variables that a target's recipe sees, given those of the target that needs it. */
  scopeOf(target: string, inherited: Scope): Scope {
    this.project.session.budget.spend(this.patternVariables.size * 50);
    const layers = [...this.patternVariables]
      .filter(([pattern]) => matchPattern(pattern, target))
      .sort(([a], [b]) => a.length - b.length)
      .map(([, scope]) => scope);
    const own = this.targetVariables.get(target);
    return [...layers, ...(own ? [own] : [])].reduce(
      (parent, layer) => new Scope(parent, layer.variables),
      new Scope(inherited, undefined, true),
    );
  }

  /** The `vpath` directive: without folders it forgets the pattern, without a pattern all. */
  setSearchPath(pattern: string | undefined, folders: string): void {
    if (pattern && folders) this.searchPaths.push({ pattern, folders });
    else this.searchPaths = this.searchPaths.filter((path) => pattern && path.pattern !== pattern);
  }

  /** The folders in which to look for a file that is not where its name says. */
  searchFolders(name: string, vpath: string): string[] {
    this.project.session.budget.spend(this.searchPaths.length * 50);
    const paths = this.searchPaths.filter(({ pattern }) => matchPattern(pattern, name) !== null);
    return wordsOf([...paths.map(({ folders }) => folders), vpath].join(' ').replaceAll(':', ' '));
  }
}
