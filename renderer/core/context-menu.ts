import type { PopUpItem } from '../../electron/contract/window';
import { attempt, type Action } from './notifications';
import { main } from './services';

/** Null is a line. */
export type ContextItem = Action | Exclude<PopUpItem, string>;

export const COPY: ContextItem[] = [{ role: 'copy' }];
export const CLIPBOARD: ContextItem[] = [{ role: 'cut' }, { role: 'copy' }, { role: 'paste' }];

/** Answers a right click, or the keyboard's menu key, with a native menu. */
export function showContextMenu(
  event: Pick<MouseEvent, 'clientX' | 'clientY' | 'preventDefault' | 'stopPropagation'>,
  items: ContextItem[],
): void {
  event.preventDefault();
  event.stopPropagation();
  const point = { x: event.clientX, y: event.clientY };
  attempt(async () => {
    const shown = items.map((item) => (item && 'title' in item ? item.title : item));
    const chosen = items[(await main.window.popUpMenu(shown, point)) ?? -1];
    if (chosen && 'run' in chosen) await chosen.run();
  });
}

/** Text boxes, the console and selected text get the usual menu, where nothing else has offered one. */
export function offerClipboardMenus(): void {
  window.addEventListener('contextmenu', (event) => {
    const target = event.target as Element;
    if (target.closest('.xterm')) showContextMenu(event, CLIPBOARD.slice(1));
    else if (target.matches(':is(input, textarea):read-write')) showContextMenu(event, CLIPBOARD);
    else if (getSelection()?.isCollapsed === false) showContextMenu(event, COPY);
  });
}
