/** The zip that a student hands in, and whether it will build where it is marked. */
import path from 'node:path';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { zipSync, type Zippable } from 'fflate';
import { reasonFor, WorkspaceError, writeFileAtomic } from '../common';
import { buildStrictly, type BuildOptions, type StrictResult } from '../toolchain';
import {
  changesSince,
  readBaseline,
  readSourceFiles,
  type Baseline,
  type TextDifference,
} from '../workspace';
import type { HandIn } from './types';

const UNIX = 3;
const REGULAR_FILE = 0o100000;

/** A strict build, which leaves out what was wrong before the student began, if that is known. */
export function buildAsMarked(options: BuildOptions): Promise<StrictResult> {
  return buildStrictly({ ...options, beginning: readBaseline(options.tree)?.files });
}

/**
 * Writes the tree's sources under `xv6/`, and beside that `changes.diff` if it is known where the
 * student began. MIT's labs take the zip of their `make zipball`, which has the sources at its top, so
 * such a tree's are put there. It reads what is on disk, so save first. Throws a `WorkspaceError`.
 */
export async function handIn(tree: string, zipFile: string): Promise<HandIn> {
  if (path.extname(zipFile).toLowerCase() !== '.zip') {
    throw new WorkspaceError(`Cannot write ${zipFile}: its name must end in .zip.`);
  }
  const files = await readSourceFiles(tree);
  const makefile = files.find(({ name }) => name === 'Makefile');
  const top = /^zipball[ \t]*:/m.test(makefile?.bytes.toString() ?? '') ? '' : 'xv6/';
  const entries: Zippable = {};
  for (const { name, bytes, isExecutable } of files) {
    // A Makefile may run ./sign.pl.
    const mode = REGULAR_FILE | (isExecutable ? 0o755 : 0o644);
    entries[top + name] = [bytes, { os: UNIX, attrs: mode << 16 }];
  }
  const baseline = readBaseline(tree);
  const changes = baseline && changesSince(baseline, files);
  if (baseline && changes) {
    entries['changes.diff'] ??= Buffer.from(heading(baseline) + changes.map(unifiedDiff).join(''));
  }
  try {
    writeFileAtomic(zipFile, zipSync(entries));
  } catch (error) {
    throw new WorkspaceError(`Cannot write ${zipFile}: ${reasonFor(error)}.`);
  }
  return {
    files: files.map(({ name }) => name),
    changed: changes?.map(({ file }) => file) ?? null,
  };
}

/** `patch` and `git apply` skip text before the first file. */
function heading({ origin, time }: Baseline): string {
  const event = origin === 'created' ? 'created from the starter' : 'first opened in xv6 Lab';
  return `Changes since the tree was ${event}, at ${new Date(time).toISOString()}.\n\n`;
}

function unifiedDiff({ file, before, after }: TextDifference): string {
  const [from, to] = [
    before === null ? '/dev/null' : `a/${file}`,
    after === null ? '/dev/null' : `b/${file}`,
  ];
  return createTwoFilesPatch(from, to, before ?? '', after ?? '', undefined, undefined, {
    context: 3,
    headerOptions: FILE_HEADERS_ONLY,
  });
}
