/** What gdb is told about the machine: see its manual, "Target Descriptions". */

import type { Architecture, RegisterInfo } from '../../arch/architecture';
import type { RegisterKind } from '../../types';

const TYPES: Partial<Record<RegisterKind, string>> = {
  code: 'code_ptr',
  pointer: 'data_ptr',
  float: 'ieee_double',
};

export function targetDescription({ registers: { gdb }, wordSize }: Architecture): string {
  const register = ({ name, number, kind }: RegisterInfo): string =>
    `<reg name="${name}" bitsize="${8 * wordSize}" regnum="${number}" type="${TYPES[kind] ?? 'int'}"/>`;
  const features = Object.entries(gdb.features).map(
    ([name, registers]) => `<feature name="${name}">${registers.map(register).join('')}</feature>`,
  );
  return `<target><architecture>${gdb.architecture}</architecture><osabi>none</osabi>${features.join('')}</target>`;
}
