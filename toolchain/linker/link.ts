/** The command ld, on LLD. */
import fs from 'node:fs';
import path from 'node:path';
import { ElfFile, type SymbolEntry } from '../../binary';
import { digest } from '../../common';
import { flatBinary } from '../binutils/objcopy';
import type { Compiler } from '../compiler/compile';
import { treeName, type BuildContext } from '../context/build-context';
import { runLlvm, toolchainVersion, type LlvmResult } from '../llvm/run';
import { statOf } from '../sandbox/sandbox';
import { ToolError, type Invocation } from '../shell/tool';
import { reportLinkerMessages } from './diagnostics';
import { withEntry } from './entry';
import { LinkInputs, type LinkInput } from './inputs';
import { parseLdArgs, type LdCommand } from './ld-args';
import { joinSharedPages } from './segments';

const FIXED_OPTIONS = [
  ...['--threads=1', '--error-limit=50', '--no-dependent-libraries'],
  // Without a base, LLD refuses `-Ttext 0`. The rest keep to as few segments as GNU ld makes.
  ...['--image-base=0', '-znorelro', '--no-rosegment'],
];

/** What clang's code may call though the source does not, by the file in support/runtime. */
const RUNTIME: Record<string, RegExp> = {
  'memory.c': /^mem(cpy|move|set)$/,
  'divide.c': /^__u?(div|mod|divmod)[dt]i[34]$/,
};

export function ld(
  call: Invocation,
  context: BuildContext,
  compiler: Compiler,
): Promise<number> | number {
  const { target } = context;
  const args = call.argv.slice(1);
  if (args.some((arg) => /^(-[vV]|--version)$/.test(arg))) {
    call.stdout.write(
      `GNU ld (xv6 Lab, on LLD) 2.40\n  Supported emulations:\n   ${target.names.emulation}\n`,
    );
    if (args.length === 1) return 0;
  }
  return link(
    call,
    context,
    compiler,
    parseLdArgs(
      args.filter((arg) => !/^-[vV]$/.test(arg)),
      target,
    ),
    [],
  );
}

/** `made` holds objects that `command` names but that exist only in memory. */
export async function link(
  call: Invocation,
  context: BuildContext,
  compiler: Compiler,
  command: LdCommand,
  made: LinkInput[],
): Promise<number> {
  const inputs = new LinkInputs(call, command, made, context.target);
  for (const item of command.items) inputs.add(item);
  if (inputs.files.size === 0) throw new ToolError('no input files');
  if (!command.relocatable) await compiler.onLink?.(call, inputs.objects);
  const globals = inputs.objects.flatMap((object) => object.symbolTable('global'));
  for (const file of command.relocatable ? [] : missingRuntime(globals)) {
    // The flags name the calling convention for floating point, which the runtime has no use for.
    const object = new ElfFile(await compiler.runtimeObject(call, file));
    inputs.addObject(
      `xv6lab-${file}.o`,
      object.withHeader({ flags: inputs.objects[0].header!.flags }),
    );
  }

  const args = ['-m', context.target.names.emulation, ...FIXED_OPTIONS, ...inputs.args];
  // A script takes the place of GNU ld's own, and so of its `ENTRY(_start)`.
  const startsByDefault = inputs.hasScript && !inputs.namesEntry;
  if (startsByDefault && definedIn(globals).has('start')) args.push('--entry=start');
  const mainFirst = !command.relocatable && !inputs.hasScript && globals.some(isMainApart);
  const here = treeName(call, '.');
  const kind = mainFirst ? 'link main first' : 'link';
  const key = digest(toolchainVersion(), kind, here, ...args, ...[...inputs.files].flat());
  const runLinker = async (folder: string): Promise<LlvmResult> => {
    // LLD works on checked copies, in a folder where no recipe can change them under it.
    const copies = path.join(folder, 'copies');
    const [outputFile, mapFile] = [path.join(folder, 'output'), path.join(folder, 'map')];
    const cwd = path.join(copies, here);
    writeCopies(copies, cwd, inputs.files);
    args.push('-o', outputFile, ...(command.map ? [`-Map=${mapFile}`] : []));
    if (mainFirst) {
      fs.writeFileSync(path.join(folder, 'order'), 'main\n');
      args.push(`--symbol-ordering-file=${path.join(folder, 'order')}`);
    }
    const result = await runLlvm({ program: 'ld.lld', args, cwd, outputFile, signal: call.signal });
    if (result.output && command.map)
      context.writeOutput(call, command.map, fs.readFileSync(mapFile));
    return result;
  };
  // The cache holds no maps.
  const result = await (command.map ? context.pool.use(runLinker) : context.cached(key, runLinker));
  const { output: linked, messages } = withEntry(result, startsByDefault);
  reportLinkerMessages(call, context, command.output, messages);
  if (!linked) return 1;
  const elf = inputs.listsSegments ? linked : joinSharedPages(linked);
  const output = command.rawBinary ? flatBinary(new ElfFile(elf), () => true) : elf;
  context.writeOutput(call, command.output, output);
  return 0;
}

/**
 * GNU ld's own script starts with the section that gcc gives `main`. So `main` is at address 0, where
 * a store through a null pointer harms only code that has already run.
 */
function isMainApart({ name, section }: SymbolEntry): boolean {
  return name === 'main' && typeof section !== 'string' && section.name.startsWith('.text.');
}

function writeCopies(top: string, cwd: string, files: Map<string, Buffer>): void {
  const folders = [...files.keys()].map((name) => path.dirname(path.join(top, name)));
  for (const folder of new Set([cwd, ...folders])) fs.mkdirSync(folder, { recursive: true });
  for (const [name, content] of files) {
    const copy = path.join(top, name);
    // An earlier link may have left a folder of this name.
    if (statOf(copy)) fs.rmSync(copy, { recursive: true });
    fs.writeFileSync(copy, content);
  }
}

function definedIn(globals: SymbolEntry[]): Set<string> {
  return new Set(globals.filter(({ section }) => section !== 'undefined').map(({ name }) => name));
}

function missingRuntime(globals: SymbolEntry[]): string[] {
  const defined = definedIn(globals);
  const missing = globals.filter(({ name }) => !defined.has(name));
  return Object.keys(RUNTIME).filter((file) =>
    missing.some(({ name }) => RUNTIME[file].test(name)),
  );
}
