/** Instructions as text, in AT&T syntax. */
import type Iced from 'iced-x86';
import type { Disassembler, DisassemblerOptions } from '../api';

/** The caller loads `iced`, which needs Node and is a large WebAssembly module, on first use. */
export function x86Disassembler(
  iced: typeof Iced,
  options: DisassemblerOptions = {},
): Disassembler {
  const { describe, isRealMode } = options;
  return function* (bytes, start) {
    const decoder = new iced.Decoder(isRealMode ? 16 : 32, bytes, iced.DecoderOptions.None);
    const formatter = new iced.Formatter(iced.FormatterSyntax.Gas);
    const instruction = new iced.Instruction();
    Object.assign(formatter, {
      firstOperandCharIndex: 7,
      uppercaseHex: false,
      smallHexNumbersInDecimal: false,
      branchLeadingZeros: false,
    });
    decoder.ip = BigInt(start);
    try {
      for (let address = start; decoder.canDecode; address += instruction.length) {
        decoder.decodeOut(instruction);
        const isBranch = instruction.op0Kind === iced.OpKind.NearBranch32;
        const target = isBranch ? instruction.nearBranch32 : null;
        let text = formatter.format(instruction);
        if (target !== null && describe)
          text = text.replace(/\S+$/, () => describe(BigInt(target)));
        yield { address, length: instruction.length, text, target };
      }
    } finally {
      for (const object of [decoder, formatter, instruction]) object.free();
    }
  };
}
