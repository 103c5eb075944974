/** Turns make's terse complaints into the slip that caused them, at the line where it was made. */
import { problemAt } from '../sandbox/problems';
import { TREE_ROOT } from '../sandbox/sandbox';
import { MakeError, type Place, type ProblemList } from './errors';
import type { Planner } from './planner';
import type { Project } from './project';
import { isGenerated } from './rules';
import { fileOf, folderOf, withoutSuffix } from './text';

/** A line of a Makefile, with those that continue it. */
export interface SourceLine {
  physical: string[];
  place: Place | null;
}

/** A target, and the rule that asks for it. */
export interface Need {
  name: string;
  place: Place | null;
  /** Asked for by a pattern, so no line spells out its name. */
  implicit?: boolean;
}

const below = (place: Place | null, lines: number): Place | null =>
  place && { file: place.file, line: place.line + lines };

const lastPlace = ({ physical, place }: SourceLine) => below(place, physical.length - 1);

export function blankAfterBackslash(line: SourceLine): MakeError | undefined {
  const last = line.physical[line.physical.length - 1];
  if (!/[ \t]$/.test(last) || !last.trimEnd().endsWith('\\') || last.includes('#'))
    return undefined;
  const message = 'a blank follows the backslash, so the line is not continued; remove the blank';
  return new MakeError(message, lastPlace(line));
}

/** The lines that were in force, kept to find where a name was written. */
export class Sources {
  /** The first line with a blank after its backslash. */
  slip: MakeError | undefined;
  private readonly lines: SourceLine[] = [];

  constructor(private readonly problems: ProblemList) {}

  note(line: SourceLine): void {
    if (isGenerated(line.place)) return;
    this.lines.push(line);
    const slip = blankAfterBackslash(line);
    if (slip) this.problems.add(problemAt('warning', slip.message, lastPlace(line)));
    this.slip ??= slip;
  }

  /** Where `word` is listed: in the rule at `rule` if it is there, or else in a variable. */
  find(word: string, rule: Place | null): Place | null {
    const isRule = ({ place }: SourceLine) =>
      place?.file === rule?.file && place?.line === rule?.line;
    const assignments = this.lines.filter(({ physical }) => physical[0].includes('='));
    for (const { physical, place } of [...this.lines.filter(isRule), ...assignments]) {
      const lists = (text: string) =>
        text
          .split('#', 1)[0]
          .split(/[\s\\=:,()]/)
          .includes(word);
      const index = physical.findIndex(lists);
      if (index >= 0) return below(place, index);
    }
    return null;
  }
}

/** Explains a line that is neither rule, assignment nor directive. */
export function explainStrayLine(
  line: SourceLine,
  previous: SourceLine | undefined,
  afterRule: boolean,
): MakeError {
  const slip = previous && blankAfterBackslash(previous);
  if (slip) return slip;
  const [text] = line.physical;
  if (/^(<{7}|={7}|>{7})/.test(text)) {
    return new MakeError('this is a marker left by an unresolved merge conflict', line.place);
  }
  if (afterRule && /^\s/.test(text)) {
    const message = 'a recipe line must start with a tab, but this one starts with spaces';
    return new MakeError(message, line.place);
  }
  if (previous && /^\s/.test(text) && /^[^#:]*:?=/.test(previous.physical[0])) {
    const last = previous.physical[previous.physical.length - 1];
    if (previous.physical.length > 1 && /^[^\s#=]+ *:/.test(last)) {
      const message = 'this backslash makes the rule below part of the list; add an empty line';
      return new MakeError(message, below(lastPlace(previous), -1));
    }
    if (/^\s+[^\s:]+\s*\\?$/.test(text) && last.trim() !== '') {
      const message = last.includes('#')
        ? 'a comment ends the list here, but its entries go on below'
        : 'the list goes on below, but this line does not end in a backslash';
      return new MakeError(message, lastPlace(previous));
    }
  }
  const message =
    text[0] === '\t'
      ? 'this line starts with a tab, as a recipe does, but no rule stands before it'
      : "missing separator: this line is no rule (with ':') and no assignment (with '=')";
  return new MakeError(message, line.place);
}

/** Explains a file that does not exist and that no rule makes. `chain` leads to it from a goal. */
export function explainMissing(chain: Need[], project: Project, planner: Planner): MakeError {
  const { sources, session } = project;
  const missing = chain[chain.length - 1].name;
  if (missing.includes('\\') && sources.slip) return sources.slip;
  // Blame the last name that someone wrote, rather than one that a pattern derived from it.
  const index = Math.max(
    chain.findLastIndex((need) => !need.implicit && !isGenerated(need.place)),
    0,
  );
  const { name, place } = chain[index];
  const bare = withoutSuffix(fileOf(name));
  const spellings = [name, fileOf(name), `${bare}.o`, bare, bare.replace(/^_/, '')];
  const listed = place && spellings.map((word) => sources.find(word, place)).find(Boolean);

  const options = planner.possibleSources(missing);
  const source = options.find((option) => option.endsWith('.c')) ?? options[0] ?? missing;
  const path = project.pathOf(source);
  const wanted = fileOf(path).toLowerCase();
  const similar = [...session.files.namesIn(folderOf(path))].find(
    (other) => other !== fileOf(path) && other.toLowerCase() === wanted,
  );
  const neededBy = index > 0 ? `, which '${chain[index - 1].name}' needs,` : '';
  let message = `'${name}'${neededBy} does not exist, and there is no rule to make it`;
  if (!path.startsWith(`${TREE_ROOT}/`)) {
    message = `'${source}'${neededBy} is outside the tree, and a build may only use files inside it`;
  } else if (source !== name) {
    message = `'${name}' cannot be made: its source '${project.shown(source)}' is missing`;
  }
  const foreign = [...session.files.namesIn(folderOf(path))].find(
    (other) =>
      /\.(cc|cpp|cxx|rs|zig)$/.test(other) && withoutSuffix(other) === withoutSuffix(fileOf(path)),
  );
  if (foreign)
    message = `'${name}' would be made from ${foreign}, and only C and assembly can be built`;
  else if (similar) message += ` (there is a '${similar}', but letter case matters)`;
  return new MakeError(message, listed ?? place);
}
