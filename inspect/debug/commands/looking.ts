import { plainType, typeName, type CType } from '../../../binary';
import { escapeText } from '../../../common';
import { findSites } from '../control/sites';
import { DebugError, reachable } from '../debug-error';
import { evaluateText } from '../values/evaluate';
import { namesIn, parseExpression, parseType } from '../values/parser';
import { printOrExplain, printValue } from '../values/print';
import {
  required,
  takeFormat,
  wholeNumber,
  type Command,
  type Display,
  type Prompt,
} from './command';
import { examine } from './examine';
import { addressIn, parsePlace } from './places';
import { focusText, instructionText, numberedFrame, showLine } from './text';

export async function showDisplays(
  prompt: Prompt,
  displays: Display[] = prompt.displays.list,
): Promise<void> {
  for (const { id, format, expression, owner } of displays) {
    const scope = prompt.debugger.scope();
    if (owner !== null && owner !== scope.frame.function) continue;
    if (!/^\d|[is]/.test(format)) {
      const text = printOrExplain(() => evaluateText(expression, scope), scope, {
        format,
        typed: true,
      });
      prompt.print(`${id}: ${format && `/${format} `}${escapeText(expression)} = ${text}`);
      continue;
    }
    prompt.print(`${id}: x/${format} ${escapeText(expression)}`);
    await examine(prompt, format, expression).catch((error: unknown) => {
      if (!(error instanceof DebugError)) throw error;
      prompt.print(`<error: ${error.message}>`);
    });
  }
}

function select(prompt: Prompt, choice: Parameters<Prompt['debugger']['select']>[0]): void {
  const frame = prompt.debugger.select(choice);
  if (!('frame' in choice)) prompt.print(`[${focusText(prompt.debugger.status().focus)}]`);
  prompt.print(numberedFrame(prompt, frame));
  showLine(prompt, frame);
}

function typeIn(prompt: Prompt, text: string): CType {
  const scope = prompt.debugger.scope();
  return (
    parseType(required(text, 'a type or an expression'), scope) ?? evaluateText(text, scope).type
  );
}

/** With the members of the struct, or the constants of the enum, that it is built from. */
function spelledOut(type: CType): string {
  let inner = plainType(type);
  for (let depth = 0; depth < 8 && (inner.kind === 'pointer' || inner.kind === 'array'); depth++) {
    inner = plainType(inner.kind === 'pointer' ? inner.target : inner.element);
  }
  const name = escapeText(typeName(plainType(type)));
  let body: string;
  if (inner.kind === 'enum') body = escapeText(inner.values.map((value) => value.name).join(', '));
  else if ('members' in inner) {
    const members = inner.members.map(
      ({ type, name, bits }) => typeName(type, name ?? '') + (bits ? ` : ${bits.size}` : ''),
    );
    body = `\n${members.map((member) => `    ${escapeText(member)};\n`).join('')}`;
  } else return name;
  const tag = escapeText(typeName(inner));
  return name.replace(tag, () => `${tag.replace(' {...}', '')} {${body}}`);
}

function list(prompt: Prompt, argument: string): string[] {
  const { sources } = prompt;
  if (argument === '' || argument === '-') return argument ? sources.previous() : sources.next();
  const [where, last] = argument.split(/\s*,\s*/);
  const request = parsePlace(prompt, where);
  // A line need not have code to be listed.
  const { place } = request;
  const [site] = findSites(
    prompt.debugger.guest,
    'line' in place ? { ...request, place: { ...place, line: 1 } } : request,
  );
  const info = prompt.debugger.guest.debugInfo(site.program);
  const declared =
    'function' in place ? info?.function(place.function, site.location?.file)?.declaration : null;
  if (!site.location) throw new DebugError('That has no source line.');
  const line = 'line' in place ? Math.max(place.line, 1) : (declared ?? site.location).line;
  if (last !== undefined)
    return sources.range(site.location.file, line, last ? wholeNumber(last) : undefined);
  sources.moveTo({ file: site.location.file, line });
  return sources.next();
}

