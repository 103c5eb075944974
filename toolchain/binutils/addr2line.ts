/** From addresses to lines of source. */
import path from 'node:path';
import { DebugInfo, framesAt, locationOf, rowAt, type StackFrame } from '../../binary';
import { readInput } from '../context/build-context';
import { openElf, type Target } from '../context/target';
import { toBuffer } from '../shell/streams';
import type { Invocation } from '../shell/tool';
import { Options } from '../shell/utilities/call';
import { hex } from './code-styles';

const LONG = {
  ...{ exe: 'e', addresses: 'a', functions: 'f', inlines: 'i' },
  ...{ 'pretty-print': 'p', basenames: 's', demangle: 'C' },
};

/** Innermost first. Code that the compiler gave no line counts as part of the line before it. */
export function placesAt(info: DebugInfo, address: number): StackFrame[] {
  const [inner, ...outer] = framesAt(info, address, null);
  return [{ ...inner, location: locationOf(inner.location ?? rowAt(info, address)) }, ...outer];
}

export function addr2line(call: Invocation, target: Target): number {
  const options = new Options(call.argv.slice(1), 'e:afipsC', LONG);
  const name = options.value('e') ?? 'a.out';
  const elf = openElf(target, name, readInput(call, name));
  const info = new DebugInfo(elf);
  const isPretty = options.has('p');
  const words =
    options.operands.length > 0
      ? options.operands
      : (toBuffer(call.stdin).toString().match(/.+/g) ?? []);
  for (const word of words) {
    call.budget.spend(1000);
    const address = parseInt(word, 16) || 0;
    const places = placesAt(info, address).slice(0, options.has('i') ? undefined : 1);
    const texts = places.map(({ function: inside, location }) => {
      const file =
        location && (options.has('s') ? path.posix.basename(location.file) : location.file);
      const line = `${file ?? '??'}:${location?.line ?? (inside ? '?' : 0)}\n`;
      if (!options.has('f')) return line;
      return (inside ?? '??') + (!isPretty ? '\n' : inside ? ' at ' : ' ') + line;
    });
    const label = options.has('a') ? `0x${hex(elf, address)}${isPretty ? ': ' : '\n'}` : '';
    call.stdout.write(label + texts.join(isPretty ? ' (inlined by) ' : ''));
  }
  return 0;
}
