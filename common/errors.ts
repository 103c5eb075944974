import { existsSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';

/** A folder or archive that cannot be used. The message says why, in words meant for the user. */
export class WorkspaceError extends Error {}

/** `ENOENT` and the like, if the operating system raised the error. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as NodeJS.ErrnoException | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

const REASONS: Record<string, string> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'your disk quota is used up',
  EBUSY: 'another program has it open',
  ENOENT: 'no such file or folder',
  ENOTDIR: 'a part of the path is a file',
  EEXIST: 'a file is in the way',
  EISDIR: 'it is a folder',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its links lead round in a circle',
};

/** Why something failed, fit to follow a colon. */
export function reasonFor(error: unknown): string {
  if (!(error instanceof Error)) return `${error}`;
  const { code = '', errno = 0 } = error as NodeJS.ErrnoException;
  return REASONS[code] ?? getSystemErrorMap().get(errno)?.[1] ?? error.message;
}

/** The last stop before the user: words an error of the system that no one on its way has explained. */
export function messageFor(error: unknown, tree: string | null): string {
  if (!(error instanceof Error)) return `${error}`;
  const isMissing = [error, error.cause].some((each) => errorCode(each) === 'ENOENT');
  if (isMissing && tree && !existsSync(tree)) return movedMessage(tree);
  const { syscall, path } = error as NodeJS.ErrnoException;
  if (!syscall) return error.message;
  return `Cannot use ${path ?? 'a file'}: ${reasonFor(error)}.`;
}

/** For work that would report a missing folder as a mistake in the tree. */
export function requireTree(tree: string): void {
  if (!existsSync(tree)) throw new WorkspaceError(movedMessage(tree));
}

function movedMessage(tree: string): string {
  return `The folder ${tree} has been moved or deleted. Put it back, or open it where it is now.`;
}

/** The codes that a wrong name brings about on any computer. Others tell of the disk or the system. */
const WRONG_NAME =
  /^(ENOENT|EISDIR|ENOTDIR|EEXIST|ENOTEMPTY|ENAMETOOLONG|EINVAL|EILSEQ|ERR_FS_\w+)$/;

export function isWrongName(error: unknown): error is NodeJS.ErrnoException {
  return WRONG_NAME.test(errorCode(error) ?? '');
}

/** What `work` gives, or the fallback if it throws: for a look at files whose failure is an answer. */
export function tryOr<T>(fallback: T, work: () => T): T {
  try {
    return work();
  } catch {
    return fallback;
  }
}
