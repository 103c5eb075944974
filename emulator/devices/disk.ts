import { PageHistory, pagesOf } from '../core/page-history';

export const SECTOR = 512;

/** An image that is written in place. Whoever writes to it marks that in `history`, for snapshots. */
export class Disk {
  readonly history: PageHistory;

  constructor(readonly bytes: Uint8Array) {
    this.history = new PageHistory(bytes.length, pagesOf(bytes));
    if (bytes.length > 0) this.history.markDirty(0, bytes.length);
  }
}
