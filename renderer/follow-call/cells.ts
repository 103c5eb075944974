/** The words of a stage as the rows of its drawing. A stack has its high addresses first. */
import type { CallStage, DrawnRegister, DrawnWord } from '../../inspect/types';
import { signed, wordText } from '../core';

export interface Cell extends DrawnRegister, Partial<Pick<DrawnWord, 'address' | 'role'>> {
  /** How many words the row stands for. Runs that are of no interest are drawn as one. */
  count: number;
}

export function digits(word: number | bigint, wordSize: number): string {
  return wordText(word, wordSize).slice(2);
}

/** A marked word says what number it holds. */
function cell(word: DrawnRegister & Partial<DrawnWord>, wordSize: number): Cell {
  const { exact, mark, role, note } = word;
  const number =
    exact !== null && (mark || role === 'cause') ? signed(BigInt(exact), wordSize) : undefined;
  return { ...word, note: note ?? number, count: 1 };
}

export function registerCells({ registers, wordSize }: CallStage): Cell[] {
  return registers.map((word) => cell(word, wordSize));
}

export function userCells({ userStack }: CallStage): Cell[] {
  return userStack.map((word) => ({ ...word, count: 1 })).reverse();
}

/** In the order of their addresses. */
export function trapFrameCells({ trapFrame, wordSize }: CallStage): Cell[] {
  const cells: Cell[] = [];
  let firstOfRun = '';
  for (const word of trapFrame) {
    const last = cells.at(-1);
    if (last?.role === 'bystander' && word.role === 'bystander') {
      last.count++;
      last.label = `${firstOfRun} to ${word.label}`;
    } else {
      cells.push(cell(word, wordSize));
      firstOfRun = word.label;
    }
  }
  return cells;
}

export function kernelCells({ kernelStack, trapFrame, sp }: CallStage): Cell[] {
  const cells: Cell[] = [];
  const isPlain = ({ label, address }: Cell) => !label && address !== sp.value;
  for (const word of [...kernelStack].reverse()) {
    const isFrameAddress = word.value === trapFrame[0]?.address && cells.length === 0;
    const label =
      word.label.replace('return address, in', 'return to') || (isFrameAddress ? 'tf' : '');
    const next = { ...word, label, count: 1 };
    const last = cells.at(-1);
    if (last?.owner === word.owner && isPlain(last) && isPlain(next)) last.count++;
    else cells.push(next);
  }
  return cells;
}
