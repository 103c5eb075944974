/** Turns one source into what gcc would, in as few runs of clang as that takes. */
import fs from 'node:fs';
import path from 'node:path';
import type { ElfFile } from '../../binary';
import { readInput, treeName, type BuildContext } from '../context/build-context';
import type { Target } from '../context/target';
import { asOperand, supportFolder } from '../llvm/run';
import { Refusal } from '../sandbox/problems';
import { statOf, TREE_ROOT } from '../sandbox/sandbox';
import type { Invocation } from '../shell/tool';
import {
  ASSEMBLER_GUARD,
  expandInclusions,
  GUARD_MESSAGE,
  InclusionError,
  lineMarker,
} from './assembly';
import { onlyPreprocesses, SUPPORT } from './cc1';
import { codeFlags, DEBUG_INFO, hasBareInline, WARNINGS, type Platform } from './cc1-flags';
import { Clang, type ClangResult } from './clang';
import { onlyGccAccepts } from './diagnostics';
import { macroLines, parseGccArgs, type GccCommand, type Language, type Stage } from './gcc-args';
import { reservingFlags, wideningPreamble } from './like-gcc/global-registers';
import { EMIT_IR, mendIr, type Mending } from './like-gcc/mend';
import { signsIn, TELLING_WARNING, type Signs } from './like-gcc/signs';
import { withWideLongs } from './wide-long';

export interface Source {
  /** From the top of the tree; `-` for text that is in no file. */
  name: string;
  content: Buffer;
  language: Language;
  platform: Platform;
  /** Has the last word on clang's arguments. The guard still comes before them all. */
  amend?: (args: string[]) => string[];
}

const ACTIONS: Record<Stage, string> = {
  dependencies: '-Eonly',
  preprocess: '-E',
  check: '-fsyntax-only',
  assembly: '-S',
  object: '-emit-obj',
  link: '-emit-obj',
};

/** By name. They outlive a build, since one after an edit would otherwise read every header again. */
const headerSigns = new Map<string, { text: string; target: Target; signs: Signs }>();

export class Compiler {
  private readonly clang: Clang;
  private readonly needsAssemblyPass: boolean;
  private readonly hasBareInlineHeader: boolean;
  /** The flags that keep the registers which the tree's headers give to variables. */
  private readonly reservedByHeaders: string[];

  constructor(protected readonly context: BuildContext) {
    this.clang = new Clang(context);
    this.needsAssemblyPass = [...context.tree.texts].some(
      ([name, text]) => /\.[ch]$/.test(name) && context.target.assemblyPass.isNeededBy(text),
    );
    const headers = [...context.tree.texts].flatMap(([name, text]) =>
      name.endsWith('.h') ? [text] : [],
    );
    this.hasBareInlineHeader = headers.some(hasBareInline);
    this.reservedByHeaders = headers.flatMap((text) => reservingFlags(text, context.target));
  }

  async compile(call: Invocation, command: GccCommand, source: Source): Promise<ClangResult> {
    const wasStandIn = this.context.tree.standIns.now();
    const result = await this.translate(call, command, source);
    for (const name of result.reads) call.sandbox.forReading(TREE_ROOT, name);
    // Clang opens headers by itself, so it may have met a stand-in. The line above has filled that in.
    return result.reads.some(wasStandIn) ? this.compile(call, command, source) : result;
  }

  /** Hears of the objects of each link, before any of ours joins them. */
  onLink?(call: Invocation, objects: readonly ElfFile[]): Promise<void>;

  /** An object made from a file in support/runtime. */
  async runtimeObject(call: Invocation, file: string): Promise<Buffer> {
    const source: Source = {
      name: `${SUPPORT}/runtime/${file}`,
      content: fs.readFileSync(path.join(supportFolder(), 'runtime', file)),
      language: 'c',
      platform: 'guest',
    };
    const args = this.arguments(
      { ...call, cwd: TREE_ROOT },
      parseGccArgs(['-Os'], this.context.target),
      source,
      ['-emit-obj'],
    );
    const { output, messages } = await this.clang.compile(
      { args, name: source.name, source: source.content },
      call.signal,
    );
    if (!output) throw new Error(`xv6 Lab's own ${file} does not compile:\n${messages}`);
    return output;
  }

