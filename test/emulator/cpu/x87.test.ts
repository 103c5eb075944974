import { expect, test } from 'vitest';
import { fault, logOf, rerunFrom, runProgram } from '../support/guest';

const REPORT_STATUS = 'xor %eax, %eax; fnstsw %ax; report %eax';
const NO_FPU = fault(7);

/** The words that a program reports for the 80-bit number on top of the stack. */
const POP_AND_REPORT =
  'movl $0, FREE + 8; fstpt FREE; report FREE + 8; report FREE + 4; report FREE';

test('the unit starts as fninit leaves it', () => {
  const log = logOf('fnstenv FREE; report FREE; report FREE + 4; report FREE + 8');
  expect(log).toEqual([0xffff037f, 0xffff0000, 0xffffffff]);
});

test('well-known results have all their 64 bits', () => {
  const log = logOf(`
    push $3; fld1; fidivl (%esp); ${POP_AND_REPORT}
    push $2; fildl (%esp); fsqrt; ${POP_AND_REPORT}
    fld1; fld1; fpatan; ${POP_AND_REPORT}
    fldpi; fsin; ${POP_AND_REPORT}`);
  expect(log).toEqual([
    ...[0x3ffd, 0xaaaaaaaa, 0xaaaaaaab],
    ...[0x3fff, 0xb504f333, 0xf9de6484],
    ...[0x3ffe, 0xc90fdaa2, 0x2168c235],
    // Not the true sine, but what hardware gets with its 66 bits of pi.
    ...[0xbfbf, 0x80000000, 0],
  ]);
});

test('CR0.EM, TS and MP decide which instructions find no unit', () => {
  const log = logOf(`
    .irp bits, 4, 8, 10, 2
      report $\\bits
      set_bits %cr0, \\bits
      attempt fninit
      attempt fwait
      clear_bits %cr0, 14
    .endr
    set_bits %cr0, 8
    clts
    attempt fld1`);
  expect(log).toEqual([4, NO_FPU, 8, NO_FPU, 10, NO_FPU, NO_FPU, 2]);
});

test('an unmasked exception is delivered by the next instruction that waits, with its place', () => {
  const log = logOf(`
    set_bits %cr0, 0x20
    push $0x37b
    fldcw (%esp)
    fld1
    culprit: fdivs FREE + 0x100
    ${REPORT_STATUS}
    attempt fwait
    attempt fld1
    fnstenv FREE
    subl $culprit, FREE + 12
    .irp at, 12, 16, 20, 24
      report FREE + \\at
    .endr
    attempt fwait
    ${POP_AND_REPORT}`);
  expect(log).toEqual([
    0xb884,
    fault(16),
    fault(16),
    0,
    0x00350008,
    0x100100,
    0xffff0010,
    0x3fff,
    0x80000000,
    0,
  ]);
});

test('without CR0.NE, an unmasked exception only shows in the status word', () => {
  expect(logOf(`push $0x37e; fldcw (%esp); fchs; attempt fwait; ${REPORT_STATUS}`)).toEqual([
    0x80c1,
  ]);
});

test('a snapshot holds the registers', () => {
  const { log } = runProgram(`fldpi; delay 1000000; ${POP_AND_REPORT}; fninit; fldz`, {
    drive: rerunFrom(500_000),
  });
  expect(log).toEqual([0x4000, 0xc90fdaa2, 0x2168c235]);
});
