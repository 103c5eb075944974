/** Making and opening workspaces, from the welcome screen and the File menu. */
import { attempt, main, useWorkspace, type Feature } from '../core';
import { Icon } from '../ui';
import { chooseRecent, openWith } from './welcome';
import './welcome.css';

export { openWith, Welcome } from './welcome';

const menu = { name: 'File', group: '1-open' } as const;

export const welcome: Feature = {
  commands: [
    {
      id: 'workspace.new',
      title: 'New workspace…',
      keys: ['Mod+Shift+N'],
      menu,
      withoutWorkspace: true,
      run: () => main.workspace.create('x86'),
    },
    {
      id: 'workspace.newRiscV',
      title: 'New RISC-V workspace…',
      menu,
      withoutWorkspace: true,
      run: () => main.workspace.create('riscv'),
    },
    {
      id: 'workspace.openFolder',
      title: 'Open folder…',
      keys: ['Mod+O'],
      menu,
      withoutWorkspace: true,
      run: () => openWith(main.workspace.browse('folder')),
    },
    {
      id: 'workspace.openZip',
      title: 'Open zip…',
      menu,
      withoutWorkspace: true,
      run: () => openWith(main.workspace.browse('zip')),
    },
    { id: 'workspace.openRecent', title: 'Open recent…', menu, run: chooseRecent },
    {
      id: 'help.about',
      title: 'About xv6 Lab',
      menu: { name: 'Help', group: '9-about' },
      withoutWorkspace: true,
      run: () => main.window.showAbout(),
    },
  ],
  barItems: [{ id: 'workspace', bar: 'status', align: 'left', Component: FolderStatus }],
};

function FolderStatus() {
  const workspace = useWorkspace((state) => state.workspace);
  return (
    <button
      className="status-item"
      title={`Show ${workspace?.path} in the file manager`}
      onClick={() => attempt(() => main.workspace.reveal())}
    >
      <Icon name="folder" />
      {workspace?.name}
    </button>
  );
}
