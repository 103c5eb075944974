/** Values and frames as the plain data that panes show. */

import { isScalar, plainType, rowAt, typeName, type Variable } from '../../../binary';
import { escapeText, hex } from '../../../common';
import { membersOf, targetOf } from '../../kernel/layout';
import { placeOf } from '../../kernel/stack';
import { orElse } from '../debug-error';
import type { DebugFrame, DebugValue } from '../types';
import { isTrue } from './arithmetic';
import { dereference, memberOf } from './evaluate';
import { printOrExplain } from './print';
import type { Scope } from './scope';
import { partOf, type Value } from './value';

/** A row of a pane has room for little, and the rest is a click away. */
const VALUES_IN_SUMMARY = 60;
export const MAX_CHILDREN = 256;

export function describeValue(
  name: string,
  expression: string,
  value: Value,
  scope: Scope,
  format?: string,
): DebugValue {
  return {
    name: escapeText(name),
    expression,
    type: escapeText(typeName(value.type)),
    text: printOrExplain(() => value, scope, { format, limit: VALUES_IN_SUMMARY }),
    expandable: orElse(
      () => isExpandable(value),
      () => false,
    ),
    address: value.address === null ? null : Number(value.address),
  };
}

export function describeVariable(variable: Variable, scope: Scope): DebugValue {
  return describeValue(variable.name, variable.name, scope.valueOf(variable), scope);
}

/** The members of a struct or of one pointed to, the elements of an array from `first` on, or a pointer's target. */
export function describeChildren(
  expression: string,
  value: Value,
  scope: Scope,
  first: number,
): DebugValue[] {
  if (!isExpandable(value)) return [];
  const operand = /^[\w$.[\]]+$/.test(expression.replaceAll('->', '.'))
    ? expression
    : `(${expression})`;
  const type = plainType(value.type);
  if (type.kind === 'array') {
    const length = Math.max(Math.min((type.count ?? 0) - first, MAX_CHILDREN), 0);
    return Array.from({ length }, (_, at) => {
      const element = partOf(value, type.element, (first + at) * type.element.size, scope);
      return describeValue(`[${first + at}]`, `${operand}[${first + at}]`, element, scope);
    });
  }
  const isPointer = type.kind === 'pointer';
  const whole = isPointer ? dereference(value, scope) : value;
  if (membersOf(whole.type).length === 0)
    return [describeValue(`*${operand}`, `*${operand}`, whole, scope)];
  const members = (struct: Value, depth: number): DebugValue[] =>
    membersOf(struct.type).flatMap((member) => {
      const part = memberOf(struct, member, scope);
      if (member.name === null) return depth < 4 ? members(part, depth + 1) : [];
      return [
        describeValue(
          member.name,
          `${operand}${isPointer ? '->' : '.'}${member.name}`,
          part,
          scope,
        ),
      ];
    });
  return members(whole, 0);
}

export function describeFrame(scope: Scope, level: number): DebugFrame {
  const { frame } = scope;
  const parameters = scope.variables.filter(({ isParameter }) => isParameter);
  return {
    ...placeOf(frame),
    level,
    exactAddress: hex(scope.pc),
    inlined: frame.depth > 0,
    atLineStart:
      !frame.context.afterCall && rowAt(frame.info, frame.linked)?.address === frame.linked,
    trap: frame.context.trap,
    arguments: parameters.map((variable) => ({
      name: escapeText(variable.name),
      text: isScalar(variable.type) ? printOrExplain(() => scope.valueOf(variable), scope) : '...',
    })),
  };
}

function isExpandable(value: Value): boolean {
  if (value.address === null && !value.load()) return false;
  const type = plainType(value.type);
  const target = targetOf(type);
  if (target) return target.size > 0 && plainType(target).kind !== 'function' && isTrue(value);
  return type.kind === 'array' ? !!type.count : membersOf(type).length > 0;
}
