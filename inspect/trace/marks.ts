import { lastIndexAtOrBelow } from '../sorted';

const BLOCK_MARKS = 512;

/**
 * A list of marks, each a time and a value, in order of time. A busy process adds several for each call,
 * so they are kept in blocks that are never copied. Most processes have few, so the first block grows.
 */
export class Marks {
  length = 0;
  private readonly blocks: (number[] | Float64Array)[] = [[]];

  time(index: number): number {
    return this.blocks[Math.floor(index / BLOCK_MARKS)][2 * (index % BLOCK_MARKS)];
  }

  value(index: number): number {
    return this.blocks[Math.floor(index / BLOCK_MARKS)][2 * (index % BLOCK_MARKS) + 1];
  }

  /** The index of the mark that holds at a time, or -1 before the first. */
  indexAt(time: number): number {
    return lastIndexAtOrBelow(this.length, time, (index) => this.time(index));
  }

  push(time: number, value: number): void {
    const number = Math.floor(this.length / BLOCK_MARKS);
    if (number === this.blocks.length) this.blocks.push(new Float64Array(2 * BLOCK_MARKS));
    const at = 2 * (this.length++ % BLOCK_MARKS);
    this.blocks[number][at] = time;
    this.blocks[number][at + 1] = value;
  }

  /** Lets go of the whole blocks before a mark. Gives the number of marks that went. */
  dropBefore(index: number): number {
    const dropped = this.blocks.splice(0, Math.floor(index / BLOCK_MARKS)).length * BLOCK_MARKS;
    this.length -= dropped;
    return dropped;
  }

  truncate(length: number): void {
    this.length = length;
    this.blocks.length = Math.max(Math.ceil(length / BLOCK_MARKS), 1);
  }
}
