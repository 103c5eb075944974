/** Finds the rule that makes a target: explicit, implicit or through a chain of implicit ones. */
import type { Need } from './diagnoses';
import type { Place } from './errors';
import type { Project } from './project';
import { automaticVariables } from './recipe';
import { splitPrerequisites } from './rule-reader';
import { isGenerated, type RecipeLine, type Rule, type TargetRule } from './rules';
import { fillPattern, folderOf, isPattern, matchPattern, suffixOf } from './text';
import type { Scope } from './variables';

const MAX_CHAIN = 6;

export type Prerequisite = Need & { orderOnly: boolean };

export interface Plan {
  prerequisites: Prerequisite[];
  recipe: RecipeLine[];
  stem: string;
  /** The other targets that the same run of the recipe makes. */
  siblings: string[];
  place: Place | null;
  kind: 'single' | 'double-colon' | 'default';
}

interface Candidate {
  rule: Rule;
  /** The part of the target's name that a pattern without a slash leaves aside. */
  folder: string;
  stem: string;
  matchesAnything: boolean;
}

export class Planner {
  /** Every target of every implicit rule, with what a name has to end in to fit it. */
  private readonly patterns: { rule: Rule; pattern: string; ending: string }[];

  constructor(
    private readonly project: Project,
    private readonly vpath: string,
    /** Whether a file is there, or will be once the jobs under way are done. */
    private readonly exists: (name: string) => boolean,
  ) {
    this.patterns = project.rules.implicitRules(!project.hasFlag('r')).flatMap((rule) =>
      rule.targets.map((pattern) => ({
        rule,
        pattern,
        ending: pattern.slice(pattern.lastIndexOf('%') + 1),
      })),
    );
  }

  /** Where the file is, which may be in a VPATH folder; null if it is nowhere. */
  find(name: string): string | null {
    if (this.exists(name)) return name;
    const folders = name[0] === '/' ? [] : this.project.rules.searchFolders(name, this.vpath);
    const places = folders.map((folder) => `${folder.replace(/\/$/, '')}/${name}`);
    return places.find((place) => this.exists(place) || this.project.rules.has(place)) ?? null;
  }

  /** One plan, or one for each `::` rule, or none if no rule speaks of the target. */
  async plans(target: string, scope: Scope): Promise<Plan[]> {
    const { rules } = this.project;
    const own = rules.explicit.get(target) ?? [];
    const plans = [];
    for (const group of own[0]?.doubleColon ? own.map((rule) => [rule]) : [own]) {
      const plan = await this.explicitPlan(target, group, scope);
      const open = plan.recipe.length === 0 && !rules.marked('.PHONY', target);
      const implicit = open ? await this.implicitPlan(target, scope, []) : null;
      if (implicit) {
        plans.push({
          ...implicit,
          prerequisites: implicit.prerequisites.concat(plan.prerequisites),
        });
      } else if (group.length > 0 || !open) {
        plans.push(plan);
      }
    }
    const fallback = rules.explicit.get('.DEFAULT')?.[0];
    if (plans.length > 0 || !fallback?.recipe.length || this.find(target)) return plans;
    const { recipe, place } = fallback;
    return [{ prerequisites: [], recipe, stem: '', siblings: [], place, kind: 'default' }];
  }

  /** The files from which implicit rules could make the target, if only they were there. */
  possibleSources(target: string, used: Rule[] = []): string[] {
    if (used.length >= MAX_CHAIN) return [];
    return this.candidates(target, used)
      .filter(({ matchesAnything }) => !matchesAnything)
      .flatMap(({ rule, folder, stem }) => {
        const names = rule.prerequisites
          .filter(isPattern)
          .map((p) => folder + fillPattern(p, stem));
        const source = names.find((name) => !this.find(name));
        return source ? [...this.possibleSources(source, [...used, rule]), source] : [];
      });
  }

