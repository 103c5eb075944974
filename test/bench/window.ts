import path from 'node:path';
import { bundle } from '../../build/bundle';
import { App } from '../app/driver';
import { starterCopy } from '../support/starter';
import { timeLaunch } from './launch';
import { median } from './report';
import { CALLER, measureTracePane } from './trace-pane';

/** Keeps a CPU busy in the background. It counts, because a loop that changes nothing is skipped. */
const SPINNER = '#include "user.h"\nint main(void) { for (volatile int i = 0;; i++) ; }\n';
const KEYS = 'abcdefghijklmnopqrstuvwxyz';
/** Long enough for the check for errors to have compiled the unsaved text. */
const PAUSE_MILLISECONDS = 1500;

/** Milliseconds in the real window, on a workspace that has been opened before. */
export async function measureWindow(rounds = 3) {
  await bundle(['electron', 'renderer']);
  const tree = starterCopy({ 'kill.c': SPINNER, 'ln.c': CALLER });
  const home = path.join(path.dirname(tree), 'home');
  await inWindow(tree, home, async (app) => {
    await app.openFile('main.c');
    await Promise.all([app.page.waitForEvent('close'), app.closeWindow()]);
  });
  const launches = [];
  for (let round = 0; round < rounds; round++) launches.push(await timeLaunch(tree, home));

  return inWindow(tree, home, async (app) => {
    await app.buildAndRun();
    const edits = [];
    for (let round = 0; round < rounds; round++) edits.push(await editToPrompt(app, round));
    const pausedEdits = [];
    for (let round = rounds; round < 2 * rounds; round++)
      pausedEdits.push(await editToPrompt(app, round, PAUSE_MILLISECONDS));

    const restarts = [];
    for (let round = 0; round < rounds; round++) restarts.push(await restartToPrompt(app));

    await app.shell('kill & kill &');
    const inConsole = await echoTimes(app, '.xterm-rows');
    await app.region('Editor').locator('.view-lines').click();
    const inEditor = await echoTimes(app, '.view-lines');

    await app.untilBooted(() => app.menu('machine.restart'));
    await app.shell('ln');
    return {
      launchToEditableMs: median(launches),
      launchWorstMs: Math.max(...launches),
      editToPromptMs: median(edits),
      editToPromptAfterPauseMs: median(pausedEdits),
      restartToPromptMs: median(restarts),
      busyConsoleEchoMs: median(inConsole),
      busyEditorEchoMs: median(inEditor),
      ...(await measureTracePane(app)),
    };
  });
}

async function inWindow<T>(tree: string, home: string, work: (app: App) => Promise<T>) {
  const app = await App.launch({ open: tree, home });
  try {
    return await work(app);
  } finally {
    await app.close();
  }
}

/** From F5, with an unsaved change to one kernel file, to the new machine's prompt in the console. */
async function editToPrompt(app: App, round: number, pause = 0) {
  await app.replaceText(round ? `: starting #${round - 1}` : ': starting', `: starting #${round}`);
  await app.page.waitForTimeout(pause);
  return timeKey(app, 'F5', '.xterm-rows', `/starting.#${round}.*starting.sh\\s*\\$/s.test(text)`);
}

/** The part of `editToPrompt` that is the boot. The command tells the old console from the new one. */
async function restartToPrompt(app: App) {
  await app.shell('echo old');
  const isBooted = `!text.includes('echo') && /starting.sh\\s*\\$/.test(text)`;
  return timeKey(app, 'Control+Shift+F5', '.xterm-rows', isBooted);
}

async function echoTimes(app: App, selector: string) {
  const times = [];
  for (const key of KEYS) times.push(await timeKey(app, key, selector, 'text !== before'));
  return times;
}

/** From a key's event until `condition` holds of the text in `selector`, on the page's own clock. */
async function timeKey(app: App, key: string, selector: string, condition: string) {
  await app.page.evaluate(`void (globalThis.timing = new Promise((resolve) => {
    const element = document.querySelector('${selector}');
    const before = element.textContent;
    addEventListener('keydown', ({ timeStamp }) => {
      new MutationObserver((_, observer) => {
        const text = element.textContent;
        if (!(${condition})) return;
        observer.disconnect();
        resolve(performance.now() - timeStamp);
      }).observe(element, { subtree: true, childList: true, characterData: true });
    }, { once: true, capture: true });
  }))`);
  await app.page.keyboard.press(key);
  return app.page.evaluate<number>('timing');
}
