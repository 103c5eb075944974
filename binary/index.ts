/** Programs as files: ELF, and the DWARF debug information in it. It knows no architecture. */
export type { AddressRange } from './dwarf/address-lists';
export * from './dwarf/c-type';
export type { FrameConvention } from './dwarf/call-frames';
export * from './dwarf/debug-info';
export { type FrameAccess, readPlace } from './dwarf/expression';
export * from './dwarf/format-value';
export * from './dwarf/scalars';
export * from './dwarf/source-map';
export * from './dwarf/write-value';
export { floatIn, littleEndian } from './elf/byte-reader';
export * from './elf/elf-file';
export type * from './types';
