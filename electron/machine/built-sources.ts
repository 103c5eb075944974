import { SourceTree } from '../../csource';
import type { SourceLocation } from '../../inspect';
import { TextChange } from '../contract/text-change';

/** The sources as they were built, and where their lines have moved to in the editor since. */
export class BuiltSources {
  private readonly changes = new Map<string, { toEdited: TextChange; toBuilt: TextChange }>();

  constructor(
    readonly folder: string,
    private readonly texts: ReadonlyMap<string, string>,
  ) {}

  /** Reads them all now, because the next build overwrites them. */
  static read(folder: string): BuiltSources {
    const sources = SourceTree.inFolder(folder).files(/\.[chs]$/i);
    return new BuiltSources(folder, new Map(sources.map(({ path, text }) => [path, text])));
  }

  lines(file: string): string[] {
    return this.texts.get(file)?.split('\n') ?? [];
  }

  edited(file: string, text: string): void {
    if (!this.texts.has(file)) return;
    const [built, edited] = [this.lines(file), text.split(/\r?\n/)];
    const [toEdited, toBuilt] = [new TextChange(built, edited), new TextChange(edited, built)];
    this.changes.set(file, { toEdited, toBuilt });
  }

  toEdited(location: SourceLocation): SourceLocation {
    return move(location, this.changes.get(location.file)?.toEdited);
  }

  toBuilt(location: SourceLocation): SourceLocation {
    return move(location, this.changes.get(location.file)?.toBuilt);
  }

  /** The same frame or instruction, at its line in the editor. */
  inEditor<Placed extends { location: SourceLocation | null }>(placed: Placed): Placed {
    return { ...placed, location: placed.location && this.toEdited(placed.location) };
  }
}

function move({ file, line }: SourceLocation, change?: TextChange): SourceLocation {
  return { file, line: change?.move({ line, column: null }).line ?? line };
}
