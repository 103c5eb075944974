import type { Services } from '../contract/define';
import type { MainContract } from '../contract/main';
import type { AppWindow } from '../main/app-window';
import { changesService } from './changes';
import { draftsService } from './drafts';
import { filesService } from './files';
import { historyService } from './history';
import { imagesService } from './images';
import { manualService } from './manual';
import { processesService } from './processes';
import { rememberedService } from './remembered';
import { solutionService } from './solution';
import { windowService } from './window';
import { workspaceService } from './workspace';

/** The services as one window sees them. They are made for each call, so they hold no state. */
export function servicesFor(window: AppWindow): Services<MainContract> {
  return {
    changes: changesService(window),
    drafts: draftsService(window),
    files: filesService(window),
    history: historyService(window),
    images: imagesService(window),
    manual: manualService,
    processes: processesService(window),
    remembered: rememberedService(window),
    solution: solutionService,
    tasks: window.tasks,
    window: windowService(window),
    workspace: workspaceService(window),
  };
}