export const LOOKING: Command[] = [
  {
    names: ['print', 'p'],
    usage: '[/FORMAT] EXPRESSION',
    help: 'Show the value of a C expression; the formats are x d u o t c a z',
    run(prompt, argument) {
      const [format, expression] = takeFormat(argument);
      const scope = prompt.debugger.scope();
      const value = evaluateText(expression || '$', scope);
      const text = printValue(value, scope, { format, typed: true });
      const bytes = value.load();
      prompt.print(`$${prompt.debugger.printed.push({ ...value, load: () => bytes })} = ${text}`);
    },
  },
  {
    names: ['x'],
    usage: '[/NFU] ADDRESS',
    help: 'Show memory: a count, a format (also s for strings, i for instructions) and a size (b h w g)',
    repeats: 'bare',
    run: (prompt, argument) => examine(prompt, ...takeFormat(argument)),
  },
  {
    names: ['display', 'disp'],
    usage: '[/FORMAT] EXPRESSION',
    help: 'Show an expression at every stop',
    run(prompt, argument) {
      const [format, expression] = takeFormat(argument);
      if (expression === '') return showDisplays(prompt);
      const scope = prompt.debugger.scope();
      const names = namesIn(parseExpression(expression, scope));
      for (const name of names) scope.lookUp(name);
      const isLocal = scope.variables.some(({ name }) => names.includes(name));
      const owner = isLocal ? scope.frame.function : null;
      const display = { id: ++prompt.displays.lastId, format, expression, owner };
      prompt.displays.list.push(display);
      return showDisplays(prompt, [display]);
    },
  },
  {
    names: ['undisplay', 'und'],
    usage: '[N]',
    help: 'Stop showing one of them, or all',
    run({ displays }, argument) {
      const id = argument ? wholeNumber(argument) : null;
      const kept = displays.list.filter((display) => id !== null && display.id !== id);
      if (id !== null && kept.length === displays.list.length)
        throw new DebugError(`No display number ${id}.`);
      displays.list = kept;
    },
  },
  {
    names: ['list', 'l'],
    usage: '[PLACE[,LAST] | -]',
    help: 'Show source lines',
    repeats: 'bare',
    run: (prompt, argument) => prompt.print(...list(prompt, argument)),
  },
  {
    names: ['backtrace', 'bt', 'where'],
    usage: '[N]',
    help: 'Show the call stack, through traps and into the user program',
    run(prompt, argument) {
      for (const frame of prompt.debugger.stack().slice(0, wholeNumber(argument, Infinity))) {
        if (frame.trap) prompt.print(`    <${frame.trap}>`);
        prompt.print(numberedFrame(prompt, frame));
      }
    },
  },
  {
    names: ['frame', 'f'],
    usage: '[N]',
    help: 'Select a frame, or show the selected one',
    run: (prompt, argument) =>
      select(prompt, { frame: wholeNumber(argument, prompt.debugger.status().frame) }),
  },
  ...[1, -1].map((sign): Command => ({
    names: [sign > 0 ? 'up' : 'down'],
    usage: '[N]',
    help: `Select the frame that ${sign > 0 ? 'called this one' : 'this one called'}`,
    repeats: 'whole',
    run(prompt, argument) {
      const { frame } = prompt.debugger.status();
      const level = Math.min(
        Math.max(frame + sign * wholeNumber(argument, 1), 0),
        prompt.debugger.stack().length - 1,
      );
      if (level === frame)
        throw new DebugError(`This is the ${sign > 0 ? 'outermost' : 'innermost'} frame.`);
      select(prompt, { frame: level });
    },
  })),
  {
    names: ['cpu'],
    usage: 'N',
    help: 'Look at a CPU; they count from 0',
    run: (prompt, argument) => select(prompt, { cpu: wholeNumber(argument) }),
  },
  {
    names: ['process'],
    usage: 'PID',
    help: 'Look at a process, running or not',
    run: (prompt, argument) => select(prompt, { pid: wholeNumber(argument) }),
  },
  {
    names: ['disassemble', 'disas'],
    usage: '[ADDRESS]',
    help: "Show a function's instructions",
    async run(prompt, argument) {
      const instructions = await prompt.debugger.disassemble(
        argument ? reachable(addressIn(prompt, argument)) : undefined,
      );
      prompt.print(...instructions.map((each) => instructionText(prompt, each)));
    },
  },
  {
    names: ['whatis'],
    usage: 'EXPRESSION',
    help: 'Show the name of its type',
    run: (prompt, argument) =>
      prompt.print(`type = ${escapeText(typeName(typeIn(prompt, argument)))}`),
  },
  {
    names: ['ptype'],
    usage: 'EXPRESSION|TYPE',
    help: 'Show a type with its members',
    run: (prompt, argument) => prompt.print(`type = ${spelledOut(typeIn(prompt, argument))}`),
  },
];
