import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SourceTree } from '../../csource';
import { CallTable } from '../../inspect/calls/call-table';

function tableOf(constants: string, prototypes: string, handlers: string, wordSize = 4) {
  const files = { 'syscall.h': constants, 'user.h': prototypes, 'sysproc.c': handlers };
  return new CallTable(SourceTree.of(new Map(Object.entries(files))), wordSize);
}

function describeCall(name: string, prototypes: string, handlers = '') {
  return tableOf(`#define SYS_${name} 30`, prototypes, handlers)
    .get(30)
    .parameters.map(({ name, role }) => `${name} ${role}`)
    .join(', ');
}

it.each([
  ['exit', 'void exit(int) __attribute__((noreturn));', 'status signed'],
  ['exit', 'int exit(void) __attribute__((noreturn));', ''],
  ['wait', 'int wait(int* code);', 'code int-out'],
  ['wait', 'int wait(int);', 'status signed'],
  ['write', 'int write(int, void*, int);', 'fd descriptor, buf buffer, n signed'],
  ['kill', 'int kill(int, unsigned int);', 'pid signed, arg1 unsigned'],
  ['getcwd', 'char *getcwd(char *to,\n uint size);', 'to buffer-out, size unsigned'],
  [
    'send',
    'int send(int sockfd, const void *, int);',
    'sockfd descriptor, arg1 buffer, arg2 signed',
  ],
  ['run', 'int run(const char *const words[], char);', 'words argv, arg1 character'],
  ['clone', 'int clone(void (*start)(void *, int), void *);', 'start address, arg1 address'],
  ['mprotect', 'int mprotect(void *addr, int len);', 'addr address, len signed'],
  ['date', '#ifdef DATE\nint date(struct rtcdate*);\n#endif', 'arg0 value-out'],
  ['nice', 'int nice(const uint, pid_t, ...);', 'arg0 unsigned, arg1 signed'],
  ['nice', '#ifdef __cplusplus\nextern "C" {\n#endif\nint nice(int by);', 'by signed'],
  ['answer', 'int answer(int n);\n#if 0\nint answer(const char *text);\n#endif', 'n signed'],
])('understands %s declared as %j', (name, prototype, expected) => {
  expect(describeCall(name, prototype)).toBe(expected);
});

it('learns from the handler what the prototype leaves out', () => {
  const handler = `int\nsys_tag(void)\n{
    if (argstr(1, &label) < 0) { return -1; }
    argptr(2, (void *)&out, 4); argint(0, &level);
  }
  int helper(void) { argint(3, &other); }`;
  expect(describeCall('tag', 'int tag(int, char*);', handler)).toBe('level signed, label string');
  for (const prototype of ['', 'int tag();']) {
    expect(describeCall('tag', prototype, handler)).toBe('level signed, label string, out address');
  }
});

describe('where a register has 64 bits', () => {
  const types = `typedef unsigned int uint; typedef unsigned long uint64; typedef uint64 pte_t;
    typedef uint64 *pagetable_t; typedef long int off_t; typedef int pid_t; typedef loop loop;`;
  const signatureOf = (name: string, prototypes: string, handlers = '') =>
    tableOf(`#define SYS_${name} 30`, types + prototypes, handlers, 8).get(30);

  it.each([
    ['int f(uint, pid_t, loop, unsigned short);', 'unsigned signed signed unsigned', 'number'],
    ['uint64 f(pte_t, off_t, long long);', 'unsigned-long long long', 'unsigned-long'],
    ['off_t f(uint64 va, pagetable_t, size_t);', 'address address unsigned-long', 'long'],
    ['pagetable_t f(void *addr, int length);', 'address signed', 'address'],
    ['', '', 'long'],
  ])('follows the typedefs of %j', (prototype, roles, returns) => {
    const signature = signatureOf('f', prototype);
    expect(signature.parameters.map(({ role }) => role).join(' ')).toBe(roles);
    expect([signature.returns, signature.hasWideResult]).toEqual([returns, returns !== 'number']);
  });

  it('learns from the handler, and prefers the stub to the function that wraps it', () => {
    const handler = `uint64 sys_sbrk(void) { argint(0, &n); argint(1, &how); }
      uint64 sys_f(void) { argaddr(0, &out); argstr(1, path, MAXPATH); argint(2, &n); }`;
    expect(
      signatureOf('sbrk', 'char *sys_sbrk(int, int); char *sbrk(int);', handler),
    ).toMatchObject({
      parameters: [{ name: 'n' }, { name: 'how' }],
    });
    expect(signatureOf('f', '', handler)).toMatchObject({
      parameters: [
        { name: 'out', role: 'address' },
        { name: 'path', role: 'string' },
        { name: 'n' },
      ],
      wideParameters: 0b011,
    });
  });
});

it('takes any text for a header', () => {
  const tokens = [
    '#define SYS_f ',
    'enum',
    'int',
    'f',
    'sys_f',
    'argint(',
    '1',
    ...'(){}[];,*=&"/\n ',
  ];
  const text = fc
    .array(fc.constantFrom(...tokens), { maxLength: 60 })
    .map((parts) => parts.join(''));
  const named = fc.property(text, (source) => {
    const constants = `${source}\n*/\n#define SYS_f 1`;
    return /^\w+$/.test(tableOf(constants, source, source).get(1).name);
  });
  fc.assert(named, { seed: 4, numRuns: 1000 });
});
