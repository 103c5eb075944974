/** Helpers for every layer that has Node. None knows of xv6, so all that they export is public. */
export * from './app-paths';
export * from './digest';
export * from './encoding';
export * from './errors';
export * from './escape';
export * from './list-tree';
export * from './lists';
export * from './portable';
export * from './prune';
export * from './stored';
export * from './write';
