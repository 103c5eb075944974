import path from 'node:path';
import { SourceText } from '../../csource';
import { treeName, type BuildContext } from '../context/build-context';
import type { Invocation, Report } from '../shell/tool';
import { mentions } from './mentions';

const HEADLINE = /^(?:(?:ld\.lld|wasm-ld|zig)\S*: )?(error|warning): (.*)$/;
const OVERLAP = /^\S*:? ?error: (section .* range overlaps with|unable to move location counter)/;
/**
 * As in `>>> referenced by ls.c:12 (user/ls.c:12)`, where the second path is the whole one. The next
 * line may end in the function, as in `ls.o:(main)`.
 */
const SOURCE_PLACE =
  /^>>> (?:referenced by|defined at) (?:.*\((.+):(\d+)\)|(.+):(\d+))$(?:\r?\n.*:\((\w+)\)$)?/gm;

/** Prints what LLD said while making `output`, and reports each fault where it is in the source. */
export function reportLinkerMessages(
  call: Invocation,
  context: BuildContext,
  output: string,
  messages: string,
): void {
  if (messages === '') return;
  call.stderr.write(messages);
  const blocks = messages.split(/\r?\n(?=\S*:? ?(?:error|warning): )/);
  for (const block of withoutEchoes(blocks)) {
    const match = HEADLINE.exec(block.split(/\r?\n/, 1)[0]);
    if (!match || match[2].includes('too many errors')) continue;
    const severity = match[1] as Report['severity'];
    const inScript = /^(\S+?):(\d+): (.*)$/.exec(match[2]);
    if (inScript && call.sandbox.stat(call.cwd, inScript[1])) {
      const [file, line] = [treeName(call, inScript[1]), Number(inScript[2])];
      call.report({ severity, message: inScript[3], file, line, column: null });
      continue;
    }
    const assertion = assertionSaying(context, match[2]);
    if (assertion) {
      call.report({ severity, message: match[2], ...assertion, column: null });
      continue;
    }
    const [, fault, symbol] = /^(undefined|duplicate) symbol: (.*)$/.exec(match[2]) ?? [];
    const message = describe(fault, symbol, output) ?? `${match[2]} (linking ${output})`;
    const places = [...block.matchAll(SOURCE_PLACE)]
      .map((place) => ({
        file: path.posix.normalize((place[1] ?? place[3]).replaceAll('\\', '/')),
        line: Number(place[2] ?? place[4]),
        inside: place[5] as string | undefined,
      }))
      .filter(({ file, line }) => context.tree.texts.has(file) && line > 0);
    if (places.length === 0) places.push(...sourcesOfObjects(call, context, block));
    if (places.length === 0) call.report({ severity, message });
    for (const { file, line, inside } of places) {
      const source = SourceText.shared(file, context.tree.texts.get(file)!);
      const owner = fault === 'duplicate' ? symbol : inside;
      for (const place of mentions(source, symbol, line, owner))
        call.report({ severity, message, file, ...place });
    }
  }
}

/** LLD tells of each overlap three times, and also when a script's own check has named the cause. */
function withoutEchoes(blocks: string[]): string[] {
  const others = blocks.filter((block) => !OVERLAP.test(block));
  if (others.some((block) => /^\S*:? ?error: /.test(block))) return others;
  const first = blocks.find((block) => OVERLAP.test(block));
  return first ? [...others, first] : others;
}

/** Where a linker script has an ASSERT with this message. */
function assertionSaying(
  context: BuildContext,
  message: string,
): { file: string; line: number } | null {
  for (const [file, text] of context.tree.texts) {
    const at = /\.lds?$/.test(file) ? text.indexOf(`"${message}"`) : -1;
    if (at >= 0) return { file, line: text.slice(0, at).split('\n').length };
  }
  return null;
}

function describe(fault: string | undefined, symbol: string, output: string): string | undefined {
  if (fault === 'duplicate') return `multiple definition of '${symbol}' (linking ${output})`;
  return fault && `undefined reference to '${symbol}' (linking ${output})`;
}

/** For an object that has no line for the fault: the start of the source beside it. */
function sourcesOfObjects(
  call: Invocation,
  context: BuildContext,
  block: string,
): { file: string; line: number; inside: undefined }[] {
  const stems = [...block.matchAll(/^>>>.* (\S+)\.o:\(/gm)].map(([, stem]) => stem);
  return [...new Set(stems)]
    .filter((stem) => call.sandbox.tryResolve(call.cwd, stem) !== null)
    .flatMap((stem) => ['.c', '.S'].map((ending) => treeName(call, stem + ending)))
    .filter((file) => context.tree.texts.has(file))
    .map((file) => ({ file, line: 1, inside: undefined }));
}
