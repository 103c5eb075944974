/** What the window is shown of the machine, as plain data. */

export type ArchitectureName = 'x86' | 'riscv';

/** The text screen. It has no cells on a machine without one. */
export interface Screen {
  columns: number;
  rows: number;
  /** Row by row: the character in the low byte and its colours in the high byte. */
  cells: Uint16Array;
  /** Index into `cells`. */
  cursor: number;
}
