import { DamagedDataError, littleEndian, type ByteReader } from '../elf/byte-reader';
import { Form } from './constants';

/**
 * An attribute as stored: a number may still be an offset or an index, as its form says. A bigint is a
 * constant that a number cannot hold.
 */
export type RawValue = number | bigint | string | Uint8Array;

/** Reads one value of 32-bit DWARF, in which offsets take four bytes whatever addresses take. */
export function readForm(
  reader: ByteReader,
  form: number,
  unit: { addressSize: number; version: number },
): RawValue {
  switch (form) {
    case Form.addr:
      return reader.unsigned(unit.addressSize);
    case Form.refAddr:
      return reader.unsigned(unit.version === 2 ? unit.addressSize : 4);
    case Form.flagPresent:
      return 1;
    case Form.data1:
    case Form.flag:
    case Form.ref1:
    case Form.strx1:
    case Form.addrx1:
      return reader.u8();
    case Form.data2:
    case Form.ref2:
    case Form.strx2:
    case Form.addrx2:
      return reader.u16();
    case Form.strx3:
    case Form.addrx3:
      return reader.unsigned(3);
    case Form.data4:
    case Form.strp:
    case Form.lineStrp:
    case Form.ref4:
    case Form.secOffset:
    case Form.strx4:
    case Form.addrx4:
      return reader.u32();
    case Form.data8:
    case Form.ref8:
    case Form.refSig8:
      return constant(BigInt.asIntN(64, littleEndian(reader.bytes(8))));
    case Form.sdata:
    case Form.udata:
      return constant(reader.bigLeb(form === Form.sdata));
    case Form.refUdata:
    case Form.strx:
    case Form.addrx:
    case Form.loclistx:
    case Form.rnglistx:
      return reader.uleb();
    case Form.string:
      return reader.string();
    case Form.block1:
      return reader.bytes(reader.u8());
    case Form.block2:
      return reader.bytes(reader.u16());
    case Form.block4:
      return reader.bytes(reader.u32());
    case Form.block:
    case Form.exprloc:
      return reader.bytes(reader.uleb());
    case Form.data16:
      return reader.bytes(16);
    default:
      throw new DamagedDataError(`unknown form ${form}`);
  }
}

function constant(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function isStringIndex(form: number): boolean {
  return form === Form.strx || (form >= Form.strx1 && form <= Form.strx4);
}

export function isAddressIndex(form: number): boolean {
  return form === Form.addrx || (form >= Form.addrx1 && form <= Form.addrx4);
}
