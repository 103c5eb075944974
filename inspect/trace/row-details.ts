import { framesAt, littleEndian } from '../../binary';
import type { Architecture } from '../arch/architecture';
import type { LoadedBuild } from '../loaded-build';
import type { CallRow, RowDetails, StackFrame, StackWord } from '../types';
import type { Chunk } from './chunk';
import type { TraceStore } from './trace-store';

/** Words shown above the last argument, which is where a wrong index to `argint` reads. */
const EXTRA_WORDS = 2;

/** `build` is null for a saved trace. */
export function rowDetails(
  store: TraceStore,
  id: number,
  arch: Architecture,
  build: LoadedBuild | null,
): RowDetails | null {
  const chunk = Number.isInteger(id) ? store.chunkOf(id) : null;
  if (!chunk) return null;
  const index = id - chunk.firstId;
  const row = store.row(chunk, index);
  const details: RowDetails = {
    row,
    prototype: null,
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
  const pc = chunk.register(index, arch.registers.pc);
  const inProgram = (address: number): StackFrame =>
    framesAt(build.programs.get(row.program), address, row.program)[0];
  if (row.kind === 'event') return { ...details, caller: inProgram(pc) };

  // A stub makes no frame, so the first word is its return address. Inline assembly has no stub.
  const site = inProgram(pc - 1);
  const returnAddress = chunk.stackWord(index, 0);
  const isInline = site.location !== null && !/\.s$/i.test(site.location.file);
  return {
    ...details,
    prototype: build.calls.get(row.number).prototype,
    stack: stackOf(arch, chunk, index, row),
    caller: isInline || !returnAddress ? site : inProgram(returnAddress - 1),
    handler: handlerOf(row, build),
  };
}

function stackOf(
  { registers, syscalls }: Architecture,
  chunk: Chunk,
  index: number,
  { args }: CallRow,
): StackWord[] {
  const meanings = ['return address', ...args.map(({ name }) => name)];
  return Array.from({ length: meanings.length + EXTRA_WORDS }).flatMap((_, i) => {
    const value = chunk.stackWord(index, i);
    const address =
      syscalls.registers.length > 0 ? null : chunk.register(index, registers.sp) + 4 * i;
    return value === null || address === null
      ? []
      : [{ address, value, meaning: meanings[i] ?? '' }];
  });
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
