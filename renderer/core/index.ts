/** What every feature builds on, other than controls. */
export { messageOf } from '../../electron/contract/client';
export * from './commands';
export * from './context-menu';
export * from './feature';
export * from './format';
export * from './hooks';
export * from './keys';
export * from './layout';
export * from './notifications';
export * from './progress';
export * from './services';
export * from './signals';
export * from './store';
export * from './tabs';
export * from './typing';
export * from './window-state';
