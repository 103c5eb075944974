import type { Device, Line } from './api';

const enum Register {
  Data,
  InterruptEnable,
  InterruptId,
  LineControl,
  ModemControl,
  LineStatus,
  ModemStatus,
}

const ON_RECEIVE = 1;
const ON_EMPTY = 2;
const DIVISOR_ACCESS = 0x80;
const DATA_READY = 0x01;
const TRANSMITTER_EMPTY = 0x60;
const MODEM_READY = 0xb0;

/**
 * A 16450 serial port on an infinitely fast line. Input waits in a queue, so none is overrun. The
 * registers are those of the PC16550D data sheet, 8.6, without the FIFOs.
 */
export class Uart implements Device {
  state = {
    input: [] as number[],
    registers: [0, 0, 0, 0, 0, 0, 0, 0],
    divisor: [0, 0],
    emptyUnreported: false,
  };

  constructor(
    private readonly irq: Line,
    private readonly transmit: (byte: number) => void,
  ) {}

  receive(bytes: Uint8Array): void {
    for (const byte of bytes) this.state.input.push(byte);
    this.updateLine();
  }

  read(offset: number): number {
    const { state } = this;
    if (this.showsDivisor(offset)) return state.divisor[offset];
    if (offset === Register.LineStatus)
      return TRANSMITTER_EMPTY | (state.input.length > 0 ? DATA_READY : 0);
    if (offset === Register.ModemStatus) return MODEM_READY;
    if (offset === Register.Data) {
      const byte = state.input.shift() ?? 0;
      // The next byte is a new arrival, with an edge of its own.
      this.irq(false);
      this.updateLine();
      return byte;
    }
    if (offset !== Register.InterruptId) return state.registers[offset];
    const cause = this.cause();
    if (cause === ON_EMPTY) state.emptyUnreported = false;
    this.updateLine();
    return cause === ON_RECEIVE ? 4 : cause === ON_EMPTY ? 2 : 1;
  }

  write(offset: number, _size: number, value: number): void {
    const { state } = this;
    const byte = value & 0xff;
    if (this.showsDivisor(offset)) {
      state.divisor[offset] = byte;
      return;
    }
    state.registers[offset] = byte;
    if (offset === Register.Data) this.transmit(byte);
    if (offset > Register.InterruptEnable) return;
    state.emptyUnreported = false;
    this.updateLine();
    state.emptyUnreported = true;
    if (state.registers[Register.InterruptEnable] & ON_EMPTY) this.updateLine();
  }

  private showsDivisor(offset: number): boolean {
    return offset < 2 && (this.state.registers[Register.LineControl] & DIVISOR_ACCESS) !== 0;
  }

  private cause(): number {
    const { input, registers, emptyUnreported } = this.state;
    const enabled = registers[Register.InterruptEnable];
    if (enabled & ON_RECEIVE && input.length > 0) return ON_RECEIVE;
    return emptyUnreported ? enabled & ON_EMPTY : 0;
  }

  private updateLine(): void {
    this.irq(this.cause() !== 0);
  }
}
