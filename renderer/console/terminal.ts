import '@xterm/xterm/css/xterm.css';
import { isMac } from '../core/keys';
import { attempt } from '../core/notifications';
import { machine, main } from '../core/services';
import { token, useTheme } from '../core/theme';

const { FitAddon, Terminal } = await import('./xterm.js');

// It lives outside React, so that it takes output before its pane has ever been shown.
export const terminal = new Terminal({
  // xv6 ends its lines with a bare line feed.
  convertEol: true,
  cursorBlink: true,
  fontSize: 13,
  lineHeight: 1.1,
  scrollback: 10_000,
  minimumContrastRatio: 4.5,
});

const fit = new FitAddon();
terminal.loadAddon(fit);

applyTheme();
useTheme.subscribe(applyTheme);
terminal.attachCustomKeyEventHandler(isForGuest);
terminal.onData((text) => attempt(() => machine.console.input(text, 'console')));

const observer = new ResizeObserver(([{ target }]) => target.clientHeight > 0 && fit.fit());

/** Draws the terminal in `element`, at its size, and no longer where it was before. */
export function mountTerminal(element: HTMLElement): void {
  if (terminal.element) element.append(terminal.element);
  else terminal.open(element);
  observer.disconnect();
  observer.observe(element);
}

function applyTheme(): void {
  terminal.options.fontFamily = token('--font-mono');
  terminal.options.theme = {
    background: token('--surface'),
    foreground: token('--text'),
    cursor: token('--text'),
    cursorAccent: token('--surface'),
    selectionBackground: token('--text-selection'),
    scrollbarSliderBackground: token('--scrollbar'),
  };
}

/** Keeps Ctrl-V, Ctrl-C on a selection, and Shift-Tab, which is the way out by keyboard. */
function isForGuest(event: KeyboardEvent): boolean {
  if (event.key === 'Tab' && event.shiftKey) return false;
  if (isMac || !event.ctrlKey || event.altKey) return true;
  const key = event.key.toLowerCase();
  if (key === 'c' && terminal.hasSelection()) {
    attempt(() => main.window.copyText(terminal.getSelection()));
    terminal.clearSelection();
    event.preventDefault();
    return false;
  }
  return key !== 'v';
}
