import type { FileMatches, Match, Place } from '../../workspace/types';
import {
  builder,
  count,
  createStore,
  isTyping,
  keyLabel,
  offerView,
  showView,
  thisMoment,
} from '../core';
import { FollowedPlace, latestRevision, unsavedTexts, useRevisions } from '../editor';
import { EmptyState } from '../ui';
import { sayNone, wordAt } from './definitions';
import { countMatches, MatchTree } from './match-tree';

interface Reference {
  match: Match;
  place: FollowedPlace;
}

const useReferences = createStore({ found: [] as Reference[], asked: 0 });

export async function findReferences(place: Place): Promise<void> {
  const word = wordAt(place);
  const [moment, since] = [thisMoment(), latestRevision()];
  const files = await builder.code.references(place, unsavedTexts());
  if (files.length === 0) return sayNone(word && `No references to ${word} were found.`);
  const found = files.flatMap(({ path: file, matches }) =>
    matches.map((match) => ({
      match,
      place: new FollowedPlace({ file, line: match.line, column: match.column }, since),
    })),
  );
  useReferences.setState(({ asked }) => ({ found, asked: asked + 1 }));
  if (isTyping(moment)) offerView('references');
  else showView('references', { focus: true });
}

/** Each under its file and at its place as they are now, without those that have been deleted. */
function asTheyStand(found: Reference[]): FileMatches[] {
  const files = new Map<string, FileMatches>();
  for (const { match, place } of found) {
    const { file: path, line, column, lost } = place.now;
    if (lost) continue;
    if (!files.has(path)) files.set(path, { path, version: '', matches: [] });
    files.get(path)!.matches.push({ ...match, line, column: column! });
  }
  return [...files.values()];
}

export function References() {
  const { found, asked } = useReferences();
  useRevisions((revisions) => revisions.latest);
  const files = asTheyStand(found);
  if (files.length === 0) {
    return (
      <EmptyState icon="references">
        Put the cursor on a name and press <kbd>{keyLabel('Shift+F12')}</kbd> to see where it is
        used.
      </EmptyState>
    );
  }
  return (
    <>
      <p className="match-summary muted" role="status">
        {count(countMatches(files), 'reference')} to <code>{files[0].matches[0].text}</code> in{' '}
        {count(files.length, 'file')}
      </p>
      <MatchTree key={asked} label="References found" files={files} />
    </>
  );
}
