import { LIMITS } from '../sandbox/limits';
import { problemAt } from '../sandbox/problems';
import type { Problem } from '../types';
import { explainMissing, type Need } from './diagnoses';
import { MakeError, PlacedRefusal, withPlace } from './errors';
import { Planner, type Plan } from './planner';
import type { Project } from './project';
import { isGenerated } from './rules';
import { Scheduler, type Job } from './scheduler';
import { Task, type TaskInput } from './task';
import type { Scope } from './variables';

/** A target that the walk has dealt with, though its jobs may still be running. */
interface Visited {
  location: string;
  jobs: Job[];
}

/**
 * Brings targets up to date. It walks them exactly as a serial make would, but hands a recipe to
 * the scheduler and walks on, unless the recipe could touch anything and so has to run alone.
 */
export class Builder {
  private readonly scheduler: Scheduler;
  private readonly visited = new Map<string, Visited | null>();
  /** Lists of problems; a list's index is its place in serial order. */
  private readonly findings: Problem[][] = [];
  private readonly planner: Planner;
  private goals: readonly string[] = [];
  private counted = false;
  private settled = 0;

  static async create(project: Project): Promise<Builder> {
    project.session.files.forget();
    return new Builder(project, await project.expander().variable('VPATH'));
  }

  private constructor(
    private readonly project: Project,
    vpath: string,
  ) {
    const { files, slots, signal } = project.session;
    this.scheduler = new Scheduler(slots, signal);
    this.planner = new Planner(project, vpath, (name) => {
      const path = project.pathOf(name);
      return files.exists(path) || this.scheduler.willWrite(path);
    });
  }

  /**
   * Throws the first failure in serial order, once no job is running any more. The errors of
   * `optional` goals are not recorded.
   */
  async build(goals: readonly Need[], optional = false): Promise<void> {
    const { scheduler, project } = this;
    this.goals = goals.map(({ name }) => name);
    try {
      for (const goal of goals) await this.visit([goal], project.globals);
    } catch (error) {
      scheduler.fail(this.findings.length, error);
    }
    try {
      await scheduler.drain();
    } finally {
      const reached = this.findings.slice(0, (scheduler.failure?.order ?? Infinity) + 1);
      for (const problem of reached.flat()) {
        if (!optional || problem.severity === 'warning') project.request.problems.add(problem);
      }
    }
  }

  async hasRule(target: string): Promise<boolean> {
    return (await this.planner.plans(target, this.project.globals)).length > 0;
  }

  /** `chain` leads from a goal to the target. Gives null for a header that is gone. */
  private async visit(chain: Need[], inherited: Scope): Promise<Visited | null> {
    const need = chain[chain.length - 1];
    const known = this.visited.get(need.name);
    if (known || (known === null && isGenerated(need.place))) return known;
    const { budget, signal } = this.project.session;
    try {
      await budget.breathe(signal);
      budget.spend(2000);
      this.scheduler.throwIfFailed();
      const visited = await this.update(chain, this.project.rules.scopeOf(need.name, inherited));
      this.visited.set(need.name, visited);
      return visited;
    } catch (error) {
      throw withPlace(error, need.place);
    }
  }

  private async update(chain: Need[], scope: Scope): Promise<Visited | null> {
    const { project, planner, scheduler } = this;
    const need = chain[chain.length - 1];
    const target = need.name;
    if (chain.length > LIMITS.prerequisiteDepth) {
      const message = `prerequisites are nested more than ${LIMITS.prerequisiteDepth} deep`;
      throw new PlacedRefusal(message, need.place);
    }
    const plans = await planner.plans(target, scope);
    const phony = project.rules.marked('.PHONY', target);
    const location = phony ? target : planner.find(target);
    const ruled = plans.some(({ recipe, place }) => recipe.length > 0 || !isGenerated(place));
    const fallsBack = plans[0]?.kind === 'default';
    if ((!ruled || fallsBack) && (location === null || this.isLeftOver(target))) {
      if (!scheduler.idle) {
        // An earlier recipe may yet make it on the side.
        await scheduler.drain();
        return this.update(chain, scope);
      }
      if (isGenerated(need.place)) return null;
      const error = explainMissing(chain, project, planner);
      if (!fallsBack) throw error;
      if (planner.possibleSources(target).length > 0) {
        this.findings.push([{ ...error.problem, severity: 'warning' }]);
      }
    }
    if (location !== null && location !== target && !ruled && project.rules.has(location)) {
      return this.visit([...chain.slice(0, -1), { ...need, name: location }], scope);
    }

    const visited: Visited = { location: location ?? target, jobs: [] };
    for (const [index, plan] of plans.entries()) {
      const key = this.keyOf(target, index);
      const input = { target, location: visited.location, plan, key, scope };
      const found = await this.visitPrerequisites(chain, plan, scope, visited);
      if (plan.recipe.length === 0) continue;
      await this.dispatch(new Task(project, { ...input, ...found }), visited);
      for (const name of plan.siblings) this.visited.set(name, { ...visited, location: name });
    }
    return visited;
  }

