/** Terms that start with a word: keywords, and calls of Perl's functions and of the script's. */
import { FUNCTIONS } from './functions';
import { readEnclosed, readItems, readOperand, seesEnd } from './parse-expressions';
import { readBlock, readSubBody } from './parse-statements';
import { readDeclared } from './parse-variables';
import type { Scanner } from './scanner';
import { builtin, constant, global, PerlError, type Builtin, type Expression } from './syntax';

/** Perl's own, so neither a string nor a call of the script's. Many are also xv6's system calls. */
const ABSENT = new Set(
  `alarm bless caller chdir chmod chown continue exec fork format glob gmtime goto kill link
  localtime lstat mkdir opendir pipe rand readdir readlink redo rename require rmdir select sleep
  socket srand stat state symlink syscall sysopen system tie time times truncate unlink vec wait
  waitpid write`.split(/\s+/),
);
const MISPLACED = /^(if|elsif|else|unless|while|until|for|foreach|and|or|x|eq|ne)$/;
const HANDLE = /[A-Z][A-Z\d_]*\b(?!\s*(\(|::|->))/y;
const VALUE = /[\w$@%&"'\\([]|-[\d$]|<<["'\w~]|<[$\w]*>/y;

export function readWord(scanner: Scanner): Expression | null {
  const quoted = scanner.take(/\w+(?=\s*=>)/y);
  if (quoted) return constant(quoted);
  const written = scanner.sees(/[A-Za-z_]\w*(::\w+)*/y);
  if (!written || MISPLACED.test(written)) return null;
  scanner.take(written);
  const word = written.replace(/^(CORE|POSIX|List::Util|main)::/, '');
  return readKeyword(scanner, word) ?? readCall(scanner, word);
}

function readKeyword(scanner: Scanner, word: string): Expression | null {
  switch (word) {
    case 'my':
      return { kind: 'my', target: readDeclared(scanner, word) };
    case 'our':
      return readDeclared(scanner, word);
    case 'local':
      return { kind: 'local', target: readOperand(scanner) };
    case 'sub':
      return { kind: 'sub', body: readSubBody(scanner) };
    case 'do':
    case 'eval':
      if (!scanner.sees('{')) scanner.lacks(`'${word}' without a block`);
      return { kind: word, body: readBlock(scanner) };
    case 'return':
      return { kind: 'return', value: { kind: 'list', items: readItems(scanner) } };
    case 'next':
    case 'last':
      return { kind: word, label: scanner.take(/[A-Z_][A-Z_\d]*\b/y) };
    case '__FILE__':
      return global('$0');
    case '__LINE__':
      return constant(scanner.line);
    default:
      return null;
  }
}

function readCall(scanner: Scanner, name: string): Expression {
  const { script } = scanner;
  const known = FUNCTIONS.get(name);
  if (known && !(known.isImported && script.subs.has(name))) return readBuiltin(scanner, name);
  if (ABSENT.has(name)) {
    const hint = scanner.sees(')') ? `; if a name is meant, write "${name}"` : '';
    scanner.lacks(`the function ${name}${hint}`);
  }
  const callee: Expression = { kind: 'namedSub', name };
  if (scanner.take('(')) return { kind: 'call', callee, args: readEnclosed(scanner, ')') };
  if (script.subs.has(name)) {
    const takesMore = !script.constants.has(name) && scanner.sees(VALUE);
    return { kind: 'call', callee, args: takesMore ? readItems(scanner) : [] };
  }
  if (/^STD(IN|OUT|ERR)$/.test(name)) return { kind: 'handle', name };
  if (!script.isStrict) return constant(name);
  throw new PerlError(`'use strict' wants quotes around the word ${name}`, scanner.line);
}

function readBuiltin(scanner: Scanner, name: string): Builtin {
  const { takes, head } = FUNCTIONS.get(name)!;
  const node = builtin(name);
  const bracket = scanner.take('(');
  const { line } = scanner;
  const seesHandle = scanner.sees(HANDLE);
  const handle: Expression | null =
    seesHandle && !scanner.script.subs.has(seesHandle)
      ? { kind: 'handle', name: seesHandle }
      : null;
  if (handle && (head === 'file' || head === 'output')) {
    scanner.take(HANDLE);
    if (head === 'output') node.head = handle;
    else node.args.push(handle);
    if (head === 'file') scanner.take(',');
  } else if (head === 'output' || head === 'block') {
    // `print $file "text"` and `sort $order @all` are told from arguments by having no comma.
    const variable = scanner.take(
      /\$\w+(?=\s+(["'$@\\]|<<["'A-Z~]|(?!(x\d*|eq|ne|lt|gt|le|ge|cmp|and|or|if|unless|for|foreach|while|until)\b)\w))/y,
    );
    const order = name === 'sort' && scanner.sees(/\w+(?=\s+[@$\w])/y);
    if (variable) node.head = scanner.variable('$', variable.slice(1));
    else if (scanner.sees('{')) node.head = { kind: 'do', body: readBlock(scanner) };
    else if (order && !FUNCTIONS.has(order) && scanner.take(order)) {
      node.head = { kind: 'call', callee: { kind: 'namedSub', name: order }, args: [] };
    }
    if (node.head) scanner.take(',');
  }
  if (bracket || takes === 'list') readItems(scanner, node.args);
  else if (takes === 'one' && node.args.length === 0 && !seesEnd(scanner)) {
    if (scanner.sees(VALUE) && !scanner.sees(/(x|eq|ne|lt|gt|le|ge|cmp)\b/y)) {
      node.args.push(readOperand(scanner));
    }
  }
  if (bracket) scanner.expect(')', line);
  const { least = 0 } = FUNCTIONS.get(name)!;
  if (node.args.length < least) throw new PerlError(`too few arguments for ${name}`, line);
  return node;
}
