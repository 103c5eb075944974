/** What is offered while typing: names that fit here, and the parameters of the call at hand. */
import {
  isGlobal,
  isTag,
  parseFile,
  TAG_WORDS,
  type Declaration,
  type SourceText,
} from '../../csource';
import { describe } from './describe';
import type { Program } from './program';
import { isInScope, type Reader } from './reader';
import type { CallHelp, Completion, SymbolInfo } from './types';

/** The declaration and comment that say most. A stub has neither, but its prototype has. */
export function documented(program: Program, declaration: Declaration): SymbolInfo {
  const info = describe(declaration);
  if (!declaration.isExported) return info;
  const prototypes = program.prototypesOf(declaration).map(describe);
  const isStub = declaration.kind === 'stub';
  const sources = isStub
    ? [...prototypes, ...program.behindStub(declaration).map(describe).reverse()]
    : [info, ...prototypes];
  const isAssembly = isStub || declaration.kind === 'label';
  return {
    ...info,
    signature: (isAssembly && prototypes[0]?.signature) || info.signature,
    comment: sources.find(({ comment }) => comment)?.comment ?? '',
  };
}

export function completions(program: Program, reader: Reader, offset: number): Completion[] {
  const { source, tokens } = reader;
  const file = parseFile(source);
  const last = reader.indexAt(offset - 1);
  const isInToken = tokens[last]?.end >= offset;
  const inComment = file.comments.some(({ start, end }) => start < offset && offset <= end);
  if (inComment || (isInToken && tokens[last].kind === 'literal')) return [];

  const isInWord = isInToken && tokens[last].kind === 'name';
  const before = isInWord ? last - 1 : last;
  const offer = (info: SymbolInfo, isNear: boolean): Completion => {
    const { name, kind, signature, comment } = info;
    return { name, kind, signature, comment, isNear };
  };
  if (reader.isMemberAccess(before)) {
    return reader.membersBefore(before).map((member) => offer(describe(member), true));
  }

  const wantsTag = TAG_WORDS.has(reader.text(before));
  const wantsLabel = reader.text(before) === 'goto';
  const locals = file.declarations.filter(
    (local) => isInScope(local, offset) && (local.kind === 'label') === wantsLabel,
  );
  const globals = [...program.visibleFrom(source), ...unseenButUsable(program, reader)]
    .flatMap((each) => parseFile(each).declarations)
    .filter((global) => isGlobal(global) && !wantsLabel)
    .filter(({ source, start }) => !program.lab.rulesOut(source, start));
  const offers = new Map<string, Completion>();
  for (const declaration of [...locals.reverse(), ...globals]) {
    const { name, scope, start } = declaration;
    const isBeingTyped = isInWord && declaration.source === source && start === tokens[last].start;
    if (offers.has(name) || isTag(declaration) !== wantsTag || isBeingTyped) continue;
    const meant = declaration.isDefinition ? declaration : program.meaning(source, name)[0];
    offers.set(name, offer(documented(program, meant ?? declaration), scope !== undefined));
  }
  return [...offers.values()];
}

/** A header of xv6 uses what its includers have included before it. */
function unseenButUsable(program: Program, { source }: Reader): SourceText[] {
  if (!source.path.endsWith('.h')) return [];
  const includer = program.sources.find(
    (other) => other !== source && program.visibleFrom(other).has(source),
  );
  return [...program.visibleFrom(includer ?? source)].filter(({ path }) => path.endsWith('.h'));
}

export function callHelp(program: Program, reader: Reader, offset: number): CallHelp | null {
  let argument = 0;
  for (let at = reader.indexAt(offset - 1); at > 0; at = Math.min(reader.partner(at), at) - 1) {
    const mark = reader.text(at);
    if (mark === ';' || mark === '{' || mark === '}') return null;
    if (mark === ',') argument++;
    if (mark !== '(') continue;
    const [declaration] = reader.resolve(at - 1);
    if (declaration) {
      const callee = documented(program, declaration);
      const parameters = parametersOf(callee);
      return parameters && { callee, parameters, argument };
    }
    argument = 0;
  }
  return null;
}

function parametersOf({ name, signature }: SymbolInfo): CallHelp['parameters'] | null {
  const opening = new RegExp(String.raw`\b${name}\)? ?\(`).exec(signature);
  if (!opening) return null;
  const parameters: CallHelp['parameters'] = [];
  let start = opening.index + opening[0].length;
  for (let at = start, depth = 1; depth > 0 && at < signature.length; at++) {
    depth += Number(signature[at] === '(') - Number(signature[at] === ')');
    if (depth === 0 || (depth === 1 && signature[at] === ',')) {
      parameters.push([signature[start] === ' ' ? start + 1 : start, at]);
      start = at + 1;
    }
  }
  return parameters;
}
