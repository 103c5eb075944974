import { ESLint } from 'eslint';
import { expect, it } from 'vitest';
import { shippedPath } from '../../common/app-paths';

const eslint = new ESLint({ cwd: shippedPath() });

it.each([
  ['inspect/a.ts', 'cpu.eip;', false],
  ['inspect/a.ts', 'let savedEsp;', false],
  ['emulator/core/a.ts', 'let MOVE_TO_EAX;', false],
  ['emulator/jit/a.ts', '// After a CR3 load.', false],
  ['renderer/a.tsx', "print('$ebp');", false],
  ['renderer/a.tsx', '<h3>from esp upwards</h3>;', false],
  ['inspect/a.ts', 'let response, edit, RESIDENT, scr3;', true],
  ['inspect/arch/x86/a.ts', 'cpu.eip; // cr3', true],
  ['test/a.ts', 'cpu.eip;', true],
  ['inspect/trace/a.ts', "import '../arch/x86';", false],
  ['emulator/core/a.ts', "import type { B } from '../x86/cpu/cpu';", false],
  ['inspect/loaded-build.ts', "import './arch/x86';", true],
  ['inspect/arch/x86/a.ts', "import '../../../emulator/x86/registers';", true],
  ['inspect/a.ts', 'let savedSepc;', false],
  ['inspect/arch/x86/a.ts', '// As with satp.', false],
  ['inspect/arch/riscv/a.ts', '// As with CR3.', false],
  ['inspect/arch/riscv/a.ts', 'cpu.scause;', true],
  ['emulator/riscv/a.ts', "import '../x86/devices/uart';", false],
  ['toolchain/a.ts', "import './targets/riscv';", false],
])('%s with %s is allowed: %s', async (filePath, code, allowed) => {
  const [{ messages, fatalErrorCount }] = await eslint.lintText(code, { filePath });
  const objections = messages.filter(({ ruleId }) => ruleId === 'xv6lab/machine-stays-inside');
  expect([fatalErrorCount, objections.length]).toEqual([0, allowed ? 0 : 1]);
});
