/** The open files, and whether their text is saved. saving.ts has their dealings with the disk. */
import { sharedEnds } from '../../electron/contract/text-change';
import type { Problem } from '../../toolchain/types';
import type { FileFormat, TextFile } from '../../workspace/types';
import { createSignal, createStore, main } from '../core';
import { monaco } from './monaco';

export interface Document {
  readonly path: string;
  readonly model: monaco.editor.ITextModel;
  format: FileFormat;
  /** Of the file on disk, when it was last read or written. */
  version: string;
  /** The model's alternative version id at that time; undoing back to it makes it clean again. */
  savedEdit: number;
  /** Reads and writes of one file take turns, so that each starts from the last one's version. */
  queue: Promise<unknown>;
  viewState: monaco.editor.ICodeEditorViewState | null;
}

/** What another program did to a file, where the open text could not simply follow. */
export type OutsideChange = 'changed' | 'gone';

/** As `savedEdit`, it makes a document unsaved whatever is undone. */
export const NEVER_SAVED = -1;

export const PLAIN_FORMAT: FileFormat = { encoding: 'utf-8', bom: false, lineEnds: 'lf' };

export const useDocuments = createStore({
  documents: new Map<string, Document>(),
  dirty: new Set<string>(),
  outside: new Map<string, OutsideChange>(),
});

/** A document's text, or its standing with the disk, has changed. */
export const [onDocumentChanged, announceChange] = createSignal<[]>();
/** A file has been opened, edited from `firstLine` on, or closed, which may drop unsaved text. */
export const [onTextChange, announceText] = createSignal<[path: string, firstLine?: number]>();

/** The user renamed a file or a folder. */
export const [onFileMoved, announceMove] = createSignal<[from: string, to: string]>();

export function getDocument(path: string): Document | undefined {
  return useDocuments.getState().documents.get(path);
}

/** Null for a model that is no file of the workspace, such as a side of a comparison. */
export function pathOf(model: monaco.editor.ITextModel | null): string | null {
  const documents = [...useDocuments.getState().documents.values()];
  return documents.findLast((document) => document.model === model)?.path ?? null;
}

/** Whether a path is this file, or lies in this folder. The top folder is ''. */
export function isWithin(path: string, entry: string): boolean {
  return entry === '' || path === entry || path.startsWith(`${entry}/`);
}

/** The open documents at or below a path. */
export function documentsIn(entry: string): Document[] {
  return [...useDocuments.getState().documents.values()].filter(({ path }) =>
    isWithin(path, entry),
  );
}

export async function loadDocument(path: string): Promise<Document> {
  if (getDocument(path)) return getDocument(path)!;
  const file = await main.files.read(path);
  return getDocument(path) ?? addDocument(path, file);
}

export function addDocument(path: string, { text, format, version }: TextFile): Document {
  const model = createModel(path, text);
  model.setEOL(monaco.editor.EndOfLineSequence.LF);
  fitToLanguage(model);
  const savedEdit = model.getAlternativeVersionId();
  const queue = Promise.resolve();
  const document: Document = { path, model, format, version, savedEdit, queue, viewState: null };
  model.onDidChangeContent(({ changes }) => {
    updateDirty();
    // Changes come last first.
    announceText(pathOf(model)!, changes.at(-1)?.range.startLineNumber);
  });
  useDocuments.setState(({ documents }) => ({ documents: new Map(documents).set(path, document) }));
  announceText(path);
  return document;
}

/** Its URI only chooses its language. It may be held by a file that has been renamed since. */
function createModel(path: string, text: string): monaco.editor.ITextModel {
  let uri = monaco.Uri.file(`/${path}`);
  while (monaco.editor.getModel(uri)) uri = uri.with({ query: `${uri.query}+` });
  return monaco.editor.createModel(text, undefined, uri);
}

function fitToLanguage(model: monaco.editor.ITextModel): void {
  if (model.getLanguageId() === 'makefile')
    model.updateOptions({ insertSpaces: false, tabSize: 8 });
}

