/** Lets work that the first key does not need wait until the window is on the screen. */
const LONGEST_WAIT_MILLISECONDS = 500;

let settle: () => void;

/** Resolves when the window has been drawn and has had a moment to spare. */
export const windowSettled = new Promise<void>((resolve) => (settle = resolve));

export function noteFirstRender(): void {
  requestAnimationFrame(() => requestIdleCallback(settle));
  // A window that is busy, or hidden and so never drawn, must get there too.
  setTimeout(settle, LONGEST_WAIT_MILLISECONDS);
}
