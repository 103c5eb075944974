import { useEffect, useState } from 'react';
import type { WorkspaceInfo, TreeChoice } from '../../electron/contract/workspace';
import { attempt, main, reportError, runCommand } from '../core';
import { SolvedChoice } from '../lab';
import { Choice, IconButton, Link, pick } from '../ui';

const STARTS = [
  {
    command: 'workspace.new',
    icon: 'new-folder',
    title: 'New workspace',
    detail: 'The x86 starter kernel, which the lab uses',
  },
  {
    command: 'workspace.newRiscV',
    icon: 'new-folder',
    title: 'New RISC-V workspace',
    detail: 'The RISC-V starter kernel',
  },
  {
    command: 'workspace.openFolder',
    icon: 'folder-opened',
    title: 'Open folder',
    detail: "Your course's own xv6 tree, as it is",
  },
  {
    command: 'workspace.openZip',
    icon: 'file-zip',
    title: 'Open zip',
    detail: 'A download, unpacked where you choose',
  },
];

export function Welcome() {
  return (
    <main className="welcome scroll">
      <div className="welcome-page">
        <header className="across">
          <span className="welcome-mark" aria-hidden>
            $_
          </span>
          <div>
            <h1>xv6 Lab</h1>
            <p className="muted">Change the kernel, boot it, and watch its system calls go by.</p>
          </div>
        </header>
        <section className="choices column" aria-label="Start">
          <h2>Start</h2>
          {STARTS.map(({ command, ...option }) => (
            <Choice key={command} {...option} onClick={() => runCommand(command)} />
          ))}
          <SolvedChoice />
        </section>
        <Recent />
        <footer className="muted">
          You can also drop a folder, a zip or a tar here. The compiler and both machines are built
          in, and no network is needed.{' '}
          <Link run={() => runCommand('help.manual')}>Read the manual</Link>
        </footer>
      </div>
    </main>
  );
}

function Recent() {
  const [recent, setRecent] = useState<WorkspaceInfo[]>();
  useEffect(() => void main.workspace.recent().then(setRecent, reportError), []);

  async function forget(path: string) {
    await main.workspace.forgetRecent(path);
    setRecent(await main.workspace.recent());
  }

  return (
    <section className="welcome-recent" aria-label="Recent">
      <h2>Recent</h2>
      {recent?.length === 0 && <p className="muted">The folders that you open will be here.</p>}
      <ul>
        {recent?.map(({ name, path }) => (
          <li key={path} className="across">
            <button
              className="fill"
              title={path}
              onClick={() => attempt(() => openWith(main.workspace.openRecent(path)))}
            >
              <span className="link">{name}</span>
              <span className="muted truncate">{path}</span>
            </button>
            <IconButton
              icon="close"
              label={`Remove ${name} from the list`}
              onClick={() => attempt(() => forget(path))}
            />
          </li>
        ))}
      </ul>
    </section>
  );
}

/** Finishes opening a folder or a zip, by asking which tree is meant if it holds several. */
export async function openWith(opening: Promise<TreeChoice>): Promise<void> {
  const choice = await opening;
  if (!choice) return;
  const index = await pick(
    'Which tree do you want to open?',
    `${choice.folder} holds ${choice.trees.length} xv6 trees.`,
    choice.trees.map((title) => ({ icon: 'folder', title })),
  );
  if (index !== null) await main.workspace.chooseTree(index);
}

export async function chooseRecent(): Promise<void> {
  const recent = await main.workspace.recent();
  const index = await pick(
    'Open recent',
    'Each folder opens in a window of its own.',
    recent.map(({ name, path }) => ({ icon: 'folder', title: name, detail: path })),
  );
  if (index !== null) await openWith(main.workspace.openRecent(recent[index].path));
}
