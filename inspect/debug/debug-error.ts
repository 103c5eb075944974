import { hex } from '../../common';

/** A request that cannot be met. The message is for the user, and says why. */
export class DebugError extends Error {}

/** The result of `work`, or what `instead` makes of the reason that it cannot be had. */
export function orElse<T>(work: () => T, instead: (message: string) => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof DebugError) return instead(error.message);
    throw error;
  }
}

export function cannotAccess(address: number | bigint): DebugError {
  return new DebugError(`Cannot access memory at address ${hex(address)}`);
}

/** Nothing is mapped at an address that a number cannot hold, and rounding would misname it. */
export function reachable(address: bigint): number {
  if (!Number.isSafeInteger(Number(address))) throw cannotAccess(address);
  return Number(address);
}
