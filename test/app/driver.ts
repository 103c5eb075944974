/** Drives the real Electron window as a student would. Only native dialogs and menus are answered from here. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { _electron, type ElectronApplication, type Locator, type Page } from 'playwright-core';
import { electronCommand } from '../../cli/runtime/electron';
import { CHANNELS } from '../../electron/contract/client';
import { startDisplay } from '../support/display';
import { tempFolder } from '../support/folders';

type Electron = typeof import('electron');

/** Long enough for a first build on a busy machine. Set fewer seconds to see a failure sooner. */
export const PATIENCE = Number(process.env.XV6LAB_TEST_PATIENCE ?? 150) * 1000;

export interface LaunchOptions {
  /** A folder or zip for the command line. */
  open?: string;
  /** The app's state; pass an earlier app's to start it again. */
  home?: string;
  screen?: [width: number, height: number];
}

export class App {
  /** Uncaught errors of the page, and what it logged as errors, CSP violations among them. */
  readonly errors: string[] = [];

  private constructor(
    readonly electron: ElectronApplication,
    readonly page: Page,
    readonly home: string,
    /** How this copy was started, for starting a second one. */
    readonly command: { executable: string; args: string[]; env: Record<string, string> },
    private readonly stopDisplay: () => void,
  ) {
    page.setDefaultTimeout(PATIENCE);
    page.on('pageerror', (error) => this.errors.push(error.stack ?? error.message));
    page.on('console', (entry) => entry.type() === 'error' && this.errors.push(entry.text()));
  }

  static async launch({
    open,
    home = path.join(tempFolder(), 'home'),
    screen,
  }: LaunchOptions = {}) {
    const display = await startDisplay(...(screen ?? []));
    try {
      const { executable, args, env: base } = await electronCommand();
      const env = { ...base, ...display.env, XV6LAB_HOME: home } as Record<string, string>;
      const electron = await _electron.launch({
        executablePath: executable,
        args: [...args, '--disable-gpu', ...(open ? [open] : [])],
        env,
        // Playwright would otherwise force the light theme.
        colorScheme: null,
        timeout: PATIENCE,
      });
      const page = await electron.firstWindow({ timeout: PATIENCE });
      const app = new App(electron, page, home, { executable, args, env }, display.stop);
      await page.getByRole('main').waitFor();
      return app;
    } catch (error) {
      display.stop();
      throw error;
    }
  }

  /** Ends the app at once, without asking about unsaved text. */
  async close() {
    const closed = this.electron.waitForEvent('close', { timeout: 10_000 });
    if (this.running) {
      void this.inMain(({ app }) => app.exit()).catch(() => {});
      await closed.catch(() => this.electron.process().kill('SIGKILL'));
    } else {
      closed.catch(() => {});
    }
    this.stopDisplay();
  }

  get running() {
    try {
      const { exitCode, signalCode } = this.electron.process();
      return exitCode === null && signalCode === null;
    } catch {
      // Playwright lets go of the process once it has ended.
      return false;
    }
  }

  /** Runs a function in the main process. It travels as text, so it can use only its arguments. */
  inMain<Result, Arg = undefined>(work: (electron: Electron, arg: Arg) => Result, arg?: Arg) {
    // The fallback Electron hands Playwright no module, so fetch it.
    const source = `(given, arg) => (${work})(given?.app ? given : process.mainModule.require('electron'), arg)`;
    return this.electron.evaluate((0, eval)(source), arg) as Promise<Awaited<Result>>;
  }

  /** Answers the next native file dialogs with these paths, in turn. */
  answerDialogs(...paths: string[]) {
    return this.inMain(({ dialog }, answers: string[]) => {
      Object.assign(dialog, {
        showOpenDialog: async () => ({
          canceled: !answers.length,
          filePaths: answers.splice(0, 1),
        }),
        showSaveDialog: async () => ({ canceled: !answers.length, filePath: answers.shift() }),
      });
    }, paths);
  }

  /** Sends the page what choosing a command from the native menu does. */
  menu(id: string) {
    return this.inMain(
      ({ BrowserWindow }, [channel, command]: string[]) =>
        BrowserWindow.getAllWindows()[0].webContents.send(channel, 'window.command', command),
      [CHANNELS.event, id],
    );
  }

  /** Right-clicks, and chooses from the native menu that would appear. */
  async chooseFromMenu(target: Locator, title: string) {
    await this.inMain(({ Menu }, wanted: string) => {
      const { popup } = Menu.prototype;
      Menu.prototype.popup = function () {
        Menu.prototype.popup = popup;
        this.items.find(({ label }) => label === wanted)?.click();
      };
    }, title);
    await target.click({ button: 'right' });
  }

  /** As the close button in the title bar does. */
  closeWindow() {
    return this.inMain(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close());
  }

  /** As Quit in the menu does. If the app stays, the error says how far it got. */
  async quit() {
    const closed = this.electron.waitForEvent('close', { timeout: PATIENCE });
    const steps = path.join(tempFolder(), 'steps');
    await this.inMain(({ app, BrowserWindow }, file: string) => {
      const note = (step: string) => () =>
        process.mainModule!.require('fs').appendFileSync(file, ` ${step}`);
      const [window] = BrowserWindow.getAllWindows();
      window.on('close', note('close')).on('closed', note('closed'));
      app.on('will-quit', note('will-quit')).on('quit', note('quit'));
      note('asked')();
      app.quit();
    }, steps);
    await closed.catch(() => {
      throw new Error(`The app did not end. Its steps:${readFileSync(steps, 'utf8')}`);
    });
  }

