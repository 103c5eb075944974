/** What objdump and addr2line are for elsewhere. A build's own .asm files are not in the student's folder. */
import type { StackFrame } from '../../inspect/types';
import { isBuilding, saveAndBuild, useBuild } from '../build';
import { builder, hex, openTab, useTabs, type Feature } from '../core';
import { openFile } from '../editor';
import { promptForText, quickPick, type PickItem } from '../ui';
import { listingTab } from './listing-tab';

const menu = { name: 'Run', group: '7-listings' } as const;
const enabled = () => !isBuilding();

export const listings: Feature = {
  commands: [
    {
      id: 'listings.open',
      title: 'Open assembly listing (objdump)…',
      menu,
      enabled,
      run: openListing,
    },
    {
      id: 'listings.find',
      title: 'Find source of addresses (addr2line)…',
      menu,
      enabled,
      run: findAddresses,
    },
  ],
  tabKinds: [listingTab],
};

async function openListing(): Promise<void> {
  if (!(await saveAndBuild())) return;
  const itemFor = (program: string): PickItem => ({
    label: `${program}.asm`,
    run: () => openTab({ kind: listingTab.kind, input: program, title: `${program}.asm` }),
  });
  const load = async () => (await builder.listings.programs()).map(itemFor);
  await quickPick([
    { prefix: '', title: 'Open the listing of', empty: 'No program has that name.', load },
  ]);
}

async function findAddresses(): Promise<void> {
  // Addresses that a run has printed are those of the last build, so one that is there is kept.
  if (useBuild.getState().status !== 'built' && !(await saveAndBuild())) return;
  const { active } = useTabs.getState();
  const program = active?.kind === listingTab.kind ? active.input : 'kernel';
  const places = await promptForText({
    title: `Find source of addresses in ${program}`,
    message: 'Paste an address or a whole backtrace. For another program, open its listing first.',
    action: 'Find',
    code: { label: 'Addresses', example: '0x80001f2c', rows: 6 },
    async submit(text) {
      const found = (await builder.listings.places(program, text)).flat();
      if (found.some(({ location }) => location)) return found;
      throw new Error(`Nothing here is the address of code in ${program}.`);
    },
  });
  if (!places) return;
  const itemFor = ({ address, function: name, location }: StackFrame): PickItem => ({
    label: location ? `${location.file}:${location.line}` : 'No source',
    detail: name ?? undefined,
    aside: hex(address),
    run: () => location && openFile(location.file, location.line),
  });
  const load = () => places.map(itemFor);
  await quickPick([{ prefix: '', title: 'Go to', empty: 'No file has that name.', load }]);
}
