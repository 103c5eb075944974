/**
 * Physical memory protection: the manual, volume II, under that name. One thing differs. While no entry
 * is on, everything is allowed, as it was in the QEMU that kernels before 2021 were written for.
 */
import { Page } from '../core/layout';
import { Permitted } from './engine/program';
import type { Hart } from './hart';
import { type Access, Context, Field, Privilege } from './layout';

export const PMP_ENTRIES = 16;

/** An entry's configuration. Its lowest three bits allow each `Access`. */
const enum Config {
  Read = 1,
  Write = 2,
  Everything = 7,
  ModeShift = 3,
  Reserved = 0x60,
  Locked = 0x80,
}

const enum Mode {
  Off,
  TopOfRange,
  FourBytes,
  PowerOfTwo,
}

const ADDRESS_MASK = (1n << 54n) - 1n;
const ALL_THAT_IS_ATTACHED = 2 ** 32;

interface Range {
  start: number;
  end: number;
  config: number;
}

const configOf = (hart: Hart, entry: number): number =>
  entry < PMP_ENTRIES ? hart.board.memory.bytes[hart.at + Field.PmpConfig + entry] : 0;
const modeOf = (config: number): Mode => (config >> Config.ModeShift) & 3;

/** Those that are on, in the order in which they count. */
function rangesOf(hart: Hart): Range[] {
  const ranges: Range[] = [];
  const addressOf = (entry: number): bigint =>
    entry < 0 ? 0n : hart.get(Field.PmpAddress + 8 * entry);
  for (let entry = 0; entry < PMP_ENTRIES; entry++) {
    const [config, address] = [configOf(hart, entry), addressOf(entry)];
    const mode = modeOf(config);
    if (mode === Mode.Off) continue;
    // The size of a power of two is in the address's trailing ones. All count in words.
    const within = mode === Mode.PowerOfTwo ? address ^ (address + 1n) : 0n;
    const [start, end] =
      mode === Mode.TopOfRange
        ? [addressOf(entry - 1), address]
        : [address & ~within, (address | within) + 1n];
    ranges.push({ start: 4 * Number(start), end: 4 * Number(end), config });
  }
  return ranges;
}

/** The first range that holds any of the bytes decides, and must hold them all. */
function allows(
  ranges: Range[],
  start: number,
  end: number,
  wanted: number,
  privilege: Privilege,
): boolean {
  const range = ranges.find((one) => one.start < end && start < one.end && one.start < one.end);
  if (!range) return privilege === Privilege.Machine || ranges.length === 0;
  if (start < range.start || end > range.end) return false;
  const isExempt = privilege === Privilege.Machine && !(range.config & Config.Locked);
  return isExempt || (range.config & wanted) === wanted;
}

export function permitted(
  hart: Hart,
  physical: number,
  size: number,
  access: Access,
  privilege: Privilege,
): Permitted {
  const ranges = rangesOf(hart);
  const page = physical - (physical & Page.OffsetMask);
  if (allows(ranges, page, page + Page.Size, 1 << access, privilege)) return Permitted.WholePage;
  return allows(ranges, physical, physical + size, 1 << access, privilege)
    ? Permitted.ThisAccess
    : Permitted.No;
}

export function setPmpConfig(hart: Hart, first: number, value: bigint): void {
  for (let entry = first; entry < first + 8; entry++, value >>= 8n) {
    if (configOf(hart, entry) & Config.Locked) continue;
    const config = Number(value & 0xffn) & ~Config.Reserved;
    hart.board.memory.bytes[hart.at + Field.PmpConfig + entry] =
      config & Config.Read ? config : config & ~Config.Write;
  }
  apply(hart);
}

export function setPmpAddress(hart: Hart, entry: number, value: bigint): void {
  const next = configOf(hart, entry + 1);
  const startsLockedRange = next & Config.Locked && modeOf(next) === Mode.TopOfRange;
  if (configOf(hart, entry) & Config.Locked || startsLockedRange) return;
  hart.set(Field.PmpAddress + 8 * entry, value & ADDRESS_MASK);
  apply(hart);
}

/** Notes which modes the engine has to ask about, and drops the windows that the old rules opened. */
function apply(hart: Hart): void {
  const ranges = rangesOf(hart);
  let modes = 0;
  for (const privilege of [Privilege.User, Privilege.Supervisor, Privilege.Machine])
    if (!allows(ranges, 0, ALL_THAT_IS_ATTACHED, Config.Everything, privilege))
      modes |= 1 << privilege;
  hart.setWord(Field.Protected, modes);
  for (let context = 0; context < Context.Count; context++)
    hart.board.engine.flush(hart.word(Field.Contexts) + context * Context.Size);
}
