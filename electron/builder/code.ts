import { SyntaxChecker } from '../../toolchain';
import {
  planReplacement,
  readSettings,
  searchTexts,
  Symbols,
  TreeTexts,
  type UnsavedTexts,
} from '../../workspace';
import type { BuilderEvents } from '../contract/builder';
import type { code } from '../contract/code';
import type { Service } from '../contract/define';
import type { Context } from '../serving/utility-process';

const SOURCE = /\.([chs]|ld|mk|pl)$|makefile$/i;

export function codeService({ tree, onStop }: Context<BuilderEvents>): Service<typeof code> {
  const texts = new TreeTexts(tree);
  const checker = new SyntaxChecker(tree);
  const symbols = async (unsaved: UnsavedTexts) =>
    Symbols.of(await texts.read(unsaved), readSettings(tree).variables);
  let searching = new AbortController();

  onStop(() => checker.cancel());
  return {
    files: async () => [...(await texts.read()).texts.keys()],
    async savedSources() {
      const all = [...(await texts.read()).texts.values()];
      const sources = all.filter(({ path }) => SOURCE.test(path));
      return Object.fromEntries(sources.map(({ path, text }) => [path, text]));
    },
    symbols: async (unsaved) => (await symbols(unsaved)).all(),
    outline: async (path, unsaved) => (await symbols(unsaved)).outline(path),
    definitions: async (place, unsaved) => (await symbols(unsaved)).definitions(place),
    references: async (place, unsaved) => (await symbols(unsaved)).references(place),
    hover: async (place, unsaved) => (await symbols(unsaved)).hover(place),
    completions: async (place, unsaved) => (await symbols(unsaved)).completions(place),
    callHelp: async (place, unsaved) => (await symbols(unsaved)).callHelp(place),

    async search(query, unsaved) {
      searching.abort();
      const { signal } = (searching = new AbortController());
      return searchTexts(await texts.read(unsaved), query, signal).catch((error: unknown) =>
        signal.aborted ? null : Promise.reject(error),
      );
    },
    planReplacement: async (files, unsaved) => planReplacement(await texts.read(unsaved), files),

    checkSyntax(file, unsaved, thorough) {
      const { variables, debugBuild } = readSettings(tree);
      return checker.check({ file, unsaved, variables, debug: debugBuild, thorough });
    },
    cancelCheck: () => checker.cancel(),
  };
}
