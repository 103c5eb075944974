import * as z from 'zod';
import { readStored, workspaceStatePath, writeStored, type StoredFormat } from '../common';

const schema = z.object({
  /** As on make's command line. */
  variables: z.record(z.string().regex(/^[^\s:#=]+$/), z.string()),
  /** Null leaves the number to the Makefile. */
  cpus: z.int().min(1).max(8).nullable(),
  /** Whether to build for the debugger. */
  debugBuild: z.boolean().default(false),
});
type Settings = z.output<typeof schema>;

const FORMAT: StoredFormat<Settings> = {
  version: 1,
  schema,
  initial: () => ({ variables: {}, cpus: null, debugBuild: false }),
};

export function readSettings(tree: string): Settings {
  return readStored(settingsFile(tree), FORMAT);
}

/** Stores the changes, outside the tree, and returns all the settings. */
export function updateSettings(tree: string, changes: Partial<Settings>): Settings {
  const settings = { ...readSettings(tree), ...changes };
  writeStored(settingsFile(tree), FORMAT, settings);
  return settings;
}

function settingsFile(tree: string): string {
  return workspaceStatePath(tree, 'settings.json');
}
