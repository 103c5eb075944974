import { type Disk, SECTOR } from '../../devices/disk';
import type { Line, PortDevice } from './ports';

const HEADS = 16;
const SECTORS_PER_TRACK = 63;

const enum Register {
  Data,
  Error,
  Count,
  AddressLow,
  AddressMiddle,
  AddressHigh,
  Select,
  StatusAndCommand,
}

const enum Status {
  Error = 0x01,
  WantsData = 0x08,
  Ready = 0x50,
}

const ABORTED = 0x04;
const NO_SUCH_SECTOR = 0x10;
const SELECT_SLAVE = 0x10;
const SELECT_LINEAR = 0x40;
const INTERRUPTS_OFF = 0x02;
const SOFTWARE_RESET = 0x04;

const READS = [0x20, 0x21, 0xc4];
const WRITES = [0x30, 0x31, 0xc5];
const MULTIPLE = [0xc4, 0xc5];
const SET_MULTIPLE = 0xc6;
const IDENTIFY = 0xec;
/** Recalibrate, verify, seek, set geometry, flush and set features: nothing to do here. */
const HARMLESS = [0x10, 0x40, 0x70, 0x91, 0xe7, 0xef];

interface Transfer {
  kind: 'read' | 'write' | 'identify';
  drive: number;
  /** Byte offsets on the disk. The drive interrupts once for each block. */
  position: number;
  blockEnd: number;
  end: number;
  blockSize: number;
}

/**
 * One IDE channel with up to two disks, in PIO mode. Commands take no time. See ATA/ATAPI-6, 9.5
 * for reading and 9.6 for writing.
 */
export class IdeChannel implements PortDevice {
  state = {
    registers: [0, 1, 1, 1, 0, 0, 0, Status.Ready as number],
    control: 0,
    sectorsPerBlock: 16,
    transfer: null as Transfer | null,
    sectorsWritten: 0,
  };

  constructor(
    private readonly disks: readonly (Disk | null)[],
    private readonly irq: Line,
  ) {}

  readonly controlPort: PortDevice = {
    read: () => (this.disks[this.selected] ? this.state.registers[Register.StatusAndCommand] : 0),
    write: (_offset, _size, value) => {
      this.state.control = value;
      if (value & SOFTWARE_RESET) this.finish(0, false);
    },
  };

  read(offset: number, size: number): number {
    if (offset === Register.Data) {
      const word = new Uint8Array(4);
      this.readMany(offset, word.subarray(0, size));
      return new DataView(word.buffer).getInt32(0, true);
    }
    if (offset === Register.StatusAndCommand) this.irq(false);
    return this.disks[this.selected] ? this.state.registers[offset] : 0;
  }

  write(offset: number, size: number, value: number): void {
    if (offset === Register.Data) {
      this.writeMany(
        offset,
        Uint8Array.of(value, value >> 8, value >> 16, value >> 24).subarray(0, size),
      );
    } else if (offset === Register.StatusAndCommand) {
      this.command(value & 0xff);
    } else if (offset !== Register.Error) {
      this.state.registers[offset] = value & 0xff;
    }
  }

  readMany(offset: number, into: Uint8Array): number {
    if (offset !== Register.Data) return 0;
    return this.move(false, into.length, (disk, position, done, length) => {
      const source = this.state.transfer?.kind === 'identify' ? identity(disk) : disk.bytes;
      // An image may end inside its last sector.
      into.fill(0, done, done + length).set(source.subarray(position, position + length), done);
    });
  }

  writeMany(offset: number, from: Uint8Array): number {
    if (offset !== Register.Data) return 0;
    return this.move(true, from.length, (disk, position, done, length) => {
      const fitting = Math.min(length, disk.bytes.length - position);
      if (fitting <= 0) return;
      disk.bytes.set(from.subarray(done, done + fitting), position);
      disk.history.markDirty(position, fitting);
    });
  }

  private get selected(): number {
    return this.state.registers[Register.Select] & SELECT_SLAVE ? 1 : 0;
  }

