export const MEGABYTE = 2 ** 20;

/** What a tree may use before its build is refused. docs/course-trees.md lists these. */
export const LIMITS = {
  treeFiles: 20_000,
  treeMegabytes: 256,
  treeDepth: 32,
  /** For one run of the compiler or the linker. */
  compilerSeconds: 30,
  compilerMegabytes: 1024,
  compilerOutputMegabytes: 64,
  /** For one run of a host program such as mkfs. */
  hostSeconds: 15,
  hostMemoryMegabytes: 256,
  hostFileMegabytes: 256,
  hostOpenFiles: 1024,
  /** All that the compiler, the linker and host programs write in one build. */
  writtenMegabytes: 1024,
  cacheMegabytes: 256,

  // Those of make and the shell count work, not time, so a tree gets the same answer on every
  // computer. Course trees stay far below each of them.
  /** Shell commands in one build. */
  commands: 100_000,
  /** Runs of the compiler and the other supplied tools in one build. */
  toolRuns: 5_000,
  /** Those of them that a `while` or `until` loop starts. */
  toolRunsInLoops: 100,
  /** Characters expanded or scanned, and steps of pattern matching, in one build. */
  work: 100_000_000,
  /** Shell constructs, functions and scripts inside one another. */
  shellDepth: 100,
  /** Perl's brackets and blocks inside one another, and its calls. */
  perlNesting: 100,
  perlCalls: 200,
  /** One variable, expansion or Makefile. */
  textLength: 4 * MEGABYTE,
  /** What one pipe holds, or one build prints. */
  streamBytes: 32 * MEGABYTE,
  /** One file that the shell writes, and all of them. */
  fileBytes: 256 * MEGABYTE,
  shellWrittenBytes: 1024 * MEGABYTE,
  /** Files and folders that recipes create or overwrite in one build. */
  writtenFiles: 20_000,
  /** Variables and functions of make inside one another. */
  expansionDepth: 400,
  includeDepth: 32,
  /** `$(MAKE)` inside `$(MAKE)`. */
  makeDepth: 16,
  /** How often remade includes may cause a Makefile to be read again. */
  restarts: 8,
  /** Targets in one chain of prerequisites. */
  prerequisiteDepth: 500,
};
