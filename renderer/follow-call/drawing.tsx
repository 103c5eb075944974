import type { CSSProperties } from 'react';
import type { CallStage, CallRow } from '../../inspect/types';
import { hex } from '../core';
import { digits, kernelCells, registerCells, trapFrameCells, userCells, type Cell } from './cells';

/** Every row is this tall, which is how an arrow finds its ends. */
const CELL_PIXELS = 20;
const GAP_PIXELS = 36;

interface DrawingProps {
  row: CallRow;
  stage: CallStage;
  before: CallStage | undefined;
}

/** Where the arguments start, the trap frame and the kernel stack, with the arrows that tie them together. */
export function Drawing({ row, stage, before }: DrawingProps) {
  const { sp, registers } = stage;
  const Columns = registers.length > 0 ? ThroughRegisters : ThroughStack;
  return (
    <>
      <div
        className={`walk-drawing selectable${stage.wordSize > 4 ? ' walk-wide' : ''}`}
        style={{ '--cell': `${CELL_PIXELS}px`, '--gap': `${GAP_PIXELS}px` } as CSSProperties}
      >
        <Columns row={row} stage={stage} before={before} />
      </div>
      <p className="walk-legend across muted">
        <span data-mark="number">the call&apos;s number</span>
        <span data-mark="argument">the argument being read</span>
        <span data-mark="result">the result</span>
        <span>
          <b>Bold</b> words are new.
        </span>
        <span>
          <span className="walk-sp">{sp.name}</span> is where the CPU&apos;s {sp.name} points.
        </span>
        <span>Stacks grow downwards.</span>
        {stage.wordSize > 4 && <span>Words are in hexadecimal.</span>}
      </p>
    </>
  );
}

const NO_TRAP_FRAME = 'This kernel has no struct trapframe.';
const NO_KERNEL_STACK = 'Empty: no C function of the kernel is running for this process.';

function ThroughStack({ row, ...shared }: DrawingProps) {
  const { stage } = shared;
  const [user, frame, kernel] = [
    userCells(stage),
    trapFrameCells(stage).reverse(),
    kernelCells(stage),
  ];
  const savedSp = frame.findIndex(({ role }) => role === 'saved-sp');
  const pointedAt = user.findIndex(({ address }) => address === frame[savedSp]?.value);
  const framePointer = kernel.findIndex(
    ({ value, count }) => count === 1 && value === frame.at(-1)?.address,
  );
  return (
    <>
      <Stack
        title="User stack"
        about={`in the memory of ${row.program}`}
        mode="user"
        cells={user}
        {...shared}
        empty="The program that made the call has been replaced, and its stack with it."
      />
      <Arrow from={savedSp} to={pointedAt} />
      <Stack
        title="Trap frame"
        about="the top of the kernel stack"
        mode="kernel"
        cells={frame}
        {...shared}
        empty={NO_TRAP_FRAME}
      />
      <Arrow from={framePointer} to={frame.length - 1} />
      <Stack
        title="Kernel stack"
        about="below the trap frame"
        mode="kernel"
        cells={kernel}
        {...shared}
        empty={NO_KERNEL_STACK}
      />
    </>
  );
}

function ThroughRegisters({ row, ...shared }: DrawingProps) {
  const { stage } = shared;
  const [registers, frame, kernel] = [
    registerCells(stage),
    trapFrameCells(stage),
    kernelCells(stage),
  ];
  const result = (cells: Cell[]) => cells.findIndex(({ mark }) => mark === 'result');
  const top = kernel.length > 0 ? frame.findIndex(({ role }) => role === 'stack-top') : -1;
  const start = frame[0]?.address ?? 0;
  return (
    <>
      <Stack
        title="Registers"
        about={`of CPU ${stage.cpu}`}
        mode={stage.mode}
        cells={registers}
        {...shared}
      />
      <Arrow from={result(frame)} to={result(registers)} />
      <Stack
        title="Trap frame"
        about={`a page for ${row.program}, at ${hex(start)}`}
        mode="kernel"
        cells={frame}
        origin={start}
        {...shared}
        empty={NO_TRAP_FRAME}
      />
      <Arrow from={top} to={0} rightwards />
      <Stack
        title="Kernel stack"
        about="of this process"
        mode="kernel"
        cells={kernel}
        {...shared}
        empty={NO_KERNEL_STACK}
      />
    </>
  );
}

