import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SourceText } from '../../csource';
import { TreeTexts } from '../../workspace/search/tree-texts';
import { Symbols } from '../../workspace/symbols';
import { starterCopy } from '../support/starter';

const starter = new TreeTexts(starterCopy());

/** The starter with `text` as an unsaved file, and the place of the `‸` in it. */
async function at(text: string, path = 'new.c', others = {}) {
  const source = new SourceText(path, text.replace('‸', ''));
  const symbols = await Symbols.of(await starter.read({ ...others, [path]: source.text }));
  return { symbols, place: { path, ...source.positionAt(text.indexOf('‸')) } };
}

const kernel = (body: string) =>
  `#include "defs.h"\n#include "proc.h"\nvoid f(int n) {\n${body}\n}\n`;
const user = (body: string) => `#include "user.h"\nint main(void) {\n${body}\n}\n`;

async function definitions(text: string, path?: string, others?) {
  const { symbols, place } = await at(text, path, others);
  return symbols.definitions(place).map(({ path, kind, name }) => `${path} ${kind} ${name}`);
}

async function completions(text: string) {
  const { symbols, place } = await at(text);
  return symbols.completions(place).map(({ name }) => name);
}

describe('definitions', () => {
  test('are never under #if 0, though they can be asked for from there', async () => {
    const text = '#if 0\nint twice;\nint *p = &twi‸ce;\n#else\nint twice(void) {}\n#endif\n';
    expect(await definitions(text)).toEqual(['new.c function twice']);
  });

  test('of a system call lead from the stub into the kernel', async () => {
    expect(await definitions(user('wa‸it();'))).toEqual([
      'usys.S stub wait',
      'sysproc.c function sys_wait',
      'proc.c function wait',
    ]);
  });

  test.each([
    [kernel('wait‸();'), 'proc.c function wait'],
    [kernel('‸memset(0, 0, 0);'), 'string.c function memset'],
    [user('‸memset(0, 0, 0);'), 'ulib.c function memset'],
    [kernel('‸swtch(0, 0);'), 'swtch.S label swtch'],
    [kernel('struct ‸proc *proc;'), 'proc.h struct proc'],
    [kernel('n = ‸RUNNABLE;'), 'proc.h constant RUNNABLE'],
    [kernel('n = ‸NPROC;'), 'param.h macro NPROC'],
    [kernel('‸uint wait;'), 'types.h typedef uint'],
    [kernel('int wait; ‸wait++;'), 'new.c variable wait'],
    [kernel('{ int wait; } ‸wait();'), 'proc.c function wait'],
    [kernel('goto ‸wait;\nwait: return;'), 'new.c label wait'],
    [kernel('myproc()->cwd->‸ref++;'), 'file.h field ref'],
    ['#include "pr‸oc.h"\n', 'proc.h file proc.h'],
    ['static int wait(void) {}\nint g(void) { ‸wait(); }', 'new.c function wait'],
  ])('in %j', async (text, expected) => {
    expect(await definitions(text)).toEqual([expected]);
  });

  test('go from assembly to C, and from C to the linker script', async () => {
    expect(await definitions("# it's a call\n  call ‸trap\n", 'new.S')).toEqual([
      'trap.c function trap',
    ]);
    const script = { 'more.ld': 'SECTIONS { PROVIDE(last_byte = .); }' };
    expect(await definitions('extern char ‸last_byte[];', 'new.c', script)).toEqual([
      'more.ld label last_byte',
    ]);
  });

  test('are not looked for in comments and strings', async () => {
    expect(await definitions(kernel('// ‸wait'))).toEqual([]);
    expect(await definitions(kernel('panic("no ‸wait");'))).toEqual([]);
  });

  test("stay in a tree's own copy of xv6", async () => {
    const copy = { 'old/proc.c': 'int\nwait(void)\n{\n}\n' };
    expect(await definitions(kernel('‸wait();'), 'old/new.c', copy)).toEqual([
      'old/proc.c function wait',
    ]);
    expect(await definitions(kernel('‸wait();'), 'new.c', copy)).toEqual(['proc.c function wait']);
  });
});

