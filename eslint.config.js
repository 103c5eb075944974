import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { importDirection } from './build/import-direction.js';
import { machineStaysInside } from './build/machine-stays-inside.js';

export default defineConfig(
  { ignores: ['dist', 'release', '.runtime', 'test-results'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    plugins: {
      xv6lab: {
        rules: { 'import-direction': importDirection, 'machine-stays-inside': machineStaysInside },
      },
    },
    rules: {
      'xv6lab/import-direction': 'error',
      eqeqeq: ['error', 'smart'],
      'no-warning-comments': 'error',
      'no-restricted-syntax': [
        'error',
        {
          selector: 'ImportDeclaration[source.value=/^zod/] > ImportSpecifier[imported.name="z"]',
          message: 'Use `import * as z`. This form puts all of zod, 600 KB, in the bundle.',
        },
      ],
    },
  },
  {
    ignores: ['test/**', 'build/machine-stays-inside.js'],
    rules: { 'xv6lab/machine-stays-inside': 'error' },
  },
  {
    // The emulator groups unrelated constants in enums, because the bundler always inlines those.
    files: ['emulator/**'],
    rules: { '@typescript-eslint/no-duplicate-enum-values': 'off' },
  },
  {
    files: ['renderer/**'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
);
