import type { CpuView, Space } from '../../../emulator';
import type { GuestView } from '../../kernel/guest';
import { cannotAccess, DebugError } from '../debug-error';

const MAX_BYTES = 65536;

/** Some bytes of one address space, and what they held when last looked at. */
export class WatchedBytes {
  private readonly pieces: { linear: number; physical: number; length: number }[] = [];
  private last: Uint8Array;

  constructor(
    private readonly guest: GuestView,
    private readonly space: Space,
    address: number,
    size: number,
  ) {
    const { machine } = guest;
    const { pageSize, kernel } = guest.arch;
    if (!(size > 0 && size <= MAX_BYTES)) {
      throw new DebugError(`A watchpoint covers 1 to ${MAX_BYTES} bytes, not ${size}.`);
    }
    for (let linear = address; linear < address + size;) {
      const length = Math.min(address + size - linear, pageSize - (linear % pageSize));
      // Until xv6 has turned paging on, all there is to go by is where it will map RAM.
      const physical =
        space === null
          ? machine.memory.base + (linear % kernel.base)
          : machine.translate(space, linear);
      if (physical === null || machine.physicalBytes(physical, length).length < length) {
        throw cannotAccess(linear);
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
    const { space } = this;
    const { machine, arch } = this.guest;
    return this.pieces.map(({ linear, physical, length }) =>
      machine.addWatchpoint({
        address: physical,
        length,
        hit: (cpu) => {
          const before = this.last;
          this.refresh();
          // At other times, a process's page is free or belongs to another.
          const isUser = space !== null && linear < arch.kernel.base && linear !== physical;
          if (isUser && machine.translate(space, linear) !== physical) return false;
          return Buffer.compare(before, this.last) !== 0 && changed(cpu, before, this.last);
        },
      }),
    );
  }

  private read(): Uint8Array {
    return Buffer.concat(
      this.pieces.map(({ physical, length }) => this.guest.machine.physicalBytes(physical, length)),
    );
  }
}
