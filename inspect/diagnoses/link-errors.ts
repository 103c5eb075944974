/** Says what is missing when the linker finds no definition of a name. */
import path from 'node:path';
import {
  assignmentsIn,
  isUserCode,
  placeOf,
  SourceTree,
  stubLine,
  type Declaration,
} from '../../csource';
import type { Problem } from '../../toolchain/types';
import type { Diagnosis, Note, SourceLocation } from '../types';

interface Remedy {
  advice: string;
  location: SourceLocation | null;
}

const UNDEFINED = /^undefined reference to '(\w+)' \(linking (.*)\)/;
const MAX_NAMES = 10;
const MAX_USES = 5;

/** One diagnosis for each name that is undefined, however many places use it. */
export function diagnoseBuild(
  problems: readonly Pick<Problem, 'message' | 'file' | 'line'>[],
  tree: string,
): Diagnosis[] {
  const missing = new Map<string, { name: string; inKernel: boolean; uses: SourceLocation[] }>();
  for (const { message, file, line } of problems) {
    const [, name, output] = UNDEFINED.exec(message) ?? [];
    if (!name) continue;
    const inKernel = /^kernel/.test(path.posix.basename(output));
    const key = `${inKernel} ${name}`;
    if (!missing.has(key)) missing.set(key, { name, inKernel, uses: [] });
    if (file !== null && line !== null) missing.get(key)?.uses.push({ file, line });
  }
  const stubsFailed = problems.some(({ file }) => /(^|\/)usys\.S$/.test(file ?? ''));
  if (missing.size === 0 && !stubsFailed) return [];

  const sources = SourceTree.inFolder(tree);
  if (missing.size === 0) return stubsWithoutNumbers(sources).slice(0, MAX_NAMES);
  return [...missing.values()].slice(0, MAX_NAMES).map(({ name, inKernel, uses }) => {
    const remedy = inKernel ? kernelRemedy(name, sources) : programRemedy(name, sources);
    return {
      kind: 'undefined-reference',
      message: `${inKernel ? 'The kernel' : 'A program'} uses ${name}, but the linker cannot find it.`,
      advice: remedy.advice,
      location: remedy.location ?? uses[0] ?? null,
      notes: uses.slice(0, MAX_USES).map((location): Note => ({ text: 'Used here.', location })),
      backtrace: [],
    };
  });
}

/** Where a number has to be known to the assembler, its lack never gets as far as the linker. */
function stubsWithoutNumbers(sources: SourceTree): Diagnosis[] {
  const numbers = sources.constants('syscall.h');
  return sources.declarations(stubsFile(sources)).flatMap((stub): Diagnosis[] => {
    const name = `SYS_${stub.call ?? stub.name}`;
    if (stub.kind !== 'stub' || numbers.size === 0 || sources.named(name, /\.h$/).length > 0)
      return [];
    return [
      {
        kind: 'undefined-reference',
        message: `A stub uses ${name}, but no header defines it.`,
        ...programRemedy(name, sources),
        notes: [{ text: 'Used here.', location: placeOf(stub) }],
        backtrace: [],
      },
    ];
  });
}

function kernelRemedy(name: string, sources: SourceTree): Remedy {
  const definitions = definitionsOf(name, sources);
  const inKernel = definitions.find(({ source }) => !isUserCode(source));
  if (inKernel) {
    const advice = `${inKernel.source.path} defines it, but is not part of the kernel. Add ${objectOf(inKernel, sources)} to OBJS.`;
    return ifStatic(inKernel) ?? { advice, location: sources.inMakefile('\\w*OBJS') };
  }
  if (name.startsWith('sys_')) {
    const type = sources.search('sysproc.c', /\buint64\s+sys_/g).length > 0 ? 'uint64' : 'int';
    return {
      advice: `The table of system calls lists ${name}, but no file defines it. Write ${type} ${name}(void), as a rule in sysproc.c.`,
      location: lastIn('sysproc.c', sources, (each) => each.name.startsWith('sys_')),
    };
  }
  if (definitions.length > 0 || hasStub(name, sources)) {
    const instead =
      name === 'printf' && definitionsOf('cprintf', sources).length > 0
        ? ' The kernel prints with cprintf.'
        : '';
    return { advice: `${name} exists only for user programs.${instead}`, location: null };
  }
  return nowhere(name);
}

