/** Works out a new user program: its source, and its line in the Makefile, in the tree's own style. */
import path from 'node:path/posix';
import { WorkspaceError } from '../common';
import {
  assignmentsIn,
  CourseLab,
  isMakefile,
  isUserCode,
  mainOf,
  parseFile,
  PROGRAM_LIST,
  SourceText,
} from '../csource';
import { isBuildProduct } from './build-products';
import { readTextFile } from './files';
import { readSettings } from './settings';
import { sourceFiles } from './source-files';
import type { TextFile } from './types';

/** xv6's DIRSIZ. */
const NAME_LIMIT = 14;
/** Programs of one file that every tree has, and that a new one is modelled on. */
const MODELS = ['echo', 'kill', 'cat', 'ls', 'wc', 'sh'];
/** The device that init makes, the shell's own command, and a source that the build writes. */
const RESERVED = ['console', 'cd', 'vectors'];

/** What stands before the colon of a rule. */
const TARGETS = /^(?!\t)([^:=\n]+):(?!:?=)/gm;

export interface ProgramPlan {
  source: string;
  /** Null if the program is written already, and only needs listing. */
  text: string | null;
  /** Null if it lists the program already. */
  makefile: (TextFile & { path: string }) | null;
}

export async function planUserProgram(tree: string, name: string): Promise<ProgramPlan> {
  if (!/^[a-z\d][\w-]*$/i.test(name)) {
    throw new WorkspaceError("A program's name is made of letters, digits, - and _.");
  }
  if (name.length > NAME_LIMIT) {
    throw new WorkspaceError(`A name on xv6's disk has at most ${NAME_LIMIT} characters.`);
  }
  const files = await sourceFiles(tree);
  const find = (base: string) => files.find((file) => path.basename(file) === base);
  const read = async (file?: string) =>
    new SourceText(file ?? 'none.c', file ? (await readTextFile(tree, file)).text : '');

  const model = MODELS.map((program) => find(`${program}.c`)).find(Boolean);
  const source = path.join(path.dirname(model ?? ''), `${name}.c`);
  // name.S, or the one that name.pl writes, would be compiled to the same name.o.
  const rival = files.find(
    (file) => file.replace(/\.(s|pl)$/i, '.c').toLowerCase() === source.toLowerCase(),
  );
  const written = await read(rival === source ? rival : undefined);
  const isProgram = isUserCode(written) && mainOf(written) !== undefined;
  const makefiles = new Map<string, TextFile>();
  for (const file of files.filter(isMakefile)) {
    const makefile = await readTextFile(tree, file).catch(() => null);
    if (makefile) makefiles.set(file, makefile);
  }
  const texts = [...makefiles.values()].map(({ text }) => text);
  const lab = CourseLab.of(texts, readSettings(tree).variables);
  const rules = texts.map((text) => lab.ownPart(text)).join('\n');
  const objection =
    rival && !isProgram ? `${rival} is already a part of xv6` : collision(source, files, rules);
  if (objection) throw new WorkspaceError(`${objection}. Choose another name.`);

  for (const [file, makefile] of makefiles) {
    const listed = withProgram(makefile.text, name, lab);
    if (listed === null) continue;
    const isListed = listed === makefile.text;
    if (rival && isListed) throw new WorkspaceError(`There is already a program called ${name}.`);
    return {
      source,
      text: rival ? null : programText(name, await read(model), await read(find('user.h'))),
      makefile: isListed ? null : { ...makefile, path: file, text: listed },
    };
  }
  throw new WorkspaceError('The Makefile has no list called UPROGS to add the program to.');
}

/**
 * What else has the program's name, or that of something made for it. Letter case makes no difference,
 * since it makes none on Windows and macOS.
 */
