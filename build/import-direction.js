// An ESLint rule that keeps imports pointing one way, from the two fronts down to the core, and each
// layer behind its public face. In every folder, index.ts is the face, api.ts declares interfaces, and
// types.ts declares plain data that may cross a process boundary. The last two hold no code.
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath, URL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

const CORE = [
  'labs',
  'inspect',
  'emulator',
  'toolchain',
  'workspace',
  'csource',
  'binary',
  'common',
  'isa',
];

/** What each layer may import besides itself. Scripts and tests are no layer, and may import any. */
const MAY_IMPORT = {
  electron: CORE,
  cli: CORE,
  labs: CORE,
  inspect: ['emulator', 'csource', 'binary', 'common', 'isa'],
  toolchain: ['csource', 'binary', 'common', 'isa'],
  workspace: ['csource', 'common'],
  csource: ['binary', 'common'],
  binary: ['common'],
  common: [],
  emulator: ['isa'],
  isa: [],
  renderer: [],
};

/** These also run where there is no Node. */
const PORTABLE = ['emulator', 'isa', 'renderer'];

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
  if (folder === layer || target === 'package.json') return null;
  const isPlainData = isTypeOnly && target === `${folder}/types`;
  if (layer === 'renderer') {
    if (IPC_CONTRACT.test(target) || (isPlainData && CORE.includes(folder))) return null;
    return "renderer/ may import only the IPC contract, and a layer's types.ts with `import type`.";
  }
  // What a build gives is what a session takes, so the two share its description.
  if (layer === 'inspect' && folder === 'toolchain' && isPlainData) return null;
  if (!MAY_IMPORT[layer].includes(folder)) return `${layer}/ may not import from ${folder}/.`;
  return target === folder || isPlainData ? null : `Import that from ${folder}/index.ts.`;
}

function isOnlyTypes({ type, importKind, exportKind }) {
  return (importKind ?? exportKind) === 'type' || /^TS(Interface|TypeAlias)Declaration$/.test(type);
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
      Program({ body }) {
        if (!/^(api|types)\.ts$/.test(path.basename(context.filename))) return;
        for (const node of body.filter((statement) => !isOnlyTypes(statement)))
          context.report({ node, message: 'api.ts and types.ts hold only types.' });
      },
      // Every kind of import and re-export.
      '[source]': check,
    };
  },
};
