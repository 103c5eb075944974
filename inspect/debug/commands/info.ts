import { escapeText, hex } from '../../../common';
import { printOrExplain } from '../values/print';
import { breakpointLines } from './breaking';
import { findCommand, type Command, type Prompt } from './command';
import { focusText, paddedHex, placeText, stepText } from './text';

function printOr(prompt: Prompt, lines: string[], instead: string): void {
  prompt.print(...(lines.length > 0 ? lines : [instead]));
}

function showVariables(prompt: Prompt, parameters: boolean): void {
  const scope = prompt.debugger.scope();
  const lines = scope.variables
    .filter(({ isParameter }) => isParameter === parameters)
    .map(
      (variable) =>
        `${escapeText(variable.name)} = ${printOrExplain(() => scope.valueOf(variable), scope)}`,
    );
  printOr(prompt, lines, parameters ? 'No arguments.' : 'No locals.');
}

function showRegisters(prompt: Prompt, names?: string[]): void {
  for (const { name, exact, text } of prompt.debugger.registers(undefined, names))
    prompt.print(name.padEnd(15) + (exact?.padEnd(20) ?? '') + text);
}

const TOPICS: Command[] = [
  {
    names: ['registers', 'r'],
    help: 'The registers of the selected frame',
    run: (prompt, argument) =>
      showRegisters(prompt, argument ? argument.replaceAll('$', '').split(/\s+/) : undefined),
  },
  {
    names: ['all-registers'],
    help: 'The same, with those that xv6 does not use',
    run: (prompt) =>
      showRegisters(
        prompt,
        prompt.debugger.guest.arch.registers.all.map(({ name }) => name),
      ),
  },
  {
    names: ['locals'],
    help: 'Its local variables',
    run: (prompt) => showVariables(prompt, false),
  },
  { names: ['args', 'a'], help: 'Its arguments', run: (prompt) => showVariables(prompt, true) },
  {
    names: ['breakpoints', 'b', 'watchpoints'],
    help: 'Breakpoints and watchpoints',
    run(prompt) {
      const lines = prompt.debugger.breakpoints().flatMap((info) => breakpointLines(prompt, info));
      if (lines.length > 0)
        prompt.print(
          `Num     Type        Enb ${'Address'.padEnd(paddedHex(prompt, 0).length)} What`,
        );
      printOr(prompt, lines, 'No breakpoints or watchpoints.');
    },
  },
  {
    names: ['display'],
    help: 'What is shown at every stop',
    run(prompt) {
      const lines = prompt.displays.list.map(
        ({ id, format, expression }) =>
          `${id}: ${format && `/${format} `}${escapeText(expression)}`,
      );
      printOr(prompt, lines, 'There are no displays.');
    },
  },
  {
    names: ['threads', 'cpus', 'processes'],
    help: 'The CPUs, and the processes that are on none',
    run(prompt) {
      for (const thread of prompt.debugger.threads()) {
        const { selected, state, frame } = thread;
        const place = frame ? `${frame.function ?? hex(frame.address)}${placeText(frame)}` : '';
        prompt.print(
          `${selected ? '*' : ' '} ${focusText(thread).padEnd(28)} ${state.padEnd(10)} ${place}`.trimEnd(),
        );
      }
    },
  },
  {
    names: ['history', 'record'],
    help: 'The time, and what the recording takes',
    run(prompt) {
      const { time, position, present, presentPosition, history } = prompt.debugger.status();
      const megabytes = (bytes: number): number => Math.ceil(bytes / 1e6);
      prompt.print(
        `The time is ${time} ns${stepText(time, position)}${position < presentPosition ? `, in the past. The recording ends at ${present}` : ', the end of the recording'}.`,
        `Its ${history.snapshots} snapshots take ${megabytes(history.bytes)} of ${megabytes(history.budget)} MB.`,
      );
    },
  },
];

export const INFO: Command = {
  names: ['info', 'i'],
  usage: 'TOPIC',
  help: `Show ${TOPICS.map(({ names }) => names[0]).join(', ')}`,
  run(prompt, argument) {
    const [, topic, rest] = /^(\S*)\s*(.*)$/s.exec(argument)!;
    if (topic) return findCommand(TOPICS, topic, 'info ').run(prompt, rest);
    prompt.print(...TOPICS.map(({ names, help }) => `info ${names[0].padEnd(14)} ${help}`));
  },
};
