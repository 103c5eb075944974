import {
  bytesOfMember,
  findMember,
  isScalar,
  plainType,
  typeName,
  type CType,
  type Member,
} from '../../../binary';
import { asAddress, asWord } from '../../arch/architecture';
import { targetOf } from '../../kernel/layout';
import { DebugError } from '../debug-error';
import { addressOf, binaryOperation, decay, isTrue, truth, unaryOperation } from './arithmetic';
import { parseExpression, type Expression } from './parser';
import type { Scope } from './scope';
import {
  arrayType,
  bytesOf,
  fromBytes,
  fromNumber,
  inMemory,
  INT,
  numberOf,
  partOf,
  sizeOf,
  type Value,
} from './value';

const MAX_STRING = 4096;

export function evaluateText(text: string, scope: Scope): Value {
  return evaluate(parseExpression(text, scope), scope);
}

export function evaluate(expression: Expression, scope: Scope): Value {
  const operand = (index: number): Value =>
    evaluate((expression as { operands: Expression[] }).operands[index], scope);
  switch (expression.kind) {
    case 'constant':
      return expression.value;
    case 'name':
      return scope.lookUp(expression.name);
    case 'member':
      return namedMember(operand(0), expression.name, scope);
    case 'cast':
      return cast(operand(0), expression.type, scope);
    case 'call':
      return call(
        expression.name,
        expression.operands.map((_, index) => operand(index)),
        scope,
      );
    case 'choice':
      return operand(isTrue(operand(0)) ? 1 : 2);
    case 'unary':
      if (expression.operator === '*') return dereference(operand(0), scope);
      if (expression.operator === '&') return addressOf(operand(0));
      if (expression.operator === 'sizeof') return sizeOf(operand(0).type, scope);
      return unaryOperation(expression.operator, operand(0));
    case 'binary':
      if (expression.operator === '&&') return truth(isTrue(operand(0)) && isTrue(operand(1)));
      if (expression.operator === '||') return truth(isTrue(operand(0)) || isTrue(operand(1)));
      if (expression.operator === '[]') return element(operand(0), operand(1), scope);
      if (expression.operator === '@') return repeated(operand(0), operand(1), scope);
      return binaryOperation(expression.operator, operand(0), operand(1));
  }
}

export function dereference(value: Value, scope: Scope): Value {
  const type = plainType(value.type);
  if (type.kind === 'array') return partOf(value, type.element, 0, scope);
  const pointer = decay(value);
  // As in gdb, a plain number points to an int.
  const target = targetOf(pointer.type) ?? INT;
  if (plainType(target).kind === 'void')
    throw new DebugError('A void pointer has to be cast before it is followed.');
  return inMemory(target, numberOf(pointer), scope);
}

export function memberOf(whole: Value, member: Member, scope: Scope): Value {
  const { type, offset, bits } = member;
  if (!bits) return partOf(whole, type, offset, scope);
  const bytes = whole.load();
  return fromBytes(type, bytes && bytesOfMember(member, bytes));
}

/** As in gdb, `.` and `->` both work on a struct and on a pointer to one. */
function namedMember(value: Value, name: string, scope: Scope): Value {
  const whole = targetOf(decayed(value).type) ? dereference(value, scope) : value;
  const member = findMember(whole.type, name);
  if (!member) throw new DebugError(`There is no member named ${name} in ${typeName(whole.type)}.`);
  return memberOf(whole, member, scope);
}

function decayed(value: Value): Value {
  return value.address === null ? value : decay(value);
}

function element(array: Value, index: Value, scope: Scope): Value {
  const type = plainType(array.type);
  if (type.kind === 'array') {
    return partOf(
      array,
      type.element,
      BigInt.asIntN(64, asWord(numberOf(index), 8)) * BigInt(type.element.size),
      scope,
    );
  }
  if (type.kind !== 'pointer')
    throw new DebugError(`A value of type ${typeName(array.type)} has no elements.`);
  return dereference(binaryOperation('+', array, index), scope);
}

function repeated(first: Value, count: Value, scope: Scope): Value {
  const length = Number(numberOf(count));
  if (first.address === null)
    throw new DebugError('Only a value in memory can be extended with @.');
  if (!Number.isInteger(length) || length < 1 || length > 2 ** 24) {
    throw new DebugError(`@ cannot make an array of ${length}.`);
  }
  return inMemory(arrayType(first.type, length), first.address, scope);
}

function cast(value: Value, type: CType, scope: Scope): Value {
  if (isScalar(type)) return fromNumber(type, numberOf(decay(value)));
  if (value.address !== null) return inMemory(type, value.address, scope);
  throw new DebugError(`The value cannot be cast to ${typeName(type)}.`);
}

/** Running guest code would change the guest, so only these few are known. */
function call(name: string, operands: Value[], scope: Scope): Value {
  if (name === 'myproc' && operands.length === 0) return scope.lookUp('$proc');
  if (name === 'cpuid' && operands.length === 0) return scope.lookUp('$cpu');
  if (name === '$_streq' && operands.length === 2) {
    return truth(Buffer.compare(stringAt(operands[0], scope), stringAt(operands[1], scope)) === 0);
  }
  throw new DebugError(
    `The debugger only looks, so it cannot call ${name}. It knows myproc(), cpuid() and $_streq(a, b).`,
  );
}

function stringAt(value: Value, scope: Scope): Uint8Array {
  const isArray = plainType(value.type).kind === 'array';
  const bytes = isArray
    ? bytesOf(value)
    : scope.read(asAddress(numberOf(value), scope.wordSize), MAX_STRING);
  return bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
}
