import { afterPrologue } from '../../../binary';
import type { CpuView, Trap } from '../../../emulator';
import type { GuestView } from '../../kernel/guest';
import { contextOfCpu, framesOf, spaceFor, unwind, type Frame } from '../../kernel/stack';
import { DebugError, orElse, reachable } from '../debug-error';
import type {
  BreakpointChanges,
  BreakpointInfo,
  BreakpointRequest,
  BreakpointSite,
  StopSettings,
  WatchpointInfo,
  DebugStop,
  StopReason,
} from '../types';
import { isTrue } from '../values/arithmetic';
import { evaluateText } from '../values/evaluate';
import { namesIn, parseExpression } from '../values/parser';
import { printOrExplain } from '../values/print';
import { Scope } from '../values/scope';
import { fromBytes, type Value } from '../values/value';
import { findSites } from './sites';
import { WatchedBytes } from './watched-bytes';

/** Where and why a move ended. */
export interface Ending {
  reason: StopReason;
  /** The CPU to look at, if the stop is one's doing. */
  cpu?: number;
  message?: string;
  id?: number;
  change?: DebugStop['change'];
  returned?: Value;
  /** Inlined frames that have not been stepped into yet. */
  hidden?: number;
  /** Whether `cpu` is sure to run the very next instruction. */
  poised?: boolean;
}

export interface Hit extends Ending {
  cpu: number;
  /** When the instruction that caused it was about to run. */
  position: number;
  /** Whether the watchpoint ends here. */
  expires?: boolean;
}

interface Entry {
  info: BreakpointInfo | WatchpointInfo;
  /** Returns what undoes it. */
  install(): (() => void)[];
  undo: (() => void)[];
  bytes?: WatchedBytes;
}

/** Everything that stops the machine unasked: breakpoints, watchpoints, panics and faults. */
export class Breakpoints {
  settings: StopSettings = { panic: false, fault: false };
  private listener: ((hit: Hit) => boolean) | null = null;
  private readonly entries = new Map<number, Entry>();
  private nextId = 1;

  constructor(
    private readonly guest: GuestView,
    private readonly onChange: () => void,
  ) {
    const { machine, build } = guest;
    machine.observe({ trap: (cpu, trap) => this.trapped(cpu, trap) });
    const panic = build.kernel.elf.symbol('panic');
    if (!panic) return;
    machine.addBreakpoint({
      address: afterPrologue(build.kernel, panic.address),
      hit: (cpu) => this.panicked(cpu),
    });
  }

  get list(): (BreakpointInfo | WatchpointInfo)[] {
    return [...this.entries.values()].map(({ info }) => ({ ...info }));
  }

  /** Hits go to the listener, which says whether to stop. Without one, nothing is hit. */
  listen(listener: ((hit: Hit) => boolean) | null): void {
    this.listener = listener;
    if (listener) for (const { bytes } of this.entries.values()) bytes?.refresh();
  }

  /** One that cannot be placed is kept, with its problem, unless `strict`. */
  addBreakpoint(request: BreakpointRequest, strict: boolean): BreakpointInfo {
    const { condition = '', enabled = true } = request;
    const info: BreakpointInfo = {
      ...request,
      kind: 'breakpoint',
      id: this.nextId,
      condition,
      enabled,
      hits: 0,
      sites: [],
      problem: null,
    };
    info.problem = orElse(
      () => ((info.sites = findSites(this.guest, request)), this.faultIn(condition, info.sites)),
      (message) => message,
    );
    if (strict && info.problem) throw new DebugError(info.problem);
    this.add({
      info,
      undo: [],
      install: () => info.sites.map((site) => this.installSite(info, site)),
    });
    return { ...info };
  }

  /** `frames` are the scope's own and those outside it. */
  addWatchpoint(
    expression: string,
    value: Value,
    scope: Scope,
    frames: Frame[],
    condition: string,
  ): WatchpointInfo {
    const { machine } = this.guest;
    const { type } = value;
    if (value.address === null) {
      throw new DebugError(
        `${expression} is not in memory here, so it cannot be watched. A debug build keeps variables there.`,
      );
    }
    if (condition) parseExpression(condition, scope);
    const address = reachable(value.address);
    const space = spaceFor(this.guest, scope.frame.context, address);
    const bytes = new WatchedBytes(this.guest, space, address, type.size);
    const info: WatchpointInfo = {
      kind: 'watchpoint',
      id: this.nextId,
      expression,
      address,
      size: type.size,
      condition,
      enabled: true,
      hits: 0,
    };
    const isLocal = scope.variables.some((variable) => {
      const start = Number(scope.valueOf(variable).address ?? Infinity);
      return start >= scope.frame.sp && address >= start && address < start + variable.type.size;
    });
    const caller = isLocal
      ? frames.find(({ context }) => context !== scope.frame.context)
      : undefined;
    const changed = (cpu: CpuView, ...values: Uint8Array[]): boolean =>
      this.report(info, cpu, 0, (here) => {
        const [before, after] = values.map((bytes) =>
          printOrExplain(() => fromBytes(type, bytes), here, { typed: true }),
        );
        return {
          reason: 'watchpoint',
          position: machine.position - 1,
          change: { expression, before, after },
        };
      });
    const install = (): (() => void)[] => [
      ...bytes.watch(changed),
      ...(caller ? [this.expireAt(caller, info)] : []),
    ];
    this.add({ info, bytes, undo: [], install });
    return { ...info };
  }

