/** Takes files from conda-forge's packages, with no need for conda itself. */
import { mkdir, rename } from 'node:fs/promises';
import path from 'node:path';
import { unzipSync } from 'fflate';
import { Decompress } from 'fzstd';
import { extract } from 'tar';
import { makeFolder, reasonFor, sha256 } from '../../common';
import { SetupError } from '../messages';

export interface CondaPackage {
  /** Below the channel, without `.conda`. */
  name: string;
  sha256: string;
  /** What to take, by the path that it is to have: each is a real file in the package, not a link. */
  files: Record<string, string>;
}

/** The packages could not be had, which is not to say that anything is wrong with them. */
export class ChannelUnavailable extends SetupError {}

const CHANNEL = 'https://conda.anaconda.org/conda-forge';
/** A firewall may drop packets without a word. */
const STALL_SECONDS = 30;

/** Makes the folder `target`, whole or not at all. None of the packages' scripts run. */
export async function installFromConda(packages: CondaPackage[], target: string): Promise<void> {
  await makeFolder(target, async (folder, scratch) => {
    for (const pinned of packages) {
      const archive = await download(pinned);
      try {
        const found = sha256(archive);
        if (found !== pinned.sha256)
          throw new Error(`its checksum is ${found}, but should be ${pinned.sha256}`);
        unpack(archive, Object.values(pinned.files), scratch);
        for (const [to, from] of Object.entries(pinned.files)) {
          await mkdir(path.dirname(path.join(folder, to)), { recursive: true });
          await rename(path.join(scratch, from), path.join(folder, to));
        }
      } catch (error) {
        throw new SetupError(`Cannot install ${pinned.name}: ${reasonFor(error)}`);
      }
    }
  });
}

async function download({ name }: CondaPackage): Promise<Buffer> {
  const channel = (process.env.XV6LAB_CONDA_MIRROR || CHANNEL).replace(/\/+$/, '');
  const url = `${channel}/${name}.conda`;
  const stall = new AbortController();
  const watchdog = setTimeout(
    () => stall.abort(new Error(`nothing came for ${STALL_SECONDS} seconds`)),
    STALL_SECONDS * 1000,
  );
  try {
    const response = await fetch(url, { signal: stall.signal });
    if (!response.ok || !response.body) throw new Error(`the server answered ${response.status}`);
    const chunks: Uint8Array[] = [];
    for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
      chunks.push(chunk);
      watchdog.refresh();
    }
    return Buffer.concat(chunks);
  } catch (error) {
    // `fetch` itself says only that it failed.
    const cause = (error as Error).cause ?? error;
    throw new ChannelUnavailable(`Cannot download ${url}: ${reasonFor(cause)}`);
  } finally {
    clearTimeout(watchdog);
    stall.abort();
  }
}

/** A `.conda` file is a zip, in which `pkg-NAME.tar.zst` has the contents. */
function unpack(archive: Buffer, files: string[], cwd: string): void {
  const [contents] = Object.values(
    unzipSync(archive, { filter: ({ name }) => name.startsWith('pkg-') }),
  );
  const tar = extract({ cwd, sync: true, strict: true, preserveOwner: false }, files);
  new Decompress((chunk) => tar.write(Buffer.from(chunk))).push(contents, true);
  tar.end();
}
