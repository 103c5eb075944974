import { build } from './build';
import { changes } from './changes';
import { guestConsole } from './console';
import type { Feature } from './core';
import { debug } from './debug';
import { diagnoses } from './diagnoses';
import { editor } from './editor';
import { files } from './files';
import { followCall } from './follow-call';
import { help } from './help';
import { history } from './history';
import { lab } from './lab';
import { listings } from './listings';
import { liveErrors } from './live-errors';
import { buildAndRun, machine } from './machine';
import { navigation } from './navigation';
import { palette } from './palette';
import { problems } from './problems';
import { processes } from './processes';
import { screen } from './screen';
import { search } from './search';
import { timeline } from './timeline';
import { trace } from './trace';
import { welcome } from './welcome';
import { wiring } from './wiring';

/** Their order here is the order of their views, bar items and menu entries. */
export const features: Feature[] = [
  welcome,
  files,
  editor,
  guestConsole,
  screen,
  problems,
  buildAndRun,
  build,
  listings,
  machine,
  trace,
  timeline,
  processes,
  search,
  navigation,
  palette,
  liveErrors,
  changes,
  history,
  help,
  lab,
  wiring,
  diagnoses,
  debug,
  followCall,
];
