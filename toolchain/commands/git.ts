/** The command git. A build has no repository, and knows only the name of the tree's branch. */
import { NO_REPOSITORY } from '../make';
import type { Invocation } from '../shell/tool';

const ASKS_FOR_BRANCH =
  /^(rev-parse --abbrev-ref HEAD|branch --show-current|symbolic-ref( -q| --quiet)? --short( -q)? HEAD)$/;

export function git(call: Invocation, branch: string | null): number {
  if (branch !== null && ASKS_FOR_BRANCH.test(call.argv.slice(1).join(' '))) {
    call.stdout.write(`${branch}\n`);
    return 0;
  }
  call.report({ severity: 'error', message: 'git: a build sees no repository' });
  return NO_REPOSITORY;
}