function programRemedy(name: string, sources: SourceTree): Remedy {
  if (name === 'main') {
    return {
      advice: 'A program starts at main. Write one, or check its spelling.',
      location: null,
    };
  }
  if (name.startsWith('SYS_')) {
    return {
      advice: `The stub for ${name.slice(4)} needs a number. Add #define ${name}, with one that is free.`,
      location: lastIn('syscall.h', sources, (each) => each.name.startsWith('SYS_')),
    };
  }
  const definitions = definitionsOf(name, sources);
  const inUserCode = definitions.find(({ source }) => isUserCode(source));
  if (inUserCode) {
    const advice = `${inUserCode.source.path} defines it, but is not linked into this program. Add ${objectOf(inUserCode, sources)} to ULIB, or to the program's own rule.`;
    return ifStatic(inUserCode) ?? { advice, location: sources.inMakefile('ULIB|USER_LIBS') };
  }
  const stubs = stubsFile(sources);
  if (hasStub(name, sources)) {
    const advice = `Its stub is in ${stubs}, so this program's rule must link usys.o.`;
    return { advice, location: sources.inMakefile('ULIB|USER_LIBS') };
  }
  const addStub = {
    advice: `The system call has no stub, which is the function that programs call. Add ${stubLine(stubs, name)} to ${stubs}.`,
    location: lastIn(stubs, sources, ({ kind }) => kind === 'stub'),
  };
  const isCall = ['SYS_', 'sys_'].some(
    (prefix) => sources.named(prefix + name, /\.[ch]$/).length > 0,
  );
  if (isCall) return addStub;
  if (sources.named(name, 'user.h').length > 0) {
    const advice = `user.h declares it, but nothing defines it. If it is a system call, add ${stubLine(stubs, name)} to ${stubs}.`;
    return { ...addStub, advice };
  }
  if (definitions.length > 0) {
    const advice = `${name} is a function of the kernel (${definitions[0].source.path}). A program can reach the kernel only through a system call.`;
    return { advice, location: null };
  }
  return nowhere(name);
}

function definitionsOf(name: string, sources: SourceTree): Declaration[] {
  return sources
    .named(name, /\.c$/)
    .filter((each) => each.kind === 'function' && each.isDefinition);
}

const stubsFile = (sources: SourceTree): string =>
  path.posix.basename(sources.stubFile()?.path ?? 'usys.S');

function hasStub(name: string, sources: SourceTree): boolean {
  return sources.named(name, stubsFile(sources)).length > 0;
}

/** After which a new one of its kind would go. */
function lastIn(
  file: string,
  sources: SourceTree,
  fits: (each: Declaration) => boolean,
): SourceLocation | null {
  const last = sources.declarations(file).findLast(fits);
  return last ? placeOf(last) : null;
}

function ifStatic(definition: Declaration): Remedy | null {
  const advice = 'It is static here, which hides it from other files.';
  return definition.isExported ? null : { advice, location: placeOf(definition) };
}

function nowhere(name: string): Remedy {
  const advice = `No file defines a function ${name}. Check the spelling; xv6 has very little of the C library.`;
  return { advice, location: null };
}

const objectOf = ({ source }: Declaration, sources: SourceTree): string =>
  inMakefileTerms(sources, source.path, `${path.posix.basename(source.path, '.c')}.o`);

/** A file beside a source as the Makefile would list it, which is `$U/_cat` where it has a letter for the folder. */
export function inMakefileTerms(sources: SourceTree, source: string, name: string): string {
  const letter = sources
    .makefiles()
    .flatMap(({ text }) => assignmentsIn(text, '\\w'))
    .find(({ value }) => value.trim() === path.posix.dirname(source))?.variable;
  return letter ? `$${letter}/${name}` : name;
}
