import { hasSolution, readSolution } from '../../labs/solution';
import type { Service } from '../contract/define';
import type { solution } from '../contract/solution';

export const solutionService: Service<typeof solution> = {
  isShipped: () => hasSolution(),
  files: () => readSolution(),
};