interface StackProps extends Omit<DrawingProps, 'row'> {
  title: string;
  about: string;
  mode: 'user' | 'kernel';
  cells: Cell[];
  empty?: string;
  /** If given, addresses are written as offsets from it. */
  origin?: number;
}

function Stack({ title, about, mode, cells, empty, origin, stage, before }: StackProps) {
  const { sp, wordSize } = stage;
  const earlier: Partial<Cell>[] | undefined = before && [
    ...before.registers,
    ...before.userStack,
    ...before.trapFrame,
    ...before.kernelStack,
  ];
  const isNew = ({ address, label, exact }: Cell) =>
    !!earlier &&
    exact !== null &&
    !earlier.some(
      (old) => (old.address ?? old.label) === (address ?? label) && old.exact === exact,
    );
  const groupLength = (at: number) => {
    const end = cells.findIndex((cell, other) => other > at && cell.owner !== cells[at].owner);
    return (end < 0 ? cells.length : end) - at;
  };
  const place = ({ address, label }: Cell) => {
    if (address === undefined) return label;
    if (address !== sp.value)
      return origin === undefined ? digits(address, wordSize) : `+${address - origin}`;
    return (
      <span className="walk-sp" title={hex(address)}>
        {sp.name}
      </span>
    );
  };
  const places =
    cells[0]?.address === undefined ? 'names' : origin === undefined ? 'addresses' : 'offsets';
  return (
    <section className={`walk-stack walk-${mode}`} aria-label={title} data-places={places}>
      <h4 className="truncate">
        {title} <span className="muted">{about}</span>
      </h4>
      {cells.length === 0 && <p className="muted">{empty}</p>}
      <table className="mono">
        <tbody>
          {cells.map((cell, at) => {
            const { address, exact, label, note, mark, count, owner } = cell;
            const joint = places === 'offsets' ? ': ' : ' = ';
            const name = places === 'names' ? note : note ? label + joint + note : label;
            return (
              <tr
                key={address ?? label}
                data-mark={mark}
                data-empty={exact === null}
                data-new={count === 1 && isNew(cell)}
              >
                <td className="walk-address">{place(cell)}</td>
                <td className="walk-word">
                  {count > 1 ? (
                    <i>{count} words</i>
                  ) : (
                    exact !== null && digits(BigInt(exact), wordSize)
                  )}
                </td>
                <td className="walk-label truncate" title={name}>
                  {name}
                </td>
                {places === 'addresses' && owner !== cells[at - 1]?.owner && (
                  <td className="walk-group truncate" rowSpan={groupLength(at)} title={owner ?? ''}>
                    {owner}
                  </td>
                )}
              </tr>
            );
          })}
        </tbody>
      </table>
    </section>
  );
}

/** Between a row of the drawing on its right and a row of the one on its left. */
function Arrow({ from, to, rightwards }: { from: number; to: number; rightwards?: boolean }) {
  const [start, end] = [from, to].map((row) => (row + 0.5) * CELL_PIXELS);
  return (
    <svg className="walk-arrow" aria-hidden>
      {from >= 0 && to >= 0 && (
        <g transform={rightwards ? `translate(${GAP_PIXELS} 0) scale(-1 1)` : undefined}>
          <circle cx={GAP_PIXELS - 7} cy={start} r={2.5} />
          <path
            d={`M ${GAP_PIXELS - 7} ${start} H ${GAP_PIXELS / 2} V ${end} H 5 m 5 -4 l -5 4 l 5 4`}
          />
        </g>
      )}
    </svg>
  );
}
