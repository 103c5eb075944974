import type { Wiring } from '../../labs/types';
import { afterPause, builder, createStore, messageOf, onMain, useSettings } from '../core';
import { onTextChange, showMarkers, unsavedTexts } from '../editor';

const PAUSE_MILLISECONDS = 400;
const MATTERS = /\.([chs]|mk|pl)$|makefile$/i;

export const useWiring = createStore({
  wiring: null as Wiring | null,
  error: null as string | null,
});

/** Keeps the wiring up to date with the editor's text, saved or not, and with the disk. */
export function followWiring(): void {
  showMarkers('wiring', useWiring, findings);
  onTextChange((path) => MATTERS.test(path) && refreshSoon());
  onMain('files.changed', refreshSoon);
  useSettings.subscribe(refreshSoon);
  refreshSoon();
}

const refreshSoon = afterPause(PAUSE_MILLISECONDS, async (isLatest) => {
  const answer = await builder.lab.wiring(unsavedTexts()).then(
    (wiring) => ({ wiring, error: null }),
    (error: unknown) => ({ wiring: null, error: messageOf(error) }),
  );
  if (isLatest()) useWiring.setState(answer);
});

function findings() {
  const gaps = useWiring.getState().wiring?.gaps ?? [];
  return gaps.map((gap) => ({
    ...gap,
    severity: 'warning' as const,
    column: null,
    source: 'Wiring',
  }));
}
