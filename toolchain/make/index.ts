/** GNU make's language, run without GNU make: parallel, incremental and inside a sandbox. */
import { StringDecoder } from 'node:string_decoder';
import { TREE_ROOT } from '../sandbox/sandbox';
import { checkStreamLength } from '../shell/budget';
import { toBuffer } from '../shell/streams';
import type { Output } from '../shell/tool';
import type { LoadResult, Makefile, MakeOptions, MakeResult } from './api';
import { ENVIRONMENT } from './builtins';
import { MakeError, ProblemList, RecipeFailure, withPlace } from './errors';
import type { Project, Request } from './project';
import { buildGoals, loadProject } from './run';
import { Session } from './session';
import { withTools } from './sub-make';

export type * from './api';
export { NO_REPOSITORY } from './conditionals';

/** Reads the Makefile at the top of the sandbox, remaking the files that it includes. */
export async function loadMakefile(options: MakeOptions): Promise<LoadResult> {
  const session = new Session(options);
  const log = logOutput(options.onLog);
  const request = withTools(session, {
    cwd: TREE_ROOT,
    makefiles: [],
    goals: options.goals ?? [],
    assignments: Object.entries(options.variables ?? {}).map(([name, value]) => {
      return { name, operator: '=', value, modifiers: [] };
    }),
    flags: '',
    environment: ENVIRONMENT,
    level: 0,
    stdout: log,
    stderr: log,
    problems: new ProblemList(),
  });
  try {
    const project = await loadProject(session, request);
    return { status: 'loaded', makefile: present(project) };
  } catch (error) {
    return failure(error, session, request);
  }
}

function present(project: Project): Makefile {
  const { session, request } = project;
  return {
    targets: [...project.rules.explicit.keys()].filter((name) => !/^\.[A-Z_]+$/.test(name)),
    async build(targets = []) {
      try {
        await buildGoals(project, targets);
        return { status: 'built', problems: request.problems.all };
      } catch (error) {
        return failure(error, session, request);
      }
    },
  };
}

/** Anything but a cancellation or a fault of the tree is our own fault, and is thrown on. */
function failure(thrown: unknown, session: Session, { problems }: Request) {
  const error = withPlace(thrown, null);
  const status: MakeResult['status'] = session.signal.aborted ? 'cancelled' : 'failed';
  if (status === 'failed' && error instanceof MakeError) {
    const { file, line, message } = error.problem;
    session.options.onLog?.(`${file ? `${file}:${line}` : 'make'}: ${message}\n`);
    problems.add(error.problem);
  } else if (status === 'failed' && !(error instanceof RecipeFailure)) {
    throw error;
  }
  return { status, problems: problems.all };
}

function logOutput(onLog: MakeOptions['onLog']): Output {
  const decoder = new StringDecoder();
  let length = 0;
  return {
    write(data) {
      checkStreamLength((length += data.length));
      if (data.length > 0) onLog?.(decoder.write(toBuffer(data)));
    },
  };
}
