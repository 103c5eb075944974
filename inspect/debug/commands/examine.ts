import { escapeText, hex } from '../../../common';
import { DebugError, reachable } from '../debug-error';
import { printString, printValue } from '../values/print';
import { inMemory, integerType } from '../values/value';
import { required, type Prompt } from './command';
import { addressIn } from './places';
import { instructionText } from './text';

const SIZES: Record<string, number> = { b: 1, h: 2, w: 4, g: 8 };
const MAX_ITEMS = 4096;

/** gdb's `x`. `letters` are a count, a format and a size, each optional. */
export async function examine(prompt: Prompt, letters: string, expression: string): Promise<void> {
  const { examined } = prompt;
  const [, digits, rest] = /^(\d*)([xduotcaszibhwg]{0,2})$/.exec(letters) ?? [];
  if (rest === undefined) {
    throw new DebugError(
      `"/${escapeText(letters)}" is not a count, one of x d u o t c a s i, and one of b h w g.`,
    );
  }
  const count = Math.min(Number(digits || 1), MAX_ITEMS);
  const format = (examined.format = rest.replace(/[bhwg]/g, '')[0] ?? examined.format);
  examined.size = SIZES[rest.replace(/[^bhwg]/g, '')[0]] ?? examined.size;
  const scope = prompt.debugger.scope();
  const size = format === 'c' ? 1 : format === 'a' ? scope.wordSize : examined.size;
  let address =
    expression || examined.next === null
      ? addressIn(prompt, required(expression, 'an address'))
      : examined.next;
  const label = (): string => {
    const symbol = scope.symbolAt(Number(address));
    return `${hex(address)}${symbol ? ` <${symbol}>` : ''}:`;
  };

  if (format === 'i') {
    for (const instruction of await prompt.debugger.disassemble(reachable(address), count)) {
      prompt.print(instructionText(prompt, instruction));
      address += BigInt(instruction.bytes.length);
    }
  } else if (format === 's') {
    for (let left = count; left > 0; left--) {
      const { text, length } = printString(address, scope);
      prompt.print(`${label()}\t${text}`);
      if (length === 0) break;
      address += BigInt(length);
    }
  } else {
    const perLine = Math.min(16 / size, 8);
    for (let left = count; left > 0; left -= perLine) {
      const items = [label()];
      try {
        for (; items.length <= Math.min(left, perLine); address += BigInt(size)) {
          const value = inMemory(integerType(size, true, scope), address, scope);
          const text = printValue(value, scope, { format: format === 'x' ? 'z' : format });
          items.push(format === 't' ? text.padStart(size * 8, '0') : text);
        }
      } finally {
        if (items.length > 1) prompt.print(items.join('\t'));
      }
    }
  }
  examined.next = address;
}
