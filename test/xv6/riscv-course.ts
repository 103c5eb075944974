/** Programs that use the interface as courses' test programs do, for dropping into the RISC-V starter. */
import path from 'node:path';
import { editFile } from '../support/folders';
import { starterCopy } from '../support/starter';

const includes = (names: string) =>
  `${names
    .split(' ')
    .map((name) => `#include "kernel/${name}.h"\n`)
    .join('')}#include "user/user.h"\n`;

export const COURSE_PROGRAMS = [
  {
    name: 'older',
    source: `${includes('param types stat fs fcntl syscall memlayout riscv spinlock sleeplock file')}
int main() {
  struct stat st;
  sleep(1);
  stat("/console", &st);
  printf("%d %d %d %d\\n", st.type == T_DEVICE, SYS_sleep, BSIZE, (int)MAXFILE);
  fprintf(2, "%p %p %p\\n", (void *)TRAPFRAME, (void *)PHYSTOP, (void *)PGROUNDUP(1UL));
  exit(0);
}
`,
    output: '1 13 1024 268\n0x0000003FFFFFE000 0x0000000088000000 0x0000000000001000\n',
  },
  {
    name: 'newer',
    source: `${includes('types param')}
typedef enum { false, true } bool;

static int status_of(char *program, char *argument) {
  char *argv[] = {program, argument, 0};
  int status;
  if (fork() == 0) {
    close(2);
    exec(program, argv);
  }
  wait(&status);
  return status;
}

int main(int argc, char *argv[]) {
  if (argc > 1)
    return atoi(argv[1]);
  bool refused = sbrk(1 << 30) == SBRK_ERROR;
  printf("%d %d %d %d\\n", pause(1), refused, USERSTACK, status_of("newer", "42"));
  char *failing[] = {"cat", "wc", "rm", "ln", "kill"};
  for (int i = 0; i < 5; i++)
    printf("%d", status_of(failing[i], "missing"));
  printf(" %d %d\\n", status_of("mkdir", "d"), status_of("rm", "d"));
  return 0;
}
`,
    output: '0 1 1 42\n11111 0 0\n',
  },
];

export function starterWithCoursePrograms() {
  const files = COURSE_PROGRAMS.map(({ name, source }) => [`user/${name}.c`, source]);
  const tree = starterCopy(Object.fromEntries(files), 'riscv');
  for (const { name } of COURSE_PROGRAMS) {
    editFile(path.join(tree, 'Makefile'), 'UPROGS=\\\n', `$&\t$U/_${name}\\\n`);
  }
  return tree;
}
