import { availableParallelism } from 'node:os';
import { runInForeground } from '../cli/interruption';
import { notice, step } from '../cli/messages';
import { hasCommand } from '../cli/runtime/system-packages';
import { mapInParallel, shippedPath } from '../common';

/** Independent implementations that some tests compare ours with. The product needs none. */
const ORACLES = [
  'qemu-system-i386',
  'gcc',
  'make',
  'gdb',
  'perl',
  'qemu-system-riscv64',
  'riscv64-unknown-elf-gcc',
  'gdb-multiarch',
];

/** Each says what its code may use: Node, Electron, the DOM or none of them. */
const TYPE_PROJECTS = ['tsconfig.node.json', 'electron', 'renderer', 'emulator'];

/** Each takes a core, and up to a gigabyte. */
const CHECKS_AT_ONCE = Math.min(availableParallelism(), 4);

/** Runs every static check, even after one fails, and returns whether all passed. */
export async function lint(): Promise<boolean> {
  const checks = [
    ['Linting', 'eslint/bin/eslint.js', '--max-warnings=0', '.'],
    ['Checking the formatting', 'prettier/bin/prettier.cjs', '--check', '--log-level=warn', '.'],
    ...TYPE_PROJECTS.map((project) => [
      `Checking the types (${project})`,
      ...['typescript/bin/tsc', '--project', project],
    ]),
  ];
  const passed = await mapInParallel(checks, CHECKS_AT_ONCE, ([title, script, ...args]) =>
    step(title, () => runTool(script, ...args)),
  );
  return passed.every(Boolean);
}

export function runTests(args: string[]): Promise<boolean> {
  const missing = ORACLES.filter((oracle) => !hasCommand(oracle));
  if (missing.length > 0) {
    notice(`Not installed: ${missing.join(', ')}. Tests that compare with them will be skipped.`);
  }
  return step('Running the tests', () => runTool('vitest/vitest.mjs', 'run', ...args));
}

async function runTool(script: string, ...args: string[]): Promise<boolean> {
  const command = [shippedPath('node_modules', script), ...args];
  const status = await runInForeground(process.execPath, command, { cwd: shippedPath() });
  // Ended by a signal: Ctrl-C should stop the whole run, and not just this tool.
  if (status > 128) process.exit(status);
  return status === 0;
}
