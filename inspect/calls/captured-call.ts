import type { Signature } from './call-table';

/**
 * What an argument's word referred to, kept because the guest will change it:
 * - for a descriptor, what it is open on;
 * - for a string or a buffer, the words from `UserMemory.copy`, or none at a bad address;
 * - for a struct that was delivered, a function that gives its text;
 * - for another pointer, or where that is no dearer, its finished text;
 * - null where there is nothing to add to the word.
 */
export type Referent = string | readonly number[] | (() => string) | null;

/** All that is needed to put a call into words at any later time, but for its result. While it is under way, it is plain data. */
export interface CapturedCall {
  signature: Signature;
  /** The return address and the arguments, signed, as far as they could be read. */
  stack: readonly number[];
  /** One for each parameter, and after them one for a result that is a descriptor. */
  referents: Referent[];
}

// How much is shown before `...`. These bound the size of a row.
export const BUFFER_BYTES = 48;
export const STRING_BYTES = 128;
