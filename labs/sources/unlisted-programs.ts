/** User programs that the Makefile will not put on the disk. */
import path from 'node:path';
import {
  assignmentsIn,
  isUserCode,
  mainOf,
  placeOf,
  PROGRAM_LIST,
  type CourseLab,
  type SourceText,
  type SourceTree,
} from '../../csource';
import type { WiringGap } from '../types';

const { basename, dirname } = path.posix;

/** With these, a list may hold names that are not written anywhere. */
const COMPUTED = /\$[({](wildcard|shell)\b/;

export function unlistedPrograms(sources: SourceTree, lab: CourseLab): WiringGap[] {
  const lists = sources.makefiles().flatMap((makefile) => {
    const text = lab.ownPart(makefile.text);
    return assignmentsIn(text, PROGRAM_LIST).map(({ variable, value, start }) => ({
      variable,
      value: withVariables(value, text),
      location: makefile.locate(start),
    }));
  });
  if (lists.length === 0 || lists.some(({ value }) => COMPUTED.test(value))) return [];

  const entries = lists.flatMap(({ value }) => value.split(/[\s\\,]+/));
  const words = entries.flatMap((entry) => entry.split(/[()]/)).map((word) => basename(word));
  const listed = new Set(words.map((word) => word.replace(/^_|\.[co]$/g, '')));
  // Such as `_` or `$U/_`.
  const prefix = entries.map((entry) => /^(.*\/)?_/.exec(entry)?.[0]).find(Boolean) ?? '';
  const nameOf = (source: SourceText): string => basename(source.path, '.c');
  const programs = sources.files(/\.c$/).filter(isUserCode);
  // Only beside the listed ones: other folders hold a course's tests, or old copies.
  const folders = programs
    .filter((source) => listed.has(nameOf(source)))
    .map((source) => dirname(source.path));

  const [{ variable, location: fix }] = lists;
  return programs.flatMap((source): WiringGap[] => {
    const [file, name] = [source.path, nameOf(source)];
    if (listed.has(name) || !folders.includes(dirname(file))) return [];
    const main = mainOf(source);
    const message = `${file} is not in ${variable}, so the shell will say "exec ${name} failed". Add ${prefix}${name} to ${variable} in ${fix.file}.`;
    return main ? [{ ...placeOf(main), kind: 'unlisted', name, place: null, message, fix }] : [];
  });
}

/** Adds the values of the variables that `value` uses, which is enough to see the names in them. */
function withVariables(value: string, makefile: string): string {
  const used = [...value.matchAll(/\$[({](\w+)/g)].flatMap(([, name]) =>
    assignmentsIn(makefile, name),
  );
  return [value, ...used.map((each) => each.value)].join(' ');
}
