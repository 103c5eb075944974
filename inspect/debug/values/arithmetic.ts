/** C's operators, on a machine with a 32-bit `int`. */

import { isFloat, isSigned, plainType, type CType } from '../../../binary';
import { targetOf } from '../../kernel/layout';
import { DebugError } from '../debug-error';
import {
  DOUBLE,
  FLOAT,
  fromNumber,
  INT,
  integerType,
  numberOf,
  pointerType,
  type Value,
} from './value';

type Numeric = bigint | number;

const COMPARISONS: Record<string, (a: Numeric, b: Numeric) => boolean> = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '>': (a, b) => a > b,
  '<=': (a, b) => a <= b,
  '>=': (a, b) => a >= b,
};

const ON_FLOATS: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

const ON_INTEGERS: Record<string, (a: bigint, b: bigint) => bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / divisor(b),
  '%': (a, b) => a % divisor(b),
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << shiftCount(b),
  '>>': (a, b) => a >> shiftCount(b),
};

function divisor(value: bigint): bigint {
  if (value === 0n) throw new DebugError('Division by zero');
  return value;
}

function shiftCount(value: bigint): bigint {
  return value < 0n || value > 64n ? 64n : value;
}

export function addressOf({ address, type, pointerSize }: Value): Value {
  if (address === null || !pointerSize)
    throw new DebugError('The value is not in memory, so it has no address.');
  return fromNumber(pointerType(type, pointerSize), address);
}

/** Arrays and functions become pointers. */
export function decay(value: Value): Value {
  const type = plainType(value.type);
  if (type.kind === 'array') return addressOf({ ...value, type: type.element });
  return type.kind === 'function' ? addressOf(value) : value;
}

export function isTrue(value: Value): boolean {
  return Number(numberOf(decay(value))) !== 0;
}

export function truth(value: boolean): Value {
  return fromNumber(INT, Number(value));
}

export function unaryOperation(operator: string, value: Value): Value {
  if (operator === '!') return truth(!isTrue(value));
  const type = promoted(value.type);
  const number = numberOf(value);
  if (operator !== '~') return fromNumber(type, operator === '-' ? -number : number);
  if (typeof number === 'number') throw new DebugError('The operator ~ needs an integer.');
  return fromNumber(type, ~number);
}

export function binaryOperation(operator: string, leftValue: Value, rightValue: Value): Value {
  const [left, right] = [decay(leftValue), decay(rightValue)];
  const isShift = operator === '<<' || operator === '>>';
  const [leftTarget, rightTarget] = [targetOf(left.type), targetOf(right.type)];
  if ((operator === '+' || operator === '-') && (leftTarget || rightTarget)) {
    const [a, b] = [numberOf(left), numberOf(right)];
    const stride = BigInt((leftTarget ?? rightTarget)?.size || 1);
    if (typeof a === 'bigint' && typeof b === 'bigint') {
      if (!rightTarget) return fromNumber(left.type, ON_INTEGERS[operator](a, b * stride));
      if (!leftTarget && operator === '+') return fromNumber(right.type, b + a * stride);
      const { size } = left.type;
      if (leftTarget && operator === '-')
        return fromNumber(
          integerType(size, true, { wordSize: size }),
          BigInt.asIntN(8 * size, a - b) / stride,
        );
    }
    throw new DebugError(`The operator ${operator} does not apply to these types.`);
  }

  const type = isShift ? promoted(left.type) : commonType(left.type, right.type);
  const a = numberOf(fromNumber(type, numberOf(left)));
  const b = isShift ? numberOf(right) : numberOf(fromNumber(type, numberOf(right)));
  if (operator in COMPARISONS) return truth(COMPARISONS[operator](a, b));
  if (typeof a === 'bigint' && typeof b === 'bigint')
    return fromNumber(type, ON_INTEGERS[operator](a, b));
  if (!(operator in ON_FLOATS)) throw new DebugError(`The operator ${operator} needs integers.`);
  return fromNumber(type, ON_FLOATS[operator](Number(a), Number(b)));
}

function promoted(type: CType): CType {
  if (isFloat(type)) return type.size === 4 ? FLOAT : DOUBLE;
  if (type.size < 4 || plainType(type).kind === 'enum') return INT;
  const plain = plainType(type);
  if (plain.kind === 'base' && plain.size === 8) return plain;
  return integerType(type.size > 4 ? 8 : 4, isSigned(type), { wordSize: type.size });
}

function commonType(...types: [CType, CType]): CType {
  const [a, b] = types.map(promoted);
  if (isFloat(a) !== isFloat(b)) return isFloat(a) ? a : b;
  if (a.size !== b.size) return a.size > b.size ? a : b;
  return isSigned(a) ? b : a;
}
