/** What is asked for before the rest of the page's code runs, so that the answers come meanwhile. */
import { main } from './core/services';

export const opening = main.workspace.openInitial();

/** Monaco and xterm.js measure their font once, and a font that came late would mean a second layout. */
export const fontsLoaded = Promise.allSettled(
  ['JetBrains Mono Variable', 'Inter Variable', 'codicon'].map((family) =>
    document.fonts.load(`13px "${family}"`),
  ),
);
