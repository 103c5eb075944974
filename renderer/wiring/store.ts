import type { Wiring, WiringGap } from '../../labs/types';
import { afterPause, builder, createStore, messageOf, onMain } from '../core';
import { monaco, onTextChange, showMarkers, unsavedTexts, type Document } from '../editor';

const PAUSE_MILLISECONDS = 400;
const MATTERS = /\.([chs]|mk)$|makefile$/i;

export const useWiring = createStore({
  wiring: null as Wiring | null,
  error: null as string | null,
});

/** Keeps the wiring up to date with the editor's text, saved or not, and with the disk. */
export function followWiring(): void {
  showMarkers('wiring', useWiring, markersOf);
  onTextChange((path) => MATTERS.test(path) && refreshSoon());
  onMain('files.changed', refreshSoon);
  refreshSoon();
}

const refreshSoon = afterPause(PAUSE_MILLISECONDS, async (isLatest) => {
  const answer = await builder.lab.wiring(unsavedTexts()).then(
    (wiring) => ({ wiring, error: null }),
    (error: unknown) => ({ wiring: null, error: messageOf(error) }),
  );
  if (isLatest()) useWiring.setState(answer);
});

function markersOf({ path, model }: Document): monaco.editor.IMarkerData[] {
  const gaps = useWiring.getState().wiring?.gaps ?? [];
  return gaps
    .filter(({ file, line }) => file === path && line <= model.getLineCount())
    .map((gap) => markerOf(gap, model));
}

function markerOf(gap: WiringGap, model: monaco.editor.ITextModel): monaco.editor.IMarkerData {
  return {
    startLineNumber: gap.line,
    endLineNumber: gap.line,
    startColumn: model.getLineFirstNonWhitespaceColumn(gap.line) || 1,
    endColumn: model.getLineMaxColumn(gap.line),
    severity: monaco.MarkerSeverity.Warning,
    source: 'Wiring',
    message: gap.message,
  };
}
