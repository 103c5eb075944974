/** Stores that commands may depend on, and those whose state comes back with the workspace. */
import { create } from 'zustand';
import { attempt } from './notifications';
import { main } from './services';
import { createSignal } from './signals';

/** Hears of a change to any store. */
export const [watchAllStores, announceStoreChange] = createSignal<[]>();

/** A zustand store that commands may depend on: their menus and buttons follow its changes. */
export function createStore<State>(initial: State) {
  const store = create<State>(() => initial);
  store.subscribe(() => announceStoreChange());
  return store;
}

/** A schema of `zod/mini`, for one. */
interface Schema<State> {
  safeParse(value: unknown): { success: true; data: State } | { success: false };
}

const WRITE_DELAY_MILLISECONDS = 300;

const loaders = new Map<string, (stored: unknown) => void>();
let unwritten: Record<string, unknown> = {};
let timer: number | undefined;

/**
 * Call it at a module's top level. The store is filled before any feature starts. Its state is a
 * plain JSON object; a stored one that does not fit `schema` is passed over for `initial`.
 */
export function createRememberedStore<State extends object>(
  key: string,
  schema: Schema<State>,
  initial: NoInfer<State>,
) {
  if (loaders.has(key)) throw new Error(`${key} is remembered twice.`);
  const store = createStore(initial);
  loaders.set(key, (stored) => {
    const parsed = schema.safeParse(stored);
    if (parsed.success) store.setState(parsed.data);
    store.subscribe((state) => {
      unwritten[key] = state;
      timer ??= window.setTimeout(() => attempt(writeRemembered), WRITE_DELAY_MILLISECONDS);
    });
  });
  return store;
}

export async function loadRemembered(): Promise<void> {
  const stored = await main.remembered.read();
  loaders.forEach((load, key) => load(stored[key]));
}

export async function writeRemembered(): Promise<void> {
  if (timer === undefined) return;
  clearTimeout(timer);
  // The round trip drops fields that are undefined, which the contract would refuse.
  const changes = JSON.parse(JSON.stringify(unwritten)) as typeof unwritten;
  [timer, unwritten] = [undefined, {}];
  await main.remembered.update(changes);
}
