/** A page that was only ever filled is not really written until something needs it. None of that may show. */
import { expect, test } from 'vitest';
import { logOf, rerunFrom, runProgram, SECOND } from '../support/guest';

const FILL = `
  .macro fill address, byte
    mov $\\address, %edi
    mov $\\byte, %al
    mov $4096, %ecx
    rep stosb
  .endm`;

test('a filled page reads, copies and runs as what was written', () => {
  const log = logOf(`${FILL}
    .irp page, 0, 1, 2, 3
      fill (FREE + 0x1000 * \\page), (\\page + 1)
    .endr
    movl $0x1234, FREE
    report FREE
    report FREE + 4
    report FREE + 0xffe
    movl $0x5678, FREE
    report FREE
    movb $9, FREE + 0x2001
    mov $FREE + 0x2000, %esi
    mov $FREE + 0x3000, %edi
    mov $2, %ecx
    rep movsl
    report FREE + 0x3000
    report FREE + 0x3008
    fill (FREE + 0x4000), 0xc3
    movw $0x4040, FREE + 0x4000
    xor %eax, %eax
    call FREE + 0x4000
    report %eax
    fill (FREE + 0x4000), 0xc3
    call FREE + 0x4000
    report %eax`);
  expect(log).toEqual([0x1234, 0x01010101, 0x02020101, 0x5678, 0x03030903, 0x04040404, 2, 0xc3]);
});

test('a filled page can be a page table', () => {
  const log = logOf(`${FILL}
    fill FREE, 0
    movl $42, 0x200000
    movl $0x200003, FREE
    movl $(FREE | 3), PDE(0x400000)
    paging_on
    report 0x400000
    report FREE`);
  expect(log).toEqual([42, 0x200023]);
});

test('a snapshot brings a filled page back after it was used', () => {
  const { log } = runProgram(
    `${FILL}
    fill FREE, 1
    movl $7, FREE
    delay 200000
    report FREE
    report FREE + 0x800
    fill FREE, 2
    fill (FREE + 0x1000), 3`,
    {
      drive(pc) {
        pc.run(100_000);
        const snapshot = pc.snapshot();
        pc.run(SECOND);
        pc.restore(snapshot);
        expect([...pc.read(null, 0x100ffe, 4)]).toEqual([1, 1, 0, 0]);
        return pc.run(SECOND);
      },
    },
  );
  expect(log).toEqual([7, 0x01010101]);
});

test.each([
  ['refilled', 'fill FREE, 2'],
  ['written in its middle', 'movl $5, FREE + 0x800'],
])('a snapshot keeps the first words of a filled page that is then %s', (_, use) => {
  const offsets = [0, 4, 8, 12];
  for (const at of [0, 4, 12]) {
    const { log } = runProgram(
      `${FILL}
      fill FREE, 0xdd
      movl $0x80123456, FREE + ${at}
      delay 200000
      ${offsets.map((offset) => `report FREE + ${offset}`).join('\n')}
      ${use}`,
      { drive: rerunFrom(100_000) },
    );
    const expected = offsets.map((offset) => (offset === at ? 0x80123456 : 0xdddddddd));
    expect(log).toEqual(expected);
  }
});
