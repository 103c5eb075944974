import type { Machine } from '../../emulator';
import type { Tracer } from '../trace/tracer';
import type { ConsoleReader } from '../types';
import { InputPacer, isUrgent } from './input-pacer';
import { ScreenReader } from './screen-reader';

/** A kernel that has sent nothing to the serial port by this guest time is taken to have none. */
const SERIAL_PATIENCE = 2e9;
/** Input is held until the console is first read, since a booting kernel discards it; but no longer than this. */
const BOOT_PATIENCE = 3e9;
/** Input counts as one key if it is as short as an escape sequence, and comes no faster than a held key repeats. */
const KEY_BYTES = 3;
const KEY_GAP_MS = 10;

/** The guest's console as two streams of bytes, whether the kernel uses the serial port or the screen. */
export class GuestConsole {
  /** Who has been waiting for input, with none on its way, since the poll before last. */
  reader: ConsoleReader | null = null;
  /** Guest time of the latest byte from the serial port. */
  lastSerialOutput = -1;
  /** Set while the machine replays what it has printed before. */
  muted = false;
  private output: number[] = [];
  /** A machine with no screen has no keyboard either. */
  private readonly hasScreen: boolean;
  private screen: ScreenReader | null = null;
  private sawConsoleWrite = false;
  private readonly pacer = new InputPacer((bytes) => this.send(bytes));
  private preferKeyboard = false;
  private lastInputMs = -Infinity;
  private bytesRead = 0;
  /** The count of finished reads at the last poll, if a reader was waiting then. */
  private readsWhenWaiting: number | null = null;

  constructor(
    private readonly machine: Machine,
    private readonly tracer: Tracer,
  ) {
    this.hasScreen = machine.screen().cells.length > 0;
    machine.observe({
      serialOutput: (byte) => {
        if (this.muted) return;
        this.lastSerialOutput = machine.time;
        if (!this.screen) this.output.push(byte);
      },
    });
    tracer.calls.onConsoleWrite = (start) => {
      if (this.muted) return;
      if (!this.sawConsoleWrite && this.lastSerialOutput < start) this.useScreen();
      this.sawConsoleWrite = true;
      this.screen?.read(true);
    };
  }

  /** From a person: pasted, or typed key by key. */
  input(bytes: Uint8Array, onKeyboard: boolean): void {
    const now = performance.now();
    const isKey = bytes.length <= KEY_BYTES && now - this.lastInputMs >= KEY_GAP_MS;
    this.lastInputMs = now;
    this.preferKeyboard = onKeyboard && this.hasScreen;
    if (isUrgent(bytes) || (isKey && this.booted)) this.pacer.press(bytes);
    else this.type(bytes);
  }

  /** From a script: what happens does not depend on the host's clock. */
  type(bytes: Uint8Array): void {
    this.pacer.add(bytes);
    if (this.booted) this.pacer.feed();
  }

  /** Call at fixed guest times. */
  poll(): void {
    const { machine, pacer } = this;
    const { consoleReads, consoleBytes } = this.tracer.state;
    if (machine.time > SERIAL_PATIENCE && this.lastSerialOutput < 0) this.useScreen();

    // The last byte of input has left the device a moment before the reader is woken, so one look is not enough.
    const waiting = machine.unreadInput === 0 ? this.tracer.consoleReader() : null;
    this.reader = this.readsWhenWaiting === consoleReads ? waiting : null;
    this.readsWhenWaiting = waiting ? consoleReads : null;

    pacer.consumed(consoleBytes - this.bytesRead);
    this.bytesRead = consoleBytes;
    if (this.reader) pacer.drained();
    if (this.booted) pacer.feed();
  }

  /** `final` is for when the machine has stopped, and whatever it printed should be seen. */
  takeOutput(final: boolean): Uint8Array | null {
    if (final && this.lastSerialOutput < 0) this.useScreen();
    if (!this.muted) this.screen?.read(final || this.machine.idle);
    if (this.output.length === 0) return null;
    const bytes = Uint8Array.from(this.output);
    this.output = [];
    return bytes;
  }

  /** Call after the machine and the tracer have gone back in time. */
  rewound(): void {
    this.pacer.clear();
    this.lastSerialOutput = Math.min(this.lastSerialOutput, this.machine.time);
    this.screen?.skipToCursor();
    this.bytesRead = this.tracer.state.consoleBytes;
    this.reader = this.readsWhenWaiting = null;
  }

  private get booted(): boolean {
    return this.tracer.state.firstReader !== null || this.machine.time > BOOT_PATIENCE;
  }

  private useScreen(): void {
    if (!this.hasScreen) return;
    this.screen ??= new ScreenReader(
      this.machine,
      () => this.muted,
      (text) => {
        for (const character of text) this.output.push(character.charCodeAt(0));
      },
    );
  }

  private send(bytes: Uint8Array): void {
    this.reader = this.readsWhenWaiting = null;
    if (this.screen || this.preferKeyboard) {
      this.machine.sendKeys(new TextDecoder().decode(bytes));
    } else {
      this.machine.sendSerial(bytes);
    }
  }
}
