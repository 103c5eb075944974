import type { SourceLocation } from '../binary/types';
import { digest, lastIndexAtOrBelow } from '../common';

/** Many trees' worth. It counts every version that was ever added, and starts afresh past this. */
const MAX_RECENT_CHARACTERS = 2 ** 24;
const recent = new Map<string, SourceText>();
let recentCharacters = 0;

/** One version of one file. It never changes, so what is worked out from it can be kept with it. */
export class SourceText {
  private lineStarts?: number[];
  private digest?: string;

  constructor(
    readonly path: string,
    readonly text: string,
  ) {}

  /**
   * The same object as last time, if the file has not changed. Each boot and each look at the wiring
   * reads a tree afresh, and would otherwise parse all of it again.
   */
  static shared(path: string, text: string): SourceText {
    const known = recent.get(path);
    if (known?.text === text) return known;
    if ((recentCharacters += text.length) > MAX_RECENT_CHARACTERS) {
      recent.clear();
      recentCharacters = text.length;
    }
    const source = new SourceText(path, text);
    recent.set(path, source);
    return source;
  }

  get version(): string {
    return (this.digest ??= digest(this.text));
  }

  /** Lines and columns count from 1. */
  positionAt(offset: number): { line: number; column: number } {
    const starts = this.starts();
    const index = lastIndexAtOrBelow(starts.length, offset, (at) => starts[at]);
    return { line: index + 1, column: offset - starts[index] + 1 };
  }

  offsetAt(line: number, column: number): number {
    return (this.starts()[line - 1] ?? this.text.length) + column - 1;
  }

  locate(offset: number): SourceLocation {
    return { file: this.path, line: this.positionAt(offset).line };
  }

  private starts(): number[] {
    if (this.lineStarts) return this.lineStarts;
    const starts = [0];
    for (let at = -1; (at = this.text.indexOf('\n', at + 1)) >= 0;) starts.push(at + 1);
    return (this.lineStarts = starts);
  }
}
