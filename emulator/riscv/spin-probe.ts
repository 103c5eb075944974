/** RISC-V's part of core/spin-probe.ts. engine/idle-hint.ts gives the hints. */
import { Page } from '../core/layout';
import type { Memory } from '../core/memory';
import { SpinProbe } from '../core/spin-probe';
import { type Hart, REGISTER_WORDS } from './hart';
import { Access, Field, Status } from './layout';
import type { Tlbs } from './tlbs';

const MODE_WORDS = [Field.Privilege, Field.Status, Field.Satp].map((field) => field / 4);

export class HartSpinProbe extends SpinProbe<Hart> {
  private readonly start = new Int32Array(Field.Size / 4);

  constructor(
    memory: Memory,
    private readonly tlbs: Tlbs,
    private readonly switchTo: (hart: Hart) => void,
  ) {
    super(memory);
  }

  /** Gives the place in WebAssembly memory, or 0 to end the trial. */
  read(address: bigint, size: number): number {
    const host = this.locate(Number(address), size, Access.Load);
    if (host) this.noteRead(host, size);
    return host;
  }

  write(address: bigint, size: number, value: bigint): boolean {
    const { view } = this.memory;
    const host = this.locate(Number(address), size, Access.Store);
    if (!host) return false;
    const old = view.getBigInt64(host, true);
    const changed = BigInt.asUintN(8 * size, old ^ value);
    if (!this.noteWrite(Number(address), host, size, changed !== 0n)) return false;
    view.setBigInt64(host, old ^ changed, true);
    return true;
  }

  protected stateOf({ index, fields }: Hart): number[] {
    return [index, ...fields.subarray(0, REGISTER_WORDS), ...MODE_WORDS.map((at) => fields[at])];
  }

  protected runLap(hart: Hart, maxInstructions: number): boolean {
    this.switchTo(hart);
    this.start.set(hart.fields);
    const comesBack = this.comesBack(hart, maxInstructions);
    hart.fields.set(this.start);
    return comesBack;
  }

  private locate(address: number, size: number, access: Access): number {
    const { cpu } = this.suspect;
    // PMP may allow less than the TLB does.
    if ((address & Page.OffsetMask) + size > Page.Size || cpu.word(Field.Protected)) return 0;
    return this.tlbs.peek(cpu, address, access);
  }

  private comesBack(hart: Hart, maxInstructions: number): boolean {
    const { start } = this;
    const { fields } = hart;
    // Parked with interrupts off, a loop that lets them in now and then would never get one.
    const forbidden = ~start[Field.Status / 4] & Status.Sie;
    const isBack = (at: number): boolean => fields[at] === start[at];
    for (let count = 0; count < maxInstructions; count++) {
      this.cost++;
      const bytes = this.locateInstruction(hart.pc);
      if (!bytes || !hart.board.engine.tryStep(bytes)) return false;
      if (hart.word(Field.Status) & forbidden) return false;
      if (!isBack(Field.Pc / 4) || !MODE_WORDS.every(isBack)) continue;
      if (start.subarray(0, REGISTER_WORDS).every((_, at) => isBack(at))) return true;
    }
    return false;
  }

  /** One that runs into the next page will do if that page follows in RAM too, as a kernel's does. */
  private locateInstruction(pc: number): number {
    const bytes = this.locate(pc, 2, Access.Fetch);
    const fits = (pc + 2) & Page.OffsetMask || (this.memory.bytes[bytes] & 3) !== 3;
    return fits || this.locate(pc + 2, 2, Access.Fetch) === bytes + 2 ? bytes : 0;
  }
}
