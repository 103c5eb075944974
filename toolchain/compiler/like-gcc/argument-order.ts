/**
 * For x86, gcc works out a call's arguments from the last to the first, and clang from the first to the
 * last. So `printf(1, "%d %d", wait(&status), status)` prints the old status with gcc. For any machine,
 * gcc reads a plain variable after all the other arguments.
 *
 * In LLVM's text, before optimisation, each argument is a run of lines, and the runs come one after
 * another just before the call. A run starts at the earliest line that its value depends on. The runs
 * are put in gcc's order. A call stays as it is if an argument branches, as `?:` and `/` do.
 */

/** The values that a line defines and uses, in order. */
export function valuesIn(line: string): string[] {
  return line.replace(/"[^"]*"/g, '').match(/%v\d+/g) ?? [];
}

/** `plain` has the variables whose address is never taken. */
export function orderArguments(
  body: string[],
  plain: Map<string, unknown>,
  lastFirst: boolean,
): string[] {
  const lines: string[] = [];
  /** For each value of this block, the earliest line that it depends on; -1 if that is in another. */
  const starts = new Map<string, number>();
  const addresses = new Set<string>();
  for (const line of body) {
    if (/^\w+:/.test(line)) starts.clear();
    const values = valuesIn(line);
    const result = /^ +%v\d+ = /.test(line) ? values.shift()! : null;
    const startsOf = (used: string[]): number[] =>
      used.filter((value) => !addresses.has(value)).map((value) => starts.get(value) ?? -1);
    const args = /^ +(?:%\w+ = )?call [^"]*?[@%][\w.]+\(([^"]*)$/.exec(line)?.[1];
    if (args && !line.includes('@llvm.'))
      reorder(lines, startsOf(valuesIn(args)), plain, lastFirst);
    if (result && line.includes(' = alloca ')) addresses.add(result);
    else if (result) {
      const isJoin = line.includes(' = phi ');
      starts.set(result, isJoin ? -1 : Math.min(lines.length, ...startsOf(values)));
    }
    lines.push(line);
  }
  return lines;
}

/** Orders the runs that begin at `starts` and reach to the end of `lines`. */
function reorder(
  lines: string[],
  starts: number[],
  plain: Map<string, unknown>,
  lastFirst: boolean,
): void {
  if (starts.length < 2 || starts.some((start, at) => start <= (starts[at - 1] ?? -1))) return;
  const runs = starts.map((start, at) => lines.slice(start, starts[at + 1]));
  if (lastFirst) runs.reverse();
  const ownValues = runs.map((run) => run.map((line) => /^ +(%\w+) = /.exec(line)?.[1]));
  // A struct or a statement expression can hide where a run starts. Then leave well alone.
  const isTangled = runs.some(
    (run, at) =>
      run.some((line) => /#dbg_|@llvm\.(mem|lifetime|stack)/.test(line)) ||
      run
        .flatMap(valuesIn)
        .some((value) => ownValues.some((own, other) => other !== at && own.includes(value))),
  );
  if (isTangled) return;
  // gcc reads a plain variable only as it makes the call.
  const isPlain = (run: string[]): boolean =>
    run.length === 1 && run[0].includes(' = load ') && plain.has(valuesIn(run[0])[1]);
  const ordered = [...runs.filter((run) => !isPlain(run)), ...runs.filter(isPlain)];
  lines.splice(starts[0], Infinity, ...ordered.flat());
}
