/** A tab with a program's instructions beside their source. Its input is the program's name. */
import { useLayoutEffect, useMemo, useRef } from 'react';
import { useBuild } from '../build';
import { builder, useLoaded, type TabKind } from '../core';
import { commonOptions, monaco } from '../editor';
import { EmptyState, Icon } from '../ui';

export const listingTab: TabKind = {
  kind: 'listing',
  Icon: () => <Icon name="file-binary" className="muted" />,
  Component: ({ input }) => <Listing key={input} program={input} />,
};

/** Where the reader was in each program's listing. */
const views = new Map<string, monaco.editor.ICodeEditorViewState | null>();

function Listing({ program }: { program: string }) {
  const slot = useRef<HTMLDivElement>(null);
  const status = useBuild((build) => build.status);
  const isBuilt = status === 'built';
  const source = useMemo(
    () => ({ load: () => (isBuilt ? builder.listings.text(program) : undefined) }),
    [program, isBuilt],
  );
  const { value: text, error } = useLoaded(source);

  useLayoutEffect(() => {
    if (text === undefined || !slot.current) return;
    const editor = monaco.editor.create(slot.current, {
      ...commonOptions(),
      value: text,
      language: 'gas',
      readOnly: true,
      tabSize: 8,
      detectIndentation: false,
      lineNumbers: 'off',
      folding: false,
      guides: { indentation: false },
      ariaLabel: `Listing of ${program}`,
    });
    editor.restoreViewState(views.get(program) ?? null);
    if (!views.has(program)) editor.focus();
    return () => {
      views.set(program, editor.saveViewState());
      editor.dispose();
    };
  }, [program, text]);

  if (error) return <EmptyState icon="error">{error}</EmptyState>;
  if (text !== undefined) return <div ref={slot} className="fill" />;
  return (
    <EmptyState icon="file-binary">
      {isBuilt || status === 'building'
        ? 'Making the listing…'
        : 'The listing comes back with the next build that succeeds.'}
    </EmptyState>
  );
}
