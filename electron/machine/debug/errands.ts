/** What the window offers in one click, and a person at the prompt would do in several commands. */
import { reachable, type Debugger, type StopSettings, type SourceLocation } from '../../../inspect';
import type { ListedInstruction, ShownCall } from '../../contract/debug';
import type { BuiltSources } from '../built-sources';

const EXCERPT_BEFORE = 2;
const EXCERPT_AFTER = 2;

/** Runs `work` with a breakpoint or watchpoint that is gone afterwards, if it has not ended by itself. */
async function lending<T>(target: Debugger, id: number, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } finally {
    if (target.breakpoints().some((info) => info.id === id)) target.removeBreakpoint(id);
  }
}

export async function runTo(target: Debugger, place: SourceLocation): Promise<void> {
  const { id } = target.addBreakpoint({ place, temporary: true }, true);
  await lending(target, id, () => target.move('continue'));
}

export function toLastWrite(target: Debugger, expression: string): Promise<boolean> {
  const { id } = target.addWatchpoint(expression);
  return lending(target, id, () => searchBack(target, {}, id));
}

/** Goes back with nothing armed but `stopOn` and the watchpoint. Stays put if it finds nothing. */
export async function searchBack(
  target: Debugger,
  stopOn: Partial<StopSettings>,
  watchpoint?: number,
): Promise<boolean> {
  const { position, focus, frame } = target.status();
  const settings = target.stopOn();
  const others = new Set(
    target.breakpoints().flatMap(({ id, enabled }) => (enabled && id !== watchpoint ? [id] : [])),
  );
  const enableOthers = (enabled: boolean): void => {
    for (const { id } of target.breakpoints())
      if (others.has(id)) target.changeBreakpoint(id, { enabled });
  };
  enableOthers(false);
  target.stopOn({ panic: false, fault: false, ...stopOn });
  try {
    if ((await target.move('continue', 'backward')).reason !== 'history-start') return true;
    await target.travelToPosition(position, focus.cpu ?? undefined);
    if (focus.cpu === null && focus.pid !== null) target.select({ pid: focus.pid });
    target.select({ frame });
    return false;
  } finally {
    enableOthers(true);
    target.stopOn(settings);
  }
}

export async function followCall(
  target: Debugger,
  sources: BuiltSources,
  id: number,
): Promise<ShownCall> {
  const running = target.status().moving === 'forward';
  await target.pause();
  const { position, focus } = target.status();
  const call = await target.followCall(id).catch((error: unknown) => {
    if (running) target.move('continue').catch(() => {});
    throw error;
  });
  const excerptAt = ({ file, line }: SourceLocation) =>
    sources
      .lines(file)
      .map((text, at) => ({ line: at + 1, text }))
      .slice(Math.max(line - 1 - EXCERPT_BEFORE, 0), line + EXCERPT_AFTER);
  return {
    ...call,
    origin: { position, cpu: focus.cpu, running },
    stages: call.stages.map((stage) => ({
      ...stage,
      excerpt: stage.frame.location ? excerptAt(stage.frame.location) : [],
    })),
  };
}

export async function listInstructions(
  target: Debugger,
  sources: BuiltSources,
): Promise<ListedInstruction[]> {
  return (await target.disassemble()).map((instruction, at, all) => {
    const [here, before] = [instruction.location, all[at - 1]?.location];
    const isNew = here && (here.line !== before?.line || here.file !== before.file);
    const source = isNew ? (sources.lines(here.file)[here.line - 1]?.trim() ?? '') : null;
    return { ...sources.inEditor(instruction), source };
  });
}

/** A number or pointer says where; an array, struct or function is looked at where it lies. */
export function addressOf(target: Debugger, expression: string): number {
  const { type, text, address } = target.evaluate(expression, 'x');
  const isWhole = type.endsWith(']') || text.startsWith('{');
  if (isWhole && address !== null) return address;
  return reachable(BigInt(target.evaluate(`(unsigned long)(${expression})`, 'x').text));
}