/** Gives a document another path. It keeps its model, and with that all that Undo can take back. */
export function moveDocument(old: Document, path: string): void {
  const namesake = createModel(path, '');
  monaco.editor.setModelLanguage(old.model, namesake.getLanguageId());
  namesake.dispose();
  fitToLanguage(old.model);
  const documents = new Map(useDocuments.getState().documents).set(path, { ...old, path });
  documents.delete(old.path);
  useDocuments.setState({ documents });
  setOutsideChange(old.path, null);
  updateDirty();
}

export function unloadDocument(path: string): void {
  const documents = new Map(useDocuments.getState().documents);
  documents.get(path)?.model.dispose();
  documents.delete(path);
  useDocuments.setState({ documents });
  setOutsideChange(path, null);
  updateDirty();
  announceText(path);
}

export function isDirty({ model, savedEdit }: Document): boolean {
  return !model.isDisposed() && model.getAlternativeVersionId() !== savedEdit;
}

export function updateDirty(): void {
  const { documents, dirty } = useDocuments.getState();
  const now = [...documents.values()].filter(isDirty).map(({ path }) => path);
  if (now.length !== dirty.size || now.some((path) => !dirty.has(path))) {
    useDocuments.setState({ dirty: new Set(now) });
  }
  announceChange();
}

export function setOutsideChange(path: string, change: OutsideChange | null): void {
  const outside = new Map(useDocuments.getState().outside);
  if ((outside.get(path) ?? null) === change) return;
  if (change) outside.set(path, change);
  else outside.delete(path);
  useDocuments.setState({ outside });
}

/** The text as the user sees it, saved or not. Null if there is no such file. */
export async function currentText(path: string): Promise<string | null> {
  const document = getDocument(path);
  return document
    ? document.model.getValue()
    : ((await main.files.readIfExists(path))?.text ?? null);
}

/** As one edit that Undo takes back, and of only the lines that differ, so that marks stay put. */
export function replaceText({ model }: Document, text: string): void {
  const old = model.getValue();
  if (old === text) return;
  const [before, after] = [old, text].map((whole) => whole.split(/(?<=\n)/));
  const [head, tail] = sharedEnds(before, after);
  const positionOf = (line: number) => model.getPositionAt(before.slice(0, line).join('').length);
  const range = monaco.Range.fromPositions(positionOf(head), positionOf(before.length - tail));
  const edit = { range, text: after.slice(head, after.length - tail).join('') };
  model.pushStackElement();
  model.pushEditOperations(null, [edit], () => null);
  model.pushStackElement();
}

type Finding = Pick<Problem, 'severity' | 'message' | 'file' | 'line' | 'column'> & {
  source?: string;
};

/** Underlines what `store` holds in every file that is open, or is opened later. */
export function showMarkers(
  owner: string,
  store: { subscribe(listener: () => void): unknown },
  findings: () => Finding[],
): void {
  function mark({ path, model }: Document): void {
    const own = findings().filter(({ file, line }) => file === path && line !== null);
    monaco.editor.setModelMarkers(
      model,
      owner,
      own.map((each) => markerFor(each, model)),
    );
  }
  const markAll = () => useDocuments.getState().documents.forEach(mark);
  store.subscribe(markAll);
  useDocuments.subscribe((now, before) => now.documents !== before.documents && markAll());
}

/** Under the word at its column, or else under its whole line. */
function markerFor(
  { line, column, severity, message, source }: Finding,
  model: monaco.editor.ITextModel,
) {
  const at = model.validatePosition({ lineNumber: line ?? 1, column: column ?? 1 });
  const { lineNumber } = at;
  const word = model.getWordAtPosition(at);
  const [startColumn, endColumn] =
    column === null
      ? [model.getLineFirstNonWhitespaceColumn(lineNumber), model.getLineMaxColumn(lineNumber)]
      : [word?.startColumn ?? at.column, word?.endColumn ?? at.column + 1];
  const range = new monaco.Range(lineNumber, startColumn, lineNumber, endColumn);
  return {
    ...range,
    message,
    source,
    severity: monaco.MarkerSeverity[severity === 'error' ? 'Error' : 'Warning'],
  };
}
