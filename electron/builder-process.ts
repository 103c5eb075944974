/** The utility process that builds, so that make and the compiler never hold up the window. */
import { diagnoseBuild } from '../inspect';
import { buildService } from './builder/build';
import { codeService } from './builder/code';
import { labService } from './builder/lab';
import { listingsService } from './builder/listings';
import { builderContract, type BuilderContract, type BuilderEvents } from './contract/builder';
import { Tasks } from './serving/tasks';
import { serve } from './serving/utility-process';

serve<BuilderContract, BuilderEvents>(builderContract, (context) => {
  const tasks = new Tasks((name, payload) => context.emit(name, payload as never));
  context.onStop(() => tasks.cancelAll());
  return {
    build: buildService(context),
    code: codeService(context),
    lab: labService(context, tasks),
    listings: listingsService(context),
    linkErrors: { diagnose: (problems) => diagnoseBuild(problems, context.tree) },
    tasks,
  };
});