  change(id: number, { condition, enabled }: BreakpointChanges): void {
    const entry = this.find(id);
    const { info } = entry;
    if (condition !== undefined) {
      const problem = info.kind === 'breakpoint' ? this.faultIn(condition, info.sites) : null;
      if (problem) throw new DebugError(problem);
      if (info.kind === 'breakpoint' && info.sites.length > 0) info.problem = null;
      info.condition = condition;
    }
    info.enabled = enabled ?? info.enabled;
    this.reinstall(entry);
  }

  remove(id: number): void {
    for (const undo of this.find(id).undo) undo();
    this.entries.delete(id);
    this.onChange();
  }

  /** Call for a hit that the machine has stopped at. */
  count({ id, expires }: Hit): void {
    const info = this.entries.get(id ?? 0)?.info;
    if (!info) return;
    info.hits++;
    if (expires || (info.kind === 'breakpoint' && info.temporary)) this.remove(info.id);
    else this.onChange();
  }

  private find(id: number): Entry {
    const entry = this.entries.get(id);
    if (!entry) throw new DebugError(`No breakpoint number ${id}.`);
    return entry;
  }

  private add(entry: Entry): void {
    this.entries.set(this.nextId++, entry);
    this.reinstall(entry);
  }

  private reinstall(entry: Entry): void {
    for (const undo of entry.undo) undo();
    entry.bytes?.refresh();
    entry.undo = entry.info.enabled ? entry.install() : [];
    this.onChange();
  }

  /** What is wrong with a condition, as far as that can be told before the code runs. */
  private faultIn(condition: string, sites: BreakpointSite[]): string | null {
    const { guest } = this;
    const faults = sites.map(({ address, program, hidden }) => {
      const context = { ...contextOfCpu(guest, guest.machine.cpus[0]), user: program !== null };
      context.registers = context.registers.map(() => BigInt(address));
      const scope = new Scope(guest, framesOf(guest, context, program)[hidden], null);
      const check = (): null => {
        if (condition)
          namesIn(parseExpression(condition, scope)).forEach((name) => scope.lookUp(name));
        return null;
      };
      return orElse<string | null>(check, (message) => message);
    });
    return faults.includes(null) ? null : (faults[0] ?? null);
  }

  private installSite(
    info: BreakpointInfo,
    { address, program, hidden }: BreakpointSite,
  ): () => void {
    const { guest } = this;
    const { machine } = guest;
    const [firstByte] = guest.debugInfo(program)?.elf.read(address, 1) ?? [];
    const anywhere = 'address' in info.place && info.program === undefined;
    const applies = (cpu: CpuView): boolean => {
      if (anywhere || program === null) return anywhere || cpu.mode !== 'user';
      // Every program has code at this address, so rule most of them out cheaply.
      if (cpu.mode !== 'user' || machine.read(cpu.space, address, 1)[0] !== firstByte) return false;
      return guest.programIn(cpu.space, guest.threadOn(cpu).proc) === program;
    };
    return machine.addBreakpoint({
      address,
      hit: (cpu) =>
        this.listener !== null &&
        applies(cpu) &&
        this.report(info, cpu, hidden, () => ({
          reason: 'breakpoint',
          position: machine.position,
          poised: true,
          hidden,
        })),
    });
  }

  private expireAt(caller: Frame, { id }: WatchpointInfo): () => void {
    const { guest } = this;
    const message = `Watchpoint ${id} is deleted, because the function that its variable belongs to has returned.`;
    return guest.machine.addBreakpoint({
      address: caller.address,
      hit: (cpu) =>
        guest.runs(cpu, caller.context.thread) &&
        cpu.sp === caller.sp &&
        !!this.listener?.({
          reason: 'step',
          id,
          message,
          cpu: cpu.index,
          position: guest.machine.position,
          poised: true,
          expires: true,
        }),
    });
  }

  /** A condition that cannot be evaluated stops the machine, as it does in gdb. */
  private report(
    { id, condition }: Entry['info'],
    cpu: CpuView,
    hidden: number,
    describe: (scope: Scope) => Omit<Hit, 'cpu'>,
  ): boolean {
    if (!this.listener) return false;
    const frames = framesOf(this.guest, contextOfCpu(this.guest, cpu));
    const scope = new Scope(this.guest, frames[hidden] ?? frames[0], cpu);
    const verdict = orElse<boolean | string>(
      () => !condition || isTrue(evaluateText(condition, scope)),
      (message) => message,
    );
    if (verdict === false) return false;
    const message =
      verdict === true ? undefined : `The condition of breakpoint ${id} failed: ${verdict}`;
    return this.listener({ ...describe(scope), id, message, cpu: cpu.index });
  }

  private panicked(cpu: CpuView): boolean {
    const { guest } = this;
    if (!this.listener || !this.settings.panic || cpu.mode === 'user') return false;
    const [frame] = unwind(guest, contextOfCpu(guest, cpu), 1);
    const text = guest.panicText(cpu.space, guest.arch.functions.argumentOf(guest, frame, 0));
    const message = `The kernel is about to panic: ${text}`;
    return this.listener({
      reason: 'panic',
      message,
      cpu: cpu.index,
      position: guest.machine.position,
      poised: true,
    });
  }

  private trapped(cpu: CpuView, trap: Trap): void {
    if (trap.kind !== 'fault' || cpu.mode !== 'user' || !this.settings.fault) return;
    const { machine, table, arch } = this.guest;
    const { proc, pid } = this.guest.threadOn(cpu);
    const message = `${table?.name(proc) ?? 'The program'} (pid ${pid}) faults here: ${arch.traps.describeFault(trap, cpu.pc)}.`;
    if (
      this.listener?.({ reason: 'fault', message, cpu: cpu.index, position: machine.position - 1 })
    )
      machine.requestStop();
  }
}
