import { lastIndexAtOrBelow } from '../../common';

const BLOCK_MARKS = 512;
const FIRST_MARKS = 16;
/** A first block is cut from this. A typed array is much dearer to make, and each process needs one. */
const EMPTY_BLOCK = Array.from({ length: 2 * BLOCK_MARKS }, () => NaN);

/**
 * A list of marks, each a time and a value, in order of time. A busy process adds several for each call,
 * so they are kept in blocks that are never copied. Most processes have few, so the first block grows.
 */
export class Marks {
  length = 0;
  /** The block that holds the last mark, and the place after that mark. */
  private block: number[] | Float64Array = EMPTY_BLOCK.slice(0, 2 * FIRST_MARKS);
  private end = 0;
  private readonly blocks = [this.block];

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

  /** Adds a mark, unless it changes nothing or is out of order. Returns whether it did. */
  push(time: number, value: number): boolean {
    const { block, end } = this;
    if (end > 0 && (time < block[end - 2] || value === block[end - 1])) return false;
    if (end === block.length) this.makeRoom();
    this.block[this.end++] = time;
    this.block[this.end++] = value;
    this.length++;
    return true;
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
    this.block = this.blocks[this.blocks.length - 1];
    this.end = 2 * (length - (this.blocks.length - 1) * BLOCK_MARKS);
  }

  private makeRoom(): void {
    if (this.end < EMPTY_BLOCK.length) {
      this.block = this.blocks[0] = Array.from(this.block).concat(EMPTY_BLOCK.slice(0, this.end));
    } else {
      // Millions of marks on the JavaScript heap would make it grow by as much again.
      this.block = new Float64Array(EMPTY_BLOCK.length);
      this.blocks.push(this.block);
      this.end = 0;
    }
  }
}
