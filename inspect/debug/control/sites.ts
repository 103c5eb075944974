import {
  filesNamed,
  framesAt,
  locationOf,
  rowAt,
  spotsOfFunction,
  spotsOfLine,
  type Spot,
} from '../../../binary';
import { escapeText } from '../../../common';
import { asAddress } from '../../arch/architecture';
import type { GuestView } from '../../kernel/guest';
import { DebugError } from '../debug-error';
import type { BreakpointRequest, BreakpointSite } from '../types';

/** The instructions that a breakpoint stands for, in the kernel and in the programs. Never empty. */
export function findSites(
  guest: GuestView,
  { place, program }: BreakpointRequest,
): BreakpointSite[] {
  if (program && !guest.debugInfo(program))
    throw new DebugError(`There is no program named ${escapeText(program)}.`);
  const owners = program === undefined ? [null, ...guest.build.programs.keys()] : [program];
  const { movedCode } = guest.arch;
  const { kernel } = guest.build;
  const site = (owner: string | null, { address, hidden }: Spot): BreakpointSite => {
    const info = guest.debugInfo(owner);
    const frame = framesAt(info ?? undefined, address, owner)[hidden];
    return {
      ...frame,
      address: owner === null ? movedCode.runAddress(kernel, address) : address,
      hidden,
      location: locationOf(hidden > 0 ? frame.location : rowAt(info, address)),
    };
  };
  if ('address' in place) {
    const address = asAddress(place.address, guest.arch.wordSize);
    return [
      {
        ...site(owners[0], { address: movedCode.linkAddress(kernel, address), hidden: 0 }),
        address,
      },
    ];
  }

  const sites = owners.flatMap((owner) => {
    const info = guest.debugInfo(owner)!;
    const spots =
      'line' in place
        ? spotsOfLine(info, place)
        : spotsOfFunction(info, place.function, place.file);
    return spots.map((spot) => site(owner, spot));
  });
  if (sites.length > 0) return sites;

  const where = program === undefined ? '' : ` in ${program ?? 'the kernel'}`;
  const { file } = place;
  if (
    file !== undefined &&
    !owners.some((owner) => filesNamed(guest.debugInfo(owner)!, file).length > 0)
  ) {
    throw new DebugError(`No source file named ${escapeText(file)} has code${where}.`);
  }
  throw new DebugError(
    'line' in place
      ? `No code at or after line ${place.line} of ${escapeText(place.file)}${where}.`
      : `Function "${escapeText(place.function)}" not defined${where}.`,
  );
}
