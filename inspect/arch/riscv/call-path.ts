/** Follow this call on RISC-V: from the stub's `ecall`, through the trampoline and back, to the `sret`. */

import { hex } from '../../../common';
import type { CpuView } from '../../../emulator';
import { CSR, Register } from '../../../isa';
import type { Frame } from '../../kernel/stack';
import type { StageDrawing, StageStory } from '../../types';
import type { CallPath, Follower, Read } from '../architecture';
import { drawKernelStack, namedWord } from '../drawings';
import { instructionsFrom } from './code';
import { drawRegisters, drawTrapFrame, type Progress } from './drawings';
import { MODE_NAMES } from './registers';
import { TRAMPOLINE, TRAP_FRAME } from './trampoline';
import { TrapFrame } from './trap-frame';

/** The kernel's functions that take an argument's number first. */
const FETCHERS = ['argint', 'argaddr', 'argstr'];
/** What the function is called that gets a process ready for user mode: before 2025, and since. */
const PREPARERS = ['usertrapret', 'prepare_return'];
const STOCK_ARGUMENTS = 6;
/** The stages at which the CPU's own registers hold the user's arguments, and the result. */
const HOLDING_CALL = ['call', 'stub', 'vector'];
const HOLDING_RESULT = ['handler-return', 'sret', 'return'];

export class RiscvCallPath implements CallPath {
  readonly callExplanation =
    'The arguments are in registers, from a0 on, as for any C function. The call is about to put its return address in ra.';
  readonly stories: CallPath['stories'];
  private readonly proc: number;
  private readonly trapFrame: TrapFrame | null;

  constructor(
    private readonly follower: Follower,
    cpu: CpuView,
  ) {
    const { guest, row } = follower;
    this.proc = guest.threadOn(cpu).proc;
    this.trapFrame = TrapFrame.of(guest, this.proc);
    this.stories = {
      stub: {
        title: 'ecall',
        explanation: `a7 holds ${row.number}, the number of ${row.name}. The arguments stay in their registers: ecall is the only way into the kernel, and passes nothing else.`,
      },
      vector: {
        title: 'The CPU enters the kernel',
        explanation: `The CPU has moved to supervisor mode, put the ecall's address in sepc and 8 in scause, and jumped to stvec. That is all: the registers, the stack and the page table are still the user's.`,
      },
      return: {
        title: 'Back in user mode',
        explanation: `sret has gone back to user mode, at the address in sepc. a0 holds ${row.exactResult ?? row.result}, which C takes as what ${row.name} returned.`,
      },
    };
  }

  watchKernel(): void {
    const { follower, trapFrame } = this;
    const { guest, row } = follower;
    this.watchTrampoline();
    follower.once(follower.bodyOf('usertrap'), 'trap', {
      title: 'usertrap looks at scause',
      explanation: `scause is 8, so this is a system call. usertrap keeps sepc in the trap frame's epc, and adds 4 so that the program will go on after the ecall.`,
    });
    follower.once(follower.bodyOf('syscall'), 'syscall', {
      title: 'syscall picks the handler',
      explanation: `It reads ${row.number} from the trap frame's a7, and looks that up in its table.`,
    });
    follower.watchHandler({
      running: `Nothing is passed to it. Any arguments are in the trap frame, from its a0 on.`,
      returning: `As from any C function, the result comes back in a0. This is still the kernel's a0, not the user's.`,
    });
    for (const name of FETCHERS)
      follower.at(follower.startOf(name), (cpu) => this.fetching(name, cpu));
    for (const name of PREPARERS) {
      follower.once(follower.bodyOf(name), 'prepare', {
        title: `${name} gets ready to leave`,
        explanation: `It points stvec at the trampoline again, puts the trap frame's epc in sepc, and fills the kernel_ fields with what uservec will need at the next trap.`,
      });
    }

    if (!trapFrame) return;
    follower.atWrite(trapFrame.address + trapFrame.offsetOf('a0'), (cpu) => {
      // A handler may write there too, as one that restores a whole trap frame does.
      const isInHandler = follower.has('handler') && !follower.has('handler-return');
      if (!follower.has('trap') || isInHandler || follower.has('result')) return;
      follower.note('result', cpu, {
        title: 'The result goes into the trap frame',
        explanation: `${BigInt.asIntN(8 * guest.arch.wordSize, trapFrame.get('a0') ?? 0n)} has replaced the first argument in the saved a0.`,
      });
    });
  }

