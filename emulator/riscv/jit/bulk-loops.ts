/**
 * Runs many rounds of a `memset` or `memmove` loop at once. xv6 fills every page that it allocates or
 * frees, a byte at a time, and that is most of all the instructions that it ever runs.
 *
 * The loop is found by what it does, not by its name or its compiler. One round is run on paper, with
 * each register as "what some registers held at the start, plus a constant". It qualifies if:
 *
 * - it is one straight run of additions, one store and at most one load, and branches back to its start;
 * - each register that it reads either stays as it is or moves by a constant in each round;
 * - the store moves by its own size, and stores a register that stays, or what the load has just read
 *   from an address that moves alike;
 * - the branch compares a register that moves with one that stays, and that it is moving towards.
 *
 * Code in front of the loop then works out how many rounds are sure to branch back, to stay in the pages
 * that they begin in, and to fit the budget. It does those with `memory.fill` or `memory.copy`, and
 * leaves the registers and the budget as they would have. The loop's own code does the rest. So nobody
 * can tell, and a breakpoint in the loop or a watchpoint on the page turns it off like any other shortcut.
 */
import { type Instruction, Register } from '../../../isa';
import { Page, pageOf } from '../../core/layout';
import { Type } from '../../jit/module';
import type { Local } from '../../jit/program';
import { type Block, isBlock, type Located, type Target } from '../../jit/region';
import * as w from '../../jit/wasm';
import { int, long } from '../engine/program';
import { CONDITIONS, LOADS, STORES } from '../engine/semantics';
import { dataEntry, tagOf } from '../engine/tlb';
import { Entry } from '../layout';
import type { Emitter } from './emitter';

const { wide } = w;

const LONGEST_LOOP = 10;
/** Fewer are quicker done one by one. */
const LEAST_ROUNDS = 12;
/** A sum within this of zero cannot overflow 32 bits in a page's rounds, so `addiw` is a plain addition. */
const SMALL = 2 ** 30;

/** What the `terms`, which are registers, held as the round began, plus `addend`. */
interface Sum {
  terms: number[];
  addend: number;
}

export interface BulkLoop {
  /** In instructions. */
  length: number;
  /** The size of an element, which is negative if the loop goes down. */
  stride: number;
  to: Sum;
  /** Where it copies from; or else `filler` is what it stores. */
  from: Sum | null;
  filler: Sum | null;
  load: Instruction | null;
  /** What a round leaves in each register that it changes; null for what was loaded. */
  results: Map<number, Sum | null>;
  /** What `addiw` has to find small. */
  narrow: Sum[];
  branch: Instruction;
  compared: [Sum, Sum];
}

/** The instructions from this block on to a branch back to it, if they are few, in a row and in one page. */
function roundFrom(start: Block<Instruction>): Located<Instruction>[] | null {
  const round: Located<Instruction>[] = [];
  for (
    let block: Target<Instruction> | null = start;
    isBlock(block) && block.body.length > 0;
    block = block.next
  ) {
    round.push(...block.body);
    const { flow, end } = round[round.length - 1];
    if (round.length > LONGEST_LOOP || pageOf(end - 1) !== pageOf(start.address)) return null;
    if (flow !== 'on') return flow === 'branch' && block.taken === start ? round : null;
  }
  return null;
}

const stepOf = (results: BulkLoop['results'], { terms }: Sum): number =>
  terms.reduce((step, term) => step + (results.get(term)?.addend ?? 0), 0);

/** Whether a round leaves a register as it was, or only adds a constant to it. */
function isSteady(results: BulkLoop['results'], register: number): boolean {
  const terms = results.get(register)?.terms;
  return !results.has(register) || (terms?.length === 1 && terms[0] === register);
}

export function bulkLoopAt(start: Block<Instruction>): BulkLoop | null {
  const body = roundFrom(start)?.map(({ instruction }) => instruction);
  const branch = body?.pop();
  if (!body || !branch) return null;
  const results: BulkLoop['results'] = new Map();
  const read: number[] = [];
  /** Null if it holds what was loaded. */
  const sumOf = (registers: number[], addend = 0): Sum | null => {
    const terms: number[] = [];
    for (const register of registers.filter((one) => one !== Register.Zero)) {
      const sum = results.has(register) ? results.get(register) : { terms: [register], addend: 0 };
      if (!sum) return null;
      terms.push(...sum.terms);
      addend += sum.addend;
    }
    read.push(...terms);
    return { terms, addend };
  };
  const narrow: Sum[] = [];
  let [size, to, from, filler, load] = [0, null, null, null, null] as [
    number,
    Sum | null,
    Sum | null,
    Sum | null,
    Instruction | null,
  ];

  for (const instruction of body) {
    const { mnemonic, rd, rs1, rs2, immediate } = instruction;
    const sum = mnemonic === 'add' ? sumOf([rs1, rs2]) : sumOf([rs1], immediate);
    if (!sum || !mnemonic || sum.terms.length > 2) return null;
    if (['add', 'addi', 'addiw'].includes(mnemonic) && rd) {
      results.set(rd, sum);
      if (mnemonic === 'addiw') narrow.push(sum);
    } else if (LOADS[mnemonic] && rd && !load && !to) {
      [load, from] = [instruction, sum];
      results.set(rd, null);
    } else if (STORES[mnemonic] && !to) {
      [size, to, filler] = [STORES[mnemonic], sum, sumOf([rs2])];
    } else {
      return null;
    }
  }

  const [left, right] = [sumOf([branch.rs1]), sumOf([branch.rs2])];
  if (!to || !left || !right || !read.every((one) => isSteady(results, one))) return null;
  const stride = stepOf(results, to);
  const isCopy =
    from && !filler && stepOf(results, from) === stride && LOADS[load!.mnemonic!]![0] === size;
  const isFill = !from && filler && stepOf(results, filler) === 0;
  const [leftStep, rightStep] = [stepOf(results, left), stepOf(results, right)];
  // Positive if the left gains on the right.
  const gain = leftStep - rightStep;
  const comesCloser = { bne: true, blt: gain > 0, bltu: gain > 0, bge: gain < 0, bgeu: gain < 0 }[
    branch.mnemonic as string
  ];
  if (
    Math.abs(stride) !== size ||
    !(isCopy || isFill) ||
    gain === 0 ||
    leftStep * rightStep !== 0 ||
    !comesCloser
  )
    return null;
  return {
    length: body.length + 1,
    stride,
    to,
    from,
    filler,
    load,
    results,
    narrow,
    branch,
    compared: [left, right],
  };
}

