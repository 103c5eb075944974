import type { CpuView, Machine, Registers } from '../../emulator/api';
import type { KernelView } from '../kernel/kernel-view';
import type { LaneState, ProcessEvent } from '../types';
import { joinCall } from './call-text';
import { Outcome } from './chunk';
import type { TraceStore } from './trace-store';
import type { OpenCall, Task, TracerState } from './tracer-state';

/** The names of calls that make a process. */
export const FORKING = /fork|clone|spawn|thread_?create/;

/** The last item takes its place. */
function remove<T>(items: T[], item: T): void {
  const at = items.indexOf(item);
  if (at < 0) return;
  items[at] = items[items.length - 1];
  items.pop();
}

/** Follows processes through their lives, from address-space switches and the process table. */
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

  enter(task: Task, state: LaneState, waitsOn: string | null = null): void {
    if (task.state === 'sleeping') remove(this.state.sleepers, task);
    if (state === 'sleeping') this.state.sleepers.push(task);
    task.state = state;
    task.waitsOn = waitsOn;
    if (task.call) {
      task.call.waiting = state === 'sleeping';
      task.call.slept ||= task.call.waiting;
    }
    this.store.lanes.mark(task.pid, this.machine.time, state, task.call?.id ?? null, waitsOn ?? '');
  }

  /** xv6 loads CR3 on the way into a process and on the way back to the scheduler. */
  switched(cpu: CpuView): void {
    const table = this.kernel?.table;
    if (!table?.memory.attach(cpu)) return;
    const { onCpu, sleepers } = this.state;
    const proc = table.current(cpu);
    const entering = proc !== 0 && table.pageDirectory(proc) === cpu.pageDirectory;
    const previous = onCpu[cpu.index];
    // `exec` and `sbrk` reload it too.
    if (entering && previous?.proc === proc && table.state(proc) === 'running') return;

    onCpu[cpu.index] = null;
    if (previous && this.state.tasks.get(previous.proc) === previous) this.leftCpu(previous, cpu);
    // Backwards, because one that has woken leaves the list.
    for (let at = sleepers.length - 1; at >= 0; at--) {
      if (table.state(sleepers[at].proc) !== 'sleeping') this.enter(sleepers[at], 'ready');
    }
    if (entering) {
      const task = this.taskAt(proc);
      onCpu[cpu.index] = task;
      this.enter(task, task.call ? 'call' : 'running');
    }
  }

  /** Notes the children that a call, about to return, has made or collected. */
  returning(task: Task, call: OpenCall, result: number): void {
    const table = this.kernel?.table;
    if (!table) return;
    if (result > this.state.highestPid && FORKING.test(call.name)) {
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
  born(task: Task, cpu: CpuView): void {
    if (!task.birth) return;
    const { parent, call, sharesMemory } = task.birth;
    task.birth = null;
    const relation = sharesMemory ? 'a thread' : 'the child';
    const how = `: ${call}() = ${cpu.eax | 0} in ${relation} of pid ${parent}`;
    this.addEvent(task, cpu, 'start', parent, `started${parent === null ? '' : how}`);
  }

  addEvent(
    { pid, program }: Task,
    cpu: CpuView,
    event: ProcessEvent,
    value: number | null,
    text: string,
    registers: Registers | null = null,
  ): void {
    const { time } = this.machine;
    this.store.addEvent({ time, cpu: cpu.index, pid, program, registers, event, value, text });
  }

  /** The call under way on a kernel stack. */
  callOn(stackTop: number): OpenCall | null {
    for (const call of this.state.calls) if (call.stackTop === stackTop) return call;
    return null;
  }

  close(call: OpenCall): void {
    remove(this.state.calls, call);
  }

  /** Ends a call that will never return. */
  abandon(call: OpenCall): void {
    const line = joinCall(call.name, call.names, call.texts, '?');
    this.store.finish(call.id, {
      outcome: Outcome.neverReturned,
      line,
      time: 0,
      cpu: 0,
      result: 0,
    });
    this.close(call);
    if (call.task.call === call) call.task.call = null;
  }

  private leftCpu(task: Task, cpu: CpuView): void {
    if (!this.kernel) return;
    const state = this.kernel.table.state(task.proc);
    if (state === 'sleeping') {
      this.enter(task, 'sleeping', this.kernel.channels.describe(task.proc, task.call));
    } else if (state === 'zombie' || state === 'unused') {
      this.ended(task, cpu, this.kernel);
    } else {
      this.enter(task, 'ready');
    }
  }

  private ended(task: Task, cpu: CpuView, { table }: KernelView): void {
    const { call, fault, killer } = task;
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
      const status =
        call?.name.includes('exit') && call.words.length > 0 ? call.words[0] | 0 : null;
      const text = status === null ? 'exited' : `exited with status ${status}`;
      this.addEvent(task, cpu, 'exit', status, text);
    }
    this.abandonCallsOf(task);
    this.enter(task, 'zombie');
    task.heir = table.pid(table.parent(task.proc));
    this.state.zombies.add(task);
    if (table.state(task.proc) === 'unused') this.collect(task, null);
  }

  private abandonCallsOf(task: Task): void {
    for (const call of [...this.state.calls]) if (call.task === task) this.abandon(call);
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
    const call = parent && FORKING.test(parent.call?.name ?? '') ? parent.call : parent?.lastCall;
    const sharesMemory = !!parent && table.pageDirectory(parent.proc) === table.pageDirectory(proc);
    const task: Task = {
      proc,
      pid,
      program: table?.name(proc) ?? '?',
      nameStamp: table?.nameStamp(proc) ?? 0,
      state: 'ready',
      waitsOn: null,
      birth: { parent: parent?.pid ?? null, call: call?.name ?? 'fork', sharesMemory },
      call: null,
      lastCall: null,
      killer: null,
      fault: null,
      heir: null,
    };
    this.state.tasks.set(proc, task);
    this.state.highestPid = Math.max(this.state.highestPid, pid);
    const { time } = this.machine;
    const fork = parent ? { pid: parent.pid, time: call?.start ?? time } : null;
    this.store.lanes.open(pid, task.program, time, fork);
    this.enter(task, 'ready');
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
