import type { Lab } from '../lab';
import { exitPart, statusFieldPart } from './checks/exit';
import { siblingsPart } from './checks/getsiblings';
import { waitPart } from './checks/wait';
import { noHangPart, waitpidPart } from './checks/waitpid';

export const systemCalls: Lab = {
  id: 'system-calls',
  title: 'System calls: getsiblings, exit, wait and waitpid',
  architecture: 'x86',
  parts: [siblingsPart, statusFieldPart, exitPart, waitPart, waitpidPart, noHangPart],
};
