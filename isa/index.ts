/** Instruction sets as data, for the emulator and the tools alike. It knows nothing of Node or the DOM. */
export type * from './api';
export * from './riscv/decode';
export * from './riscv/disassemble';
export * from './riscv/opcodes';
export * from './riscv/registers';
export * from './x86/disassemble';
