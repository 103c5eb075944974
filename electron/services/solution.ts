import type { Service } from '../contract/define';
import type { solution } from '../contract/solution';

/** The labs bring the checker and the emulator with them, which opening a workspace does not need. */
export const loadLabs = () => import('../../labs/solution');

export const solutionService: Service<typeof solution> = {
  isShipped: async () => (await loadLabs()).hasSolution(),
  files: async () => (await loadLabs()).readSolution(),
};