function collision(source: string, files: string[], makefile: string): string | null {
  const { dir, name } = path.parse(source);
  const lower = name.toLowerCase();
  const isSame = (other: string) => other.toLowerCase() === lower;
  if (RESERVED.includes(lower) || isBuildProduct(`${lower}.o`, new Set()))
    return `${name} is already a part of xv6`;

  const listed = programLists(makefile).flatMap((list) => list.map(({ program }) => program));
  const twin = listed.find((other) => other !== name && isSame(other.slice(0, NAME_LIMIT)));
  if (twin) return `There is already a program called ${twin}`;

  // make would take name.c for the source of a file or a target that is called name.
  const made = [`_${lower}`, ...['.o', '.d', '.asm', '.sym'].map((ending) => lower + ending)];
  const text = makefile.replace(/\\\n/g, ' ').replace(/#.*/g, '');
  const mentioned = new Set(text.split(/[\s/=:]+/));
  for (const file of files) {
    const { dir: folder, base } = path.parse(file);
    const mayBeOnDisk = mentioned.has(base) && isSame(base.slice(0, NAME_LIMIT));
    const isNamesake = folder === dir && [lower, ...made].includes(base.toLowerCase());
    if (mayBeOnDisk || isNamesake) return `${file} is already in the workspace`;
    const [top] = file.split('/');
    if (isSame(top)) return `${top} is already in the workspace`;
  }

  // A program that is written already may have rules of its own.
  const taken = files.includes(source) || listed.includes(name) ? [lower] : [lower, ...made];
  const target = [...text.matchAll(TARGETS)]
    .flatMap(([, targets]) => targets.split(/\s+/))
    .find((each) => taken.includes(each.replace(/^(\$\(?U\)?|user)\//, '').toLowerCase()));
  return target ? `The Makefile already has a rule for ${target}` : null;
}

/** The entries of each list of programs, and where in the Makefile each ends. */
function programLists(makefile: string) {
  return assignmentsIn(makefile, PROGRAM_LIST).map(({ value, valueStart }) => {
    return [...value.matchAll(/[^\s\\]+/g)].flatMap((word) => {
      // `_echo`, `$U/_echo`, `user/echo` and so on.
      const parts = /^((?:.*\/)?_?)([a-z\d][\w-]*)(\.\w+)?$/i.exec(word[0]);
      if (!parts) return [];
      const end = valueStart + word.index + word[0].length;
      return { word: word[0], prefix: parts[1], program: parts[2], suffix: parts[3] ?? '', end };
    });
  });
}

/** The Makefile with the program in its list, or null if it has no list that names programs. */
export function withProgram(makefile: string, name: string, lab?: CourseLab): string | null {
  const lists = programLists(lab?.ownPart(makefile) ?? makefile);
  if (lists.flat().some(({ program }) => program === name)) return makefile;
  const isModel = ({ program }: { program: string }) => MODELS.includes(program);
  const list = lists.find((entries) => entries.some(isModel));
  if (!list) return null;

  const { prefix, suffix } = list.find(isModel)!;
  const { word, end } = list[list.length - 1];
  const before = makefile.slice(makefile.lastIndexOf('\n', end - 1) + 1, end - word.length);
  const gap = /^[ \t]*(?=\\\n)/.exec(makefile.slice(end))?.[0] ?? '';
  const separator = /^[ \t]+$/.test(before) ? `${gap}\\\n${before}` : ' ';
  return makefile.slice(0, end) + separator + prefix + name + suffix + makefile.slice(end);
}

function parametersOf(source: SourceText, name: string) {
  return parseFile(source).declarations.find((each) => each.name === name)?.parameters;
}

function programText(name: string, model: SourceText, userHeader: SourceText): string {
  const headers = parseFile(model).includes.map((header) => header.name);
  const includes = (headers.length > 0 ? headers : ['user.h']).map((each) => `#include "${each}"`);
  // Labs change `exit`, and some courses change `printf`.
  const status = parametersOf(userHeader, 'exit')?.length ? '0' : '';
  const output = parametersOf(userHeader, 'printf')?.[0]?.base === 'char' ? '' : '1, ';
  return [
    ...includes,
    '',
    'int main(int argc, char *argv[]) {',
    `  printf(${output}"Hello from ${name}\\n");`,
    `  exit(${status});`,
    '}',
    '',
  ].join('\n');
}
