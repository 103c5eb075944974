import type { CpuView, Machine } from '../../../emulator/api';
import { hex } from '../../escape';
import { DebugError } from '../debug-error';

const PAGE_SIZE = 4096;
const MOST_BYTES = 65536;
/** Where xv6 maps RAM, which is all there is to go by until it has turned paging on. */
const KERNEL_BASE = 0x80000000;

/** Some bytes of one address space, and what they held when last looked at. */
export class WatchedBytes {
  private readonly pieces: { linear: number; physical: number; length: number }[] = [];
  private last: Uint8Array;

  constructor(
    private readonly machine: Machine,
    private readonly pageDirectory: number | null,
    address: number,
    size: number,
  ) {
    if (!(size > 0 && size <= MOST_BYTES)) {
      throw new DebugError(`A watchpoint covers 1 to ${MOST_BYTES} bytes, not ${size}.`);
    }
    for (let linear = address; linear < address + size;) {
      const length = Math.min(address + size - linear, PAGE_SIZE - (linear % PAGE_SIZE));
      const physical =
        pageDirectory === null ? linear % KERNEL_BASE : machine.translate(pageDirectory, linear);
      if (physical === null || machine.physicalBytes(physical, length).length < length) {
        throw new DebugError(`Cannot access memory at address ${hex(linear)}`);
      }
      this.pieces.push({ linear, physical, length });
      linear += length;
    }
    this.last = this.read();
  }

  /** Call when the machine has moved without the watch hearing of it. */
  refresh(): void {
    this.last = this.read();
  }

  /** `changed` returns whether to stop. The functions returned end the watch. */
  watch(changed: (cpu: CpuView, before: Uint8Array, after: Uint8Array) => boolean): (() => void)[] {
    const { machine, pageDirectory } = this;
    return this.pieces.map(({ linear, physical, length }) =>
      machine.addWatchpoint({
        address: physical,
        length,
        hit: (cpu) => {
          const before = this.last;
          this.refresh();
          // At other times, a process's page is free or belongs to another.
          const isUser = pageDirectory !== null && linear < KERNEL_BASE && linear !== physical;
          if (isUser && machine.translate(pageDirectory, linear) !== physical) return false;
          return Buffer.compare(before, this.last) !== 0 && changed(cpu, before, this.last);
        },
      }),
    );
  }

  private read(): Uint8Array {
    return Buffer.concat(
      this.pieces.map(({ physical, length }) => this.machine.physicalBytes(physical, length)),
    );
  }
}
