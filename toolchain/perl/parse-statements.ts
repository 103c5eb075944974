import { readExpression } from './parse-expressions';
import { readDeclared } from './parse-variables';
import { Scanner, type Script } from './scanner';
import { builtin, global, not, PerlError } from './syntax';
import type { Block, Expression, Statement } from './syntax';

/** Those that change nothing here, or whose common functions are built in. */
const HARMLESS_MODULES = /^(feature|bytes|utf8|diagnostics|POSIX|Fcntl|IO::Handle|List::Util)$/;

export function parseScript(text: string, script: Script): Block {
  const scanner = new Scanner(text, script);
  const block = readStatements(scanner);
  if (scanner.take(/__(END|DATA)__.*\n?/y)) script.data = text.slice(scanner.at);
  else if (scanner.sees('}')) {
    throw new PerlError("syntax error: this '}' closes nothing", scanner.line);
  }
  return block;
}

export function readStatements(scanner: Scanner): Block {
  const outer = scanner.declaring.splice(0);
  const block: Block = [];
  while (!scanner.sees(/\}|__(END|DATA)__\b/y) && scanner.at < scanner.text.length) {
    if (scanner.take(';')) continue;
    const label = scanner.take(/[A-Z_][A-Z_\d]*[ \t]*:(?!:)/y)?.replace(/\W/g, '');
    for (const statement of readStatement(scanner)) block.push({ ...statement, label });
    scanner.introduceDeclared();
  }
  scanner.declaring = outer;
  return block;
}

export function readBlock(scanner: Scanner): Block {
  scanner.expect('{');
  const { line, script } = scanner;
  const block = scanner.nested(() => script.inScope(() => readStatements(scanner)));
  scanner.expect('}', line);
  return block;
}

/** What follows `sub` and its name. */
export function readSubBody(scanner: Scanner): Block {
  if (scanner.take(/\([\s$@%&;\\]*\)/y) || !scanner.sees('(')) return readBlock(scanner);
  // A signature means the same as `my (...) = @_`.
  const outer = scanner.declaring.splice(0);
  const body = scanner.script.inScope((): Block => {
    const { line } = scanner;
    const target: Expression = { kind: 'my', target: readDeclared(scanner, 'my') };
    scanner.introduceDeclared();
    const taking: Expression = { kind: 'assign', operator: '', target, value: global('@_') };
    return [{ kind: 'expression', line, expression: taking }, ...readBlock(scanner)];
  });
  scanner.declaring = outer;
  return body;
}

