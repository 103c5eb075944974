const BLOCK = 1 << 16;
const EMPTY_BLOCK = new Uint8Array(BLOCK);

/** A boot disk is mostly zeros, and memory that is never written costs the host neither time nor room. */
export function copyOfDisk(disk: Uint8Array): Uint8Array {
  const copy = new Uint8Array(disk.length);
  for (let at = 0; at < disk.length; at += BLOCK) {
    const block = disk.subarray(at, at + BLOCK);
    if (Buffer.compare(block, EMPTY_BLOCK) !== 0) copy.set(block, at);
  }
  return copy;
}
