import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { isPackaged, shippedPath, tryOr } from '../../common';
import { notice, SetupError, step } from '../messages';
import { findCurrentElectron, installCurrentElectron } from './current-electron';
import {
  findRegistryElectron,
  HAS_REGISTRY_ELECTRON,
  installRegistryElectron,
} from './registry-electron';
import { ensureLibraries } from './system-packages';

/** How long to wait for the download's first byte when there is another way to get Electron. */
const PATIENCE_SECONDS = 8;

export interface ElectronRuntime {
  /** `packaged` is the one that an installed `xv6lab` command is itself running on. */
  kind: 'current' | 'registry' | 'packaged';
  executable: string;
}

export interface ElectronCommand {
  executable: string;
  /** Add the app's own arguments after these. */
  args: string[];
  env: Record<string, string>;
}

/** How to start the app from dist/. Installs whatever is missing for that first. */
export async function electronCommand(): Promise<ElectronCommand> {
  const { kind, executable } = await ensureElectron();
  if (kind !== 'packaged') ensureLibraries(executable);
  const env: Record<string, string> = {};
  for (const [name, value] of Object.entries(process.env)) {
    // Editors built on Electron leak this into their terminals, and it would make ours a plain Node.
    if (value !== undefined && name !== 'ELECTRON_RUN_AS_NODE') env[name] = value;
  }
  const app = kind === 'current' ? [shippedPath()] : [];
  return { executable, args: [...app, ...(canSandbox(executable) ? [] : ['--no-sandbox'])], env };
}

/** Current Electron where it can be had. `XV6LAB_ELECTRON` insists on one kind or the other. */
export async function ensureElectron(
  electronPackage = findElectronPackage(),
): Promise<ElectronRuntime> {
  if (isPackaged()) return { kind: 'packaged', executable: process.execPath };
  const wanted = process.env.XV6LAB_ELECTRON || null;
  if (wanted === 'registry') return registryRuntime();
  if (wanted !== null && wanted !== 'current') {
    throw new SetupError(`XV6LAB_ELECTRON is "${wanted}", but must be "current" or "registry".`);
  }
  const installed = findCurrentElectron(electronPackage);
  if (installed !== null) return { kind: 'current', executable: installed };

  const mayFallBack = wanted === null && HAS_REGISTRY_ELECTRON;
  if (mayFallBack && findRegistryElectron() !== null) {
    notice('Using Electron 25. Set XV6LAB_ELECTRON=current to try the current one again.');
    return registryRuntime();
  }
  try {
    const executable = await step('Downloading Electron', () =>
      installCurrentElectron(electronPackage, mayFallBack ? PATIENCE_SECONDS : undefined),
    );
    return { kind: 'current', executable };
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    const failure = `Electron could not be downloaded (${error.message}).`;
    if (!mayFallBack) throw new SetupError(`${failure} ELECTRON_MIRROR can name a mirror.`);
    notice(`${failure} Falling back to Electron 25, which is for development and tests only.`);
    return registryRuntime();
  }
}

/** Where xv6 Lab is itself in a node_modules, npm puts its dependency beside it. */
function findElectronPackage(): string {
  return tryOr(shippedPath('node_modules', 'electron'), () =>
    path.dirname(createRequire(shippedPath('package.json')).resolve('electron/install.js')),
  );
}

async function registryRuntime(): Promise<ElectronRuntime> {
  const executable = findRegistryElectron() ?? (await installRegistryElectron());
  return { kind: 'registry', executable };
}

/** On Linux, Chromium exits at once if it is run as root, or has no way to build its sandbox. */
function canSandbox(executable: string): boolean {
  if (process.platform !== 'linux') return true;
  if (process.getuid?.() === 0) return false;
  const helper = path.join(path.dirname(executable), 'chrome-sandbox');
  const info = statSync(helper, { throwIfNoEntry: false });
  if (info?.uid === 0 && (info.mode & 0o4000) !== 0) return true;
  const probe = spawnSync('unshare', ['--user', '--map-root-user', 'true']);
  if (probe.error || probe.status === 0) return true;
  const remedy = process.env.APPIMAGE
    ? 'install the deb or the tar.gz.'
    : `\n  sudo chown root "${helper}" && sudo chmod 4755 "${helper}"`;
  notice(
    `This system allows no user namespaces, so Chromium's sandbox is off. To turn it on: ${remedy}`,
  );
  return false;
}
