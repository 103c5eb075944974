/**
 * Times a launch with next to no driver. Playwright would hold up both processes while it attaches,
 * so this speaks the DevTools protocol down a pipe, and switches none of its domains on.
 */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { electronCommand } from '../../cli/runtime/electron';
import { startDisplay } from '../support/display';

const POLL_MILLISECONDS = 20;
const PATIENCE_MILLISECONDS = 30_000;
/** No source has it, so it is in the editor only if the key put it there. */
const KEY = '§';

/** Milliseconds from starting the process until a key, typed at the restored file, has been drawn. */
export async function timeLaunch(tree: string, home: string) {
  const display = await startDisplay();
  const { executable, args, env } = await electronCommand();
  const start = performance.now();
  const child = spawn(executable, [...args, '--disable-gpu', '--remote-debugging-pipe', tree], {
    env: { ...env, ...display.env, XV6LAB_HOME: home },
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  });
  const exited = once(child, 'exit');
  try {
    const send = await attachToPage(child);
    const holds = async (expression: string) =>
      (await send('Runtime.evaluate', { expression, awaitPromise: true }))?.result.value;
    const press = (key: object) => send('Input.dispatchKeyEvent', { type: 'keyDown', ...key });

    await until(() => holds(`document.activeElement?.matches('.monaco-editor .inputarea')`));
    await press({ text: KEY });
    await until(() =>
      holds(`new Promise((resolve) => requestAnimationFrame(() => setTimeout(() =>
        resolve(document.querySelector('.view-lines').textContent.includes('${KEY}')))))`),
    );
    const milliseconds = performance.now() - start;

    // The next launch is to find no unsaved text, and whatever Chromium caches a moment after a start.
    await press({ key: 'z', code: 'KeyZ', modifiers: 2 });
    await until(() =>
      holds(`!document.querySelector('.view-lines').textContent.includes('${KEY}')`),
    );
    await setTimeout(1500);
    return milliseconds;
  } finally {
    child.kill();
    await exited;
    display.stop();
  }
}

async function attachToPage(child: ChildProcess) {
  const send = connect(child.stdio[3] as Writable, child.stdio[4] as Readable);
  const { targetId } = await until(async () =>
    (await send('Target.getTargets')).targetInfos.find(({ url }) => url.endsWith('/index.html')),
  );
  const { sessionId } = await send('Target.attachToTarget', { targetId, flatten: true });
  return (method: string, params: object) => send(method, params, sessionId);
}

/** Messages are JSON, each ended by a NUL. A call that fails gives undefined. */
function connect(input: Writable, output: Readable) {
  const waiting = new Map();
  let rest = '';
  output.setEncoding('utf8').on('data', (text) => {
    const messages = (rest + text).split('\0');
    rest = messages.pop()!;
    for (const { id, result } of messages.map((each) => JSON.parse(each)))
      waiting.get(id)?.(result);
  });
  return (method: string, params = {}, sessionId?: string) =>
    new Promise((resolve) => {
      const id = waiting.size;
      waiting.set(id, resolve);
      input.write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    });
}

async function until<T>(read: () => Promise<T>) {
  for (const start = performance.now(); performance.now() - start < PATIENCE_MILLISECONDS;) {
    const value = await read();
    if (value) return value;
    await setTimeout(POLL_MILLISECONDS);
  }
  throw new Error(`This never came true: ${read}`);
}
