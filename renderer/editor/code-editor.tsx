import { useLayoutEffect, useRef } from 'react';
import * as z from 'zod/mini';
import { afterPause, createRememberedStore, createStore, token } from '../core';
import { getDocument, pathOf, type Document } from './documents';
import { monaco } from './monaco';

/** The place is noted once the cursor and the scroll have rested this long. */
const REST_MILLISECONDS = 500;

export const useCursor = createStore({ line: 1, column: 1 });

const host = document.createElement('div');
host.style.height = '100%';

let editor: monaco.editor.IStandaloneCodeEditor | undefined;
let shown: Document | undefined;

/** What the file editor and the diff editor share. */
export function commonOptions(): monaco.editor.IEditorOptions {
  return {
    automaticLayout: true,
    fontFamily: token('--font-mono'),
    fontSize: 13,
    lineHeight: 20,
    lineNumbersMinChars: 3,
    minimap: { enabled: false },
    padding: { top: 6 },
    scrollBeyondLastLine: false,
    scrollbar: { verticalScrollbarSize: 10, horizontalScrollbarSize: 10, useShadows: false },
    overviewRulerBorder: false,
    hideCursorInOverviewRuler: true,
    stickyScroll: { enabled: false },
    fixedOverflowWidgets: true,
    // Only newer Chromiums have this input method. Without it, typing works alike on every Electron.
    editContext: false,
  };
}

/** The one editor that all file tabs share. It outlives them, so features may listen to it for good. */
export function getEditor(): monaco.editor.IStandaloneCodeEditor {
  if (editor) return editor;
  editor = monaco.editor.create(host, {
    ...commonOptions(),
    model: null,
    tabSize: 2,
    glyphMargin: true,
    wrappingIndent: 'indent',
    // Enter after a whole word must start a line, not take a suggestion that changes nothing.
    acceptSuggestionOnEnter: 'smart',
  });
  editor.onDidChangeCursorPosition(publishCursor);
  editor.onDidChangeCursorPosition(saveViewStateSoon);
  editor.onDidScrollChange(saveViewStateSoon);
  return editor;
}

function publishCursor(): void {
  const position = editor?.getPosition();
  if (position) useCursor.setState({ line: position.lineNumber, column: position.column });
}

const saveViewStateSoon = afterPause(REST_MILLISECONDS, saveViewState);

export function saveViewState(): void {
  if (!shown || !editor?.getModel()) return;
  shown.viewState = editor.saveViewState();
  rememberPlace(editor);
}

function showDocument(next: Document | undefined): void {
  if (next === shown) return;
  const editor = getEditor();
  saveViewState();
  shown = next;
  editor.setModel(next?.model ?? null);
  if (next?.viewState) editor.restoreViewState(next.viewState);
  else if (next) returnToPlace(editor, next.path);
  if (next) editor.updateOptions({ ariaLabel: `Text of ${next.path}` });
  publishCursor();
}

export function CodeEditor({ input }: { input: string }) {
  const slot = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    slot.current?.append(host);
    getEditor().layout();
    return () => showDocument(undefined);
  }, []);
  useLayoutEffect(() => {
    showDocument(getDocument(input));
    getEditor().focus();
  }, [input]);
  return <div ref={slot} className="fill" />;
}

const MAX_REMEMBERED = 50;

const place = z.object({ path: z.string(), line: z.int(), column: z.int(), top: z.number() });

/** Where the cursor and the scroll were in each file, from one run to the next. The latest first. */
const usePlaces = createRememberedStore('places', z.object({ places: z.array(place) }), {
  places: [],
});

function rememberPlace(editor: monaco.editor.ICodeEditor): void {
  const [path, position] = [pathOf(editor.getModel()), editor.getPosition()];
  if (!path || !position) return;
  const top = editor.getScrollTop();
  const latest = { path, line: position.lineNumber, column: position.column, top };
  usePlaces.setState(({ places }) => ({
    places: [latest, ...places.filter((other) => other.path !== path)].slice(0, MAX_REMEMBERED),
  }));
}

function returnToPlace(editor: monaco.editor.ICodeEditor, path: string): void {
  const known = usePlaces.getState().places.find((each) => each.path === path);
  if (!known) return;
  editor.setPosition({ lineNumber: known.line, column: known.column });
  editor.setScrollTop(known.top, monaco.editor.ScrollType.Immediate);
}
