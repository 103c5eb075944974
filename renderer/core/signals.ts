/** A function to listen with, which returns the one that stops it, and a function to announce with. */
export function createSignal<Args extends unknown[]>() {
  const listeners = new Set<(...args: Args) => void>();
  return [
    (listener: (...args: Args) => void) => {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    (...args: Args) => listeners.forEach((listener) => listener(...args)),
  ] as const;
}

/**
 * Makes a function that runs `work` once calls to it have paused. `isLatest` tells whether there has
 * been no call since, so that an answer about an older state can be dropped.
 */
export function afterPause(milliseconds: number, work: (isLatest: () => boolean) => unknown) {
  let timer: number | undefined;
  return (): void => {
    clearTimeout(timer);
    const own: number = (timer = window.setTimeout(work, milliseconds, () => timer === own));
  };
}
