import { appendFileSync, cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { editFile, writeFiles } from '../../support/folders';
import { copyOf, starterCopy } from '../../support/starter';

const fixture = (name: string) => path.join(import.meta.dirname, 'fixtures', name);

/** Names a stock RISC-V xv6 to use in place of the starter. */
const COURSE_TREE = process.env.XV6LAB_TEST_RISCV_TREE;

/** With few programs, so that it builds quickly. */
export function soundTree(...programs: string[]) {
  const tree = COURSE_TREE ? copyOf(COURSE_TREE) : starterCopy({}, 'riscv');
  const list = programs.map((name) => `$U/_${name}`).join(' ');
  editFile(path.join(tree, 'Makefile'), /UPROGS=\\\n[^]*?\n\n/, `UPROGS=${list}\n\n`);
  return tree;
}

/**
 * With the `blunder` call, the `oops` program, a call with no row, and `bare`, which starts at
 * `main` as every program did until 2022.
 */
export function mistakenTree() {
  const tree = soundTree('echo', 'init', 'oops', 'sh', 'bare');
  const file = (name: string) => path.join(tree, name);
  cpSync(fixture('oops.c'), file('user/oops.c'));
  writeFiles(tree, { 'user/bare.c': 'int main(void) {\n  return 0; // @return\n}\n' });
  appendFileSync(
    file('Makefile'),
    '$U/_bare: $(ULIB) $U/bare.o\n\t$(LD) $(LDFLAGS) -N -e main -Ttext 0 -o $@ $^\n',
  );
  appendFileSync(file('kernel/proc.c'), readFileSync(fixture('kernel-mistakes.c')));
  appendFileSync(file('kernel/syscall.h'), '#define SYS_blunder 40\n#define SYS_unwired 41\n');
  appendFileSync(
    file('kernel/defs.h'),
    'int answer_fault(void);\nuint64 sys_blunder(void);\npte_t *walk(pagetable_t, uint64, int);\n',
  );
  appendFileSync(file('user/user.h'), 'int blunder(int, uint64);\nint unwired(void);\n');
  appendFileSync(file('user/usys.pl'), 'entry("blunder");\nentry("unwired");\n');
  editFile(
    file('kernel/syscall.c'),
    /static uint64 \(\*syscalls.*/,
    '$&\n[SYS_blunder] = sys_blunder,',
  );
  editFile(
    file('kernel/trap.c'),
    /if ?\(r_scause\(\) == (8|SCAUSE_SYSCALL)\)/,
    'if (answer_fault()) {} else $&',
  );
  return tree;
}
