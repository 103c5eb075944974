/** `m//`, `s///`, `tr///` and `split`. */
import { checkTextLength } from '../shell/budget';
import type { Match } from '../shell/regex';
import { Pattern } from './pattern';
import { cellOf, store } from './places';
import type { Runtime } from './runtime';
import { global, type Builtin, type Expression, type Matching } from './syntax';
import { cellsOf, toIndex, toText, truth, type Result, type Value } from './values';

export async function patternOf(
  runtime: Runtime,
  source: Expression,
  flags: string,
): Promise<Pattern> {
  return compiled(runtime, await runtime.text(source), flags);
}

function compiled(runtime: Runtime, source: string, allFlags: string): Pattern {
  const flags = [...'msix'].filter((flag) => allFlags.includes(flag)).join('');
  const key = `${flags}/${source}`;
  const pattern = runtime.patterns.get(key) ?? new Pattern(source, flags, runtime.call.budget);
  runtime.patterns.set(key, pattern);
  return pattern;
}

/** The whole match, then each group; undefined for one that took no part. */
function groupsOf({ groupCount }: Pattern, { groups, tookPart }: Match): (string | undefined)[] {
  return groups.slice(0, groupCount + 1).map((text, at) => (tookPart(at) ? text : undefined));
}

/** Unlike sed's, an empty match may follow right after another match. */
function* matchesIn({ regex }: Pattern, text: string): Generator<Match> {
  for (
    let found = regex.find(text);
    found;
    found = regex.find(text, Math.max(found.end, found.start + 1))
  ) {
    yield found;
  }
}

/** The cell that a pattern is applied to. A missing element is not brought into being by a look. */
async function subjectOf(runtime: Runtime, target: Expression, changes: boolean) {
  if (changes || target.kind === 'variable') return cellOf(runtime, target);
  return { value: await runtime.scalar(target) };
}

export async function match(runtime: Runtime, node: Matching, wantsList: boolean): Promise<Result> {
  const { flags, replacement } = node;
  const isGlobal = flags.includes('g');
  const cell = await subjectOf(runtime, node.target, isGlobal || !!replacement);
  const text = runtime.charged(toText(cell.value));
  const pattern = await patternOf(runtime, node.pattern, flags);

  if (replacement) {
    let [result, copied, count] = ['', 0, 0];
    for (const found of matchesIn(pattern, text)) {
      runtime.groups = groupsOf(pattern, found);
      result += text.slice(copied, found.start) + (await runtime.text(replacement));
      checkTextLength(result.length);
      copied = found.end;
      if (++count && !isGlobal) break;
    }
    result += text.slice(copied);
    if (flags.includes('r')) return result;
    if (count > 0) store(cell, result);
    return count || '';
  }

  if (isGlobal && wantsList) {
    const values: Value[] = [];
    for (const found of matchesIn(pattern, text)) {
      runtime.groups = groupsOf(pattern, found);
      runtime.spendItems(runtime.groups.length);
      values.push(...runtime.groups.slice(pattern.groupCount > 0 ? 1 : 0));
    }
    return cellsOf(values);
  }

  const found = pattern.regex.find(text, (isGlobal && cell.position) || 0);
  if (isGlobal) cell.position = found ? Math.max(found.end, found.start + 1) : undefined;
  if (found) runtime.groups = groupsOf(pattern, found);
  if (!wantsList) return truth(!!found);
  return cellsOf(!found ? [] : pattern.groupCount > 0 ? runtime.groups.slice(1) : [1]);
}

export async function translate(
  runtime: Runtime,
  { target, from, to, flags }: Expression & { kind: 'translate' },
): Promise<Result> {
  const cell = await cellOf(runtime, target);
  const text = toText(cell.value);
  runtime.call.budget.spend(text.length * (4 + from.length / 16));
  let count = 0;
  const result = text.replace(/[^]/g, (character) => {
    const at = from.indexOf(character);
    if (at < 0) return character;
    count++;
    return to[at] ?? (flags.includes('d') ? '' : (to.at(-1) ?? character));
  });
  if (flags.includes('r')) return result;
  if (result !== text) store(cell, result);
  return count;
}

export async function split(
  runtime: Runtime,
  { args }: Builtin,
  wantsList: boolean,
): Promise<Result> {
  const [separator, subject = global('$_'), most] = args;
  const written = separator?.kind === 'match' ? separator : null;
  const source = separator ? await runtime.text(written?.pattern ?? separator) : ' ';
  const byBlanks = !written && source === ' ';
  const pattern = compiled(
    runtime,
    byBlanks ? '\\s+' : source,
    source === '^' ? 'm' : (written?.flags ?? ''),
  );
  const text = (await runtime.text(subject)).replace(byBlanks ? /^[ \t-\r]+/ : /^/, '');
  const limit = most ? toIndex(await runtime.scalar(most)) : 0;

  const fields: Value[] = [];
  let [start, splits] = [0, 0];
  for (const found of matchesIn(pattern, text)) {
    if (found.end === found.start && (found.start === start || found.start === text.length))
      continue;
    if (++splits === limit) break;
    runtime.spendItems(pattern.groupCount + 1);
    fields.push(text.slice(start, found.start), ...groupsOf(pattern, found).slice(1));
    start = found.end;
  }
  if (text !== '') fields.push(text.slice(start));
  while (limit === 0 && fields.length > 0 && (fields.at(-1) ?? '') === '') fields.pop();
  return wantsList ? cellsOf(fields) : fields.length;
}
