import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vitest/config';

/** Gives every session the emulator bundled as it ships, which is several times as fast. */
const bundledEmulator: Plugin = {
  name: 'bundled-emulator',
  enforce: 'pre',
  resolveId(source, importer) {
    if (!['./x86/pc', './riscv/virt'].includes(source) || !importer?.endsWith('/emulator/index.ts'))
      return null;
    return this.resolve(
      fileURLToPath(new URL('test/emulator/support/bundled.ts', import.meta.url)),
    );
  },
};

export default defineConfig(({ mode }) => ({
  plugins: [bundledEmulator],
  test: {
    include: ['test/**/*.test.ts'],
    // Those have commands of their own: see build/package-tests.ts.
    exclude: mode === 'package' ? [] : ['test/package/**'],
    globalSetup: 'test/support/global-setup.ts',
    // The default leaves one core idle, which on two cores is half of them.
    maxWorkers: '100%',
    // Tests run real compilers and whole boots, so these only catch hangs.
    testTimeout: 240_000,
    hookTimeout: 240_000,
  },
}));
