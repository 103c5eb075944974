import { afterAll, afterEach, beforeAll, expect, onTestFinished } from 'vitest';
import { bundled } from '../support/bundles';
import { App, PATIENCE, type LaunchOptions } from './driver';

async function launch(options?: LaunchOptions) {
  await bundled('electron', 'renderer');
  return App.launch(options);
}

/** An app for the current test alone. */
export async function startApp(options?: LaunchOptions) {
  const app = await launch(options);
  onTestFinished(async () => {
    await app.close();
    expect(app.errors).toEqual([]);
  });
  return app;
}

/** One app for all of a file's tests, which saves each of them a first build. */
export function shareApp(options: () => LaunchOptions, ready: (app: App) => unknown) {
  let app: App;
  beforeAll(async () => {
    app = await launch(options());
    await ready(app);
  });
  afterEach(() => expect(app.errors.splice(0)).toEqual([]));
  afterAll(() => app?.close());
}

/** `await eventually(() => pane.innerText()).toContain('ls')` */
export function eventually<T>(read: () => T) {
  return expect.poll(read, { timeout: PATIENCE, interval: 100 });
}
