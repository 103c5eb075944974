/** A lab's Markdown files, as the student reads them. */
import { readFile } from 'node:fs/promises';
import { withLineEnds } from '../common';
import { findLab } from './catalog';
import { labFile, maxScoreOf } from './lab';
import type { LabContent } from './types';

export async function readLab(labId?: string): Promise<LabContent> {
  const { id, title, parts } = findLab(labId);
  const read = async (name: string): Promise<string> =>
    withLineEnds(await readFile(labFile(id, name), 'utf8'), 'lf');
  const [handout, hints, questions] = await Promise.all(
    ['handout.md', 'hints.md', 'questions.md'].map(read),
  );
  const hintsByPart = sections(hints, '##');
  return {
    id,
    title,
    handout,
    parts: parts.map((part) => ({
      id: part.id,
      title: part.title,
      maxScore: maxScoreOf(part),
      isBonus: part.isBonus ?? false,
      hints: [...sections(hintsByPart.get(part.id) ?? '', '###').values()],
    })),
    questions: [...sections(questions, '##')].map(([question, answer]) => ({ question, answer })),
  };
}

/** The text under each heading of one level, by the heading. */
function sections(markdown: string, level: string): Map<string, string> {
  const [, ...pieces] = markdown.split(new RegExp(`^${level} (.+)\\n`, 'm'));
  return new Map(
    pieces.flatMap((piece, i) => (i % 2 === 0 ? [[piece, pieces[i + 1].trim()]] : [])),
  );
}