export function emitBulkLoop(e: Emitter, loop: BulkLoop, budget: Local): void {
  const { stride, from, filler, load, results, compared } = loop;
  const size = Math.abs(stride);
  const named = (name: string): Local => e.region.named(name, Type.I32);
  const [rounds, entry, target, source] = ['rounds', 'entry', 'target', 'source'].map(named);
  const distance = e.region.named('value', Type.I64);
  const valueOf = ({ terms, addend }: Sum): w.Wasm =>
    terms.reduce((sum, term) => wide.add(sum, e.get(term)), long(addend));
  const skip = {};
  const need = (test: w.Wasm): w.Wasm => w.branchIf(w.isZero(test), skip);
  const atMost = (limit: w.Wasm): w.Wasm =>
    rounds.set(w.select(w.less(limit, rounds), limit, rounds));
  const bytes = w.multiply(rounds, int(size));

  /** Leaves the place of the first element in `host`. */
  const window = (sum: Sum, tag: Entry, host: Local): w.Wasm => {
    const offset = w.masked(host, Page.OffsetMask);
    return [
      host.set(wide.low(valueOf(sum))),
      entry.set(dataEntry(e.region.tlb, host)),
      need(wide.equal(wide.load(entry, tag), tagOf(wide.add(valueOf(sum), long(size - 1))))),
      atMost(
        w.divideUnsigned(
          stride > 0 ? w.subtract(int(Page.Size), offset) : w.plus(offset, size),
          int(size),
        ),
      ),
      host.set(w.add(host, w.load(entry, Entry.Addend))),
    ];
  };
  const afterFirst = (step: number): w.Wasm => w.multiply(w.plus(rounds, -1), int(step));
  const last = (host: w.Wasm): w.Wasm => w.add(host, afterFirst(stride));
  const lowest = (host: w.Wasm): w.Wasm => (stride > 0 ? host : last(host));

  const [left, right] = compared.map(valueOf);
  const gain = stepOf(results, compared[0]) - stepOf(results, compared[1]);
  const sure = wide.divideUnsigned(distance, long(Math.abs(gain)));
  const byte = filler && wide.and(valueOf(filler), long(0xff));
  // Those that others are worked out from go last.
  const changed = [...results].sort(
    ([a], [b]) => Number(isSteady(results, a)) - Number(isSteady(results, b)),
  );
  e.emit(
    w.block(skip, [
      distance.set(gain > 0 ? wide.subtract(right, left) : wide.subtract(left, right)),
      need(wide.belowOrEqual(long(LEAST_ROUNDS * Math.abs(gain)), distance)),
      need(CONDITIONS[loop.branch.mnemonic!]!(left, right)),
      loop.narrow.map((sum) =>
        need(wide.below(wide.add(valueOf(sum), long(SMALL)), long(2 * SMALL))),
      ),
      rounds.set(w.select(wide.below(sure, long(Page.Size)), wide.low(sure), int(Page.Size))),
      atMost(w.divideUnsigned(budget, int(loop.length))),
      window(loop.to, Entry.WriteTag, target),
      from ? window(from, Entry.ReadTag, source) : [],
      need(rounds),
      byte
        ? [
            // An element has to be one byte over and over.
            need(
              wide.isZero(
                wide.shiftLeft(
                  wide.xor(valueOf(filler), wide.multiply(byte, long(0x0101010101010101n))),
                  long(64 - 8 * size),
                ),
              ),
            ),
            w.fill(lowest(target), wide.low(byte), bytes),
          ]
        : [
            // The loop must not read what it has written.
            need(
              w.belowOrEqual(
                bytes,
                stride > 0 ? w.subtract(target, source) : w.subtract(source, target),
              ),
            ),
            w.copy(lowest(target), lowest(source), bytes),
          ],
      budget.set(w.subtract(budget, w.multiply(rounds, int(loop.length)))),
      changed.map(([register, sum]) =>
        e.assignment(
          register,
          sum
            ? wide.add(valueOf(sum), wide.extend(afterFirst(stepOf(results, sum)), true))
            : wide.load(last(target), 0, ...LOADS[load!.mnemonic!]!),
        ),
      ),
    ]),
  );
  e.region.symbols.forget(
    e.facts,
    changed.reduce((mask, [register]) => mask | (1 << register), 0),
  );
  e.facts.budget = 0;
}
