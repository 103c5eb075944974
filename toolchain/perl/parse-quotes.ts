/** Strings, here-documents and patterns, and the variables inside them. */
import { ESCAPE, unescaped } from './escapes';
import { readStatements } from './parse-statements';
import { readSubscripts, readVariable } from './parse-variables';
import { Scanner } from './scanner';
import { builtin, constant, global, type Expression } from './syntax';

type Quoted = ReturnType<Scanner['delimited']>;

const CASES: Record<string, string> = { U: 'uc', L: 'lc', Q: 'quotemeta' };

export function readQuoted(scanner: Scanner): Expression | null {
  scanner.skipSpace();
  const here = scanner.takeHere(/<<(~?)(?:([A-Za-z_]\w*)| *"(.*?)"| *'(.*?)')/y);
  if (here) {
    const { body, line } = scanner.hereDocument(here[2] ?? here[3] ?? here[4], here[1] === '~');
    return here[4] === undefined ? interpolated(scanner, { body, line }) : constant(body);
  }
  const word = scanner.takeHere(/(q[qwr]?|m|s|tr|y)(?!\s*(=>|[,;)}]))\s*(?=[^\w\s])/y)?.[1];
  const how = word ?? { "'": 'q', '"': 'qq', '/': 'm' }[scanner.text[scanner.at]];
  if (!how) return null;
  const first = scanner.delimited();
  if (how === 'q') return constant(literal(first));
  if (how === 'qq') return interpolated(scanner, first);
  if (how === 'qw') {
    return { kind: 'list', items: literal(first).split(/\s+/).filter(Boolean).map(constant) };
  }
  const second = how === 'm' || how === 'qr' ? null : readSecondPart(scanner, first);
  const flags = scanner.takeHere(/[a-z]*/y)![0];
  const isTranslation = how === 'tr' || how === 'y';
  const odd = (isTranslation ? /[^dr]/ : /[^gimsxero]/).exec(flags);
  if (odd) scanner.lacks(`the flag /${odd[0]}`);
  const target = global('$_');
  if (second && isTranslation) {
    return { kind: 'translate', target, from: ranges(first.body), to: ranges(second.body), flags };
  }
  const pattern = first.opener === "'" ? constant(first.body) : interpolated(scanner, first, true);
  if (how === 'qr') return { kind: 'pattern', source: pattern, flags };
  if (!second) return { kind: 'match', target, pattern, flags };
  const replacement: Expression = flags.includes('e')
    ? { kind: 'do', body: readStatements(new Scanner(second.body, scanner.script, second.line)) }
    : interpolated(scanner, {
        ...second,
        body: second.body.replace(/\\(\\|\d)/g, (all, c) => (c === '\\' ? all : `\${${c}}`)),
      });
  return { kind: 'match', target, pattern, flags, replacement };
}

function readSecondPart(scanner: Scanner, first: Quoted): Quoted {
  if (first.opener === first.closer) scanner.at--;
  else scanner.skipSpace();
  return scanner.delimited();
}

function literal({ body, opener, closer }: Quoted): string {
  return body.replace(/\\([^])/g, (all, c) => (['\\', opener, closer].includes(c) ? c : all));
}

/** The characters of one side of `tr`, such as `a-z_`. */
function ranges(body: string): string {
  const character = `\\\\(?:${ESCAPE.source})|[^]`;
  const code = (written: string): number =>
    (written.length > 1 ? unescaped(written.slice(1)) : written).charCodeAt(0);
  return body.replace(new RegExp(`(${character})(?:-(${character}))?`, 'g'), (_, low, high) => {
    const length = code(high ?? low) - code(low) + 1;
    return String.fromCharCode(...Array.from({ length }, (_, at) => code(low) + at));
  });
}

/** In a pattern, backslashes are left for the pattern's own parser. */
function interpolated(
  outer: Scanner,
  { body, line }: Pick<Quoted, 'body' | 'line'>,
  isPattern = false,
): Expression {
  const scanner = new Scanner(body, outer.script, line);
  const setting = isPattern ? 'pattern' : 'string';
  const startsVariable = isPattern ? /[$@](?=[\w{])/y : /\$(?=#?[\w{$]|[&!@/,.])|@(?=[A-Za-z_{$])/y;

  function readPart(): Expression {
    if (scanner.takeHere(startsVariable)) {
      const isArray = body[--scanner.at] === '@';
      const variable = readVariable(scanner, setting);
      if (isArray) return builtin('join', global('$"'), variable);
      return readSubscripts(scanner, variable, setting);
    }
    if (!scanner.takeHere(/\\(?=[^])/y)) return constant(scanner.takeHere(/[^][^\\$@]*/y)![0]);
    const escape = scanner.takeHere(ESCAPE)![0];
    if (Object.hasOwn(CASES, escape)) return builtin(CASES[escape], scanner.nested(readParts));
    if ((escape === 'u' || escape === 'l') && scanner.at < body.length) {
      return builtin(`${escape}cfirst`, scanner.nested(readPart));
    }
    if (escape === 'x' && body[scanner.at] === '{') scanner.lacks('characters beyond \\xff');
    return constant(isPattern ? `\\${escape}` : unescaped(escape));
  }

  function readParts(): Expression {
    const parts: Expression[] = [];
    while (scanner.at < body.length && !scanner.takeHere(/\\E/y)) parts.push(readPart());
    return { kind: 'text', parts };
  }

  const parts: Expression[] = [];
  while (scanner.at < body.length) parts.push(readParts());
  return parts.length === 1 ? parts[0] : { kind: 'text', parts };
}