describe('completion', () => {
  test.each([
    ['struct proc *a, *p;\np->‸', 'pid'],
    ['myproc()->tf->e‸', 'eax'],
    ['myproc()->ofile[n + 1]->‸\nreturn;', 'readable'],
    ['(*myproc()).‸', 'pid'],
    ['((struct inode *)n)->‸', 'inum'],
    ['for (struct cpu *c = 0; ; ) {\n  if (c->‸', 'apicid'],
    ['if (n) {\n  struct proc *p = 0;\n  if (n) {\n  p->‸', 'pid'],
    ['typedef struct { int x; } point;\npoint ps[2];\nps[0].‸', 'x'],
    ['struct { union { int a; }; void (*go)(int); } s;\ns.‸', 'a'],
    ['#define ME (myproc())\nME->‸', 'pid'],
    ['struct cpu c = { .ncli = f(1, 2), .‸ };', 'apicid'],
    ['n = (struct inode){ .‸ };', 'inum'],
  ])('offers fields after %j', async (body, field) => {
    const names = await completions(kernel(body));
    expect(names).toContain(field);
    expect(names).not.toContain('myproc');
  });

  test('offers what is in scope and included, and nothing else', async () => {
    const names = await completions(kernel('int here; { int gone; }\nac‸\nint later;'));
    expect(names).toEqual(expect.arrayContaining(['n', 'here', 'acquire', 'RUNNABLE']));
    for (const name of ['gone', 'later', 'malloc', 'pid']) expect(names).not.toContain(name);
    expect(await completions(kernel('struct ‸'))).toContain('proc');
    expect(await completions(kernel('// ac‸'))).toEqual([]);
  });

  test('knows the argument that is being written', async () => {
    const { symbols, place } = await at(
      'int g(int a, int (*b)(int, int), char *c);\nvoid f() { g(g(1, 2, 3), (‸',
    );
    const { callee, parameters, argument } = symbols.callHelp(place);
    expect(parameters.map((span) => callee.signature.slice(...span))).toEqual([
      'int a',
      'int (*b)(int, int)',
      'char *c',
    ]);
    expect(argument).toBe(1);
  });
});

test.each([
  [
    '// Far.\n\n// One.\n// Two.\nint\ng(int a)\n{\n}\nint h() { ‸g(1); }',
    'int g(int a)',
    'One.\nTwo.',
  ],
  ['/*\n * Block.\n */\nint g(void);\nint ‸g(void) {}', 'int g(void)', 'Block.'],
  ['struct s {\n  int a; // Of a.\n  int ‸b[2]; // Of b.\n};', 'int b[2]', 'Of b.'],
  ['int a; // Of a.\nint ‸b;', 'int b', ''],
  ['#define ‸TWICE(x) (2 * (x)) // Doubles.', '#define TWICE(x) (2 * (x))', 'Doubles.'],
])('hover in %j', async (text, signature, comment) => {
  const { symbols, place } = await at(text);
  expect(symbols.hover(place)).toMatchObject([{ signature, comment }]);
});

test('references tell apart things that share a name', async () => {
  const filesOf = async (text: string) => {
    const { symbols, place } = await at(text);
    return symbols.references(place).map(({ path }) => path);
  };
  expect(await filesOf(kernel('‸wait();'))).toEqual(['defs.h', 'proc.c', 'sysproc.c', 'new.c']);
  const inUserCode = await filesOf(user('‸wait();'));
  expect(inUserCode).toEqual(expect.arrayContaining(['sh.c', 'user.h', 'usys.S']));
  expect(inUserCode).not.toContain('proc.c');

  const { symbols, place } = await at(
    'struct a { int ‸n; };\nstruct b { int n; };\nint f(struct a *p, struct b *q, int n) {\n  return q->n + n + p->n; // n\n}',
  );
  const places = symbols.references(place).flatMap(({ matches }) => matches);
  expect(places.map(({ line, column }) => `${line}:${column}`)).toEqual(['1:16', '4:24']);
});

test('the outline survives a brace that is not closed yet', async () => {
  const { symbols } = await at(
    '#define N 1\nstruct s { int a, b; } one;\nint g(void);\nvoid f(void) {\n  if (N) {\n}\nint\ng(void)\n{\n}\n‸',
  );
  const shown = symbols
    .outline('new.c')
    .map((item) => `${item.name} ${item.firstLine}-${item.lastLine} ${item.children.length}`);
  expect(shown).toEqual(['N 1-1 0', 's 2-2 2', 'one 2-2 2', 'f 4-6 0', 'g 7-10 0']);
});

test('any jumble of code gets answers that point at real names', async () => {
  const pieces = [
    ...'(){}[];,*=.:"#\n',
    '->',
    'a',
    'b',
    'struct',
    'enum',
    'int',
    'typedef',
    'for',
    '/*',
    '\n#define',
    '\n}',
  ];
  const jumble = fc
    .array(fc.constantFrom(...pieces), { maxLength: 60, size: 'max' })
    .map((all) => all.join(' '));
  const hard = [
    'void f() ' + '{'.repeat(5000),
    'struct {'.repeat(3000),
    '#define a a.a\ntypedef b b; b a; int f() { a.a.',
  ];
  let found = 0;
  const property = fc.asyncProperty(jumble, fc.constantFrom('a.c', 'a.S'), async (text, path) => {
    const source = new SourceText(path, text);
    const symbols = await Symbols.of({ texts: new Map([[path, source]]), skipped: [] });
    for (let offset = text.length; offset >= 0; offset -= Math.max(5, text.length >> 3)) {
      const place = { path, ...source.positionAt(offset) };
      symbols.completions(place);
      symbols.callHelp(place);
      for (const { name, line, column } of [
        ...symbols.definitions(place),
        ...symbols.hover(place),
      ]) {
        expect(text.startsWith(name, source.offsetAt(line, column))).toBe(true);
        found++;
      }
    }
  });
  await fc.assert(property, { seed: 8, numRuns: 200, examples: hard.map((text) => [text, 'a.c']) });
  expect(found).toBeGreaterThan(20);
});
