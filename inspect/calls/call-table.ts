import { escapeText } from '../../common';
import {
  codeOf,
  oneLine,
  type Declaration,
  type SourceTree,
  type WrittenType,
} from '../../csource';
import { wideType, type WideType } from './wide-types';

export const MAX_ARGUMENTS = 8;

/** What a `sys_` handler's call of `argint` or its like tells about one argument. */
interface Fetch {
  how: 'int' | 'ptr' | 'addr' | 'str' | 'fd';
  variable: string | null;
}

/** The kinds of argument that are read when the call returns. */
export const OUTPUT_ROLES = [
  /** As long as the next argument says. */
  'buffer-out',
  /** As long as the result says. */
  'read-out',
  'string-out',
  'int-out',
  'pipe-out',
  /** Whatever the debug information says that the type is. */
  'value-out',
] as const;

/** How an argument is shown. */
export type Role =
  | 'signed'
  | 'unsigned'
  /** These two are 64 bits wide. */
  | 'long'
  | 'unsigned-long'
  | 'character'
  | 'address'
  | 'descriptor'
  | 'open-flags'
  | 'string'
  | 'argv'
  /** As long as the next argument says. */
  | 'buffer'
  | (typeof OUTPUT_ROLES)[number];

export interface Parameter {
  name: string;
  role: Role;
  /** What a pointer points to. */
  base: string;
  isOutput: boolean;
}

type OpenFlags = readonly [name: string, value: number][];

export interface Signature {
  name: string;
  prototype: string | null;
  parameters: Parameter[];
  returns: 'number' | 'descriptor' | 'nothing' | WideType;
  /** A bit for each parameter that takes 64 bits, from the lowest. */
  wideParameters: number;
  hasWideResult: boolean;
  /** Whether its first argument is a descriptor. */
  takesFile: boolean;
  /** Whether anything is to be read when it returns: an output, or what its result is open on. */
  delivers: boolean;
  makesProcess: boolean;
  /** Whether it is one of xv6's own that never make, kill, collect or rename a process. */
  isPlain: boolean;
  /** The tree's `O_` constants. */
  openFlags: OpenFlags;
}

/** Stock xv6's user.h names no parameters, and a type cannot say that an `int` is a descriptor. */
const WELL_KNOWN = new Map(
  Object.entries<Record<string, Role>>({
    exit: { status: 'signed' },
    wait: { status: 'int-out' },
    waitpid: { pid: 'signed', status: 'int-out', options: 'signed' },
    pipe: { fds: 'pipe-out' },
    read: { fd: 'descriptor', buf: 'read-out', n: 'signed' },
    write: { fd: 'descriptor', buf: 'buffer', n: 'signed' },
    close: { fd: 'descriptor' },
    kill: { pid: 'signed' },
    exec: { path: 'string', argv: 'argv' },
    open: { path: 'string', flags: 'open-flags' },
    mknod: { path: 'string', major: 'signed', minor: 'signed' },
    unlink: { path: 'string' },
    fstat: { fd: 'descriptor', st: 'value-out' },
    link: { old: 'string', new: 'string' },
    mkdir: { path: 'string' },
    chdir: { path: 'string' },
    dup: { fd: 'descriptor' },
    dup2: { oldfd: 'descriptor', newfd: 'descriptor' },
    sbrk: { n: 'signed' },
    sleep: { ticks: 'signed' },
    pause: { ticks: 'signed' },
  }),
);

