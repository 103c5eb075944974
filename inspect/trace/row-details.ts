import { framesAt, littleEndian } from '../../binary';
import type { Architecture } from '../arch/architecture';
import type { Signature } from '../calls/call-table';
import { addressIn, joinHalves } from '../calls/call-wording';
import type { LoadedBuild } from '../loaded-build';
import type { CallRow, RowDetails, StackFrame } from '../types';
import type { Chunk } from './chunk';
import type { TraceStore } from './trace-store';

/** Words shown after the last argument, which is where a wrong index to `argint` reads. */
const EXTRA_WORDS = 2;
const RETURN_ADDRESS = 'return address';

/** `build` is null for a saved trace. */
export function rowDetails(
  store: TraceStore,
  id: number,
  build: LoadedBuild | null,
): RowDetails | null {
  const { arch } = store;
  const chunk = Number.isInteger(id) ? store.chunkOf(id) : null;
  if (!chunk) return null;
  const index = id - chunk.firstId;
  const row = store.row(chunk, index);
  const details: RowDetails = {
    row,
    prototype: null,
    registers: [],
    stack: [],
    trapFrame: [],
    wordSize: arch.wordSize,
    stackPointer: arch.registers.all[arch.registers.sp].name,
    sleeps: row.kind === 'call' ? store.lanes.sleepsOf(row.pid, id, row.start) : [],
    caller: null,
    handler: null,
  };
  if (!build || (row.kind === 'event' && row.event !== 'fault')) return details;

  const cause = row.kind === 'call' ? build.syscallCause : (row.value ?? 0);
  details.trapFrame = arch.traps.frame((number) => chunk.register(index, number), cause);
  const pc = Number(chunk.register(index, arch.registers.pc));
  const inProgram = (address: number): StackFrame =>
    framesAt(build.programs.get(row.program), address, row.program)[0];
  if (row.kind === 'event') return { ...details, caller: inProgram(pc) };

  // A stub makes no frame, so its return address is the call's first word. Inline assembly has no stub.
  const site = inProgram(pc - 1);
  const { words, highWords } = chunk.callWords(index);
  const returnAddress = addressIn(words[0] ?? 0, highWords[0]);
  const signature = build.calls.get(row.number);
  const isInline = site.location !== null && !/\.s$/i.test(site.location.file);
  return {
    ...details,
    prototype: signature.prototype,
    ...(arch.syscalls.registers.length > 0
      ? passedInRegisters(arch, chunk, index, row, signature)
      : passedOnStack(arch, chunk, index, row)),
    caller: isInline || !returnAddress ? site : inProgram(returnAddress - 1),
    handler: handlerOf(row, build),
  };
}

function passedOnStack(
  arch: Architecture,
  chunk: Chunk,
  index: number,
  { args }: CallRow,
): Pick<RowDetails, 'stack'> {
  const meanings = [RETURN_ADDRESS, ...args.map(({ name }) => name)];
  const words = chunk.callWords(index).words.slice(0, meanings.length + EXTRA_WORDS);
  const sp = Number(chunk.register(index, arch.registers.sp));
  return {
    stack: words.map((word, i) => ({
      address: sp + i * arch.wordSize,
      value: joinHalves(word, 0),
      meaning: meanings[i] ?? '',
    })),
  };
}

function passedInRegisters(
  { registers, syscalls, wordSize }: Architecture,
  chunk: Chunk,
  index: number,
  { args }: CallRow,
  { wideParameters }: Signature,
): Pick<RowDetails, 'registers' | 'stack'> {
  const saved = (number: number, meaning: string) => ({
    name: registers.all[number].name,
    value: chunk.register(index, number),
    meaning,
  });
  const [link, ...passed] = syscalls.registers;
  const sp = Number(chunk.register(index, registers.sp));
  return {
    registers: [
      saved(syscalls.number, "the call's number"),
      ...passed
        .slice(0, args.length + EXTRA_WORDS)
        .map((number, i) => saved(number, args[i]?.name ?? '')),
      saved(link, RETURN_ADDRESS),
    ],
    stack: chunk.states.stackTop(chunk.columns.state[index]).map((value, i) => {
      const address = sp + i * wordSize;
      const pointer = args.find(
        ({ raw }, at) =>
          wideParameters & (1 << at) && raw !== null && raw >= address && raw < address + wordSize,
      );
      return { address, value, meaning: pointer ? `*${pointer.name}` : '' };
    }),
  };
}

/** What the kernel's table really holds for the number, which shows a row that was wired wrongly. */
function handlerOf({ number, name }: CallRow, { kernel, arch }: LoadedBuild): StackFrame | null {
  const table = kernel.elf.symbol('syscalls');
  let address = kernel.elf.symbol(`sys_${name}`)?.address;
  if (table) {
    const at = number * arch.wordSize;
    const inTable = at >= 0 && at < table.size;
    address = inTable
      ? Number(littleEndian(kernel.elf.read(table.address + at, arch.wordSize)))
      : 0;
  }
  if (!address) return null;
  const frame = framesAt(kernel, address, null).at(-1) ?? null;
  const declaration = frame?.function ? kernel.function(frame.function)?.declaration : null;
  return frame && { ...frame, location: declaration ?? frame.location };
}
