import { takingTurns } from '../../common';
import { LIMITS, MEGABYTE } from '../sandbox/limits';
import { Refusal } from '../sandbox/problems';

const figure = (count: number): string => count.toLocaleString('en-US');

/** What one build has used so far. Each method throws a Refusal once its limit is passed. */
export class Budget {
  private commands = 0;
  private toolRuns = 0;
  private toolRunsInLoops = 0;
  private work = 0;
  private writtenBytes = 0;
  private writtenFiles = 0;
  private readonly giveWay = takingTurns();

  countCommand(): void {
    if (++this.commands <= LIMITS.commands) return;
    throw new Refusal(
      `the build ran more than ${figure(LIMITS.commands)} shell commands; is there an endless loop?`,
    );
  }

  countToolRun(inLoop: boolean): void {
    if (inLoop && ++this.toolRunsInLoops > LIMITS.toolRunsInLoops) {
      throw new Refusal(
        `a loop ran the build's tools more than ${LIMITS.toolRunsInLoops} times; does it ever end?`,
      );
    }
    if (++this.toolRuns <= LIMITS.toolRuns) return;
    throw new Refusal(`the build ran its tools more than ${figure(LIMITS.toolRuns)} times`);
  }

  spend(steps: number): void {
    this.work += steps;
    if (this.work <= LIMITS.work) return;
    throw new Refusal(
      `the build took more than ${figure(LIMITS.work)} steps of expanding and matching text; ` +
        'is there a runaway loop or pattern?',
    );
  }

  countFile(): void {
    if (++this.writtenFiles <= LIMITS.writtenFiles) return;
    throw new Refusal(`the build wrote more than ${figure(LIMITS.writtenFiles)} files`);
  }

  /** To be called before `added` bytes bring the file to `size`. */
  countWrite(name: string, added: number, size: number): void {
    if (size > LIMITS.fileBytes) {
      throw new Refusal(
        `'${name}' would grow to ${figure(Math.ceil(size / MEGABYTE))} MB, ` +
          `and a build may not make a file of more than ${LIMITS.fileBytes / MEGABYTE} MB`,
      );
    }
    this.writtenBytes += added;
    if (this.writtenBytes <= LIMITS.shellWrittenBytes) return;
    throw new Refusal(
      `the build wrote more than ${figure(LIMITS.shellWrittenBytes / MEGABYTE)} MB`,
    );
  }

  /** Lets the process hear of a cancellation during a long computation, and throws if it has. */
  async breathe(signal: AbortSignal): Promise<void> {
    await this.giveWay();
    signal.throwIfAborted();
  }
}

export function checkTextLength(length: number): void {
  if (length <= LIMITS.textLength) return;
  throw new Refusal(`a text grew to more than ${LIMITS.textLength / MEGABYTE} MB`);
}

export function checkStreamLength(length: number): void {
  if (length <= LIMITS.streamBytes) return;
  throw new Refusal(`more than ${LIMITS.streamBytes / MEGABYTE} MB of text went through a command`);
}

export function checkShellDepth(depth: number): void {
  if (depth <= LIMITS.shellDepth) return;
  throw new Refusal(`shell commands are nested more than ${LIMITS.shellDepth} deep`);
}
