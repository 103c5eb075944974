import { expect, test } from 'vitest';
import { TextChange, type Position } from '../../electron/contract/text-change';

/** `^` marks the position in a text, and `|` stands for a line end. */
function read(marked: string) {
  const lines = marked.split('|');
  const index = lines.findIndex((line) => line.includes('^'));
  return {
    lines: lines.map((line) => line.replace('^', '')),
    position: { line: index + 1, column: lines[index]?.indexOf('^') + 1 },
  };
}

function through(texts: string[], start: Position) {
  return texts
    .slice(1)
    .reduce(
      (at, text, index) => new TextChange(read(texts[index]).lines, read(text).lines).move(at),
      start,
    );
}

test.each([
  ['lines above', 'a|b ^c', 'x|y|a|b ^c'],
  ['lines on both sides', 'a|b ^c|d', 'x|a|b ^c|y'],
  ['typing before it', 'f(^x);', 'g = f(^x);'],
  ['typing on both sides', 'f(^x);', 'g = f(^x, 1);'],
  ['typing within its word', 'sys_^exit', 'my_sys_^exit'],
  ['indenting', 'a|^b|b', '  a|  ^b|  b'],
  ['a split line', '^a(); b();', '|  ^a();|b();'],
  ['replacing the equal line above', 'e|^e|e e', 'o|^e|o e'],
  ['joined lines', 'if (a)|  ^b();', 'if (a) ^b();'],
  ['replacements of its like', 'e();|e(); ^e();|e();', 'e(0);|e(0); ^e();|e(0);'],
  ['a moved line', 'a ^x|b|c|d', 'b|c|d|a ^x'],
  ['deleting and undoing', 'a|b ^x|c', 'a|c', 'a|b ^x|c'],
  ['cutting and pasting', 'a|b ^x|c', 'a||c', 'a||c|d', 'a||c|d|  b ^x'],
])('a position follows %s', (_, ...texts) => {
  const [start, end] = [read(texts[0]).position, read(texts.at(-1)).position];
  expect(through(texts, start)).toEqual(end);
  expect(through(texts, { ...start, column: null })).toEqual({ ...end, column: null });
});

test('a position on a deleted line is lost, and stays within the file', () => {
  const at = through(['a|b|c', 'a'], { line: 3, column: 1 });
  expect(at).toMatchObject({ line: 1, lost: { text: 'c' } });
});

test('the line where an edit began tells equal lines apart', () => {
  const change = new TextChange(['e();', 'e();'], ['e();'], 1);
  expect(change.move({ line: 2, column: 1 })).toEqual({ line: 1, column: 1 });
  expect(change.move({ line: 1, column: 1 }).lost).toBeDefined();
});
