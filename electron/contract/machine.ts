/** What a window can ask of its machine process, and hear from it. */
import * as z from 'zod';
import type { Screen } from '../../emulator/api';
import type { ProcessNode, SessionState } from '../../inspect/types';
import { debug, type DebugEvents } from './debug';
import { method } from './define';
import { diagnoses, type DiagnosisEvents } from './diagnoses';
import { tasks, type TaskEvents } from './tasks';
import { trace, type TraceEvents } from './trace';

export const machineContract = {
  power: {
    /** Starts the last build, with the files that the guest has kept. */
    boot: method().returns(),
    /** Starts again what was last booted, whatever has been built since. */
    restart: method().returns(),
    pause: method().returns(),
    resume: method().returns(),
    /** Turns the machine off and forgets the guest's files. */
    eraseDisk: method().returns(),
  },
  console: {
    input: method(z.string(), z.enum(['console', 'keyboard'])).returns(),
    /** How many more bytes of output the window has drawn. The guest waits if it gets far ahead. */
    acknowledge: method(z.int().min(0)).returns(),
    screen: method().returns<Screen | null>(),
  },
  guest: {
    processes: method().returns<ProcessNode[]>(),
  },
  trace,
  diagnoses,
  debug,
  tasks,
};

export type MachineContract = typeof machineContract;

export interface MachineSpeed {
  /** Guest nanoseconds since power-on. */
  time: number;
  /** Guest nanoseconds of work, each an instruction, per second on the host. Null while idle. */
  instructionsPerSecond: number | null;
}

export interface MachineEvents extends DebugEvents, DiagnosisEvents, TaskEvents, TraceEvents {
  'power.booted': { cpus: number };
  'power.state': SessionState;
  'power.speed': MachineSpeed;
  /** Something went wrong that no call was waiting on. */
  'power.warning': string;
  'console.output': Uint8Array;
}
