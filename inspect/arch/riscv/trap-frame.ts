/** The page in which the trampoline keeps a process's user registers while the kernel runs. */

import { littleEndian, type CType } from '../../../binary';
import type { GuestView } from '../../kernel/guest';
import { asField, fieldOf, pointerTo } from '../../kernel/layout';
import { TRAP_FRAME } from './trampoline';

export class TrapFrame {
  /** Null if the process has none, or the kernel does not describe it. */
  static of(guest: GuestView, proc: number): TrapFrame | null {
    const { table, machine, build } = guest;
    const type = build.kernel.type('struct trapframe', 'trap.c');
    if (!table || !type || proc === 0) return null;
    const address =
      table.memory.field(proc, asField(pointerTo('trapframe', table.type))) ||
      machine.translate(table.space(proc), TRAP_FRAME);
    return address ? new TrapFrame(guest, type, address) : null;
  }

  private constructor(
    private readonly guest: GuestView,
    readonly type: CType,
    /** Where the kernel sees it, which is also its physical address. */
    readonly address: number,
  ) {}

  offsetOf(name: string): number {
    return fieldOf(this.type, name).offset;
  }

  /** Null if there is no such field. */
  get(name: string): bigint | null {
    const { offset, size } = fieldOf(this.type, name);
    const bytes = this.guest.machine.physicalBytes(this.address + offset, Math.min(size, 8));
    return bytes.length > 0 ? littleEndian(bytes) : null;
  }
}
