/** The editor knows only `\n`. A file that mixes line ends gets each line's own back when it is saved. */
import { diffArrays } from 'diff';
import { digest, withLineEnds, type LineEnds } from '../common';

const LINE_END = /\r\n?|\n/g;
/** Comparing takes time that grows with the square of this. Past it, lines pair off in order. */
const MAX_CHANGED_LINES = 1000;
const MAX_REMEMBERED = 100;

/** The ends of mixed texts that saves have replaced, so that Undo brings deleted lines back exactly. */
const replaced = new Map<string, string[]>();

/** `text` as it should be written over `old`, the file's present text. New lines end in `usual`. */
export function keepLineEnds(file: string, old: string, text: string, usual: LineEnds): string {
  const keyOf = (content: string): string => digest(file, withLineEnds(content, 'lf'));
  const oldEnds = old.match(LINE_END) ?? [];
  const isMixed = oldEnds.some((end) => end !== oldEnds[0]);
  replaced.delete(keyOf(old));
  if (isMixed) replaced.set(keyOf(old), oldEnds);
  if (replaced.size > MAX_REMEMBERED) replaced.delete([...replaced.keys()][0]);

  const lines = text.split(LINE_END);
  const ends =
    replaced.get(keyOf(text)) ?? (isMixed && carryOver(old.split(LINE_END), oldEnds, lines));
  if (!ends) return withLineEnds(text, usual);
  const usualEnd = withLineEnds('\n', usual);
  let previous = '';
  return lines
    .map((line, index) => {
      if (index === lines.length - 1) return line;
      const end = ends[index] ?? usualEnd;
      // A CR and then an empty line's LF would read as one line end.
      previous = previous === '\r' && line === '' && end === '\n' ? '\r' : end;
      return line + previous;
    })
    .join('');
}

/** For each new line, the end of the old line that it is, or that it was rewritten from. */
function carryOver(before: string[], ends: string[], after: string[]): (string | undefined)[] {
  const changes = diffArrays(before, after, { maxEditLength: MAX_CHANGED_LINES });
  if (!changes) return ends;
  const carried: (string | undefined)[] = [];
  let rewritten: string[] = [];
  let at = 0;
  for (const { added, removed, count } of changes) {
    const own = added ? rewritten : ends.slice(at, (at += count));
    if (!removed) for (let line = 0; line < count; line++) carried.push(own[line]);
    rewritten = removed ? own : [];
  }
  return carried;
}
