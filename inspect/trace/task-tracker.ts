import type { CpuView, Machine } from '../../emulator';
import type { KernelView } from '../kernel/guest';
import type { LaneState, ProcessEvent } from '../types';
import { Outcome } from './chunk';
import type { TraceStore } from './trace-store';
import type { Birth, OpenCall, Task, TracerState } from './tracer-state';

/** The last item takes its place. */
function remove<T>(items: T[], item: T): void {
  const at = items.indexOf(item);
  if (at < 0) return;
  items[at] = items[items.length - 1];
  items.pop();
}

function kills({ name, words }: OpenCall, { pid }: Task): boolean {
  return name === 'kill' && words[1] === pid;
}

/** Follows processes through their lives, from context switches and the process table. */
export class TaskTracker {
  constructor(
    private readonly machine: Machine,
    private readonly kernel: KernelView | null,
    private readonly store: TraceStore,
    public state: TracerState,
  ) {}

  /** The process whose user code the CPU is leaving or entering. */
  current(cpu: CpuView): Task {
    const table = this.kernel?.table;
    const task = this.taskAt(table?.memory.attach(cpu) ? table.current(cpu) : 0);
    this.state.onCpu[cpu.index] = task;
    this.refreshName(task);
    return task;
  }

  enter(task: Task, state: LaneState, time: number, waitsOn: string | null = null): void {
    if (task.state === 'sleeping') remove(this.state.sleepers, task);
    task.state = state;
    task.waitsOn = waitsOn;
    this.store.lanes.mark(task.pid, time, state, task.call?.id ?? null, waitsOn ?? '');
  }

  /** The CPU may be running another process from now on, or none. */
  switched(cpu: CpuView): void {
    const table = this.kernel?.table;
    if (!table?.memory.attach(cpu)) return;
    const { onCpu } = this.state;
    const proc = table.habits.switchedTo(cpu, table);
    const entering = proc !== 0;
    const previous = onCpu[cpu.index];
    if (entering && table.state(proc) === 'running' && previous?.proc === proc) return;

    onCpu[cpu.index] = null;
    if (previous && this.state.tasks.get(previous.proc) === previous) this.leftCpu(previous, cpu);
    this.noticeWakeUps();
    if (entering) {
      const task = this.taskAt(proc);
      onCpu[cpu.index] = task;
      if (task.state !== 'zombie')
        this.enter(task, task.call ? 'call' : 'running', this.machine.time);
    }
  }

  noticeWakeUps(): void {
    const { sleepers } = this.state;
    // Backwards, because one that has woken leaves the list.
    for (let at = sleepers.length - 1; at >= 0; at--) {
      if (this.kernel?.table.state(sleepers[at].proc) !== 'sleeping')
        this.enter(sleepers[at], 'ready', this.machine.time);
    }
  }

  /** Notes the processes that a call, about to return, has made, killed or collected. */
  returning(task: Task, call: OpenCall, result: number): void {
    const table = this.kernel?.table;
    if (!table) return;
    this.noteKill(call);
    if (result > this.state.highestPid && call.signature.makesProcess) {
      const child = table.slots.find((proc) => table.pid(proc) === result);
      if (child !== undefined) this.taskAt(child);
    }
    for (const zombie of this.state.zombies) {
      if (table.pid(zombie.proc) === zombie.pid && table.state(zombie.proc) !== 'unused') {
        zombie.heir = table.pid(table.parent(zombie.proc));
      } else if (result === zombie.pid || task.pid === zombie.heir) {
        this.collect(zombie, task.pid);
      }
    }
  }

  /** Records a process's first return to user code, which is the second return of its `fork`. */
  born(task: Task, { parent, call, sharesMemory }: Birth, cpu: CpuView, result: number): void {
    task.birth = null;
    const relation = sharesMemory ? 'a thread' : 'the child';
    const how = `: ${call}() = ${result} in ${relation} of pid ${parent}`;
    this.addEvent(task, cpu, 'start', parent, `started${parent === null ? '' : how}`);
  }

  addEvent(
    { pid, program }: Task,
    cpu: CpuView,
    event: ProcessEvent,
    value: number | null,
    text: string,
  ): void {
    const { time } = this.machine;
    const registers = event === 'fault' ? cpu : null;
    this.store.addEvent({ time, cpu: cpu.index, pid, program, event, value, text }, registers);
  }

  /** The call under way in a thread. */
  callIn(threadKey: number): OpenCall | null {
    const { calls } = this.state;
    for (let at = 0; at < calls.length; at++)
      if (calls[at].threadKey === threadKey) return calls[at];
    return null;
  }

  close(call: OpenCall): void {
    remove(this.state.calls, call);
    if (call.task.call === call) call.task.call = null;
  }

  /** Ends a call that will never return. */
  abandon(call: OpenCall): void {
    this.store.finish(call, Outcome.neverReturned, 0, 0, 0);
    this.noteKill(call);
    this.close(call);
  }

