/** What a lab's folder defines in code. Its Markdown, scenarios and solution lie beside that. */
import { shippedPath } from '../common';
import type { BuildProducts } from '../toolchain';
import type { Submission } from './checker/submission';

export interface Lab {
  /** The folder's name. */
  id: string;
  title: string;
  /** The machine whose xv6 it is about. */
  architecture: BuildProducts['architecture'];
  parts: Part[];
}

export interface Part {
  id: string;
  title: string;
  isBonus?: boolean;
  checks: Check[];
  /** Remarks that cost nothing. Asked for only once the part has earned some points. */
  advise?(submission: Submission): Promise<string[]>;
}

export interface Check {
  id: string;
  title: string;
  points: number;
  /**
   * Throws `Failed` if the student's work is wrong. Any other error is a fault of ours. It may pass
   * with a remark, which joins its part's advice.
   */
  run(submission: Submission): Promise<string | void>;
}

export function labFile(labId: string, name: string): string {
  return shippedPath('labs', labId, name);
}

export function maxScoreOf(part: Part): number {
  return part.checks.reduce((sum, { points }) => sum + points, 0);
}