  /** As `kill -9` would. */
  async killProcess(name: 'machine' | 'builder') {
    const metrics = await this.inMain(({ app }) => app.getAppMetrics());
    const found = metrics.find((metric) => metric.name === `xv6 Lab ${name}`);
    if (!found) throw new Error(`There is no ${name} process in ${JSON.stringify(metrics)}`);
    process.kill(found.pid, 'SIGKILL');
  }

  /** Ends the whole app as `kill -9` would. */
  async kill() {
    const closed = this.electron.waitForEvent('close', { timeout: PATIENCE });
    process.kill(await this.inMain(() => process.pid), 'SIGKILL');
    await closed;
  }

  /** Drags a file or a folder from the desktop onto the window. */
  async drop(source: string) {
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files: [source], dragOperationsMask: 1 };
    for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
      await session.send('Input.dispatchDragEvent', { type, x: 500, y: 200, data });
    }
  }

  /** A notification or a banner that holds this text. */
  alert(text: string) {
    return this.page.getByRole('alert').filter({ hasText: text });
  }

  tab(name: string) {
    return this.page.getByRole('tab', { name, exact: true });
  }

  /** The lines that the editor shows. Of a diff, both sides. */
  async editorText() {
    const sides = await this.region('Editor').locator('.view-lines').allInnerTexts();
    return sides.join('\n').replaceAll('\u00a0', ' ');
  }

  button(name: string) {
    return this.page.getByRole('button', { name, exact: true });
  }

  region(name: string) {
    return this.page.getByRole('region', { name, exact: true });
  }

  get dialog() {
    return this.page.getByRole('dialog');
  }

  /** Fills in the dialog and waits until it has closed, since it keeps all keys until then. */
  async answer(text: string, button: string) {
    await this.dialog.getByRole('textbox').fill(text);
    await this.dialog.getByRole('button', { name: button }).click();
    await this.dialog.waitFor({ state: 'detached' });
  }

  get statusBar() {
    return this.page.locator('.status-bar');
  }

  /** Brings a pane to the front and returns it. */
  async show(title: string) {
    // A badge may follow the title, but another word may not.
    const name = new RegExp(`^${title}(?! ?[a-z])`);
    const tab = this.page.locator('.activity-bar, .view-tabs').getByRole('tab', { name });
    if ((await tab.getAttribute('aria-selected')) !== 'true') await tab.click();
    return this.region(title);
  }

  /** Opens a file from the file tree, and on the way the folders of its path. */
  async openFile(file: string) {
    const tree = (await this.show('Files')).getByRole('tree');
    await tree.getByRole('treeitem').first().waitFor();
    for (const name of file.split('/')) {
      const item = tree.getByRole('treeitem', { name, exact: true }).first();
      // Only the rows in view exist.
      for (let page = 0; page < 100 && !(await item.count()); page++) {
        await tree.press(page ? 'PageDown' : 'Home');
      }
      if ((await item.getAttribute('aria-expanded')) !== 'true') await item.click();
    }
    await this.page.getByRole('tab', { name: path.posix.basename(file), selected: true }).waitFor();
  }

  /** Finds the first `from` in the open file with Monaco's Find, and types `to` over it. */
  async replaceText(from: string, to: string) {
    const { keyboard } = this.page;
    await this.region('Editor').locator('.view-lines').click();
    await keyboard.press(process.platform === 'darwin' ? 'Meta+ArrowUp' : 'Control+Home');
    await keyboard.press('ControlOrMeta+F');
    await this.page.getByRole('textbox', { name: 'Find' }).fill(from);
    await this.page.locator('.matchesCount', { hasText: /^1 of/ }).waitFor();
    await keyboard.press('Escape');
    await keyboard.insertText(to);
  }

  /** Presses Build and run, and waits for a new machine's prompt. */
  buildAndRun() {
    return this.untilBooted(() => this.button('Build and run').click());
  }

  /** Does something that boots the machine, and waits for the new prompt and not an old one. */
  async untilBooted(action: () => Promise<unknown>) {
    await this.clearConsole();
    await action();
    await this.waitForConsole(/init: starting sh\n\$$/);
  }

  /** Types a command at the guest's shell, and returns the visible output once the prompt is back. */
  async shell(command: string) {
    await this.clearConsole();
    await this.region('Console').locator('.xterm').click();
    await this.page.keyboard.type(`${command}\n`);
    await this.waitForConsole(/\n.*\$$/s);
    return this.consoleText();
  }

  async clearConsole() {
    await this.show('Console');
    await this.button('Clear console').click();
    await this.waitForConsole(/^.*$/);
  }

  /** The console's visible lines, without trailing blanks. */
  async consoleText() {
    const rows = await this.page.locator('.xterm-rows > div').allTextContents();
    return rows
      .map((row) => row.replaceAll('\u00a0', ' ').trimEnd())
      .join('\n')
      .trimEnd();
  }

  async waitForConsole(pattern: RegExp) {
    const deadline = Date.now() + PATIENCE;
    for (let text; !pattern.test((text = await this.consoleText()));) {
      if (Date.now() > deadline) {
        throw new Error(`No ${pattern} in:\n${text}\n${await this.statusBar.innerText()}`);
      }
      await this.page.waitForTimeout(50);
    }
  }
}
