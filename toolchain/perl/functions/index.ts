import type { Definition } from './definition';
import { FILE_FUNCTIONS } from './input-output';
import { LIST_FUNCTIONS } from './lists';
import { SCALAR_FUNCTIONS } from './scalars';

export const FUNCTIONS: ReadonlyMap<string, Definition> = new Map(
  Object.entries({ ...SCALAR_FUNCTIONS, ...LIST_FUNCTIONS, ...FILE_FUNCTIONS }),
);
