export interface Disassembly {
  address: number;
  length: number;
  text: string;
  /** Where it jumps to or what it calls, if that can be told. */
  target: number | null;
}

export interface DisassemblerOptions {
  /** Writes an address that an instruction names, as in `80000c2a <main+0x4>`. Otherwise it is `0x80000c2a`. */
  describe?(address: bigint): string;
  /** RISC-V: the value of `gp`, if the program sets it. */
  globalPointer?: number;
  /** x86: the code is for 16-bit real mode. */
  isRealMode?: boolean;
}

/** Reads the instructions in `bytes`, the first of which is at `address`. */
export type Disassembler = (bytes: Uint8Array, address: number) => Iterable<Disassembly>;
