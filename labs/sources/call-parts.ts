/** Every mention of a system call in the five places where it must have one. */
import {
  codeOf,
  includes,
  isUserCode,
  parseFile,
  placeOf,
  type CourseLab,
  type Declaration,
  type SourceTree,
} from '../../csource';
import type { SourceLocation } from '../../inspect';

/** Each map is by the call's name, in the order of the source. */
export interface CallParts {
  numbers: Map<string, SourceLocation & { value: number | null }>;
  rows: Map<string, SourceLocation & { handler: string | null }>;
  /** By the function's name, `sys_` and all. */
  kernelFunctions: Map<string, Declaration>;
  /** The names that the file with the table can use: those declared in it or in a header. */
  declared: Set<string>;
  prototypes: Map<string, SourceLocation>;
  stubs: Map<string, SourceLocation>;
  /** What user code defines for itself, which tells the library's prototypes from calls. */
  userFunctions: Set<string>;
  /** The calls whose rows stand under the `#ifdef` of another lab. */
  ofOtherLabs: Set<string>;
}

const ROW = /\[\s*SYS_(\w+)\s*\][ \t]*=?\s*&?(?:\([^[\]{};,]*\)\s*)?(\w+)|\bcase\s+SYS_(\w+)\s*:/g;
/** `movl $SYS_fork, ...` or `li a7, SYS_fork`. */
const WRITTEN_STUB = /[$,][ \t(]*SYS_(\w+)/g;

export function collectCallParts(sources: SourceTree, lab: CourseLab): CallParts {
  const parts: CallParts = {
    numbers: new Map(),
    rows: new Map(),
    kernelFunctions: new Map(),
    declared: new Set(),
    prototypes: new Map(),
    stubs: new Map(),
    userFunctions: new Set(),
    ofOtherLabs: new Set(),
  };
  // A tree may keep an old copy in a folder below. The one nearest the top is the one in use.
  const [numberFile, tableFile, userHeader] = ['syscall.h', 'syscall.c', 'user.h'].map((name) =>
    sources.files(name).at(0),
  );
  const stubFile = sources.stubFile();

  const values = sources.constants('syscall.h');
  for (const number of numberFile ? parseFile(numberFile).declarations : []) {
    const { name, kind } = number;
    if (!name.startsWith('SYS_') || (kind !== 'macro' && kind !== 'constant')) continue;
    const value = values.get(name) ?? null;
    parts.numbers.set(name.slice('SYS_'.length), { ...placeOf(number), value });
  }
  if (tableFile) {
    // A table of names, for tracing, has rows too. Its strings are blank in the code.
    for (const { 1: row, 2: handler, 3: label, index } of codeOf(tableFile).matchAll(ROW)) {
      if (parts.rows.get(row ?? label)?.handler || /^\d/.test(handler ?? '')) continue;
      if (lab.rulesOut(tableFile, index)) parts.ofOtherLabs.add(row ?? label);
      else parts.rows.set(row ?? label, { ...tableFile.locate(index), handler: handler ?? null });
    }
  }
  const callsByStub = new Map<string, string>();
  if (stubFile) {
    for (const stub of parseFile(stubFile).declarations) {
      if (stub.kind !== 'stub') continue;
      parts.stubs.set(stub.call ?? stub.name, placeOf(stub));
      callsByStub.set(stub.name, stub.call ?? stub.name);
    }
    for (const { 1: name, index } of codeOf(stubFile).matchAll(WRITTEN_STUB)) {
      parts.stubs.set(name, stubFile.locate(index));
    }
  }

  for (const source of sources.files(/\.[ch]$/)) {
    const isUser = source === userHeader || isUserCode(source);
    const isKernel = !isUser && includes(source, /\b(defs|proc)\.h$/);
    for (const found of parseFile(source).declarations) {
      const { name, kind, isDefinition } = found;
      if (kind !== 'function' || lab.rulesOut(source, found.start)) continue;
      // Where sbrk is the library's, and sys_sbrk the stub, only the stub's prototype is the call's.
      const isWrapper = parts.stubs.has(name) && callsByStub.get(`sys_${name}`) === name;
      if (source === userHeader && !isDefinition && !isWrapper)
        parts.prototypes.set(callsByStub.get(name) ?? name, placeOf(found));
      if (source === tableFile || source.path.endsWith('.h')) parts.declared.add(name);
      if (!isDefinition) continue;
      if (!isKernel) parts.userFunctions.add(name);
      if (!isUser && !parts.kernelFunctions.has(name)) parts.kernelFunctions.set(name, found);
    }
  }
  return parts;
}
