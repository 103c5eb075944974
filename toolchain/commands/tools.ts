/** Which built-in tool answers to each command word. */
import path from 'node:path';
import { addr2line } from '../binutils/addr2line';
import { ar } from '../binutils/ar';
import { nm, objdump, size } from '../binutils/listings';
import { objcopy, strip } from '../binutils/objcopy';
import { Compiler } from '../compiler/compile';
import type { BuildContext } from '../context/build-context';
import type { MachineRequest } from '../context/target';
import { hostProgramAt } from '../host/run';
import { ld } from '../linker/link';
import { isPerlScript, perl, perlScript } from '../perl';
import type { Invocation, Tool, ToolResolver } from '../shell/tool';
import { assemblerArgs, gcc } from './gcc';
import { git } from './git';

/** Any TOOLPREFIX, and any version suffix: `PREFIX-jos-elf-gcc`, `gcc-4.8`. */
const TOOL_NAME = /^(?:.*-)??([a-z]+|addr2line)(?:\.bfd|\.lld|\.gold)?(?:-[\d.]+)?(?:\.exe)?$/;

/** The rules that start QEMU, the most usual first. */
export const RUN_GOALS = ['qemu', 'qemu-nox', 'run'];

/** Nothing starts QEMU. `onRun` hears what it was asked to run. */
export function createTools(
  context: BuildContext,
  onRun?: (request: MachineRequest) => void,
  compiler = new Compiler(context),
): ToolResolver {
  const { target } = context;
  const qemu: Tool = (call) => {
    if (call.argv.some((arg) => /^--?(h|help|version)$/.test(arg)))
      call.stdout.write('QEMU emulator version 7.2.0 (xv6 Lab)\n-gdb dev\n');
    else onRun?.(target.readQemuLine(call));
    return 0;
  };
  const gccWith = (call: Invocation, args: string[]): Promise<number> =>
    gcc({ ...call, argv: [call.argv[0], ...args] }, context, compiler);
  const cc: Tool = (call) => gcc(call, context, compiler);
  const as: Tool = (call) => gccWith(call, assemblerArgs(call.argv.slice(1), target));
  const tools = new Map<string, Tool>([
    ['gcc', cc],
    ['cc', cc],
    ['clang', cc],
    ['cpp', (call) => gccWith(call, ['-E', '-x', 'c', ...call.argv.slice(1)])],
    ['as', as],
    ['gas', as],
    ['ld', (call) => ld(call, context, compiler)],
    ['ar', (call) => ar(call, context)],
    ['ranlib', (call) => ar({ ...call, argv: ['ar', 's', ...call.argv.slice(1)] }, context)],
    ['objcopy', (call) => objcopy(call, context)],
    ['strip', (call) => strip(call, context)],
    ['objdump', (call) => objdump(call, target)],
    ['git', (call) => git(call, context.tree.gitBranch)],
    ['addr2line', (call) => addr2line(call, target)],
    ['nm', (call) => nm(call, target)],
    ['size', (call) => size(call, target)],
    ['perl', perl],
  ]);

  return (command, cwd, sandbox) => {
    const name = path.posix.basename(command);
    if (isPerlScript(command, cwd, sandbox)) return perlScript;
    if (command.includes('/') && sandbox.stat(cwd, command)?.isFile()) {
      return hostProgramAt(context, sandbox.resolve(cwd, command));
    }
    if (target.qemu.test(name)) return qemu;
    return tools.get(TOOL_NAME.exec(name)?.[1] ?? '');
  };
}