  private async translate(
    call: Invocation,
    command: GccCommand,
    source: Source,
  ): Promise<ClangResult> {
    const widening = wideningPreamble(source.content.toString(), this.context.target);
    const run = (action: string[], declarations = ''): Promise<ClangResult> => {
      const preamble = declarations + macroLines(command) + widening;
      const usual = this.arguments(call, command, source, action);
      const args = source.amend?.(usual) ?? usual;
      const name = source.name === '-' ? '-' : asOperand(source.name);
      return this.clang.compile({ args, name, source: source.content, preamble }, call.signal);
    };
    const action = ACTIONS[command.stage];
    if (action === '-Eonly')
      return run(command.dependencies.allowMissing ? [action, '-MG'] : [action]);
    if (action === '-E') return run([action]);

    if (source.language !== 'c') {
      const text =
        source.language === 'assembler'
          ? { output: source.content, messages: '', reads: [] }
          : await run(['-E']);
      return action === '-S' ? text : this.assemble(call, command, source, text);
    }

    const compileC = async (declarations: string): Promise<ClangResult> => {
      const direct = (action: string[]): Promise<ClangResult> => run(action, declarations);
      if (action !== '-emit-obj') return direct([action]);
      if (source.platform === 'host') return this.hostObject(direct, call, command, source);
      const plain = await this.objectFrom(direct, call, command, source);
      const mending = plain.output && this.mendingFor(command, source, plain);
      if (!mending) return plain;
      const ir = await direct(EMIT_IR);
      if (!ir.output) return ir;
      const text = mendIr(ir.output.toString(), mending, this.context.target);
      const flags = [...this.codeFlags(command, source), ...command.flags];
      const generate = async (action: string[]): Promise<ClangResult> => ({
        ...(await this.clang.generate(text, [...action, ...flags], call.signal)),
        reads: plain.reads,
      });
      const mended = await this.objectFrom(generate, call, command, source);
      // Only the first run had the source to quote in its warnings.
      if (mended.output) return { ...mended, messages: plain.messages };
      const warning = `${source.name}:1: warning: this file could not be given gcc's meaning, and may run differently\n`;
      return { ...plain, messages: plain.messages + warning };
    };
    const first = await compileC('');
    const late = first.output ? null : lateVoidFunctions(first.messages, source.content.toString());
    if (!late) return first;
    const second = await compileC(late.declarations);
    // No declaration without parameters agrees with one that has a char, a short or a float.
    const messages = second.messages.replace(/conflicting types for '(\w+)'/g, (error, name) =>
      late.declarations.includes(` ${name}()`)
        ? onlyGccAccepts(`a call of '${name}' above this definition`, 'Declare it above the call')
        : error,
    );
    return { ...second, messages: late.warnings + messages };
  }

  /** The object of a C file, by way of assembly text if need be. `run` takes clang's action. */
  private async objectFrom(
    run: (action: string[]) => Promise<ClangResult>,
    call: Invocation,
    command: GccCommand,
    source: Source,
  ): Promise<ClangResult> {
    const first = await run([this.needsAssemblyPass ? '-S' : '-emit-obj']);
    const namesFile = first.messages.includes(GUARD_MESSAGE);
    const { refusal } = this.context.target.assemblyPass;
    if (!namesFile && !refusal.test(first.messages))
      return this.needsAssemblyPass ? this.assemble(call, command, source, first) : first;
    // With this flag clang copies inline assembly out without looking at it.
    const text = await run(['-S', '-no-integrated-as']);
    const second = await this.assemble(call, command, source, text);
    if (second.output || namesFile) return second;
    // Only the first run knows which line of C a fault in the assembly came from.
    const others = first.messages
      .split(/^(?=.*: (?:error|warning): )/m)
      .filter((m) => !refusal.test(m));
    return others.some((m) => m.includes(': error: '))
      ? { ...first, messages: others.join('') }
      : second;
  }

  private async hostObject(
    run: (action: string[]) => Promise<ClangResult>,
    call: Invocation,
    command: GccCommand,
    source: Source,
  ): Promise<ClangResult> {
    if (this.context.target.elf.wordSize === 4) return run(['-emit-obj']);
    const text = await run(['-E']);
    if (!text.output) return text;
    const wide = Buffer.from(withWideLongs(text.output.toString()));
    const usual = ['-emit-obj', ...this.codeFlags(command, source), ...command.flags, ...WARNINGS];
    // `%lu` is right for what was a `long`.
    const args = [...(source.amend?.(usual) ?? usual), '-Wno-format', '-x', 'c'];
    const { output, messages } = await this.clang.compile(
      { args, name: '-', source: wide },
      call.signal,
    );
    return { ...text, output, messages: text.messages + messages };
  }

  /** Null if clang means by the file what gcc does. */
  private mendingFor(
    command: GccCommand,
    source: Source,
    { reads, messages }: ClangResult,
  ): Mending | null {
    if (this.context.target.isBootCode(source.name)) return null;
    const own = signsIn(source.content.toString(), this.context.target);
    const headers = reads.filter((name) => name !== source.name).map((name) => this.signsOf(name));
    const all = [own, ...headers];
    const isNeeded =
      TELLING_WARNING.test(messages) ||
      all.some(({ needsMending }) => needsMending) ||
      (own.hasLocalAggregate && headers.some(({ lendsVolatile }) => lendsVolatile));
    if (!isNeeded) return null;
    return {
      registers: new Map(all.flatMap(({ registerVariables }) => registerVariables)),
      isOptimised: command.optimisation !== '-O0',
      writesToLiteral: own.writesToLiteral,
    };
  }

  private signsOf(header: string): Signs {
    const text =
      this.context.tree.texts.get(header) ??
      fs.readFileSync(path.join(this.context.places.buildFolder, header), 'utf8');
    const { target } = this.context;
    let known = headerSigns.get(header);
    if (known?.text !== text || known.target !== target)
      headerSigns.set(header, (known = { text, target, signs: signsIn(text, target) }));
    return known.signs;
  }