function readStatement(scanner: Scanner): Statement[] {
  scanner.skipSpace();
  const { line, script } = scanner;
  if (scanner.sees(/\/[/*]/y)) {
    throw new PerlError('syntax error: in Perl, a comment starts with #', line);
  }
  if (scanner.sees('{') || scanner.take(/BEGIN(?=\s*\{)/y)) {
    return [{ kind: 'block', line, body: readBlock(scanner) }];
  }
  if (scanner.take(/sub(?=\s+\w)/y)) {
    const name = scanner.take(/\w+/y)!;
    // It may call itself without brackets.
    if (!script.subs.has(name)) script.subs.set(name, []);
    if (scanner.sees(/\(\s*\)/y)) script.constants.add(name);
    if (scanner.take(';')) return [];
    const body = readSubBody(scanner);
    script.subs.set(name, body);
    return [{ kind: 'define', line, name, body }];
  }
  const word = scanner.take(/(if|unless|while|until|foreach|for|use|no|package)\b/y);
  if (word === 'package') scanner.lacks('packages');
  if (word === 'use' || word === 'no') return readUse(scanner, word === 'use');
  return [word ? script.inScope(() => readCompound(scanner, word)) : readSimple(scanner)];
}

function readCondition(scanner: Scanner): Expression {
  scanner.expect('(');
  return readUpTo(scanner, ')') ?? { kind: 'constant', value: 1 };
}

function readUpTo(scanner: Scanner, end: string): Expression | undefined {
  const expression = scanner.sees(end) ? undefined : readExpression(scanner);
  scanner.expect(end);
  scanner.introduceDeclared();
  return expression;
}

/** `while (<FILE>)` reads into `$_`, and goes on after a last line of "0". */
function loopCondition(node: Expression): Expression {
  const reads = (value: Expression): boolean =>
    value.kind === 'builtin' && value.name === 'readline';
  if (node.kind === 'assign' && reads(node.value)) return builtin('defined', node);
  if (!reads(node)) return node;
  return builtin('defined', { kind: 'assign', operator: '', target: global('$_'), value: node });
}

function readCompound(scanner: Scanner, word: string): Statement {
  const { line } = scanner;
  if (word.startsWith('for')) return readFor(scanner);
  const written = readCondition(scanner);
  const condition = word === 'unless' || word === 'until' ? not(written) : written;
  const body = readBlock(scanner);
  if (word === 'while' || word === 'until') {
    return { kind: 'loop', line, condition: loopCondition(condition), body };
  }
  if (scanner.sees(/else\s*if\b/y)) {
    throw new PerlError("syntax error: in Perl, 'else if' is spelt 'elsif'", scanner.line);
  }
  let otherwise: Block = [];
  if (scanner.take(/elsif\b/y)) otherwise = [scanner.nested(() => readCompound(scanner, 'if'))];
  else if (scanner.take(/else\b/y)) otherwise = readBlock(scanner);
  return { kind: 'if', line, condition, then: body, otherwise };
}

function readFor(scanner: Scanner): Statement {
  const { line } = scanner;
  const how = scanner.take(/(my|our)\b/y);
  const name = how ? null : scanner.take(/\$\w+/y);
  const named = how ? readDeclared(scanner, how) : name && scanner.variable('$', name.slice(1));
  scanner.expect('(');
  const start = scanner.sees(/[;)]/y) ? undefined : readExpression(scanner);
  scanner.introduceDeclared();
  if (!named && scanner.take(';')) {
    const [condition, step] = [readUpTo(scanner, ';'), readUpTo(scanner, ')')];
    return { kind: 'loop', line, start, condition, step, body: readBlock(scanner) };
  }
  scanner.expect(')', line);
  const variable = named || global('$_');
  if (variable.kind !== 'variable') scanner.lacks('a foreach over several variables');
  const items = start ?? { kind: 'list', items: [] };
  return { kind: 'foreach', line, variable, items, body: readBlock(scanner) };
}

function readSimple(scanner: Scanner): Statement {
  const { line } = scanner;
  const expression = readExpression(scanner);
  const plain: Statement = { kind: 'expression', line, expression };
  const word = scanner.take(/(if|unless|while|until|foreach|for)\b/y);
  const written = word ? readExpression(scanner) : null;
  endStatement(scanner);
  if (!word || !written) return plain;
  const condition = word.startsWith('un') ? not(written) : written;
  const body = [plain];
  if (word === 'if' || word === 'unless') {
    return { kind: 'if', line, condition, then: body, otherwise: [] };
  }
  if (word.startsWith('for')) {
    return { kind: 'foreach', line, variable: global('$_'), items: written, body };
  }
  const testsLast = expression.kind === 'do';
  return { kind: 'loop', line, condition: loopCondition(condition), testsLast, body };
}

function endStatement(scanner: Scanner): void {
  if (!scanner.sees('}') && scanner.at < scanner.text.length) scanner.expect(';');
}

function readUse(scanner: Scanner, turnsOn: boolean): Statement[] {
  const { line, script } = scanner;
  const name = scanner.take(/[\w:.]+/y) ?? scanner.fail('the name of a module');
  const version = /^v?5\.0*(\d+)/.exec(name);
  const given = scanner.sees(';') ? null : readExpression(scanner);
  if (name === 'strict') script.isStrict = turnsOn;
  else if (name === 'warnings') script.warns = turnsOn;
  else if (version) script.isStrict ||= Number(version[1]) >= 12;
  else if (name !== 'constant' && !HARMLESS_MODULES.test(name)) scanner.lacks(`the module ${name}`);
  endStatement(scanner);
  if (name !== 'constant' || !given) return [];

  const itemsOf = (node: Expression): Expression[] => (node.kind === 'list' ? node.items : [node]);
  const items = itemsOf(given.kind === 'anonymous' ? given.items : given);
  const size = given.kind === 'anonymous' ? 2 : items.length;
  while (items.length > 0) {
    const [key, ...values] = items.splice(0, size);
    if (key.kind !== 'constant') scanner.lacks('a constant whose name is computed');
    const expression: Expression = { kind: 'list', items: values };
    script.constants.add(String(key.value));
    script.subs.set(String(key.value), [{ kind: 'expression', line, expression }]);
  }
  return [];
}
