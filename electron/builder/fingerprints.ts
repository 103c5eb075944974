import { decodeText, isBinary, sha256, withLineEnds } from '../../common';
import {
  readSettings,
  readSourceFiles,
  TEXT_LIMIT_MEGABYTES,
  type UnsavedTexts,
} from '../../workspace';

/**
 * A fingerprint is a hash of all that a score depends on: the files that would be handed in, and the
 * make variables. A text file counts as the editor shows it, so that unsaved text can stand in for it.
 */
export class Fingerprints {
  /** The hash of each file, by name. It is kept so that typing does not cause the tree to be read. */
  private onDisk: Promise<[string, string][]> | null = null;

  constructor(private readonly tree: string) {}

  /** Reads the files again. */
  fresh(unsaved: UnsavedTexts = {}): Promise<string> {
    this.onDisk = null;
    return this.withEdits(unsaved);
  }

  /** Takes the files to be as they were last read. */
  async withEdits(unsaved: UnsavedTexts): Promise<string> {
    const hashes = new Map(await (this.onDisk ??= this.hashFiles()));
    for (const [name, text] of Object.entries(unsaved)) hashes.set(name, sha256(text));
    const variables = Object.entries(readSettings(this.tree).variables);
    const byName = ([a]: string[], [b]: string[]) => (a < b ? -1 : 1);
    return sha256(JSON.stringify([[...hashes].sort(byName), variables.sort(byName)]));
  }

  private async hashFiles(): Promise<[string, string][]> {
    return (await readSourceFiles(this.tree)).map(({ name, bytes }) => {
      const isText = bytes.length <= TEXT_LIMIT_MEGABYTES * 2 ** 20 && !isBinary(bytes);
      return [name, sha256(isText ? withLineEnds(decodeText(bytes).text, 'lf') : bytes)];
    });
  }
}
