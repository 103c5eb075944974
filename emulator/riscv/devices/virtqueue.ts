/** The queue through which a driver hands requests to a device: "Virtual I/O Device (VIRTIO) Version 1.1", 2.6. */
import { Layout, Page } from '../../core/layout';
import type { Memory } from '../../core/memory';

/** What a driver has got so wrong that the device cannot answer. */
export class DriverError extends Error {}

/** A device's way to RAM, by physical address. */
export class Dma {
  constructor(readonly memory: Memory) {}

  /** Gives the place in WebAssembly memory. */
  locate(physical: number, length: number, toWrite: boolean): number {
    const { memory } = this;
    const offset = physical - memory.base;
    if (offset < 0 || offset + length > memory.size)
      throw new DriverError(`0x${physical.toString(16)} is no physical address in RAM`);
    for (let at = offset, end = offset + length; toWrite && at < end;) {
      const piece = Math.min(end - at, Page.Size - (at & Page.OffsetMask));
      memory.noteWrite(at, piece);
      at += piece;
    }
    return Layout.Ram + offset;
  }

  load(physical: number, size: number): number {
    return this.memory.load(this.locate(physical, size, false), size) >>> 0;
  }

  store(physical: number, size: number, value: number): void {
    this.memory.store(this.locate(physical, size, true), size, value);
  }
}

/** The pieces of a request that the device may read, or those that it may write, as one run of bytes. */
export class Chain {
  length = 0;
  private readonly pieces: { address: number; start: number; end: number }[] = [];

  constructor(
    private readonly dma: Dma,
    private readonly isWritable: boolean,
  ) {}

  add(address: number, length: number): void {
    this.pieces.push({ address, start: this.length, end: (this.length += length) });
  }

  /** Copies between `bytes` and the chain from `at` on, in the one direction that it allows. */
  copy(at: number, bytes: Uint8Array): void {
    const ram = this.dma.memory.bytes;
    for (const { address, start, end } of this.pieces) {
      const [from, to] = [Math.max(start, at), Math.min(end, at + bytes.length)];
      if (from >= to) continue;
      const host = this.dma.locate(address + from - start, to - from, this.isWritable);
      if (this.isWritable) ram.set(bytes.subarray(from - at, to - at), host);
      else bytes.set(ram.subarray(host, host + to - from), from - at);
    }
  }
}

const enum Descriptor {
  Address = 0,
  Length = 8,
  Flags = 12,
  Next = 14,
  Size = 16,
  HasNext = 1,
  IsWritable = 2,
}

/** Both rings. */
const enum Ring {
  Flags = 0,
  Index = 2,
  Entries = 4,
  NoInterrupt = 1,
}

export class Virtqueue {
  constructor(
    private readonly dma: Dma,
    private readonly size: number,
    private readonly descriptors: number,
    private readonly available: number,
    private readonly used: number,
  ) {}

  /** Its three parts follow one another (2.6.2). */
  static legacy(dma: Dma, size: number, start: number, alignment: number): Virtqueue {
    const available = start + size * Descriptor.Size;
    const used = Math.ceil((available + Ring.Entries + 2 * size) / alignment) * alignment;
    return new Virtqueue(dma, size, start, available, used);
  }

  get wantsInterrupts(): boolean {
    return !(this.dma.load(this.available + Ring.Flags, 2) & Ring.NoInterrupt);
  }

  /** Answers the requests that follow the `served`th, and gives the new count. */
  serve(served: number, answer: (given: Chain, wanted: Chain) => void): number {
    const { dma, size, available, used } = this;
    const offered = dma.load(available + Ring.Index, 2);
    if (((offered - served) & 0xffff) > size)
      throw new DriverError('the index of the available ring has run past the queue');
    while (served !== offered) {
      const head = dma.load(available + Ring.Entries + 2 * (served % size), 2);
      const [given, wanted] = this.chainsAt(head);
      answer(given, wanted);
      dma.store(used + Ring.Entries + 8 * (served % size), 4, head);
      dma.store(used + Ring.Entries + 8 * (served % size) + 4, 4, wanted.length);
      served = (served + 1) & 0xffff;
      dma.store(used + Ring.Index, 2, served);
    }
    return served;
  }

  private chainsAt(head: number): [given: Chain, wanted: Chain] {
    const { dma, size } = this;
    const chains: [Chain, Chain] = [new Chain(dma, false), new Chain(dma, true)];
    for (let index = head, count = 0; ; count++) {
      if (index >= size) throw new DriverError(`descriptor ${index} is past the end of the queue`);
      if (count === size) throw new DriverError('its descriptors go round in a circle');
      const field = (offset: number, bytes: number): number =>
        dma.load(this.descriptors + index * Descriptor.Size + offset, bytes);
      const flags = field(Descriptor.Flags, 2);
      const address = field(Descriptor.Address + 4, 4) * 2 ** 32 + field(Descriptor.Address, 4);
      chains[flags & Descriptor.IsWritable ? 1 : 0].add(address, field(Descriptor.Length, 4));
      if (!(flags & Descriptor.HasNext)) return chains;
      index = field(Descriptor.Next, 2);
    }
  }
}
