/** Follow this call on x86: from the stub's `int`, through `alltraps` and `trap`, to the `iret`. */

import { hex } from '../../../common';
import { Register, type CpuView, type Space } from '../../../emulator';
import { fieldOf } from '../../kernel/layout';
import type { Frame } from '../../kernel/stack';
import type { StageDrawing } from '../../types';
import type { CallPath, Follower } from '../architecture';
import { drawKernelStack, namedWord } from '../drawings';
import { drawTrapFrame, drawUserStack } from './drawings';
import { trapFrameType } from './traps';

/** The kernel's functions that take an argument's number first. */
const FETCHERS = ['argint', 'argptr', 'argstr'];
/** By the kind of stage, what the CPU's own eax carries. */
const IN_EAX: Partial<Record<string, 'number' | 'result'>> = {
  stub: 'number',
  vector: 'number',
  alltraps: 'number',
  'handler-return': 'result',
  return: 'result',
};

export class X86CallPath implements CallPath {
  readonly callExplanation =
    'The arguments are on the user stack, as for any C function. The call is about to push its return address below them.';
  readonly stories: CallPath['stories'];
  private readonly entry: { space: Space; esp: number };
  private readonly trapFrame: number;
  private isStored = false;

  constructor(
    private readonly follower: Follower,
    cpu: CpuView,
  ) {
    const { guest, row } = follower;
    this.entry = { space: cpu.space, esp: cpu.sp };
    this.trapFrame =
      guest.arch.kernel.stackTop(cpu, guest.machine) - (trapFrameType(guest)?.size ?? 0);
    this.stories = {
      stub: {
        title: `int ${guest.build.syscallCause}`,
        explanation: `eax holds ${row.number}, the number of ${row.name}. The arguments stay where they are: int is the only way into the kernel, and passes nothing else.`,
      },
      vector: {
        title: 'The CPU enters the kernel',
        explanation: `The CPU has moved to ring 0 and to this process's kernel stack, and has pushed the user's ss, esp, eflags, cs and eip there. That is the top of the trap frame.`,
      },
      return: {
        title: 'Back in user mode',
        explanation: `iret has restored the user's eip, esp and privilege. eax holds ${row.result}, which C takes as what ${row.name} returned.`,
      },
    };
  }

  watchKernel(): void {
    const { follower } = this;
    const { guest, row } = follower;
    const { syscallCause } = guest.build;
    follower.once(follower.startOf('alltraps'), 'alltraps', {
      title: 'alltraps saves the registers',
      explanation: `The vector has pushed an error code and the trap number, ${syscallCause}. alltraps pushes the other registers, eax among them, which completes the trap frame.`,
    });
    follower.once(follower.bodyOf('trap'), 'trap', {
      title: 'trap looks at the trap number',
      explanation: `Its argument points to the trap frame. trapno is ${syscallCause}, so this is a system call.`,
    });
    follower.once(follower.bodyOf('syscall'), 'syscall', {
      title: 'syscall picks the handler',
      explanation: `It reads ${row.number} from the trap frame's eax, and looks that up in its table.`,
    });
    follower.watchHandler({
      running: `Nothing is passed to it. Any arguments are still on the user stack, above the trap frame's esp.`,
      returning: `As from any C function, the result comes back in eax. This is still the kernel's eax, not the user's.`,
    });
    for (const name of FETCHERS)
      follower.at(follower.startOf(name), (cpu) => this.fetching(name, cpu));
    follower.at(follower.startOf('trapret'), (cpu) => {
      if (cpu.sp !== this.trapFrame || follower.has('trapret')) return;
      follower.note('trapret', cpu, {
        title: 'trapret restores the registers',
        explanation: `It pops the trap frame back into the CPU. That is how the frame's eax becomes the user's eax.`,
      });
    });

    const eax = this.trapFrame + fieldOf(trapFrameType(guest), 'eax').offset;
    const address = guest.machine.translate(this.entry.space, eax);
    if (address === null) return;
    follower.atWrite(address, (cpu) => {
      if (!follower.has('trap') || follower.has('trapret')) return;
      this.isStored = true;
      follower.note('result', cpu, {
        title: 'The result goes into the trap frame',
        explanation: `${guest.machine.physicalWord(address) | 0} has replaced the call's number in the saved eax.`,
      });
    });
  }

  draw(kind: string, cpu: CpuView, frames: Frame[], argument: number | null): StageDrawing {
    const { entry, trapFrame } = this;
    const { guest, row } = this.follower;
    const inUser = cpu.mode === 'user';
    // After `exec`, the stack that the call was made on is gone.
    const userStack =
      cpu.space === entry.space
        ? drawUserStack(guest, cpu.space, entry.esp, row, argument, kind === 'call')
        : [];
    const eax = this.isStored ? 'result' : 'number';
    return {
      modeName: inUser ? 'ring 3' : 'ring 0',
      wordSize: 4,
      pc: namedWord('eip', cpu.pc),
      sp: namedWord('esp', cpu.sp),
      carriers: [{ ...namedWord('eax', cpu.register(Register.Eax)), holds: IN_EAX[kind] ?? null }],
      registers: [],
      userStack,
      trapFrame: drawTrapFrame(guest, frames[0], trapFrame, inUser ? Infinity : cpu.sp, eax),
      kernelStack: drawKernelStack(guest, frames, trapFrame),
    };
  }

  private fetching(name: string, cpu: CpuView): void {
    const { guest } = this.follower;
    const caller = guest.build.kernel.elf.symbolAt(guest.word(cpu.space, cpu.sp) ?? 0);
    if (FETCHERS.includes(caller?.name ?? '')) return;
    const index = (guest.word(cpu.space, cpu.sp + 4) ?? 0) | 0;
    const address = (this.entry.esp + 4 + 4 * index) >>> 0;
    const word = guest.word(cpu.space, address);
    const holds = word === null ? 'is not mapped' : `holds ${word | 0} (${hex(word)})`;
    const title = `${name} fetches argument ${index}`;
    const explanation = `It reads the user stack at the trap frame's esp + 4 + 4 * ${index}. That is ${hex(address)}, which ${holds}.`;
    this.follower.note('argument', cpu, { title, explanation }, index);
  }
}
