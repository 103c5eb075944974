/** What the devices of any machine have in common. */

/** An interrupt request wire. */
export type Line = (level: boolean) => void;

/** Registers on a bus. `offset` counts from the first address that the device was attached at. */
export interface Device {
  read(offset: number, size: number): number;
  write(offset: number, size: number, value: number): void;
}
