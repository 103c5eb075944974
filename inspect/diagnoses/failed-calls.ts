/** System calls whose failure means that something was left out of the tree. */
import path from 'node:path';
import { isUserCode, placeOf, type SourceTree } from '../../csource';
import type { LoadedBuild } from '../loaded-build';
import type { Diagnosis, StackFrame } from '../types';
import { blame } from './blame';
import { inMakefileTerms } from './link-errors';

export function diagnoseUnknownCall(
  who: string,
  number: number,
  frames: StackFrame[],
  build: LoadedBuild,
  sources: SourceTree,
): Diagnosis {
  const { name } = build.calls.get(number);
  const isNamed = name !== `syscall_${number}`;
  const caller = blame(build.arch, frames);
  const lastRow = sources.search('syscall.c', /\[\s*SYS_\w+\s*\]/g).at(-1);
  return {
    kind: 'unknown-call',
    message: `${who}: unknown sys call ${number}${isNamed ? ` (${name})` : ''}.`,
    advice: isNamed
      ? `${name} has a number and a stub, but no row in the kernel's table. Add [SYS_${name}] = sys_${name} to syscalls[].`
      : `syscall.h gives no call the number ${number}, so the table has no row for it.`,
    location: isNamed ? (lastRow ?? caller) : caller,
    notes: isNamed && caller ? [{ text: 'Called here.', location: caller }] : [],
    backtrace: [],
  };
}

/** Null where the name is that of no program in the tree: a typing slip needs no diagnosis. */
export function diagnoseFailedExec(
  typed: string,
  build: LoadedBuild,
  sources: SourceTree,
): Diagnosis | null {
  const base = path.posix.basename(typed);
  const name = base.replace(/^_|\.c$/g, '');
  const definition = sources.named('main', `${name}.c`).find(({ source, isDefinition }) => {
    return isDefinition && isUserCode(source) && source.path.endsWith(`${name}.c`);
  });
  if (!definition) return null;
  const main = placeOf(definition);

  const diagnosis = {
    kind: 'exec-failed',
    message: `exec ${typed} failed.`,
    backtrace: [],
  } satisfies Partial<Diagnosis>;
  if (!build.programs.has(name)) {
    return {
      ...diagnosis,
      advice: `${main.file} exists, but ${name} is not on the disk. Add ${inMakefileTerms(sources, main.file, `_${name}`)} to UPROGS, and build again.`,
      location: sources.inMakefile('U\\w*PROGS'),
      notes: [{ text: 'The program is here.', location: main }],
    };
  }
  const advice =
    base === name
      ? `The build put ${name} on the disk as /${name}. After cd, type that whole path. If that fails too, the file has been removed or changed, or the kernel's exec refuses it.`
      : `On the disk the program is called ${name}. Type that.`;
  return { ...diagnosis, advice, location: main, notes: [] };
}