  private async explicitPlan(target: string, rules: TargetRule[], scope: Scope): Promise<Plan> {
    const first: TargetRule | undefined = rules[0];
    const suffix = suffixOf(target);
    const known = this.project.rules.suffixes.includes(suffix);
    const stem = first?.stem ?? (known ? target.slice(0, -suffix.length) : '');
    const lists = [];
    for (const rule of rules)
      lists.push(await this.prerequisitesOf(rule, target, rule.stem, scope));
    return {
      prerequisites: lists.flat(),
      recipe: first?.recipe ?? [],
      stem,
      siblings: first?.grouped ? first.targets.filter((name) => name !== target) : [],
      place: (rules.find((rule) => !isGenerated(rule.place)) ?? first)?.place ?? null,
      kind: first?.doubleColon ? 'double-colon' : 'single',
    };
  }

  private async prerequisitesOf(rule: Rule, target: string, stem: string | null, scope: Scope) {
    const { place, deferred } = rule;
    let lists = [rule.prerequisites, rule.orderOnly];
    if (deferred !== null) {
      const values = automaticVariables({ '@': [target], '*': stem === null ? [] : [stem] });
      const text = stem === null ? deferred : deferred.replaceAll('%', '$*');
      lists = splitPrerequisites(
        await this.project.expander(scope.with(values), place).expand(text),
      );
    }
    return lists.flatMap((names, index) =>
      names.map((name): Prerequisite => ({ name, orderOnly: index === 1, place })),
    );
  }

  /** The implicit rules whose target fits, the one with the shortest stem first. */
  private candidates(target: string, used: Rule[]): Candidate[] {
    const all: Candidate[] = [];
    this.project.session.budget.spend(this.patterns.length * 20);
    for (const { rule, pattern, ending } of this.patterns) {
      if (!target.endsWith(ending) || used.includes(rule)) continue;
      const folder = pattern.includes('/') ? '' : folderOf(target);
      const stem = matchPattern(pattern, target.slice(folder.length));
      if (stem) all.push({ rule, folder, stem, matchesAnything: pattern === '%' });
    }
    // `%: %.c` is not tried for names of a known kind, nor for the middle of a chain.
    const specific =
      used.length > 0 ||
      all.some(({ matchesAnything }) => !matchesAnything) ||
      this.project.rules.suffixes.includes(suffixOf(target));
    return all
      .filter(({ rule, matchesAnything }) => !(matchesAnything && specific) || rule.doubleColon)
      .sort((a, b) => a.folder.length + a.stem.length - b.folder.length - b.stem.length);
  }

  private async implicitPlan(target: string, scope: Scope, used: Rule[]): Promise<Plan | null> {
    const { rules, session } = this.project;
    const options: { rule: Rule; plan: Plan; lacking: Prerequisite[] }[] = [];
    for (const { rule, folder, stem } of this.candidates(target, used)) {
      session.budget.spend(500 + rule.prerequisites.length * 100);
      const fill = (name: string) => (isPattern(name) ? folder + fillPattern(name, stem) : name);
      const prerequisites = (await this.prerequisitesOf(rule, target, folder + stem, scope)).map(
        (item) => ({ ...item, name: fill(item.name), implicit: isPattern(item.name) }),
      );
      const siblings = rule.targets.map(fill).filter((name) => name !== target);
      const { recipe, place } = rule;
      const plan: Plan = {
        prerequisites,
        recipe,
        stem: folder + stem,
        siblings,
        place,
        kind: 'single',
      };
      const lacking = prerequisites.filter(
        ({ name }) => !rules.mentioned.has(name) && !this.find(name),
      );
      if (lacking.length === 0) return plan;
      if (!rule.doubleColon && used.length < MAX_CHAIN) options.push({ rule, plan, lacking });
    }
    await session.budget.breathe(session.signal);
    for (const { rule, plan, lacking } of options) {
      let possible = true;
      for (const { name } of lacking) {
        possible &&= (await this.implicitPlan(name, scope, [...used, rule])) !== null;
      }
      if (possible) return plan;
    }
    return null;
  }
}