  draw(kind: string, cpu: CpuView, frames: Frame[], argument: number | null): StageDrawing {
    const { follower, trapFrame } = this;
    const { guest, row } = follower;
    const progress: Progress = {
      hasArguments: HOLDING_CALL.includes(kind),
      hasNumber: HOLDING_CALL.includes(kind) && kind !== 'call',
      hasResult: HOLDING_RESULT.includes(kind),
      isSaved: !HOLDING_CALL.includes(kind),
      isPcSaved: follower.has('trap'),
      isResultSaved: kind === 'result' || follower.has('result'),
      argument,
    };
    const carrier = (name: string, number: number) => namedWord(name, cpu.register(number));
    return {
      modeName: `${MODE_NAMES[cpu.mode]} mode`,
      wordSize: guest.arch.wordSize,
      pc: carrier('pc', Register.Pc),
      sp: carrier('sp', Register.Sp),
      carriers: [
        { ...carrier('a7', Register.A7), holds: progress.hasNumber ? 'number' : null },
        { ...carrier('a0', Register.A0), holds: progress.hasResult ? 'result' : null },
      ],
      registers: drawRegisters(guest, cpu, this.proc, row, progress),
      userStack: [],
      trapFrame: trapFrame ? drawTrapFrame(guest, trapFrame, row, progress) : [],
      kernelStack: drawKernelStack(guest, frames, Number(trapFrame?.get('kernel_sp') ?? 0n)),
    };
  }

  /** Its stages have no labels of their own, so they are found by their instructions. */
  private watchTrampoline(): void {
    const { follower } = this;
    const { machine, table } = follower.guest;
    const space = table?.space(this.proc) ?? null;
    const read: Read = (address, length) => machine.read(space, address, length);
    const code = [...instructionsFrom(read, TRAMPOLINE)];
    const [toKernel, toUser] = code.filter(
      ({ mnemonic, immediate, rs1 }) =>
        mnemonic === 'csrrw' && immediate === CSR.satp && rs1 !== Register.Zero,
    );
    const stages: [kind: string, address: number | undefined, story: StageStory][] = [
      [
        'saved',
        toKernel?.address,
        {
          title: 'uservec saves the registers',
          explanation: `It has stored all 31 in the trap frame, which the user's page table maps at ${hex(TRAP_FRAME)}. From the same page it has loaded the kernel's stack pointer and page table.`,
        },
      ],
      [
        'kernel-table',
        toKernel && toKernel.address + toKernel.length,
        {
          title: 'uservec switches page tables',
          explanation: `satp now names the kernel's page table, and the user's memory is out of sight. The code runs on because both tables map the trampoline at ${hex(TRAMPOLINE)}.`,
        },
      ],
      [
        'user-table',
        toUser && toUser.address + toUser.length,
        {
          title: 'userret switches page tables',
          explanation: `satp names the user's page table again. Of the kernel, only the trampoline and the trap frame are still in sight.`,
        },
      ],
      [
        'sret',
        code.find(({ mnemonic }) => mnemonic === 'sret')?.address,
        {
          title: 'userret restores the registers',
          explanation: `It has loaded the trap frame back into the CPU. That is how the frame's a0 becomes the user's a0. Only sret is left.`,
        },
      ],
    ];
    for (const [kind, address, story] of stages) follower.once(address, kind, story);
  }

  private fetching(name: string, cpu: CpuView): void {
    const { guest } = this.follower;
    const caller = guest.build.kernel.elf.symbolAt(Number(cpu.register(Register.Ra)) - 1);
    if (FETCHERS.includes(caller?.name ?? '')) return;
    const index = cpu.registerAsInt(Register.A0);
    const word =
      index >= 0 && index < STOCK_ARGUMENTS ? (this.trapFrame?.get(`a${index}`) ?? null) : null;
    let explanation = `A system call has arguments 0 to ${STOCK_ARGUMENTS - 1} only.`;
    if (word !== null) {
      const value = name === 'argint' ? `${BigInt.asIntN(32, word)} (${hex(word)})` : hex(word);
      explanation = `It reads the trap frame's a${index}, which holds ${value}.`;
      if (name !== 'argint')
        explanation += ` That is an address in the user's page table, so the kernel has to copy the bytes in or out.`;
    }
    this.follower.note(
      'argument',
      cpu,
      { title: `${name} fetches argument ${index}`, explanation },
      index,
    );
  }
}