  private keyOf(target: string, index: number): string {
    const { cwd, request } = this.project;
    return [cwd, ...request.makefiles, target, index].join(' ');
  }

  /** Whether an earlier build made the file, by a rule or from a source that is now gone. */
  private isLeftOver(target: string): boolean {
    const { journal, files } = this.project.session;
    const product = journal.get(this.keyOf(target, 0))?.product;
    if (!product || product === 'folder') return false;
    return product === files.stamp(this.project.pathOf(target));
  }

  private async visitPrerequisites(chain: Need[], plan: Plan, scope: Scope, parent: Visited) {
    const { project, scheduler } = this;
    const found: Pick<TaskInput, 'prerequisites' | 'orderOnly' | 'gone'> = {
      prerequisites: [],
      orderOnly: [],
      gone: [],
    };
    for (const need of plan.prerequisites) {
      project.session.budget.spend(50 + chain.length);
      if (this.closesCycle(chain, need)) continue;
      const visited = this.visited.get(need.name) ?? (await this.visit([...chain, need], scope));
      if (!visited) {
        found.gone.push(need.name);
        continue;
      }
      (need.orderOnly ? found.orderOnly : found.prerequisites).push(visited.location);
      if (visited.jobs.length > 0) {
        parent.jobs = scheduler.unfinished([...parent.jobs, ...visited.jobs]);
      }
    }
    return found;
  }

  /** A target that only lists itself, or meets itself through a pattern, is let off as in GNU make. */
  private closesCycle(chain: Need[], need: Need): boolean {
    const start = chain.findIndex(({ name }) => name === need.name);
    if (start < 0) return false;
    const cycle = [...chain.slice(start), need];
    const message = `circular dependency: ${cycle.map(({ name }) => name).join(' needs ')}`;
    const harmless = cycle.slice(1).some((link) => link.implicit || isGenerated(link.place));
    if (cycle.length > 2 && !harmless) throw new MakeError(message, need.place);
    this.findings.push([problemAt('warning', `${message}; the last link is ignored`, need.place)]);
    return true;
  }

  private async dispatch(task: Task, visited: Visited): Promise<void> {
    const { project, scheduler } = this;
    await task.preview();
    // A fresh target that nothing under way can affect needs no job. Most are such, after an edit.
    const isUnaffected = () =>
      scheduler.idle ||
      (task.exact && visited.jobs.length === 0 && !scheduler.mayChange(task.evidence()));
    if (task.staleness() === null && isUnaffected()) {
      this.findings.push(task.problems);
      return this.announce(task, task.keep());
    }
    await this.countTargets();
    const parallel = (project.session.options.jobs ?? 1) > 1 && !project.rules.has('.NOTPARALLEL');
    const footprint = parallel ? task.footprint() : null;
    if (footprint) {
      const order = this.findings.push(task.problems) - 1;
      const work = (signal: AbortSignal) => this.settle(task, false, signal);
      visited.jobs = [await scheduler.add(order, footprint, visited.jobs, work)];
      return;
    }
    await scheduler.drain();
    if (!task.exact) await task.preview();
    this.findings.push(task.problems);
    // What VPATH found is remade here, under its own name.
    if (task.staleness() !== null) visited.location = task.input.target;
    await this.settle(task, true, project.session.signal);
  }

  private async settle(task: Task, alone: boolean, signal: AbortSignal): Promise<void> {
    try {
      signal.throwIfAborted();
      if (task.staleness() !== null) this.showProgress(task);
      this.announce(task, await task.settle(alone, signal));
    } catch (error) {
      throw withPlace(error, task.input.plan.place);
    }
  }

  private announce(task: Task, outcome: 'made' | 'fresh'): void {
    const { options, progress } = this.project.session;
    this.settled++;
    progress.done++;
    if (!this.counted) progress.total++;
    options.onTarget?.(this.project.shown(task.input.target), outcome);
    if (outcome === 'made') this.showProgress(task);
  }

  private showProgress(task: Task): void {
    const { options, progress } = this.project.session;
    const { done, total } = progress;
    const target = this.project.shown(task.input.target);
    options.onProgress?.({ done, total: Math.max(done, total), target });
  }

  /** Looks ahead, once there is work to do, so that progress has a total. */
  private async countTargets(): Promise<void> {
    const { session, globals } = this.project;
    if (this.counted || !session.options.onProgress) return;
    this.counted = true;
    session.progress.total -= this.settled;
    const names = new Set(this.goals);
    for (const name of names) {
      session.budget.spend(2000);
      for (const plan of await this.planner.plans(name, globals)) {
        if (plan.recipe.length > 0) session.progress.total++;
        for (const need of plan.prerequisites) names.add(need.name);
      }
    }
  }
}
