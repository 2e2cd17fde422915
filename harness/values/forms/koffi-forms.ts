import { userKoffi } from '../../../native';
import {
  arrayOf,
  opaque,
  PointerForm,
  type Form,
  type Member,
  type Parameter,
  type ScalarForm,
} from './form';
import { nativeType, withoutSuffixes, type NativeParameter, type NativeType } from './native-type';

const CHARACTERS: Partial<Record<string, string>> = {
  String: 'char',
  String16: 'char16_t',
  String32: 'char32_t',
};
const forms = new WeakMap<NativeType, Form>();
const parameters = new WeakMap<object, Parameter>();

export function formOfNative(type: NativeType): Form {
  let form = forms.get(type);
  if (!form) forms.set(type, (form = create(type)));
  return form;
}

/** For any of koffi's objects. Only in a prototype does it tell the direction of one. */
export function parameterOfNative(given: object): Parameter {
  let parameter = parameters.get(given);
  if (!parameter) {
    const { proto } = userKoffi().proto('void', [given as never]) as unknown as NativeType;
    parameters.set(given, (parameter = toParameter(proto?.arguments[0] as NativeParameter)));
  }
  return parameter;
}

const toParameter = ({ type, direction }: NativeParameter) => ({ form: formOfNative(type), direction });

function create(type: NativeType): Form {
  const { primitive, size, alignment, ref, proto } = type;
  const name = withoutSuffixes(type.name);
  const traits = { isToRows: true, isDisposed: type.disposable, native: type };
  if (proto) {
    const [result, list] = [formOfNative(proto.result), proto.arguments.map(toParameter)];
    const called = { kind: 'function', size: 0, result, parameters: list } as const;
    return primitive === 'Callback' ? new PointerForm(() => called, traits) : called;
  }
  if (ref && primitive === 'Array') return arrayOf(formOfNative(ref), type.length ?? 0, type.hint);
  // A pointer's `ref` stays opaque when a struct completes that type later, and the types of strings have none.
  const target = ref ?? CHARACTERS[primitive];
  if (target) return new PointerForm(() => formOfNative(nativeType(userKoffi(), target)), traits);
  if (size === 0) return opaque(name, `'${name}' has no size`, name === 'void', name === 'void');
  if (!type.members) return scalarForm(name, type);
  const union = primitive === 'Union' ? type : undefined;
  const members = withCounters(type);
  return { kind: 'record', name, size, alignment, members, source: type, union, keepsArrays: false };
}

function scalarForm(name: string, { primitive, size }: NativeType): ScalarForm {
  const family = ({ I: 'signed', U: 'unsigned', F: 'float', B: 'bool' } as const)[primitive[0] as 'I'];
  return {
    kind: 'scalar',
    name,
    size,
    family,
    isSwapped: primitive.endsWith('S'),
    isCharacter: /^(?:char|wchar_t|char16_t|char32_t)$/.test(name),
    takesText: /^Int(?:8|16|32)$/.test(primitive),
  };
}

/** koffi tells which member counts the elements of another only when it refuses a value for them. */
function withCounters(record: NativeType): Member[] {
  const members = Object.values(record.members ?? {}).map(({ name, type, offset }) => ({
    name,
    form: formOfNative(type),
    offset,
  }));
  const integers = members.filter(({ form }) => form.kind === 'scalar' && form.family.endsWith('signed'));
  if (record.primitive === 'Union' || integers.length === 0) return members;
  const zeros = Object.fromEntries(integers.map(({ name }) => [name, 0]));
  return members.map((member) => {
    try {
      if (record.members?.[member.name]?.type.ref)
        userKoffi().encode(Buffer.alloc(record.size), record as never, {
          ...zeros,
          [member.name]: Buffer.alloc(8),
        });
      return member;
    } catch (error) {
      const counter = /dynamic length between '(.*)'/.exec((error as Error).message)?.[1];
      return { ...member, counter: integers.find(({ name }) => name === counter) };
    }
  });
}
