// C's operators and conversions, on constants.
import { DOUBLE, FLOAT, INT, integerType } from './basic-types';
import { isInteger, type CType, type PlainType } from './c-type';
import { wrap } from './literals';
import type { Constant } from './scope';
import { DeclarationError } from './tokens';

type Value = number | bigint;
type Operation<Operand> = (left: Operand, right: Operand) => Operand;

const COMPARISONS: Record<string, (left: Value, right: Value) => boolean> = {
  '<': (left, right) => left < right,
  '>': (left, right) => left > right,
  '<=': (left, right) => left <= right,
  '>=': (left, right) => left >= right,
  '==': (left, right) => left === right,
  '!=': (left, right) => left !== right,
};
/** The first four serve for floating-point numbers too. */
const OPERATIONS: Record<string, Operation<bigint>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
  '&': (left, right) => left & right,
  '|': (left, right) => left | right,
  '^': (left, right) => left ^ right,
  '<<': (left, right) => left << right,
  '>>': (left, right) => left >> right,
};

export const truth = (isSo: boolean): Constant => ({ type: INT, value: BigInt(isSo) });
export const isTrue = ({ value }: Constant) => value !== 0 && value !== 0n;

export function convert(constant: Constant, type: CType): Constant {
  const { value } = constant;
  if (type.kind === 'unknown') throw new DeclarationError(type.problem);
  if (type.kind === 'pointer' && typeof value === 'bigint') return { type, value: BigInt.asUintN(64, value) };
  if (type.kind === 'array' && typeof value === 'string' && type.length === undefined && !type.problem)
    return constant;
  if ((type.kind === 'pointer' || type.kind === 'array') && typeof value === 'string')
    return { type: constant.type as PlainType, value, holder: type };
  if (type.kind === 'plain' && type.family === 'float' && typeof value !== 'string')
    return { type, value: type.size === 4 ? Math.fround(Number(value)) : Number(value) };
  if (isInteger(type) && typeof value === 'bigint') return { type, value: wrap(value, type) };
  if (isInteger(type) && Number.isFinite(value)) {
    const whole = type.family === 'bool' ? BigInt(value !== 0) : BigInt(Math.trunc(Number(value)));
    if (wrap(whole, type) === whole) return { type, value: whole };
  }
  throw new DeclarationError('It has a cast whose value only the compiler knows');
}

/** The type in which C computes with these. */
export function commonType(...operands: Constant[]): PlainType {
  const types = operands.map(({ type, value }) => {
    if (type.kind === 'plain' && type.family !== 'foreign' && typeof value !== 'string') return type;
    throw new DeclarationError('It computes with an address or a long double');
  });
  const floats = types.filter(({ family }) => family === 'float');
  if (floats.length > 0) return floats.some(({ size }) => size === 8) ? DOUBLE : FLOAT;
  const size = Math.max(4, ...types.map((type) => type.size));
  return integerType(
    size,
    types.some((type) => type.size === size && type.family === 'unsigned'),
  );
}

export function applyUnary(operator: string, operand: Constant): Constant {
  if (operator === '!') return truth(!isTrue(operand));
  if (typeof operand.value === 'number' && operator === '-')
    return { ...operand, value: -operand.value } as Constant;
  const zero = truth(false);
  return operator === '~'
    ? applyBinary('^', operand, { type: INT, value: -1n })
    : applyBinary(operator, zero, operand);
}

/** Where C does not evaluate it, an operation needs only a type. */
export function applyBinary(operator: string, one: Constant, other: Constant, isEvaluated = true): Constant {
  if (operator === '&&') return truth(isTrue(one) && isTrue(other));
  if (operator === '||') return truth(isTrue(one) || isTrue(other));
  const isShift = operator === '<<' || operator === '>>';
  const type = isShift ? commonType(one) : commonType(one, other);
  const left = convert(one, type).value as Value;
  const right = convert(other, isShift ? commonType(other) : type).value as Value;
  const compare = COMPARISONS[operator];
  if (compare) return truth(compare(left, right));
  const isUndefined = isShift ? right < 0 || right >= type.size * 8 : '/%'.includes(operator) && right === 0n;
  const isOfFloats = typeof left === 'number' || typeof right === 'number';
  if (isUndefined && !isEvaluated) return convert(truth(false), type);
  if (isUndefined || (isOfFloats && !'+-*/'.includes(operator)))
    throw new DeclarationError(`C gives no value to ${left} ${operator} ${right}`);
  return convert({ type, value: (OPERATIONS[operator] as Operation<Value>)(left, right) } as Constant, type);
}
