/** Instruction sets as data, for the emulator and the tools alike. It knows nothing of Node or the DOM. */
export * from './riscv/decode';
export * from './riscv/opcodes';
export * from './riscv/registers';
