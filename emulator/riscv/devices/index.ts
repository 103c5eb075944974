import type { Settings } from '../../api';
import type { Clock, Random } from '../../core/clock';
import type { Memory } from '../../core/memory';
import type { Device } from '../../devices/api';
import { Disk } from '../../devices/disk';
import { Uart } from '../../devices/uart';
import type { Hart } from '../hart';
import { Shared } from '../layout';
import { Clint } from './clint';
import { Plic } from './plic';
import { VirtioDisk } from './virtio-disk';
import { Dma } from './virtqueue';

const VIRTIO_SLOTS = 8;
const UART_IRQ = 10;
/** What is written to QEMU's test device, in the low 16 bits. */
const [FAIL, PASS, RESET] = [0x3333, 0x5555, 0x7777];
/** A PCI bus with no card on it. */
const NO_CARD: Device = { read: () => -1, write: () => {} };

/** The Goldfish real-time clock: nanoseconds since 1970, in two words. It cannot be set, and has no alarm. */
class Rtc implements Device {
  /** Reading the low half fixes the high one. */
  state = { high: 0 };

  constructor(
    private readonly clock: Clock,
    private readonly startDate: number,
  ) {}

  read(offset: number): number {
    if (offset !== 0) return offset === 4 ? this.state.high : 0;
    const time = BigInt(Math.floor(this.startDate)) * 1_000_000n + BigInt(this.clock.now);
    this.state.high = Number(time >> 32n);
    return Number(time & 0xffffffffn);
  }

  write(): void {}
}

export interface Wiring {
  memory: Memory;
  clock: Clock;
  random: Random;
  harts: readonly Hart[];
  transmit(byte: number): void;
  powerOff(): void;
  reset(): void;
}

/** The devices, at the addresses and the interrupts that they have in QEMU's `virt`. */
export class Devices {
  readonly clint: Clint;
  readonly uart: Uart;
  readonly slots: VirtioDisk[];
  readonly disks: Disk[];
  /** Everything whose `state` belongs in a snapshot. */
  readonly stateful: { state: object }[];
  private readonly memory: Memory;
  private readonly map: { start: number; length: number; device: Device }[] = [];

  constructor({ disks: images, legacyVirtio, startDate }: Settings, wiring: Wiring) {
    const { memory, clock, harts } = wiring;
    const plic = new Plic(harts);
    const rtc = new Rtc(clock, startDate);
    const disks = images.map((image) => image && new Disk(image));
    this.memory = memory;
    this.clint = new Clint(harts, clock, wiring.random);
    this.uart = new Uart(plic.line(UART_IRQ), wiring.transmit);
    this.disks = disks.filter((disk) => disk !== null);
    this.slots = Array.from(
      { length: VIRTIO_SLOTS },
      (_, at) =>
        new VirtioDisk(disks[at] ?? null, legacyVirtio, new Dma(memory), plic.line(1 + at)),
    );
    this.stateful = [plic, rtc, this.clint, this.uart, ...this.slots];

    const attach = (start: number, length: number, device: Device): unknown =>
      this.map.push({ start, length, device });
    attach(0x0c000000, 0x600000, plic);
    attach(0x10000000, 8, this.uart);
    this.slots.forEach((slot, at) => attach(0x10001000 + 0x1000 * at, 0x200, slot));
    attach(0x02000000, 0xc000, this.clint);
    attach(0x00101000, 0x24, rtc);
    attach(0x00100000, 0x1000, {
      read: () => 0,
      write(offset, _size, value) {
        const command = offset === 0 ? value & 0xffff : 0;
        if (command === PASS || command === FAIL) wiring.powerOff();
        if (command === RESET) wiring.reset();
      },
    });
    attach(0x03000000, 0x10000, NO_CARD);
    attach(0x30000000, 0x50000000, NO_CARD);
  }

  /** Moves `Shared.DeviceValue`, four bytes at a time. Returns false if nothing is at the address. */
  access(physical: number, size: number, isWrite: boolean): boolean {
    const { words } = this.memory;
    for (const { start, length, device } of this.map) {
      if (physical < start || physical + size > start + length) continue;
      for (let done = 0; done < size; done += 4) {
        const [offset, word] = [physical - start + done, (Shared.DeviceValue + done) >> 2];
        if (isWrite) device.write(offset, Math.min(size, 4), words[word]);
        else words[word] = device.read(offset, Math.min(size, 4));
      }
      return true;
    }
    return false;
  }
}
