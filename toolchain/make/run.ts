/** One run of make: read the Makefile, remake its includes, and make the goals. */
import { LIMITS } from '../sandbox/limits';
import { hasWildcard } from '../shell/glob';
import { Builder } from './builder';
import { MakeError, PlacedRefusal, RecipeFailure } from './errors';
import { Project, type Include, type Request } from './project';
import type { Session } from './session';
import { targetName, wordsOf } from './text';

export async function loadProject(session: Session, request: Request): Promise<Project> {
  for (let restarts = 0; ; restarts++) {
    session.files.forget();
    const project = new Project(session, request);
    await project.read();
    const changed = await remakeIncludes(project);
    if (!changed) return project;
    if (restarts === LIMITS.restarts) {
      const message = `'${changed.name}' was remade ${LIMITS.restarts} times and is still out of date`;
      throw new PlacedRefusal(message, changed.place);
    }
  }
}

/** Gives an include that changed, in which case everything has to be read again. */
async function remakeIncludes(project: Project): Promise<Include | undefined> {
  const { files } = project.session;
  const builder = await Builder.create(project);
  const remakable: Include[] = [];
  const lost: Include[] = [];
  for (const include of project.includes) {
    const name = targetName(include.name);
    if (!hasWildcard(name) && (await builder.hasRule(name))) remakable.push({ ...include, name });
    else if (!include.found && !include.optional) lost.push(include);
  }
  const stampOf = ({ name }: Include): string => files.stamp(project.pathOf(name));
  const before = remakable.map(stampOf);
  await builder.build(remakable.filter(({ optional }) => !optional));
  const optional = remakable.filter((include) => include.optional);
  if (!(await attempt(project, optional))) {
    for (const include of optional) await attempt(project, [include]);
  }
  const changed = remakable.find(
    (include, index) =>
      stampOf(include) !== before[index] && !project.rules.marked('.PHONY', include.name),
  );
  if (changed || lost.length === 0) return changed;
  throw new MakeError(`the makefile '${lost[0].name}' does not exist`, lost[0].place);
}

/** Makes files named by `-include`, whose failure is no error. */
async function attempt(project: Project, includes: Include[]): Promise<boolean> {
  if (includes.length === 0) return true;
  try {
    await (await Builder.create(project)).build(includes, true);
    return true;
  } catch (error) {
    if (error instanceof PlacedRefusal) throw error;
    if (error instanceof MakeError || error instanceof RecipeFailure) return false;
    throw error;
  }
}

export async function buildGoals(project: Project, goals: readonly string[]): Promise<void> {
  const names =
    goals.length > 0
      ? goals
      : wordsOf(await project.expander().variable('.DEFAULT_GOAL')).slice(0, 1);
  if (names.length === 0) throw new MakeError('the Makefile has no targets', null);
  const needs = names.map((name) => ({ name: targetName(name), place: null }));
  await (await Builder.create(project)).build(needs);
}