  private codeFlags(command: GccCommand, source: Source): string[] {
    return codeFlags({
      ...source,
      target: this.context.target,
      text: source.content.toString(),
      optimisation: command.optimisation,
      isCharSigned: command.isCharSigned,
      sanitizesThreads: command.sanitizesThreads,
      reservedByHeaders: this.reservedByHeaders,
      debug: this.context.debug,
      hasBareInlineHeader: this.hasBareInlineHeader,
    });
  }

  private async assemble(
    call: Invocation,
    command: GccCommand,
    source: Source,
    earlier: ClangResult,
  ): Promise<ClangResult> {
    if (!earlier.output) return earlier;
    const fromC = source.language === 'c';
    let text = earlier.output.toString().replace(ASSEMBLER_GUARD, '');
    try {
      text = expandInclusions(this.context.target.assemblyPass.mend(text), source.name, (name) => {
        const places = ['.', ...command.includeFolders].map((f) =>
          path.posix.resolve(call.cwd, f, name),
        );
        return readInput(call, places.find((place) => call.sandbox.stat(call.cwd, place)) ?? name);
      });
    } catch (error) {
      if (!(error instanceof InclusionError)) throw error;
      const lines = source.content.toString().split('\n');
      const line = fromC ? lines.findIndex((l) => /\.(incbin|include)/i.test(l)) + 1 : error.line;
      const messages = `${earlier.messages}${error.file}:${line || 1}:1: error: ${error.message}\n`;
      return { ...earlier, output: null, messages };
    }
    // The compiler's own output already says where each instruction came from.
    const args = [
      ...command.cpuFlags,
      ...(fromC
        ? ['-dwarf-version=4']
        : [...DEBUG_INFO, '-main-file-name', asOperand(source.name)]),
    ];
    const marked = fromC ? text : lineMarker(1, source.name) + text;
    const { refusal, mendRefused } = this.context.target.assemblyPass;
    const asWritten = await this.clang.assemble(marked, args, call.signal);
    const { output, messages } = refusal.test(asWritten.messages)
      ? await this.clang.assemble(mendRefused(marked), args, call.signal)
      : asWritten;
    return { output, messages: earlier.messages + messages, reads: earlier.reads };
  }

  /** Clang always runs at the top of the tree, so messages and debug information start there. */
  private arguments(
    call: Invocation,
    command: GccCommand,
    source: Source,
    action: string[],
  ): string[] {
    const folders = (option: string, names: string[]): string[] =>
      names
        .filter((name) => call.sandbox.tryResolve(call.cwd, name) !== null)
        .flatMap((name) => [option, asOperand(treeName(call, name) || '.')]);
    const forced = command.forcedIncludes.flatMap((name) => {
      const isHere = statOf(call.sandbox.resolve(call.cwd, name));
      return ['-include', asOperand(isHere ? treeName(call, name) : name)];
    });
    if (source.name.includes('\n')) throw new Refusal('a source file has a line break in its name');
    const here = treeName(call, '.');
    const hasPrelude =
      source.platform === 'guest' && source.language === 'c' && !onlyPreprocesses(action);
    return [
      ...action,
      ...this.codeFlags(command, source),
      ...(hasPrelude
        ? ['-include', `${SUPPORT}/${this.context.target.architecture}/prelude.h`]
        : []),
      ...(onlyPreprocesses(action) ? command.macros : []),
      ...command.flags,
      ...WARNINGS,
      ...forced,
      ...folders('-iquote', command.quoteFolders),
      ...folders('-I', [...command.includeFolders, ...command.lateFolders]),
      ...['-isystem', `${SUPPORT}/freestanding`, '-isystem', `${SUPPORT}/libc`],
      ...(here ? [`-fmacro-prefix-map=${here}/=`] : []),
      ...['-x', source.language === 'c' ? 'c' : 'assembler-with-cpp'],
    ];
  }
}

/**
 * Calling a `void` function above its definition was a warning in gcc, and is an error in clang that
 * no flag turns off. Given such errors, this returns the declarations that cure them.
 */
function lateVoidFunctions(
  messages: string,
  source: string,
): { declarations: string; warnings: string } | null {
  let declarations = '';
  let warnings = '';
  // The note is there even under -w.
  const conflicts =
    /error: conflicting types for '(\w+)'\r?\n(?: .*\r?\n)*(.+:\d+:\d+): note: previous implicit/g;
  for (const [, name, place] of messages.matchAll(conflicts)) {
    // gcc refused a late `static` one as well.
    const definition = new RegExp(`(static\\s+)?\\bvoid\\s+${name}\\s*\\(`).exec(source);
    if (!definition || definition[1]) continue;
    declarations += `void ${name}();\n`;
    warnings += `${place}: warning: '${name}' is called before it is declared\n`;
  }
  return declarations ? { declarations, warnings } : null;
}
