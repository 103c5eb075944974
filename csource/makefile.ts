/** What can be read off a Makefile's text, without running it. */

/** UPROGS, or USER_PROGS. */
export const PROGRAM_LIST = 'U\\w*PROGS';

/** Each assignment to a variable whose name fits the pattern, with the lines that continue it. */
export function assignmentsIn(makefile: string, name: string) {
  const pattern = new RegExp(String.raw`^[ \t]*(${name})[ \t]*[:+?]?=((?:\\\n|[^\n#])*)`, 'gm');
  return [...makefile.matchAll(pattern)].map(({ 0: whole, 1: variable, 2: value, index }) => {
    return { variable, value, start: index, valueStart: index + whole.length - value.length };
  });
}
