import { applyBinary, applyUnary, commonType, convert, isTrue } from './arithmetic';
import { BOOL, DOUBLE, FLOAT, integerType, VOID } from './basic-types';
import { alignmentOf, layoutOf, sizeOf, type CType } from './c-type';
import { isString, readCharacter, readNumber, readString } from './literals';
import type { Constant, Grammar } from './scope';
import { DeclarationError, isWord } from './tokens';

const PRECEDENCE = new Map(
  ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '+ -', '* / %'].flatMap((operators, level) =>
    operators.split(' ').map((operator) => [operator, level] as const),
  ),
);

/** C23's. Before it, a header may give these words a meaning of its own. */
const KEYWORDS = new Map<string, Constant>([
  ['false', { type: BOOL, value: 0n }],
  ['true', { type: BOOL, value: 1n }],
  ['nullptr', { type: { kind: 'pointer', to: VOID }, value: 0n }],
]);

const count = (value: number): Constant => ({ type: integerType(8, true), value: BigInt(value) });

/** Reads a constant expression, and computes it with C's types. */
export function readConstant(grammar: Grammar, isEvaluated = true): Constant {
  const { tokens } = grammar;
  const condition = readBinary(grammar, 0, isEvaluated);
  if (!tokens.accept('?')) return condition;
  const one = tokens.nested(() => readConstant(grammar, isEvaluated && isTrue(condition)));
  tokens.expect(':');
  const other = tokens.nested(() => readConstant(grammar, isEvaluated && !isTrue(condition)));
  const chosen = isTrue(condition) ? one : other;
  return convert(
    chosen,
    typeof chosen.value === 'string' ? { kind: 'pointer', to: chosen.type } : commonType(one, other),
  );
}

/** A length, a width or an alignment. */
export function readCount(grammar: Grammar): number {
  const { value } = readConstant(grammar);
  if (typeof value === 'bigint' && value >= 0 && value < 2 ** 48) return Number(value);
  throw new DeclarationError(`${value} cannot be a size`);
}

/** Reads what follows the type in `offsetof`, such as `corners[2].x`. */
export function readOffset(grammar: Grammar, whole: CType): number {
  const { tokens } = grammar;
  const opened = (type: CType) => (type.kind === 'plain' && type.inside) || type;
  let [type, offset] = [opened(whole), 0];
  do {
    const name = tokens.take();
    if (type.kind !== 'record') sizeOf(type);
    const fields = type.kind === 'record' ? layoutOf(type.record).fields : [];
    const field = fields.find((candidate) => candidate.name === name);
    if (field?.bits) throw new DeclarationError(`'${name}' is a bit-field, which has no offset`);
    if (!field) {
      const others = fields.map((other) => other.name).join(', ');
      throw new DeclarationError(`There is no member '${name}'${others && `, only ${others}`}`);
    }
    [type, offset] = [opened(field.type), offset + field.offset];
    while (type.kind === 'array' && tokens.accept('[')) {
      type = opened(type.of);
      offset += readCount(grammar) * sizeOf(type);
      tokens.expect(']');
    }
  } while (tokens.accept('.'));
  return offset;
}

function readBinary(grammar: Grammar, lowest: number, isEvaluated: boolean): Constant {
  const { tokens } = grammar;
  let left = tokens.nested(() => readOperand(grammar, isEvaluated));
  for (let level; (level = PRECEDENCE.get(tokens.peek()) ?? -1) >= lowest;) {
    const operator = tokens.take();
    const isDecided = operator === (isTrue(left) ? '||' : '&&');
    left = applyBinary(
      operator,
      left,
      readBinary(grammar, level + 1, isEvaluated && !isDecided),
      isEvaluated,
    );
  }
  return left;
}

function readOperand(grammar: Grammar, isEvaluated: boolean): Constant {
  const { tokens, scope } = grammar;
  const operand = () => tokens.nested(() => readOperand(grammar, isEvaluated));
  const inBrackets = <Result>(read: () => Result) => {
    tokens.expect('(');
    const result = read();
    tokens.expect(')');
    return result;
  };
  const opensType = () => tokens.peek() === '(' && grammar.startsType(tokens.peek(1));
  const typeName = () => inBrackets(() => grammar.typeName());

  if (opensType()) {
    const type = typeName();
    return convert(operand(), type);
  }
  if (tokens.peek() === '(') return inBrackets(() => readConstant(grammar, isEvaluated));
  if (!/^[-+~!]$|^\.?\d|['"]/.test(tokens.peek()) && !isWord(tokens.peek()))
    throw tokens.unexpected('a constant');
  const token = tokens.take();
  if ('-+~!'.includes(token)) return applyUnary(token, operand());
  if (/^\.?\d/.test(token)) return readNumber(token);
  if (/^\w*'.*'$/.test(token)) return readCharacter(token, scope);
  if (isString(token)) {
    const strings = [token];
    while (isString(tokens.peek())) strings.push(tokens.take());
    return readString(strings);
  }
  if (token === '__extension__') return operand();
  if (token === 'sizeof') return count(opensType() ? sizeOf(typeName()) : sizeOfConstant(operand()));
  if (/^_*[aA]lignof_*$/.test(token)) return count(alignmentOf(typeName()));
  if (/^(?:__builtin_)?offsetof$/.test(token)) {
    return inBrackets(() => {
      const type = grammar.typeName();
      tokens.expect(',');
      return count(readOffset(grammar, type));
    });
  }
  const [, special, isFloat] = /^__builtin_(inf|huge_val|nan)(f?)$/.exec(token) ?? [];
  if (special) {
    tokens.skip();
    return { type: isFloat ? FLOAT : DOUBLE, value: special === 'nan' ? NaN : Infinity };
  }
  const meaning = scope.meaning(token);
  if (meaning?.kind === 'constant') return meaning.constant;
  const keyword = meaning ? undefined : KEYWORDS.get(token);
  if (keyword) return keyword;
  throw new DeclarationError(meaning?.kind === 'refused' ? meaning.problem : `'${token}' is not a constant`);
}

function sizeOfConstant(constant: Constant): number {
  const { type, value } = constant;
  if ('holder' in constant && constant.holder) return sizeOf(constant.holder);
  if (typeof value !== 'string') return sizeOf(type);
  const units = { 1: Buffer.byteLength(value), 2: value.length }[sizeOf(type)] ?? [...value].length;
  return (units + 1) * sizeOf(type);
}