const NUMBER_ROLES: Role[] = ['signed', 'descriptor', 'open-flags'];
const NARROW_ROLES: Role[] = [...NUMBER_ROLES, 'unsigned', 'character'];
const FETCHED_ROLES = {
  int: 'signed',
  ptr: 'address',
  addr: 'address',
  str: 'string',
  fd: 'descriptor',
} as const;
const FETCH =
  /\barg(int|ptr|addr|str|fd)\s*\(\s*(\d)\s*,\s*(?:\([^()]*\)\s*)?(&\s*)?([A-Za-z_]\w*)?(\s*,)?/g;
const ADDRESS_NAME = /addr|^va\d?$|stack$|ptr/;
const LENGTH_NAME = /^(n|sz|max|count|n?bytes)$|len|size/i;

/** The names of calls that make a process. */
export const FORKING = /fork|clone|spawn|thread_?create/;

/** Null on a machine whose words have 32 bits. */
type Widths = ((type: string) => WideType | null) | null;

/** A tree's system calls, by number, as its own sources declare them. */
export class CallTable {
  readonly constants: ReadonlyMap<string, number>;
  private readonly signatures: (Signature | undefined)[] = [];
  private readonly widths: Widths;

  constructor(sources: SourceTree, wordSize: number) {
    this.widths = wordSize > 4 ? (type) => wideType(sources, type) : null;
    const constants = sources.constants(/^(syscall|fcntl|traps)\.h$/i);
    const functions = sources.declarations('user.h').filter(({ kind }) => kind === 'function');
    const prototypes = new Map(functions.map((each) => [each.name, each]));
    this.constants = constants;
    const openFlags = [...constants].filter(([name]) => /^O_\w+$/.test(name));
    for (const [constant, number] of constants) {
      const name = /^SYS_(\w+)$/.exec(constant)?.[1];
      if (!name) continue;
      // Where the library wraps a call, as it does `sbrk` in newer trees, the stub has a prefix.
      const prototype = prototypes.get(`sys_${name}`) ?? prototypes.get(name);
      // Of two names for a number, as under #ifdef, a call with a prototype is the likelier.
      if (this.signatures[number]?.prototype && !prototype) continue;
      // The stock calls need nothing from their handlers, so a boot seldom has to parse those.
      let fetched: (Fetch | undefined)[] | undefined;
      const fetches = (): (Fetch | undefined)[] => (fetched ??= fetchesOf(sources, name));
      this.signatures[number] = signatureOf(name, prototype, fetches, openFlags, this.widths);
    }
  }

  get(number: number): Signature {
    return (
      this.signatures[number] ??
      signatureOf(`syscall_${number}`, undefined, () => [], [], this.widths)
    );
  }
}

/** The position of the first argument that is known only once the call returns, or -1. */
export function firstOutput(name: string, signature?: Signature): number {
  const roles = signature?.parameters.map(({ role }) => role);
  return (roles ?? Object.values(WELL_KNOWN.get(name) ?? {})).findIndex(isOutput);
}

function isOutput(role: Role): boolean {
  return OUTPUT_ROLES.some((output) => output === role);
}

function fetchesOf(sources: SourceTree, call: string): (Fetch | undefined)[] {
  const handler = sources
    .named(`sys_${call}`, /^(sys\w*|proc)\.c$/i)
    .find(({ isDefinition }) => isDefinition);
  return handler ? fetchesIn(handler) : [];
}

/** By argument position; a position that the handler skips is a hole. */
function fetchesIn({ source, extent }: Declaration): (Fetch | undefined)[] {
  const fetches: (Fetch | undefined)[] = [];
  for (const [, how, index, ampersand, name, comma] of codeOf(source, extent).matchAll(FETCH)) {
    if (Number(index) >= MAX_ARGUMENTS) continue;
    // An `argstr` that takes a size copies into an array, which needs no `&`.
    const variable = name && (ampersand || (how === 'str' && comma)) ? name : null;
    fetches[Number(index)] ??= { how: how as Fetch['how'], variable };
  }
  return fetches;
}

function signatureOf(
  name: string,
  prototype: Declaration | undefined,
  fetches: () => (Fetch | undefined)[],
  openFlags: OpenFlags,
  widths: Widths,
): Signature {
  const known = Object.entries(WELL_KNOWN.get(name) ?? {});
  const declared = prototype?.parameters ?? [];
  const text =
    prototype && oneLine(prototype.source.text.slice(prototype.head.start, prototype.head.end));
  // `int f()` declares nothing about its arguments, so the handler has to tell.
  const unspecified = !text || /\( ?\)$/.test(text);
  const count = Math.min(unspecified ? fetches().length : declared.length, MAX_ARGUMENTS);
  const nameAt = (i: number): string | null =>
    declared[i]?.name ?? known[i]?.[0] ?? fetches()[i]?.variable ?? null;

  const parameters = Array.from({ length: count }, (_, i): Parameter => {
    const [type, usual, next] = [declared[i], known[i]?.[1], declared[i + 1]];
    const hasLength = next?.pointers === 0 && LENGTH_NAME.test(nameAt(i + 1) ?? 'n');
    let role: Role;
    if (usual && (!type || NUMBER_ROLES.includes(usual) === (type.pointers === 0))) role = usual;
    else if (type) role = roleOf(type, nameAt(i) ?? '', fetches()[i], hasLength);
    else role = FETCHED_ROLES[fetches()[i]?.how ?? 'int'];
    const wide = type?.pointers === 0 && !type.isFunction ? widths?.(type.base) : null;
    if (wide && role !== 'descriptor' && role !== 'open-flags')
      role = wideRole(wide, nameAt(i) ?? '');
    return {
      name: nameAt(i) ?? `arg${i}`,
      role,
      base: type?.base ?? 'void',
      isOutput: isOutput(role),
    };
  });
  const returns = returnOf(name, prototype?.returns, widths);
  const isWide = (role: Role): boolean => widths !== null && !NARROW_ROLES.includes(role);
  return {
    name,
    prototype: text ? escapeText(text) : null,
    parameters,
    returns,
    wideParameters: parameters.reduce((bits, { role }, i) => bits | (Number(isWide(role)) << i), 0),
    hasWideResult: widths !== null && !['number', 'descriptor', 'nothing'].includes(returns),
    takesFile: parameters[0]?.role === 'descriptor',
    delivers: returns === 'descriptor' || parameters.some(({ isOutput }) => isOutput),
    makesProcess: FORKING.test(name),
    isPlain:
      /^(getpid|uptime)$/.test(name) || (WELL_KNOWN.has(name) && !/^(wait|exec|kill)/.test(name)),
    openFlags,
  };
}

function roleOf(
  { base, pointers, isConst, isFunction }: WrittenType,
  name: string,
  fetch: Fetch | undefined,
  hasLength: boolean,
): Role {
  if (pointers === 0) {
    if (fetch?.how === 'fd' || /^(\w*fd|fd\d)$/.test(name)) return 'descriptor';
    if (fetch?.how === 'ptr') return 'address';
    if (base === 'char') return 'character';
    return /^(unsigned|uint|ushort|uchar|size_t)/.test(base) ? 'unsigned' : 'signed';
  }
  if (pointers === 2 && base === 'char') return 'argv';
  if (pointers > 1 || isFunction) return 'address';
  if (fetch?.how === 'str') return 'string';
  if (base === 'char' || base === 'void') {
    const isPlace = /addr/.test(name) || (fetch?.how === 'addr' && /^va\d?$/.test(name));
    if (hasLength && !isPlace) return isConst ? 'buffer' : 'buffer-out';
    if (base === 'void') return 'address';
    return isConst ? 'string' : 'string-out';
  }
  return base === 'int' ? 'int-out' : 'value-out';
}

/** xv6 passes addresses as `uint64` too, and its handlers fetch any 64 bits with `argaddr`. */
function wideRole(type: WideType, name: string): Role {
  return type === 'unsigned-long' && ADDRESS_NAME.test(name) ? 'address' : type;
}

function returnOf(
  name: string,
  type: WrittenType | undefined,
  widths: Widths,
): Signature['returns'] {
  if (/^(open|dup|dup2)$/.test(name)) return 'descriptor';
  if (type && type.pointers > 0) return 'address';
  if (type?.base === 'void') return 'nothing';
  // With no prototype, all that the handler returned is shown.
  return widths?.(type?.base ?? 'long') ?? 'number';
}
