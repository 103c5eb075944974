import { appendFileSync, cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import type { ArchitectureName } from '../../emulator';
import {
  createSession,
  loadBuild,
  type CallRow,
  type LoadedBuild,
  type Session,
  type SessionOptions,
  type TraceFilter,
  type TraceQueries,
} from '../../inspect';
import { editFile } from '../support/folders';
import { sharedBuild, starterCopy } from '../support/starter';

export const fixture = (name: string) => path.join(import.meta.dirname, 'fixtures', name);

export const ARCHITECTURES = ['x86', 'riscv'] as const;

/** Some name their parameters and some do not, as in real trees. */
const PROTOTYPES = [
  'int exit2(int status);',
  'int waitpid(int, int *, int);',
  'int getusage(int, struct usage *usage);',
  'int setname(char *);',
  'int down(void);',
  'int hold(void);',
  'int crash(char how);',
];

/** Where each starter keeps its files, and how it spells the parts of a call. */
const LAYOUTS = {
  x86: {
    kernel: '',
    user: '',
    program: '_',
    returns: 'int',
    stub: (name: string) => ['usys.S', `SYSCALL(${name})\n`],
    prototypes: ['int clone(void *stack);'],
  },
  riscv: {
    kernel: 'kernel/',
    user: 'user/',
    program: '$U/_',
    returns: 'uint64',
    stub: (name: string) => ['usys.pl', `entry("${name}");\n`],
    prototypes: [
      'int clone(void *stack, void (*start)(void));',
      'uint64 same(uint64 value);',
      'long negate(long value);',
      'int narrow(uint64 value);',
      'void *locate(void *place);',
      'char *lazy(int bytes);',
    ],
  },
};

function makeTree(arch: ArchitectureName) {
  const layout = LAYOUTS[arch];
  const usage = `#pragma once
    struct usage { int tickets; short pair[2]; enum { LOW, HIGH } level; char tag[4]; };\n`;
  const tree = starterCopy({ [`${layout.kernel}usage.h`]: usage }, arch);
  const kernel = (name: string) => path.join(tree, layout.kernel, name);
  const user = (name: string) => path.join(tree, layout.user, name);
  cpSync(fixture('probe.c'), user('probe.c'));
  cpSync(fixture(`${arch}/machine.h`), user('machine.h'));
  appendFileSync(kernel('proc.c'), readFileSync(fixture(`${arch}/added-calls.c`)));
  appendFileSync(user('user.h'), 'struct usage;\n');
  editFile(kernel('proc.h'), '#pragma once', '$&\n#include "usage.h"');
  editFile(kernel('proc.h'), /char name\[16\];/, '$&\n  int status;\n  struct usage usage;');
  editFile(user('sh.c'), '"$ "', '"> "');
  const programs = ['cat', 'echo', 'init', 'probe', 'sh'].map((name) => layout.program + name);
  editFile(path.join(tree, 'Makefile'), /UPROGS=\\\n[^]*?\n\n/, `UPROGS=${programs.join(' ')}\n\n`);
  [...PROTOTYPES, ...layout.prototypes].forEach((prototype, i) => {
    const [, name] = /(\w+)\(/.exec(prototype)!;
    const [stubFile, stub] = layout.stub(name);
    appendFileSync(kernel('syscall.h'), `#define SYS_${name} (SYS_close + ${i + 1})\n`);
    appendFileSync(user('user.h'), `${prototype}\n`);
    appendFileSync(user(stubFile), stub);
    const row = `${layout.returns} sys_${name}(void);\n$&\n[SYS_${name}] = sys_${name},`;
    editFile(kernel('syscall.c'), /static \w+ \(\*syscalls.*/, row);
  });
  appendFileSync(user('user.h'), '#if 0\nint exit2(const char *old);\n#endif\n');
  if (arch === 'riscv') addThreadsAndLazyPages(kernel);
  return tree;
}

function addThreadsAndLazyPages(file: (name: string) => string) {
  editFile(file('proc.h'), 'struct usage usage;', '$&\n  int thread;');
  editFile(file('trampoline.S'), /csrw sscratch, a0\s+li a0, TRAPFRAME/, 'csrrw a0, sscratch, a0');
  editFile(file('trampoline.S'), 'li a0, TRAPFRAME', 'csrr a0, sscratch');
  const frame = 'asm volatile("csrw sscratch, %0" : : "r"(TRAPFRAME - p->thread * PGSIZE));';
  editFile(file('trap.c'), 'w_sepc(frame->epc);', `$&\n  ${frame}`);
  const leaveShared = 'uvmunmap(p->pagetable, TRAPFRAME - p->thread * PGSIZE, 1, false);';
  editFile(file('proc.c'), 'if (p->pagetable != NULL)', `if (p->thread) ${leaveShared} else $&`);

  appendFileSync(file('defs.h'), 'int map_lazily(uint64 address);\n');
  editFile(
    file('trap.c'),
    / user_fault\(p\);/,
    ' map_lazily(r_stval()) ? (void)0 : user_fault(p);',
  );
  editFile(file('vm.c'), /static char \*user_byte.*/, '$&\n  map_lazily(va);');
}

const loaded = new Map<ArchitectureName, Promise<LoadedBuild>>();

/** A starter with added calls, another prompt and the `probe` program. Test files share its build. */
export function guestBuild(arch: ArchitectureName = 'x86') {
  if (!loaded.has(arch)) {
    const building = sharedBuild(`${arch}-probe-tree`, () => makeTree(arch));
    loaded.set(
      arch,
      building.then(({ products }) => loadBuild(products)),
    );
  }
  return loaded.get(arch)!;
}

/** The number of the line of a fixture that holds the text. */
export function lineOf(name: string, text: string) {
  const index = readFileSync(fixture(name), 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text));
  expect(index).toBeGreaterThanOrEqual(0);
  return index + 1;
}

/** A session, on one CPU unless told otherwise, with what it has printed. */
export async function boot(
  { arch, ...options }: SessionOptions & { arch?: ArchitectureName } = {},
  loadedBuild?: LoadedBuild,
) {
  let output = '';
  const session = createSession(loadedBuild ?? (await guestBuild(arch)), {
    cpus: 1,
    onOutput: (bytes) => void (output += Buffer.from(bytes).toString('latin1')),
    ...options,
  });
  onTestFinished(() => session.close());
  return { session, output: () => output };
}

export async function run(session: Session, ...commands: string[]) {
  expect(await session.runScript(commands, { guestSeconds: 20 })).toEqual({ outcome: 'done' });
}

export function allRows(trace: TraceQueries, filter: TraceFilter = {}) {
  return trace.rows({ filter, fold: false }, 0, Infinity).rows;
}

export function callsOf(trace: TraceQueries, filter: TraceFilter = {}) {
  return allRows(trace, filter).filter((row): row is CallRow => row.kind === 'call');
}
