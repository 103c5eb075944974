import type { MenuEntry } from '../../electron/contract/window';
import { isEnabled, runCommand } from './commands';
import { registry } from './feature';
import { attempt } from './notifications';
import { main, onMain } from './services';
import { watchAllStores } from './store';

/** Long enough to gather the changes of one action into one new menu. */
const SETTLE_MILLISECONDS = 50;

/** Keeps the native menu in step with the commands. */
export function publishMenu(): void {
  let published = '';
  let timer: number | undefined;
  const publish = () => {
    timer = undefined;
    const entries = menuEntries();
    const text = JSON.stringify(entries);
    if (text !== published) attempt(() => main.window.setMenu(entries));
    published = text;
  };
  watchAllStores(() => (timer ??= window.setTimeout(publish, SETTLE_MILLISECONDS)));
  onMain('window.command', (id) => {
    if (!document.querySelector('dialog[open]')) runCommand(id);
  });
  publish();
}

function menuEntries(): MenuEntry[] {
  return [...registry.commands.values()].flatMap((command) =>
    command.menu
      ? {
          id: command.id,
          title: command.title,
          menu: command.menu.name,
          group: command.menu.group,
          submenu: command.menu.submenu,
          keys: command.keys?.[0],
          enabled: isEnabled(command),
          checked: command.checked?.(),
        }
      : [],
  );
}
