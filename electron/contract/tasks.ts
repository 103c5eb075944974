import * as z from 'zod';
import { method } from './define';

/** Long work of another process, for which the window shows a notice with Cancel. */
export const tasks = {
  cancel: method(z.int()).returns(),
};

export interface TaskEvents {
  'tasks.started': { id: number; title: string };
  /** From 0 to 1. Work of unknown length sends none. */
  'tasks.progress': { id: number; fraction: number };
  'tasks.ended': number;
}
