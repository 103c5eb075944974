// An ESLint rule that keeps imports pointing one way, from the two fronts down to the core.
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath, URL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

const CORE = ['labs', 'inspect', 'emulator', 'toolchain', 'workspace'];

/** What each layer may import besides itself. Scripts and tests are no layer, and may import any. */
const MAY_IMPORT = {
  electron: CORE,
  cli: CORE,
  labs: CORE,
  inspect: ['emulator', 'workspace'],
  emulator: [],
  toolchain: ['workspace'],
  workspace: [],
  renderer: [],
};

/** These also run where there is no Node. */
const PORTABLE = ['emulator', 'renderer'];

const IPC_CONTRACT = /^electron\/contract(\/|$)/;

function objection(layer, file, specifier, isTypeOnly) {
  if (!specifier.startsWith('.')) {
    if (isBuiltin(specifier) && PORTABLE.includes(layer)) return `${layer}/ may not use Node.`;
    if (specifier === 'electron' && layer !== 'electron') return 'Only electron/ may use Electron.';
    return null;
  }
  const absolute = path.resolve(path.dirname(file), specifier);
  const target = path.relative(ROOT, absolute).replaceAll(path.sep, '/');
  const [folder] = target.split('/');
  if (folder === layer || target === 'package.json' || MAY_IMPORT[layer].includes(folder)) {
    return null;
  }
  // What a build gives is what a session takes, so the two share its description.
  if (layer === 'inspect' && target === 'toolchain/api' && isTypeOnly) return null;
  if (layer !== 'renderer') return `${layer}/ may not import from ${folder}/.`;
  if (IPC_CONTRACT.test(target) || (isTypeOnly && CORE.includes(folder))) return null;
  return 'renderer/ may import only the IPC contract, and plain types with `import type`.';
}

export const importDirection = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const [layer] = path.relative(ROOT, context.filename).split(path.sep);
    if (!Object.hasOwn(MAY_IMPORT, layer)) return {};
    function check({ source, importKind, exportKind }) {
      if (typeof source?.value !== 'string') return;
      const isTypeOnly = (importKind ?? exportKind) === 'type';
      const message = objection(layer, context.filename, source.value, isTypeOnly);
      if (message) context.report({ node: source, message });
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
