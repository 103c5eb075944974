import { expect, test } from 'vitest';
import { LAB_IDS, readLab, readSolution, resolveSourceLink } from '../../labs';
import { findSymbol, readSources } from '../../labs/sources/sources';
import { starterCopy } from '../support/starter';

const STARTER = starterCopy();

test.each(LAB_IDS)(
  "%s has hints for every part, and the handout's points are the checker's",
  async (id) => {
    const { parts, questions, handout } = await readLab(id);
    for (const { id: part, hints, maxScore } of parts) {
      expect(hints.length, part).toBeGreaterThan(1);
      expect(handout).toMatch(new RegExp(`^\\| ${part} +\\| ${maxScore} `, 'mi'));
    }
    expect(questions.length).toBeGreaterThan(5);
    for (const { question, answer } of questions)
      expect([question.at(-1), answer.at(-1)]).toEqual(['?', '.']);
  },
);

test.each(LAB_IDS)('every link of %s opens its symbol in the starter', async (id) => {
  const sources = await readSources(STARTER);
  const links = [...JSON.stringify(await readLab(id)).matchAll(/\(source:([^#)]+)#?(\w*)\)/g)];
  expect(links.length).toBeGreaterThan(20);
  for (const [link, file, symbol] of links) {
    const place = findSymbol(sources, file, symbol);
    expect(place?.file, link).toBe(file);
    const line = sources.source(file).text.split('\n')[place!.line - 1];
    if (symbol) expect(line, link).toMatch(new RegExp(`^(?!//).*\\b${symbol}\\b`));
  }
});

test('a link follows unsaved text and a function that has moved, and falls back to the file', async () => {
  const unsaved = {
    'proc.c': '// wait(void) {\n',
    'reap.c': 'int wait(int *);\nint\nwait(int *s)\n{',
  };
  expect(await resolveSourceLink(STARTER, 'source:proc.c#wait', unsaved)).toEqual({
    file: 'reap.c',
    line: 3,
  });
  expect(await resolveSourceLink(STARTER, 'source:proc.c#waitpid')).toEqual({
    file: 'proc.c',
    line: 1,
  });
  expect(await resolveSourceLink(STARTER, 'source:none.c#none')).toBeNull();
});

test('the solution comes as files before and after', async () => {
  const files = await readSolution();
  expect(files.find(({ file }) => file === 'waitdemo.c')).toMatchObject({ before: null });
  expect(files.find(({ file }) => file === 'user.h')).toMatchObject({
    before: expect.stringContaining('int wait(void);'),
    after: expect.stringContaining('int wait(int *status);'),
  });
});
