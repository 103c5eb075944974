/** What the tables of instruction forms are written with. */
import type { Encoder } from './encoder';

export type Forms = Record<string, (e: Encoder) => unknown>;

/** `lea 1(%eax), %eax`, which shows whether a jump over it was taken. */
export const MARK = [0x8d, 0x40, 0x01];

/** The same forms for several instructions, which get their place in `names` as an index. */
export function each(names: string, forms: (index: number, name: string) => Forms) {
  const entries = names
    .split(' ')
    .flatMap((name, index) =>
      Object.entries(forms(index, name)).map(([operands, form]) => [
        `${name} ${operands}`.trim(),
        form,
      ]),
    );
  return Object.fromEntries(entries) as Forms;
}
