import { readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

/** Leaves a helper a third of an ordinary thread's share, so that it still gets on when the host is busy. */
const NICER_BY = 5;

/**
 * V8 optimises on several threads however few cores there are, and while the emulator warms up they
 * crowd out the one that runs the guest. A program that is there to run guests calls this once, at its
 * start. Only Linux lets us reach those threads.
 */
export function favourMainThread(): void {
  if (process.platform !== 'linux') return;
  try {
    const priority = Math.min(getPriority() + NICER_BY, constants.priority.PRIORITY_LOW);
    for (const thread of readdirSync('/proc/self/task').map(Number)) {
      if (thread !== process.pid) setPriority(thread, priority);
    }
  } catch {
    // A thread has just ended, or a sandbox forbids this. Only speed is at stake.
  }
}
