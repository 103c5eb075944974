import type { Device } from '../../devices/api';

export type { Line } from '../../devices/api';

/** A device on the I/O bus. */
export interface PortDevice extends Device {
  /** Shortcuts for `rep ins` and `rep outs`. Each returns how many of the bytes it handled. */
  readMany?(offset: number, into: Uint8Array): number;
  writeMany?(offset: number, from: Uint8Array): number;
}

export class Ports {
  private readonly slots: { device: PortDevice; first: number }[] = [];
  /** For each port, one more than the index of its slot. */
  private readonly slotOf = new Uint8Array(0x10000);

  attach(first: number, count: number, device: PortDevice): void {
    this.slotOf.fill(this.slots.push({ device, first }), first, first + count);
  }

  /** A port with nothing behind it reads as all ones. */
  read(port: number, size: number): number {
    if (this.slotOf[port] === 0) return -1;
    const { device, first } = this.slots[this.slotOf[port] - 1];
    return device.read(port - first, size);
  }

  write(port: number, size: number, value: number): void {
    if (this.slotOf[port] === 0) return;
    const { device, first } = this.slots[this.slotOf[port] - 1];
    device.write(port - first, size, value);
  }

  readMany(port: number, size: number, into: Uint8Array): void {
    const slot = this.slots.at(this.slotOf[port] ? this.slotOf[port] - 1 : Infinity);
    const done = slot?.device.readMany?.(port - slot.first, into) ?? 0;
    for (let at = done; at + size <= into.length; at += size) {
      const value = this.read(port, size);
      for (let byte = 0; byte < size; byte++) into[at + byte] = value >> (8 * byte);
    }
  }

  writeMany(port: number, size: number, from: Uint8Array): void {
    const slot = this.slots.at(this.slotOf[port] ? this.slotOf[port] - 1 : Infinity);
    const done = slot?.device.writeMany?.(port - slot.first, from) ?? 0;
    for (let at = done; at + size <= from.length; at += size) {
      let value = 0;
      for (let byte = 0; byte < size; byte++) value |= from[at + byte] << (8 * byte);
      this.write(port, size, value);
    }
  }
}
