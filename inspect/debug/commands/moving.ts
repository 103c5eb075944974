import { hex } from '../../../common';
import { DebugError } from '../debug-error';
import type { CallStage, DebugStop, Direction, Motion } from '../types';
import { wholeNumber, type Command, type Prompt } from './command';
import { showDisplays } from './looking';
import { placeText, showStop, stepText } from './text';

const MOTIONS: [Motion, short: string, forward: string, backward: string][] = [
  [
    'continue',
    'c',
    'Run until something stops the machine',
    'Go back to the last breakpoint or write',
  ],
  ['next', 'n', 'Run to the next line, over calls', 'Go back a line, over calls'],
  [
    'step',
    's',
    'Run to the next line, into calls and into the kernel',
    'Go back a line, into calls',
  ],
  ['stepi', 'si', 'Run one instruction', 'Undo one instruction'],
  [
    'nexti',
    'ni',
    'Run one instruction, or one whole call',
    'Undo one instruction, or one whole call',
  ],
  [
    'finish',
    'fin',
    'Run until the selected frame returns',
    'Go back to where the selected frame was called',
  ],
];

export async function announce(
  prompt: Prompt,
  stop: DebugStop,
  alwaysFrame = false,
): Promise<void> {
  showStop(prompt, stop, alwaysFrame);
  await showDisplays(prompt);
}

function motionCommand(motion: Motion, direction: Direction, short: string, help: string): Command {
  const isBack = direction === 'backward';
  return {
    names: isBack
      ? [`reverse-${motion}`, `r${short}`]
      : [motion, short, ...(motion === 'continue' ? ['run', 'r'] : [])],
    usage: '[N]',
    help,
    repeats: 'whole',
    async run(prompt, argument) {
      for (let left = wholeNumber(argument, 1); left > 0; left--) {
        const stop = await prompt.debugger.move(motion, direction);
        await announce(prompt, stop, motion === 'finish');
        if (stop.reason !== 'step' && !(motion === 'continue' && stop.id !== null)) break;
      }
    },
  };
}

function stageLines(
  { title, explanation, frame, time, position, wordSize, userStack, trapFrame }: CallStage,
  at: number,
): string[] {
  const marked = [
    ...userStack.map((word) => ({ ...word, area: 'user stack' })),
    ...trapFrame.map((word) => ({ ...word, area: 'trap frame' })),
  ];
  return [
    `${at + 1}. ${title}: ${frame.function ?? '??'}${placeText(frame)}, time ${time}${stepText(time, position)}`,
    `   ${explanation}`,
    ...marked
      .filter(({ mark }) => mark)
      .map(
        ({ area, address, label, exact }) =>
          `   ${area} ${hex(address)}: ${label} = ${BigInt.asIntN(8 * wordSize, BigInt(exact ?? 0))}`,
      ),
  ];
}

export const MOVING: Command[] = [
  ...MOTIONS.map(([motion, short, help]) => motionCommand(motion, 'forward', short, help)),
  ...MOTIONS.map(([motion, short, , help]) => motionCommand(motion, 'backward', short, help)),
  {
    names: ['goto'],
    usage: 'TIME|step STEP|start|end',
    help: 'Go to a moment of the recording; `info history` tells the time and the step',
    async run(prompt, argument) {
      const step = /^step\s+(.*)/.exec(argument)?.[1];
      if (step !== undefined)
        return announce(prompt, await prompt.debugger.travelToPosition(wholeNumber(step)));
      const { present } = prompt.debugger.status();
      const time = argument === 'end' ? present : argument === 'start' ? 0 : wholeNumber(argument);
      await announce(prompt, await prompt.debugger.travelTo(time));
    },
  },
  {
    names: ['follow'],
    usage: 'NAME',
    help: 'Go back to the latest system call of that name, and list the stages of its path',
    async run(prompt, argument) {
      const id = prompt.debugger.latestCall(argument);
      if (id === null) throw new DebugError('The trace holds no such system call.');
      const { row, stages, unfinished } = await prompt.debugger.followCall(id);
      prompt.print(`pid ${row.pid} (${row.program}): ${row.text}`, ...stages.flatMap(stageLines));
      if (unfinished) prompt.print(unfinished);
      await announce(prompt, await prompt.debugger.pause());
    },
  },
  {
    names: ['interrupt'],
    help: 'Pause the machine',
    run: async (prompt) => announce(prompt, await prompt.debugger.pause()),
  },
];
