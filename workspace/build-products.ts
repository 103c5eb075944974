/** A build here writes nothing into the tree, but a tree often arrives with what `make` left in it. */

/** What xv6's Makefiles make that is not named after a source file. */
const OWN_NAMES = /^(kernel(memfs)?|bootblock(other)?|bootother|entryother|initcode|mkfs)$/;
const IMAGES = /^(xv6|xv6memfs|fs)\.img(\.bk)?$/;
/** What is made, and the file or folder beside it that shows so. */
const MADE_BESIDE: [made: RegExp, sign: string][] = [
  [/^vectors\.(S|o|d)$/, 'vectors.pl'],
  [/^usys\.(S|o|d)$/, 'usys.pl'],
  [/^\.gdbinit$/, '.gdbinit.tmpl'],
  [/^\.gdbinit$/, '.gdbinit.tmpl-riscv'],
  // What MIT's graders leave, and the host programs of its thread lab.
  [/^(xv6\.out(\..*)?|packets\.pcap)$/, 'gradelib.py'],
  [/^(ph|barrier)$/, 'notxv6'],
];

/**
 * Whether a file is one that xv6's Makefiles make. `siblings` are the names in its folder. The look
 * of a name is not enough: `results.out` and `_notes` are a student's, and an object with no source
 * beside it was handed out that way.
 */
export function isBuildProduct(name: string, siblings: ReadonlySet<string>): boolean {
  if (OWN_NAMES.test(name) || IMAGES.test(name) || name === 'mkfs.exe') return true;
  if (MADE_BESIDE.some(([made, sign]) => siblings.has(sign) && made.test(name))) return true;
  if (name.startsWith('_') && hasSource(name.slice(1), siblings)) return true;
  const [, stem, extension] = /^(.+)\.(o|d|asm|sym|out)$/.exec(name) ?? [];
  if (!stem) return false;
  // Beside wc.c, wc.out is what the program printed.
  return OWN_NAMES.test(stem) || (extension !== 'out' && hasSource(stem, siblings));
}

function hasSource(stem: string, siblings: ReadonlySet<string>): boolean {
  return ['.c', '.S', '.s'].some((ending) => siblings.has(stem + ending));
}
