import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { workspaceStatePath } from '../../common/stored';
import { SourceText } from '../../csource';
import { SyntaxChecker } from '../../toolchain/check-syntax/syntax-checker';
import { searchTexts } from '../../workspace/search/search';
import { TreeTexts } from '../../workspace/search/tree-texts';
import { Symbols } from '../../workspace/symbols';
import { readStarter } from '../../workspace/starters';
import { writeFiles } from '../support/folders';

const RUNS = 9;
const PLAIN = { isRegex: false, matchCase: false, wholeWord: false, include: '', exclude: '' };

/** The median. An answer that is empty would be quick for the wrong reason, so it is refused. */
async function timed(work: (run: number) => Promise<unknown[] | null>, runs = RUNS) {
  const times = [];
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    const answer = await work(run);
    times.push(performance.now() - start);
    if (!answer?.length) throw new Error(`There was no answer to ${work}`);
  }
  return times.sort((a, b) => a - b)[runs >> 1];
}

/**
 * Search and navigation in a tree that holds the starter `copies` times over. Each figure is in
 * milliseconds, for a whole request as the builder serves it: it looks at every file on the disk,
 * and has one unsaved file whose text is new.
 */
export async function measureNavigation(copies = 10) {
  const tree = mkdtempSync(path.join(os.tmpdir(), 'xv6lab-navigation-'));
  const state = workspaceStatePath(tree);
  try {
    for (let copy = 0; copy < copies; copy++) {
      writeFiles(path.join(tree, copy ? `copy${copy}` : ''), readStarter());
    }
    const texts = new TreeTexts(tree);
    const checker = new SyntaxChecker(tree);
    const saved = readFileSync(path.join(tree, 'proc.c'), 'utf8');
    let edits = 0;
    const unsaved = () => ({
      'proc.c': `${saved}void added(void) { acquire(0); myproc()->p${edits++}; }\n`,
    });
    const edited = new SourceText('proc.c', unsaved()['proc.c']);
    const at = (text: string) => ({
      path: 'proc.c',
      ...edited.positionAt(edited.text.lastIndexOf(text)),
    });
    const symbols = async () => Symbols.of(await texts.read(unsaved()));
    const search = async (query) =>
      (await searchTexts(await texts.read(unsaved()), { ...PLAIN, replacement: null, ...query }))
        .files;
    const check = () => checker.check({ file: 'proc.c', unsaved: unsaved() });

    const firstAnswerMs = await timed(async () => (await symbols()).definitions(at('acquire')), 1);
    const all = [...(await texts.read()).texts.values()];
    return {
      files: all.length,
      lines: all.reduce((total, { text }) => total + text.split('\n').length - 1, 0),
      /** Reads and parses the whole tree. */
      firstAnswerMs,
      definitionMs: await timed(async () => (await symbols()).definitions(at('acquire'))),
      referencesMs: await timed(async () => (await symbols()).references(at('acquire'))),
      fieldCompletionMs: await timed(async () => (await symbols()).completions(at('p0;'))),
      nameCompletionMs: await timed(async () => (await symbols()).completions(at('acquire'))),
      allSymbolsMs: await timed(async () => (await symbols()).all()),
      searchMs: await timed(() => search({ pattern: 'exit()', replacement: 'exit(0)' })),
      regexSearchMs: await timed(() => search({ pattern: 'acquire\\(&\\w+', isRegex: true })),
      /** Copies the tree and runs its Makefile. */
      firstSyntaxCheckMs: await timed(check, 1),
      syntaxCheckMs: await timed(check),
    };
  } finally {
    for (const folder of [tree, state]) rmSync(folder, { recursive: true, force: true });
  }
}
