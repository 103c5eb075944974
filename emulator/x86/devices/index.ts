import type { Clock } from '../../core/clock';
import { Disk } from '../../devices/disk';
import { Uart } from '../../devices/uart';
import { Cga } from './cga';
import { IdeChannel } from './ide';
import type { InterruptSystem } from './interrupt-system';
import { Keyboard } from './keyboard';
import { Pit } from './pit';
import type { PortDevice, Ports } from './ports';
import { Rtc } from './rtc';

export interface DeviceOptions {
  clock: Clock;
  ports: Ports;
  interrupts: InterruptSystem;
  images: readonly (Uint8Array | null)[];
  memorySize: number;
  startDate: number;
  transmit(byte: number): void;
  powerOff(): void;
  reset(): void;
}

export interface Devices {
  uart: Uart;
  keyboard: Keyboard;
  cga: Cga;
  ide: IdeChannel[];
  disks: Disk[];
  /** Everything whose `state` belongs in a snapshot. */
  stateful: { state: object }[];
}

const ACPI_SLEEP = 0x2000;

/** Puts each device at the ports and the IRQ that it has in a PC. */
export function attachDevices(options: DeviceOptions): Devices {
  const { clock, ports, interrupts } = options;
  ports.attach(0x20, 2, interrupts.pic.ports(0));
  ports.attach(0xa0, 2, interrupts.pic.ports(1));

  const pit = new Pit(clock, interrupts.line(0));
  ports.attach(0x40, 4, pit);
  ports.attach(0x61, 1, pit.speakerPort);

  const keyboard = new Keyboard(interrupts.line(1), options.reset);
  ports.attach(0x60, 1, keyboard.dataPort);
  ports.attach(0x64, 1, keyboard.commandPort);

  const uart = new Uart(interrupts.line(4), options.transmit);
  ports.attach(0x3f8, 8, uart);

  const cga = new Cga();
  ports.attach(0x3d4, 2, cga);

  const rtc = new Rtc(clock, options.startDate, options.memorySize);
  ports.attach(0x70, 2, rtc);

  const disks = options.images.map((image) => image && new Disk(image));
  const ide = [0x1f0, 0x170].map((port, at) => {
    const channel = new IdeChannel(disks.slice(2 * at, 2 * at + 2), interrupts.line(14 + at));
    ports.attach(port, 8, channel);
    ports.attach(port + 0x206, 1, channel.controlPort);
    return channel;
  });

  // Power-off as in QEMU now and in its old versions, and as its isa-debug-exit device.
  for (const port of [0x604, 0xb004]) ports.attach(port, 1, trigger(ACPI_SLEEP, options.powerOff));
  for (const port of [0xf4, 0x501]) ports.attach(port, 1, trigger(0, options.powerOff));
  ports.attach(0x92, 1, trigger(0x01, options.reset));
  ports.attach(0xcf9, 1, trigger(0x04, options.reset));

  const stateful = [interrupts.pic, interrupts.ioApic, pit, keyboard, uart, cga, rtc, ...ide];
  return { uart, keyboard, cga, ide, disks: disks.filter((disk) => disk !== null), stateful };
}

/** A port that acts when a write has all of `bits` set. */
function trigger(bits: number, action: () => void): PortDevice {
  return {
    read: () => 0,
    write: (_offset, _size, value) => {
      if ((value & bits) === bits) action();
    },
  };
}
