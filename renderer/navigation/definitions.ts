import type { Place } from '../../workspace/types';
import { attempt, builder, isMac, isTyping, notify, thisMoment } from '../core';
import { getDocument, getEditor, monaco, placeIn, unsavedTexts } from '../editor';
import { quickPick } from '../ui';
import { goTo } from './history';
import { CODE_LANGUAGES } from './providers';
import { symbolItem } from './symbol-item';

export function wordAt({ path, line, column }: Place): string | undefined {
  return getDocument(path)?.model.getWordAtPosition({ lineNumber: line, column })?.word;
}

export async function goToDefinition(place: Place): Promise<void> {
  const word = wordAt(place);
  const asked = thisMoment();
  const found = await builder.code.definitions(place, unsavedTexts());
  // The answer is slow during a build, and the user may have gone on without it.
  if (isTyping(asked)) return;
  if (found.length === 1) return goTo(found[0]);
  if (found.length === 0) return sayNone(word && `No definition of ${word} was found.`);
  const title = `Definitions of ${word}`;
  return quickPick([
    { prefix: '', title, empty: 'None matches.', load: () => found.map(symbolItem) },
  ]);
}

/** Ctrl-click, or Cmd-click. Monaco's own needs every target file loaded, to preview it. */
export function followModifiedClicks(): void {
  const editor = getEditor();
  const underline = editor.createDecorationsCollection();
  const linkAt = ({ event, target }: monaco.editor.IEditorMouseEvent): Place | null => {
    const model = editor.getModel();
    const isLink =
      (isMac ? event.metaKey : event.ctrlKey) &&
      target.type === monaco.editor.MouseTargetType.CONTENT_TEXT &&
      CODE_LANGUAGES.includes(model?.getLanguageId() ?? '');
    return isLink ? placeIn(model, target.position) : null;
  };
  editor.onMouseMove((event) => {
    const { position } = event.target;
    const word = position && linkAt(event) && editor.getModel()?.getWordAtPosition(position);
    if (!word) return underline.clear();
    const { lineNumber } = position;
    const range = new monaco.Range(lineNumber, word.startColumn, lineNumber, word.endColumn);
    underline.set([{ range, options: { inlineClassName: 'definition-link' } }]);
  });
  editor.onKeyUp(() => underline.clear());
  editor.onMouseUp((event) => {
    const place = linkAt(event);
    underline.clear();
    const isClick = event.event.leftButton && editor.getSelection()?.isEmpty();
    if (place && isClick) attempt(() => goToDefinition(place));
  });
}

/** There is no message where the cursor was on no word. */
export function sayNone(message: string | undefined): void {
  notify({ severity: 'info', message: message || 'Put the cursor on a name first.' });
}
