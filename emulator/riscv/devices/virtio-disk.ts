import type { Device, Line } from '../../devices/api';
import { type Disk, SECTOR } from '../../devices/disk';
import { type Chain, type Dma, DriverError, Virtqueue } from './virtqueue';

const enum Register {
  Magic = 0x000,
  Version = 0x004,
  DeviceId = 0x008,
  VendorId = 0x00c,
  DeviceFeatures = 0x010,
  DeviceFeaturesSelect = 0x014,
  GuestPageSize = 0x028,
  QueueSelect = 0x030,
  QueueSizeMax = 0x034,
  QueueSize = 0x038,
  QueueAlign = 0x03c,
  QueuePage = 0x040,
  QueueReady = 0x044,
  QueueNotify = 0x050,
  InterruptStatus = 0x060,
  InterruptAcknowledge = 0x064,
  Status = 0x070,
  Descriptors = 0x080,
  Available = 0x090,
  Used = 0x0a0,
  Capacity = 0x100,
}

const enum Request {
  Read = 0,
  Write = 1,
  Flush = 4,
}

const enum Outcome {
  Done,
  Failed,
  Unsupported,
}

/** "virt" and "QEMU". xv6 checks both. */
const [MAGIC, VENDOR] = [0x74726976, 0x554d4551];
const BLOCK_DEVICE = 2;
const MAX_QUEUE_SIZE = 1024;
const USUAL_ALIGNMENT = 4096;
/** By word: flushing, and then the modern protocol. */
const FEATURES = [1 << 9, 1];
const USED_BUFFER = 1;

/** A request's type, a reserved word, and its first sector. */
const header = new Uint32Array(4);
const headerBytes = new Uint8Array(header.buffer);

/**
 * One virtio-mmio slot, with a block device or with nothing in it. Requests take no time. See "Virtual I/O
 * Device (VIRTIO) Version 1.1", 4.2.2 for the registers, 4.2.4 for the legacy ones and 5.2 for requests.
 */
export class VirtioDisk implements Device {
  /** `registers` holds what was written, by offset / 4. `served` counts requests, in 16 bits. */
  state = { registers: [] as number[], interrupts: 0, served: 0, sectorsWritten: 0 };

  constructor(
    private readonly disk: Disk | null,
    private readonly isLegacy: boolean,
    private readonly dma: Dma,
    private readonly irq: Line,
  ) {}

  read(offset: number): number {
    const { disk, isLegacy } = this;
    if (offset === Register.Magic) return MAGIC;
    if (offset === Register.Version) return isLegacy ? 1 : 2;
    if (offset === Register.VendorId) return VENDOR;
    if (!disk) return 0;
    switch (offset) {
      case Register.DeviceId:
        return BLOCK_DEVICE;
      case Register.DeviceFeatures: {
        const word = this.written(Register.DeviceFeaturesSelect);
        return word > 0 && isLegacy ? 0 : (FEATURES[word] ?? 0);
      }
      case Register.QueueSizeMax:
        return this.written(Register.QueueSelect) === 0 ? MAX_QUEUE_SIZE : 0;
      case Register.InterruptStatus:
        return this.state.interrupts;
      case Register.Capacity:
        return Math.floor(disk.bytes.length / SECTOR);
      case Register.QueuePage:
      case Register.QueueReady:
      case Register.Status:
        return this.written(offset);
      default:
        return 0;
    }
  }

  write(offset: number, _size: number, value: number): void {
    const { state, disk } = this;
    if (!disk || offset >= Register.Capacity) return;
    state.registers[offset >> 2] = value;
    if (offset === Register.QueueNotify) return this.serve(disk);
    if (offset === Register.Status && value === 0) {
      state.registers = state.registers.map((kept, at) =>
        at === Register.GuestPageSize >> 2 ? kept : 0,
      );
      state.interrupts = state.served = 0;
    } else if (offset === Register.InterruptAcknowledge) {
      state.interrupts &= ~value;
    }
    if (state.interrupts === 0) this.irq(false);
  }

  private written(register: Register): number {
    return this.state.registers[register >> 2] >>> 0;
  }

  /** Null until the driver has set it up. */
  private queue(): Virtqueue | null {
    const size = Math.min(this.written(Register.QueueSize), MAX_QUEUE_SIZE);
    const isReady = this.written(this.isLegacy ? Register.QueuePage : Register.QueueReady);
    if (!isReady || size === 0) return null;
    if (this.isLegacy) {
      const start = this.written(Register.QueuePage) * (this.written(Register.GuestPageSize) || 1);
      return Virtqueue.legacy(
        this.dma,
        size,
        start,
        this.written(Register.QueueAlign) || USUAL_ALIGNMENT,
      );
    }
    const address = (register: Register): number =>
      this.written(register + 4) * 2 ** 32 + this.written(register);
    return new Virtqueue(
      this.dma,
      size,
      address(Register.Descriptors),
      address(Register.Available),
      address(Register.Used),
    );
  }

  private serve(disk: Disk): void {
    const { state } = this;
    const queue = this.queue();
    if (!queue) return;
    const before = state.served;
    state.served = queue.serve(before, (given, wanted) => this.answer(disk, given, wanted));
    if (state.served === before || !queue.wantsInterrupts) return;
    state.interrupts |= USED_BUFFER;
    this.irq(true);
  }

  /** A request is a header and what to write; its answer is what was read and a byte for the outcome. */
  private answer(disk: Disk, given: Chain, wanted: Chain): void {
    if (given.length < headerBytes.length || wanted.length < 1)
      throw new DriverError('it has no room for its header or its status');
    given.copy(0, headerBytes);
    const [type, start] = [header[0], (header[3] * 2 ** 32 + header[2]) * SECTOR];
    const length = type === Request.Write ? given.length - headerBytes.length : wanted.length - 1;
    const sectors = disk.bytes.subarray(start, start + length);
    let outcome = Outcome.Done;
    if (type !== Request.Read && type !== Request.Write) {
      if (type !== Request.Flush) outcome = Outcome.Unsupported;
    } else if (length % SECTOR !== 0 || sectors.length < length) {
      outcome = Outcome.Failed;
    } else if (type === Request.Read) {
      wanted.copy(0, sectors);
    } else if (length > 0) {
      disk.history.markDirty(start, length);
      given.copy(headerBytes.length, sectors);
      this.state.sectorsWritten += length / SECTOR;
    }
    wanted.copy(wanted.length - 1, Uint8Array.of(outcome));
  }
}