  private noteKill(call: OpenCall): void {
    if (call.name !== 'kill') return;
    for (const task of this.state.tasks.values()) if (kills(call, task)) task.killer = call.pid;
  }

  private leftCpu(task: Task, cpu: CpuView): void {
    // A process with threads of its own may leave several CPUs as it ends.
    if (!this.kernel || task.state === 'zombie') return;
    const state = this.kernel.table.state(task.proc);
    if (state === 'sleeping') {
      const waitsOn = this.kernel.channels.describe(task.proc, task.call);
      this.enter(task, 'sleeping', this.machine.time, waitsOn);
      this.state.sleepers.push(task);
      if (task.call) task.call.slept = true;
    } else if (state === 'zombie' || state === 'unused') {
      this.ended(task, cpu, this.kernel);
    } else {
      this.enter(task, 'ready', this.machine.time);
    }
  }

  private ended(task: Task, cpu: CpuView, { table }: KernelView): void {
    const { call, fault } = task;
    // The victim may be gone before `kill` returns.
    const killer = this.state.calls.find((other) => kills(other, task))?.pid ?? task.killer;
    if (fault) {
      this.addEvent(task, cpu, 'killed', null, `killed after a ${fault}`);
    } else if (table.killed(task.proc) || (killer !== null && !call?.name.includes('exit'))) {
      this.addEvent(
        task,
        cpu,
        'killed',
        killer,
        killer === null ? 'killed' : `killed by pid ${killer}`,
      );
    } else {
      const hasStatus = call?.name.includes('exit') && call.signature.parameters.length > 0;
      const status = hasStatus ? (call?.words[1] ?? null) : null;
      const text = status === null ? 'exited' : `exited with status ${status}`;
      this.addEvent(task, cpu, 'exit', status, text);
    }
    this.abandonCallsOf(task);
    this.enter(task, 'zombie', this.machine.time);
    task.heir = table.pid(table.parent(task.proc));
    this.state.zombies.add(task);
    // Its own zombies have just been given a new parent.
    for (const zombie of this.state.zombies) {
      if (zombie.heir === task.pid) zombie.heir = table.pid(table.parent(zombie.proc));
    }
    if (table.state(task.proc) === 'unused') this.collect(task, null);
  }

  private abandonCallsOf(task: Task): void {
    const { calls } = this.state;
    for (let at = calls.length - 1; at >= 0; at--)
      if (calls[at].task === task) this.abandon(calls[at]);
  }

  private collect(task: Task, collector: number | null): void {
    const { tasks, zombies, sleepers } = this.state;
    this.abandonCallsOf(task);
    if (tasks.get(task.proc) === task) tasks.delete(task.proc);
    zombies.delete(task);
    remove(sleepers, task);
    this.store.lanes.collect(task.pid, this.machine.time, collector);
  }

  /** Without a process table, all processes are one, at address 0 with pid 0. */
  private taskAt(proc: number): Task {
    const table = proc === 0 ? undefined : this.kernel?.table;
    const pid = table?.pid(proc) ?? 0;
    const known = this.state.tasks.get(proc);
    if (known?.pid === pid) return known;
    // A zombie's slot can be reused before the call that collected it has returned.
    if (known && !this.state.zombies.has(known)) this.collect(known, null);

    const parent = table && this.state.tasks.get(table.parent(proc));
    const last = parent?.lastCall.name ? parent.lastCall : null;
    const call = parent?.call?.signature.makesProcess ? parent.call : last;
    const sharesMemory = !!parent && table.space(parent.proc) === table.space(proc);
    const nameStamp = table?.nameStamp(proc) ?? 0;
    const task: Task = {
      proc,
      pid,
      program: parent?.nameStamp === nameStamp ? parent.program : (table?.name(proc) ?? '?'),
      nameStamp,
      state: 'ready',
      waitsOn: null,
      birth: { parent: parent?.pid ?? null, call: call?.name ?? 'fork', sharesMemory },
      call: null,
      lastCall: { name: '', time: NaN },
      killer: null,
      fault: null,
      heir: null,
    };
    this.state.tasks.set(proc, task);
    this.state.highestPid = Math.max(this.state.highestPid, pid);
    const { time } = this.machine;
    const fork = parent ? { pid: parent.pid, time: call?.time ?? time } : null;
    this.store.lanes.open(pid, task.program, time, fork);
    this.enter(task, 'ready', time);
    return task;
  }

  private refreshName(task: Task): void {
    const table = this.kernel?.table;
    if (!table || task.proc === 0) return;
    const stamp = table.nameStamp(task.proc);
    if (stamp === task.nameStamp) return;
    task.nameStamp = stamp;
    task.program = table.name(task.proc);
    this.store.lanes.rename(task.pid, task.program);
  }
}
