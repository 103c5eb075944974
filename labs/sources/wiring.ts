/** Each system call against its five places, from source text alone. */
import { CourseLab, placeOf, stubLine, type Declaration, type SourceTree } from '../../csource';
import type { SourceLocation } from '../../inspect';
import type { UnsavedText, WiredCall, Wiring, WiringGap, WiringPlace } from '../types';
import { collectCallParts, type CallParts } from './call-parts';
import { readSources } from './sources';
import { unlistedPrograms } from './unlisted-programs';

const PLACES: WiringPlace[] = ['number', 'row', 'handler', 'prototype', 'stub'];

/** With this many numbers that nothing uses, a course has reserved them for its other labs. */
const MIN_RESERVED = 3;

type Variables = Readonly<Record<string, string>>;

export async function analyseWiring(
  tree: string,
  unsaved?: UnsavedText,
  variables?: Variables,
): Promise<Wiring> {
  return wiringOf(await readSources(tree, unsaved), variables);
}

export function wiringOf(sources: SourceTree, variables?: Variables): Wiring {
  const lab = CourseLab.of(
    sources.makefiles().map(({ text }) => text),
    variables,
  );
  const parts = collectCallParts(sources, lab);
  const all = callNames(parts)
    .filter((name) => parts.rows.has(name) || !parts.ofOtherLabs.has(name))
    .map((name) => wire(name, parts));
  const unused = all.filter(({ places }) =>
    PLACES.every((place) => place === 'number' || !places[place]),
  );
  const reserved = lab.name !== null && unused.length >= MIN_RESERVED ? unused : [];
  const calls = all
    .filter((call) => !reserved.includes(call))
    .sort((a, b) => (a.number ?? Number.MAX_VALUE) - (b.number ?? Number.MAX_VALUE));
  const gaps = calls.flatMap((call) => [
    ...missingParts(call, calls, parts),
    ...wrongParts(call, calls, parts),
  ]);
  return { calls, gaps: [...gaps, ...unlistedPrograms(sources, lab)] };
}

function callNames({
  numbers,
  rows,
  stubs,
  kernelFunctions,
  prototypes,
  userFunctions,
}: CallParts): string[] {
  const inRows = new Set([...rows.values()].map(({ handler }) => handler));
  const handlers = [...kernelFunctions.values()]
    // One that is static, or has parameters, is a helper.
    .filter((found) => found.isExported && !hasParameters(found))
    .filter(({ name }) => name.startsWith('sys_') && !inRows.has(name))
    .map(({ name }) => name.slice('sys_'.length));
  const promised = [...prototypes.keys()].filter((name) => !userFunctions.has(name));
  return [
    ...new Set([...numbers.keys(), ...rows.keys(), ...stubs.keys(), ...handlers, ...promised]),
  ];
}

function wire(name: string, parts: CallParts): WiredCall {
  const at = (found?: SourceLocation): SourceLocation | null =>
    found ? { file: found.file, line: found.line } : null;
  const handler =
    parts.kernelFunctions.get(`sys_${name}`) ?? parts.kernelFunctions.get(handlerName(name, parts));
  return {
    name,
    number: parts.numbers.get(name)?.value ?? null,
    places: {
      number: at(parts.numbers.get(name)),
      row: at(parts.rows.get(name)),
      handler: handler ? placeOf(handler) : null,
      prototype: at(parts.prototypes.get(name)),
      stub: at(parts.stubs.get(name)),
    },
  };
}

function handlerName(call: string, { rows }: CallParts): string {
  return rows.get(call)?.handler ?? `sys_${call}`;
}

/** `int` on x86, and `uint64` on RISC-V. */
function resultType({ kernelFunctions }: CallParts): string {
  return kernelFunctions.get('sys_getpid')?.returns?.base ?? 'int';
}

function missingParts(
  { name, places }: WiredCall,
  calls: WiredCall[],
  parts: CallParts,
): WiringGap[] {
  const nextNumber = Math.max(0, ...[...parts.numbers.values()].map(({ value }) => value ?? 0)) + 1;
  const remedies: Record<WiringPlace, (file: string) => string> = {
    number: (file) => `has no number. Add "#define SYS_${name} ${nextNumber}" to ${file}.`,
    row: (file) =>
      `has no row in the table of calls, so the kernel will say "unknown sys call". Add "[SYS_${name}] = sys_${name}," to ${file}.`,
    handler: (file) => `has no handler. Write "${resultType(parts)} sys_${name}(void)" in ${file}.`,
    prototype: (file) => `has no prototype. Declare it in ${file}.`,
    stub: (file) =>
      `has no stub, so a program that calls it will not link. Add ${quoted(stubLine(file, name))} to ${file}.`,
  };
  const anchor = PLACES.map((place) => places[place]).find((location) => location !== null)!;
  return PLACES.flatMap((place) => {
    const fix = places[place] ? null : lastOf(place, calls);
    // Where no call has the part, the tree does it in some way that we cannot read.
    if (!fix) return [];
    return [
      {
        ...anchor,
        kind: 'missing',
        name,
        place,
        message: `${name} ${remedies[place](fix.file)}`,
        fix,
      },
    ];
  });
}

/** The last such part in the file that has getpid's, or else any call's. */
function lastOf(place: WiringPlace, calls: WiredCall[]): SourceLocation | null {
  const all = calls.flatMap(({ places }) => places[place] ?? []);
  const usual = calls.find(({ name }) => name === 'getpid')?.places[place] ?? all.at(0);
  return (
    all
      .filter(({ file }) => file === usual?.file)
      .sort((a, b) => a.line - b.line)
      .at(-1) ?? null
  );
}

function wrongParts(
  { name, number, places }: WiredCall,
  calls: WiredCall[],
  parts: CallParts,
): WiringGap[] {
  const gaps: WiringGap[] = [];
  const flag = (kind: WiringGap['kind'], place: WiringPlace, message: string): void => {
    const location = places[place];
    if (location) gaps.push({ ...location, kind, name, place, message, fix: location });
  };

  const first = calls.find((other) => other.number === number);
  if (number !== null && first && first.name !== name) {
    flag(
      'same-number',
      'number',
      `SYS_${name} is ${number}, and so is SYS_${first.name}. Each call needs a number of its own.`,
    );
  }
  const called = handlerName(name, parts);
  const handler = parts.kernelFunctions.get(called);
  if (called !== `sys_${name}` && parts.kernelFunctions.has(`sys_${name}`)) {
    flag('wrong-handler', 'row', `The row for SYS_${name} calls ${called}, and not sys_${name}.`);
  } else if (handler && !parts.declared.has(called)) {
    flag(
      'undeclared',
      'row',
      `${called} is not declared here. Add "extern ${resultType(parts)} ${called}(void);" above the table.`,
    );
  }
  // Some trees have a dispatcher that does pass arguments, and then kill's handler has one.
  if (hasParameters(handler) && !hasParameters(parts.kernelFunctions.get('sys_kill'))) {
    flag(
      'parameters',
      'handler',
      `Nothing passes arguments to ${called}, so its parameters hold junk. Declare it (void), and fetch them with argint or ${parts.kernelFunctions.has('argptr') ? 'argptr' : 'argaddr'}.`,
    );
  }
  return gaps;
}

function hasParameters(handler?: Declaration): boolean {
  return Boolean(handler?.parameters?.length);
}

/** `entry("name");` has quotation marks of its own. */
function quoted(code: string): string {
  return code.includes('"') ? `'${code}'` : `"${code}"`;
}
