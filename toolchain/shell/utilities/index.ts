import { awk } from './awk';
import { bc } from './bc';
import type { Utility } from './call';
import { bracket, expr, test } from './conditions';
import { dd } from './dd';
import { chmod, cp, install, ln, mkdir, mv, rm, rmdir, touch, truncate } from './files';
import { grep } from './grep';
import { basename, dirname, find, ls, realpath, stat } from './listing';
import { echo, printf } from './printf';
import { sed } from './sed';
import { answer, date, env, id, pwd, uname, which, WRAPPERS, xargs } from './system';
import { cat, cmp, cut, head, seq, sort, tail, tee, tr, uniq, wc } from './text';

const succeed: Utility = () => 0;

/** The programs that every recipe can use, by name. */
export const UTILITIES: ReadonlyMap<string, Utility> = new Map(
  Object.entries<Utility>({
    ...{ echo, printf, cat, tee, head, tail, wc, cut, tr, sort, uniq, seq, sed, cmp, diff: cmp },
    ...{ awk, bc, grep: grep(), egrep: grep('-E'), fgrep: grep('-F') },
    ...{ test, '[': bracket(']'), '[[': bracket(']]'), expr, true: succeed, false: () => 1 },
    ...{ cp, mv, rm, ln, mkdir, rmdir, touch, chmod, install, truncate, dd },
    ...{ ls, find, stat, basename, dirname, realpath, readlink: realpath },
    ...{ which, id, uname, pwd, date, env, xargs, ...WRAPPERS },
    ...{ whoami: answer('student'), hostname: answer('xv6lab') },
    ...{ arch: answer('x86_64'), nproc: answer('1') },
    // A build has no terminal to control and nothing to wait for.
    ...{ sleep: succeed, sync: succeed, clear: succeed, tput: succeed },
  }),
);
