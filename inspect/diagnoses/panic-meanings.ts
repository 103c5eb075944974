/** What the panics mean that xv6 has on every machine, by their text. The wording covers the starters' and MIT's. */
import type { Architecture } from '../arch/architecture';
import type { PanicMeanings } from '../arch/mistakes';

const MEANINGS: PanicMeanings = [
  [
    /^acquire$/,
    'A CPU asked for a spin lock that it already holds. Either a return skipped its release, ' +
      'or code that holds the lock called a function that takes it again.',
  ],
  [
    /^release$/,
    'A CPU released a spin lock that it does not hold. Either it was released twice, ' +
      'or this path never acquired it. sleep() releases the lock that it is given, so hold that first.',
  ],
  [
    /^sched locks$/,
    'A process gave up the CPU while it held a spin lock. Release the lock before anything that ' +
      'may sleep, such as reading the disk, or pass that lock to sleep().',
  ],
  [
    /^sched running$/i,
    'sched() was called by a process that is still RUNNING. Set its new state first.',
  ],
  [
    /^sleep( without lk)?$/,
    'sleep() needs a process to put to sleep and a lock to release. An interrupt handler or the ' +
      'scheduler has no process, and the lock must not be NULL.',
  ],
  [
    /^zombie exit$/,
    'A process ran again after its exit. Either exit did not leave it a ZOMBIE, or something made ' +
      'a zombie RUNNABLE.',
  ],
  [
    /^init exiting$/,
    'The first process ended, and it never may. Either init was killed by a fault, or it could not ' +
      'be started: check that _init is in UPROGS, and that no system call has changed its number.',
  ],
  [
    /^kfree$/,
    'kfree() was given something that is not a page from kalloc(). Often it is a pointer that was ' +
      'cleared when it was freed before, as when a child is cleaned up twice.',
  ],
  [/^(mappages: )?remap$/, 'mappages() was asked to map a page that is already mapped.'],
  [
    /outside of trans|no begin_op/,
    'The file system was changed outside a transaction. Put begin_op() and end_op() around it.',
  ],
  [
    /too big a transaction|MAXOPBLOCKS/,
    'One transaction changed more blocks than the log holds. Split the work into several.',
  ],
  [
    /^balloc: out of blocks/,
    'The disk is full. Remove files or programs, or raise FSSIZE in param.h.',
  ],
  [/^bget: no buffers/, 'Every disk buffer is in use. Look for a bread() without its brelse().'],
  [/^iget: no inodes/, 'Every inode in memory is in use. Look for a namei() without its iput().'],
  [
    /^(filedup|fileclose)\b/,
    'A file was used after its last close. Look for a copy of ofile[] made without filedup().',
  ],
  [
    /^(ilock|iunlock|brelse|bwrite|acquiresleep|releasesleep)\b/,
    'An inode, buffer or sleep lock was locked and unlocked out of step. Each ilock() needs one ' +
      'iunlock(), and each bread() one brelse(), on every path.',
  ],
  [
    /^freeing free block$|^bfree: /,
    'A disk block was freed twice. Look for an inode that keeps the number of a block that it has given up.',
  ],
  [
    /^bmap: out of range$/,
    'A file was to grow beyond the blocks that an inode can name. MAXFILE has to agree with bmap().',
  ],
];

export function meaningOfPanic({ mistakes }: Architecture, text: string): string | null {
  return [...mistakes.panics, ...MEANINGS].find(([pattern]) => pattern.test(text))?.[1] ?? null;
}
