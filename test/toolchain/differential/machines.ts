/** How the differential suite builds its programs for each machine: as most courses' trees do. */
export const MACHINES = {
  x86: {
    title: 'x86',
    oracles: ['GNU make', 'gcc and ld for 32-bit x86', 'QEMU'],
    levels: ['-O0', '-O2'],
    goal: 'qemu-nox',
    head: '#include "types.h"\n#include "user.h"\n',
    compile: '-m32 -fno-pic -fno-pie -fno-builtin -fno-strict-aliasing -fno-stack-protector',
    link: '-N -e main -Ttext 0',
    folder: '',
    param: 'param.h',
    fault: /pid \d+ .*: trap (\d+) .*/g,
  },
  riscv: {
    title: 'RISC-V',
    oracles: ['GNU make', 'perl', 'gcc for RISC-V', 'QEMU for RISC-V'],
    levels: ['-O0', '-O1'],
    goal: 'qemu',
    head: '#include "user/user.h"\n#define exit() exit(0)\n#define wait() wait(0)\n#define printf fprintf\n',
    compile: '-mcmodel=medany -ffreestanding -fno-common -nostdlib',
    link: '-n -T user/user.ld',
    folder: 'user/',
    param: 'kernel/param.h',
    fault: /usertrap.* scause (\w+) .*\n.*/g,
  },
} as const;
