/** Works out where in a region each of the guest's registers and flag words is in a local, and where in memory. */

import type { Emitter } from './emit/emitter';
import type { ControlFlow } from './linkage';

/** Fills in each emitter's  `dirtyAtStart`, `liveAtStart` and `liveAtEnd`. */
export function findCachedWords(flow: ControlFlow, emitters: readonly Emitter[]): void {
  findDirtyWords(flow, emitters);
  findLiveWords(flow, emitters);
}

function findDirtyWords(flow: ControlFlow, emitters: readonly Emitter[]): void {
  for (let changed = true; changed;) {
    changed = false;
    for (const node of flow.nodes) {
      const { dirtyAtEnd } = emitters[node.order];
      for (const { order } of node.successors) {
        const next = emitters[order];
        const added = dirtyAtEnd & ~next.dirtyAtStart;
        changed ||= added !== 0;
        next.dirtyAtStart |= added;
      }
    }
  }
}

/** A word that may be dirty is live too, because an exit saves it whichever path was taken. */
function findLiveWords(flow: ControlFlow, emitters: readonly Emitter[]): void {
  for (let changed = true; changed;) {
    changed = false;
    for (let at = flow.nodes.length - 1; at >= 0; at--) {
      const e = emitters[at];
      for (const { order } of flow.nodes[at].successors) e.liveAtEnd |= emitters[order].liveAtStart;
      const live = e.dirtyAtStart | e.reads | (e.callsOut ? 0 : e.liveAtEnd & ~e.writes);
      changed ||= live !== e.liveAtStart;
      e.liveAtStart = live;
    }
  }
}
