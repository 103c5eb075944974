/** A tab that compares two texts, neither of which can be edited there. */
import { useLayoutEffect, useRef } from 'react';
import { attempt, createStore, openTab, useLoaded, type Action, type TabKind } from '../core';
import { Button, EmptyState, Icon, IconButton } from '../ui';
import { commonOptions } from './code-editor';
import { monaco } from './monaco';

export interface Diff {
  /** Opening the same id again reuses its tab. */
  id: string;
  title: string;
  /** The file's name, which decides the highlighting. */
  path: string;
  /** Says what is compared with what. */
  caption: string;
  /** Asked whenever the tab comes to the front, after an action, and on `refreshDiffs`. */
  load(): Promise<{ before: string; after: string }>;
  actions?: Action[];
}

const useDiffs = createStore({ diffs: new Map<string, Diff>(), revision: 0 });

export function openDiff(diff: Diff): void {
  useDiffs.setState(({ diffs }) => ({ diffs: new Map(diffs).set(diff.id, diff) }));
  openTab({ kind: 'diff', input: diff.id, title: diff.title });
}

export function refreshDiffs(): void {
  useDiffs.setState(({ revision }) => ({ revision: revision + 1 }));
}

export const diffTab: TabKind = {
  kind: 'diff',
  Icon: () => <Icon name="diff" className="muted" />,
  Component: function DiffTab({ input }) {
    const diff = useDiffs((state) => state.diffs.get(input));
    return diff && <DiffView key={input} diff={diff} />;
  },
};

const host = document.createElement('div');
host.style.height = '100%';
let editor: monaco.editor.IStandaloneDiffEditor | undefined;
let modelCount = 0;

function getDiffEditor(): monaco.editor.IStandaloneDiffEditor {
  if (editor) return editor;
  editor = monaco.editor.createDiffEditor(host, {
    ...commonOptions(),
    // In a narrow pane the two sides' numbers stand next to each other.
    lineNumbersMinChars: 5,
    lineDecorationsWidth: 18,
    readOnly: true,
    ignoreTrimWhitespace: false,
    renderOverviewRuler: false,
    renderMarginRevertIcon: false,
    renderGutterMenu: false,
  });
  keepName(editor.getOriginalEditor(), 'Text before');
  keepName(editor.getModifiedEditor(), 'Text after');
  return editor;
}

/** The diff editor blanks the accessible names of its sides whenever it changes their options. */
function keepName(side: monaco.editor.ICodeEditor, ariaLabel: string): void {
  const name = () => {
    if (side.getRawOptions().ariaLabel !== ariaLabel) side.updateOptions({ ariaLabel });
  };
  side.onDidChangeConfiguration(name);
  name();
}

/** Puts two texts in the editor. Returns a function that takes them out again. */
function show(path: string, before: string, after: string): () => void {
  // Their own scheme keeps them apart from the workspace's files, which features mark and index.
  const [original, modified] = [before, after].map((text) => {
    const uri = monaco.Uri.from({ scheme: 'diff', path: `/${modelCount++}/${path}` });
    return monaco.editor.createModel(text, undefined, uri);
  });
  const editor = getDiffEditor();
  const viewModel = editor.createViewModel({ original, modified });
  editor.setModel(viewModel);
  editor.revealFirstDiff();
  return () => {
    editor.setModel(null);
    viewModel.dispose();
    // The worker may still be comparing them, and Monaco throws if they go before it has answered.
    setTimeout(() => [original, modified].forEach((model) => model.dispose()), 10_000);
  };
}

function DiffView({ diff }: { diff: Diff }) {
  const slot = useRef<HTMLDivElement>(null);
  const revision = useDiffs((state) => state.revision);
  const { value: { before, after } = {}, error } = useLoaded(diff, revision);

  useLayoutEffect(() => {
    if (before === undefined || after === undefined) return;
    slot.current?.append(host);
    getDiffEditor().layout();
    return show(diff.path, before, after);
  }, [diff.path, before, after]);

  if (error) return <EmptyState icon="error">{error}</EmptyState>;
  const step = (to: 'next' | 'previous') => () => getDiffEditor().goToDiff(to);
  return (
    <>
      <div className="pane-bar diff-bar">
        <span className="muted truncate fill" title={diff.caption}>
          {diff.caption}
          {before !== undefined && before === after && ': no difference'}
        </span>
        <IconButton icon="arrow-up" label="Previous difference" onClick={step('previous')} />
        <IconButton icon="arrow-down" label="Next difference" onClick={step('next')} />
        {diff.actions?.map(({ title, run }) => (
          <Button
            key={title}
            onClick={() =>
              attempt(async () => {
                await run();
                refreshDiffs();
              })
            }
          >
            {title}
          </Button>
        ))}
      </div>
      <div ref={slot} className="fill" />
    </>
  );
}
