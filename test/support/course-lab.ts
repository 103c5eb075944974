/** Files to lay over the RISC-V starter, which give it the shape of a course's tree. */
import { readStarter } from '../../workspace/starters';

const STARTER = readStarter('riscv');

/** A tree for the lab `cow`, which holds parts of the labs `net` and later ones too. */
export const LAB_TREE = {
  'conf/lab.mk': 'LAB=cow\n',
  Makefile: `-include conf/lab.mk
${STARTER.Makefile}
LABUPPER = $(shell echo $(LAB) | tr a-z A-Z)
CFLAGS += -DLAB_$(LABUPPER)
ifeq ($(LAB),net)
UPROGS += $U/_nettest
endif
ifeq ($(LAB),cow)
\tUPROGS += $U/_cowtest
$U/switcher.o: $U/ulib.o
endif
zipball:
`,
  'kernel/lab.h':
    '#ifdef LAB_NET\n#define SLOTS 10\nvoid net_start(void);\n#else\n#define SLOTS 64\n#endif\n',
  'kernel/syscall.h': `${STARTER['kernel/syscall.h']}
#define SYS_bind 22
#define SYS_trace 23
#define SYS_alarm 24
#define SYS_symlink 25
`,
  'kernel/syscall.c': STARTER['kernel/syscall.c'].replace(
    /^.*\[SYS_close\].*\n/m,
    '$&#ifdef LAB_NET\n[SYS_bind] = sys_bind,\n#endif\n',
  ),
  'user/user.h': `${STARTER['user/user.h']}#ifdef LAB_NET\nint bind(int port);\n#endif\n`,
  'user/usys.pl': `${STARTER['user/usys.pl']}entry("bind");\n`,
};

/** sbrk is a function of the library, and its stub is sys_sbrk. */
export const RENAMED_STUB = {
  'user/usys.pl': STARTER['user/usys.pl'].replace(
    '= @_;',
    '$&\n    my $label = $call eq "sbrk" ? "sys_$call" : $call;',
  ),
  'user/user.h': `char *sys_sbrk(int bytes);\n${STARTER['user/user.h']}`,
  'user/ulib.c': `${STARTER['user/ulib.c']}char *sbrk(int bytes) { return sys_sbrk(bytes); }\n`,
};