  /** Carries the transfer on by up to `total` bytes, and returns how many it took. */
  private move(
    writing: boolean,
    total: number,
    copy: (disk: Disk, position: number, done: number, length: number) => void,
  ): number {
    let done = 0;
    while (done < total) {
      const { transfer } = this.state;
      const disk = transfer && this.disks[transfer.drive];
      if (!disk || (transfer.kind === 'write') !== writing) break;
      const length = Math.min(total - done, transfer.blockEnd - transfer.position);
      copy(disk, transfer.position, done, length);
      done += length;
      if (writing) this.state.sectorsWritten += length / SECTOR;
      transfer.position += length;
      if (transfer.position === transfer.end) {
        this.finish(0, writing);
      } else if (transfer.position === transfer.blockEnd) {
        transfer.blockEnd = Math.min(transfer.end, transfer.blockEnd + transfer.blockSize);
        this.interrupt();
      }
    }
    return done;
  }

  private command(command: number): void {
    const { state } = this;
    const disk = this.disks[this.selected];
    if (!disk) return;
    this.irq(false);
    const count = state.registers[Register.Count];
    if (command === IDENTIFY) return this.start('identify', 0, 1, 1);
    if (command === SET_MULTIPLE && count > 0) state.sectorsPerBlock = count;
    if (command === SET_MULTIPLE || HARMLESS.includes(command)) return this.finish(0, true);
    if (!READS.includes(command) && !WRITES.includes(command)) return this.finish(ABORTED, true);
    const [first, sectors] = [this.firstSector(), count || 256];
    if (first < 0 || first + sectors > sectorCount(disk)) return this.finish(NO_SUCH_SECTOR, true);
    const kind = READS.includes(command) ? 'read' : 'write';
    this.start(kind, first, sectors, MULTIPLE.includes(command) ? state.sectorsPerBlock : 1);
  }

  private firstSector(): number {
    const { registers } = this.state;
    const low = registers[Register.AddressLow];
    const middle = registers[Register.AddressMiddle] | (registers[Register.AddressHigh] << 8);
    const top = registers[Register.Select] & 0xf;
    if (registers[Register.Select] & SELECT_LINEAR) return low | (middle << 8) | (top << 24);
    return (middle * HEADS + top) * SECTORS_PER_TRACK + low - 1;
  }

  private start(
    kind: Transfer['kind'],
    first: number,
    sectors: number,
    sectorsPerBlock: number,
  ): void {
    const [position, end, blockSize] = [
      first * SECTOR,
      (first + sectors) * SECTOR,
      sectorsPerBlock * SECTOR,
    ];
    const blockEnd = Math.min(end, position + blockSize);
    this.state.transfer = { kind, drive: this.selected, position, blockEnd, end, blockSize };
    this.state.registers[Register.Error] = 0;
    this.state.registers[Register.StatusAndCommand] = Status.Ready | Status.WantsData;
    if (kind !== 'write') this.interrupt();
  }

  private finish(error: number, interrupt: boolean): void {
    this.state.transfer = null;
    this.state.registers[Register.Error] = error;
    this.state.registers[Register.StatusAndCommand] = Status.Ready | (error ? Status.Error : 0);
    if (interrupt) this.interrupt();
  }

  private interrupt(): void {
    this.irq(false);
    if (!(this.state.control & INTERRUPTS_OFF)) this.irq(true);
  }
}

function sectorCount(disk: Disk): number {
  return Math.ceil(disk.bytes.length / SECTOR);
}

/** The answer to IDENTIFY DEVICE, by ATA word number. */
function identity(disk: Disk): Uint8Array {
  const words = new Uint16Array(SECTOR / 2);
  const sectors = sectorCount(disk);
  words[0] = 0x40;
  words[1] = Math.min(Math.ceil(sectors / (HEADS * SECTORS_PER_TRACK)), 16383);
  words[3] = HEADS;
  words[6] = SECTORS_PER_TRACK;
  const model = 'xv6 Lab disk'.padEnd(40);
  for (let at = 0; at < 20; at++)
    words[27 + at] = (model.charCodeAt(2 * at) << 8) | model.charCodeAt(2 * at + 1);
  words[47] = 0x8010;
  words[49] = 0x200;
  words[60] = sectors;
  words[61] = sectors >>> 16;
  return new Uint8Array(words.buffer);
}
