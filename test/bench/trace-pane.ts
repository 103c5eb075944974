/** Scrolls and filters the Trace pane of the real window, once a guest program has made a million calls. */
import type { App } from '../app/driver';
import { median } from './report';

/** Four kinds of call, two of them with a text that is never repeated. */
export const CALLER = `#include "user.h"
int main(void) {
  for (int i = 0; i < 250000; i++) {
    getpid();
    write(9, &i, sizeof i);
    close(100 + i);
    uptime();
  }
  exit();
}
`;

const LIST = `document.querySelector('[aria-label="System calls"]')`;
const SCROLL_SECONDS = 3;
/** Each is the name of a call, or part of one call's text. */
const FILTERS = ['close', 'getpid', '123456', 'write', 'uptime'];

export async function measureTracePane(app: App) {
  const list = app.page.getByRole('listbox', { name: 'System calls' });
  const { x, y, width, height } = (await list.boundingBox())!;
  const devTools = await app.page.context().newCDPSession(app.page);
  const rows = await app.page.evaluate<string>(`${LIST}.querySelector('[role=option]').id`);
  if (Number(/\d+/.exec(rows)) < 999_000) throw new Error(`The list ends at ${rows}.`);

  const speed = 1500;
  const wheel = await whileScrolling(app, () =>
    devTools.send('Input.synthesizeScrollGesture', {
      ...{ x: x + width / 2, y: y + height / 2, gestureSourceType: 'mouse' },
      ...{ speed, yDistance: speed * SCROLL_SECONDS },
    }),
  );
  // As when the scroll bar's thumb is dragged from end to end: no frame has a row of the last.
  const drag = await whileScrolling(app, () =>
    app.page.evaluate(`(async () => {
      const [list, start] = [${LIST}, performance.now()];
      for (let share = 0; share < 1; share = (performance.now() - start) / ${SCROLL_SECONDS * 1000}) {
        list.scrollTop = (1 - share) * (list.scrollHeight - list.clientHeight);
        await new Promise(requestAnimationFrame);
      }
    })()`),
  );

  const filters = [];
  for (const text of FILTERS) filters.push(await timeFilter(app, text));
  return {
    ...prefixed('traceWheel', wheel),
    ...prefixed('traceDrag', drag),
    traceFilterMedianMs: median(filters),
    traceFilterWorstMs: Math.max(...filters),
  };
}

/** The times between frames, the longest that part of the list had no row, and that its rows stood still. */
async function whileScrolling(app: App, scroll: () => Promise<unknown>) {
  await app.page.evaluate(`void (async () => {
    const list = ${LIST};
    const { top, bottom } = list.getBoundingClientRect();
    const seen = (globalThis.seen = []);
    while (globalThis.seen === seen) {
      const time = await new Promise(requestAnimationFrame);
      // Once the frame has been laid out, so that this forces no layout of its own.
      await new Promise((resolve) => scheduler.postTask(resolve, { priority: 'user-blocking' }));
      const rows = list.querySelectorAll('[role=option]');
      const [first, last] = [rows[0], rows[rows.length - 1]].map((row) => row?.getBoundingClientRect());
      const blank = !first || first.top > top + 1 || last.bottom < bottom - 1;
      seen.push({ time, blank, shown: rows[0]?.id + ' ' + first?.top });
    }
  })()`);
  await scroll();
  const all = await app.page.evaluate<{ time: number; blank: boolean; shown: string }[]>(
    '[seen, (seen = null)][0]',
  );
  const moved = all.map(({ shown }, index) => index > 0 && shown !== all[index - 1].shown);
  const frames = all
    .map((frame, index) => ({
      ...frame,
      still: !moved[index],
      took: all[index + 1]?.time - frame.time,
    }))
    .slice(moved.indexOf(true), Math.min(moved.lastIndexOf(true), all.length - 1));
  const times = frames.map(({ took }) => took).sort((a, b) => a - b);
  const longest = (kind: 'blank' | 'still') => {
    let run = 0;
    return Math.max(...frames.map((frame) => (run = frame[kind] ? run + frame.took : 0)));
  };
  return {
    FrameMedianMs: median(times),
    Frame95thMs: times[Math.floor(times.length * 0.95)],
    FrameWorstMs: times.at(-1),
    LongestBlankMs: longest('blank'),
    LongestStillMs: longest('still'),
  };
}

/** From the input event until a frame in which every row has the text. */
async function timeFilter(app: App, text: string) {
  await app.page.evaluate(`void (globalThis.timing = new Promise((resolve) => {
    addEventListener('input', async ({ timeStamp }) => {
      const rows = () => [...${LIST}.querySelectorAll('[role=option]')];
      do await new Promise(requestAnimationFrame);
      while (!rows().length || !rows().every(({ title }) => title.includes('${text}')));
      setTimeout(() => resolve(performance.now() - timeStamp));
    }, { once: true, capture: true });
  }))`);
  await app.page.getByLabel('Filter by text').fill(text);
  return app.page.evaluate<number>('timing');
}

function prefixed(prefix: string, figures: object) {
  return Object.fromEntries(Object.entries(figures).map(([name, value]) => [prefix + name, value]));
}
