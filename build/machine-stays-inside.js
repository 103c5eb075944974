// An ESLint rule that keeps each kind of machine inside the folders of its name, so that the rest serves all.
import path from 'node:path';
import { fileURLToPath, URL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** By folder. RISC-V's integer registers are left out, since `t0` and `sp` have other uses. */
const REGISTERS = {
  x86: /^(e[abcd]x|e[sd]i|e[bi]p|esp0?|eflags|cr[0234])$/i,
  riscv: /^(satp|stimecmp|mhartid|[sm](epc|cause|tval|tvec|status|scratch))$/i,
};
/** The words of prose and of names alike: `savedEsp` and `MOVE_TO_EAX` hold a register, `response` none. */
const WORD = /[A-Z]?[a-z]+\d*|[A-Z]+\d*(?![a-z])/g;

/** The files that choose an architecture, and so may import one. */
const CHOOSERS = [
  'emulator/index.ts',
  'inspect/loaded-build.ts',
  'isa/index.ts',
  'toolchain/targets/index.ts',
];

const isInside = (file, machine) => file.split(/[\\/]/).includes(machine);

export const machineStaysInside = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const { sourceCode } = context;
    const file = path.relative(ROOT, context.filename).replaceAll(path.sep, '/');
    const others = Object.keys(REGISTERS).filter((machine) => !isInside(file, machine));
    function checkImport({ source }) {
      if (typeof source?.value !== 'string' || CHOOSERS.includes(file)) return;
      if (!others.some((machine) => isInside(source.value, machine))) return;
      context.report({ node: source, message: 'Take the architecture from the build instead.' });
    }
    return {
      Program() {
        for (const { 0: word, index } of sourceCode.text.matchAll(WORD)) {
          const machine = others.find((name) => REGISTERS[name].test(word));
          if (!machine) continue;
          const message = `${word} is a register of ${machine}, and belongs in a folder of that name.`;
          context.report({ loc: sourceCode.getLocFromIndex(index), message });
        }
      },
      '[source]': checkImport,
    };
  },
};
