/** A bundle of its own (build/bundle.ts), so that the window's start need not parse it. */
export { FitAddon } from '@xterm/addon-fit';
export { Terminal } from '@xterm/xterm';
