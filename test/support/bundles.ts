import type { Part } from '../../build/bundle';
import { oncePerRun } from './once';

/** Makes sure that dist/ has these parts, from the sources as they are in this run. */
export async function bundled(...parts: Part[]) {
  for (const part of parts) {
    await oncePerRun(`${part}-bundle`, async () => {
      const { bundle } = await import('../../build/bundle');
      await bundle([part]);
    });
  }
}
